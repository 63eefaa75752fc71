package io.sagajdbc.histories;

import io.sagajdbc.histories.Column.Role;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * A generated table. Its name starts with {@code @}, as in a case.
 *
 * @param address the columns by which writers name a row, whether or not they are a key
 * @param uniques the columns that are each unique by themselves
 */
record Table(
        String name,
        List<Column> columns,
        List<String> address,
        Keying keying,
        List<String> uniques,
        List<Reference> references,
        boolean partitioned) {
    /** The column that chooses the partition. Its values are 1 and 2. */
    static final String PART = "part";

    /** The first key that a database generates. No writer names such a row, since the key differs from run to run. */
    static final int FIRST_GENERATED = 1000;

    enum Keying {
        PRIMARY,
        GENERATED,
        NULLABLE_UNIQUE,
        /** Each partition has {@code id} as its primary key, and the table has none. */
        PER_PARTITION,
        NONE
    }

    /**
     * A foreign key.
     *
     * @param from {@code 1} if only the first partition has it; otherwise empty
     * @param to {@code 1} if it refers to the parent's first partition; otherwise empty
     */
    record Reference(List<String> columns, String parent, List<String> keys, String actions, String from, String to) {
        /** Returns the values by which a child refers to a row. */
        Row toward(Row parentRow, String child) {
            Row values = Row.empty(child);
            for (int i = 0; i < columns.size(); i++) {
                values = values.with(columns.get(i), parentRow.get(keys.get(i)));
            }
            return values;
        }

        boolean joins(Row child, Row parentRow, Vendor vendor) {
            return offers(parentRow) && child.matches(toward(parentRow, child.table()), vendor);
        }

        /** Whether a child can refer to a row. */
        boolean offers(Row row) {
            return row.table().equals(parent)
                    && (to.isEmpty() || row.get(PART).equals(to))
                    && keys.stream().noneMatch(key -> row.get(key).equals(Row.NULL));
        }

        String declaration() {
            return "FOREIGN KEY (%s) REFERENCES %s%s (%s) %s"
                    .formatted(String.join(", ", columns), parent, to, String.join(", ", keys), actions);
        }
    }

    Column column(String column) {
        return columns.stream()
                .filter(each -> each.name().equals(column))
                .findFirst()
                .orElseThrow();
    }

    Optional<Column> column(Role role) {
        return columns.stream().filter(each -> each.role() == role).findFirst();
    }

    List<Column> readable() {
        return columns.stream().filter(each -> each.role() != Role.UNREAD).toList();
    }

    List<String> written() {
        return columns.stream().filter(Column::isWritten).map(Column::name).toList();
    }

    boolean refersBy(String column) {
        return references.stream().anyMatch(each -> each.columns().contains(column));
    }

    /** Whether no other row can have this row's address. */
    boolean identifies(Row row) {
        return keying != Keying.NONE && !row.only(address).values().containsValue(Row.NULL);
    }

    /** Returns a row in which no column has been given a value. */
    Row blank() {
        Row row = Row.empty(name);
        for (Column column : readable()) {
            row = row.with(column.name(), column.pool().get(0));
        }
        return row;
    }

    Table with(List<Column> columns, List<String> uniques, List<Reference> references) {
        return new Table(name, columns, address, keying, uniques, references, partitioned);
    }

    /** Returns the statements that make the table. */
    List<String> definition(Vendor vendor) {
        List<String> parts = columns.stream()
                .map(column -> column.name() + " " + column.declaration())
                .collect(Collectors.toCollection(ArrayList::new));
        switch (keying) {
            case PRIMARY, GENERATED -> parts.add("PRIMARY KEY (" + String.join(", ", address) + ")");
            case NULLABLE_UNIQUE -> parts.add("UNIQUE (id)");
            case PER_PARTITION, NONE -> {}
        }
        uniques.forEach(column -> parts.add("UNIQUE (" + column + ")"));
        parts.addAll(foreignKeys(""));
        String create = "CREATE TABLE " + name + " (" + String.join(", ", parts) + ")";
        if (vendor.isMySqlFamily()) {
            return List.of(create
                    + (keying == Keying.GENERATED ? " AUTO_INCREMENT = " + FIRST_GENERATED : "")
                    + (partitioned ? " PARTITION BY HASH (part) PARTITIONS 2" : ""));
        }
        return partitioned
                ? List.of(create + " PARTITION BY LIST (part)", partition("1"), partition("2"))
                : List.of(create);
    }

    private String partition(String value) {
        List<String> own = new ArrayList<>(keying == Keying.PER_PARTITION ? List.of("PRIMARY KEY (id)") : List.of());
        own.addAll(foreignKeys(value));
        return "CREATE TABLE %1$s%2$s PARTITION OF %1$s%3$s FOR VALUES IN (%2$s)"
                .formatted(name, value, own.isEmpty() ? "" : " (" + String.join(", ", own) + ")");
    }

    private List<String> foreignKeys(String from) {
        return references.stream()
                .filter(each -> each.from().equals(from))
                .map(Reference::declaration)
                .toList();
    }
}
