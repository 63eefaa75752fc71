package io.sagajdbc.internal.dialect.mysql.catalog;

import io.sagajdbc.internal.schema.Table;
import org.jspecify.annotations.Nullable;

/**
 * All that capture knows of a table.
 *
 * @param version {@link MySqlCatalog#ownVersion} when it was read
 * @param keyIndex the index behind {@link Table#key}
 * @param triggersVisible whether the user may see triggers, so that an empty list means that there is none
 */
public record TableDefinition(
        Table table,
        CreateTable source,
        String version,
        @Nullable UniqueIndex keyIndex,
        boolean triggersVisible) {}
