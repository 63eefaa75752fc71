package io.sagajdbc.internal.schema;

import io.sagajdbc.internal.change.ColumnShape;
import io.sagajdbc.internal.dialect.ValueCodec;

/**
 * A column of a table.
 *
 * @param type the full type, as {@link ColumnShape#type()} records it
 * @param exactNumber an integer or decimal, whose {@link ValueCodec} form is plain decimal text
 * @param computed derived from other columns, and never written
 * @param identity filled by a sequence or auto-increment when no value is given
 * @param alwaysIdentity an identity that takes a given value only with {@code OVERRIDING SYSTEM VALUE}
 * @param autoUpdated has an {@code ON UPDATE} value
 * @param invisible left out of {@code SELECT *}
 * @param virtual computed each time that it is read, so that there is no stored value to restore
 */
public record Column(
        String name,
        String type,
        boolean nullable,
        boolean exactNumber,
        boolean computed,
        boolean identity,
        boolean alwaysIdentity,
        boolean autoUpdated,
        boolean invisible,
        boolean virtual) {
    public ColumnShape shape() {
        return new ColumnShape(name, type);
    }
}
