package io.sagajdbc.internal.lock;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.support.Ids;
import java.util.List;

/**
 * Locks of one mode on rows of one table. Rows are known by digests, so the lock table shows no value.
 *
 * @param rows digests of keys, or only {@link #WHOLE_TABLE}
 */
record LockClaim(TableName table, LockMode mode, List<String> rows) {
    static final String WHOLE_TABLE = "*";

    String tableKey() {
        return Ids.digest(table.schema() + "\0" + table.name());
    }

    boolean isWholeTable() {
        return rows.contains(WHOLE_TABLE);
    }

    boolean touches(String row) {
        return isWholeTable() || row.equals(WHOLE_TABLE) || rows.contains(row);
    }
}
