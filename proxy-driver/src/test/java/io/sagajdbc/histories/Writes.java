package io.sagajdbc.histories;

import io.sagajdbc.conformance.Dice;
import io.sagajdbc.histories.Column.Role;
import io.sagajdbc.histories.History.Actor;
import io.sagajdbc.histories.Table.Keying;
import io.sagajdbc.histories.Table.Reference;
import io.sagajdbc.histories.Write.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Draws the writes of one history. They keep returning to the rows, the columns and the values that the history has
 * already met, since that is where writers get in each other's way. Writes that run into a {@link Limit} are rare.
 */
final class Writes {
    private final Schema schema;
    private final Dice dice;
    private final List<Table> tables;
    private final String favourite;
    private final int ticketOffset;

    /** The addresses that have been written, once for each write. */
    private final List<Row> visited = new ArrayList<>();

    /** The saga that last inserted, deleted or moved the row at an address, or wrote one that has no key. */
    private final Map<Row, Actor> owners = new HashMap<>();

    /** Every image of every row so far, oldest first. */
    private final Set<Row> seen = new LinkedHashSet<>();

    private List<Row> data = List.of();
    private int clock;

    /** What would take the latest write back. An abort can mistake such a write for its own work. */
    private @Nullable Write opposite;

    Writes(Schema schema, Dice dice) {
        this.schema = schema;
        this.dice = dice;
        this.tables = schema.tables().stream()
                .takeWhile(table -> table.column(Role.NEXT_KEY).isEmpty())
                .toList();
        this.favourite = dice.pick("s", "t", "u", "made");
        this.ticketOffset = dice.between(0, 1);
    }

    void addFirstRows(Table table, List<Row> rows) {
        data = rows;
        for (int i = dice.between(1, 3); i > 0; i--) {
            Row row = fresh(table);
            boolean hasOwner = table.address().stream()
                    .noneMatch(
                            column -> table.refersBy(column) && row.get(column).equals(Row.NULL));
            if (hasOwner && !isAutoIncrementZero(row) && (!table.identifies(row) || at(row).isEmpty())) {
                Row whole = table.columns().stream()
                                        .anyMatch(column -> column.name().equals("code"))
                                && !row.get("u").equals(Row.NULL)
                        ? row.with("code", String.valueOf(6 - row.number("u").intValue()))
                        : row;
                rows.addAll(
                        table.identifies(row) || !table.uniques().isEmpty() || !dice.oneIn(3)
                                ? List.of(whole)
                                : List.of(whole, whole));
            }
        }
    }

    boolean canDraw() {
        return tables.size() < schema.tables().size();
    }

    Write draw(List<Row> now) {
        look(now);
        Row desk = Row.empty(schema.tables().get(tables.size()).name());
        return new Write(Kind.DRAW, desk.with("id", dice.oneIn(5) ? "2" : "1"), desk, String.valueOf(ticketOffset));
    }

    /** Returns a write of the sort that never needs to conflict: a sum, or a column that is the actor's own. */
    List<Write> commuting(Actor actor, List<Row> now) {
        look(now);
        Row address = aim(actor);
        Table table = schema.table(address.table());
        if (table.column(Role.COUNTER).isEmpty()) {
            return any(actor, now);
        }
        List<Row> found = at(address);
        if (found.isEmpty() || dice.oneIn(4)) {
            return List.of(visit(actor, upsert(actor, address, true)));
        }
        String own = actor.name().equals("a") ? "s" : actor.equals(Actor.PLAIN) ? "t" : "";
        return List.of(visit(
                actor,
                own.isEmpty() || dice.oneIn(2) ? add(actor, address) : set(address, found.get(0), table.column(own))));
    }

    /** Returns a write, or a few that belong together. */
    List<Write> any(Actor actor, List<Row> now) {
        look(now);
        for (Row row : data) {
            if (canDrift(row)
                    && !owners.getOrDefault(schema.address(row), actor).equals(actor)
                    && dice.oneIn(3)) {
                return List.of(visit(actor, schema.table(row.table()).partitioned() ? move(row) : changeParent(row)));
            }
        }
        if (opposite != null && dice.oneIn(3)) {
            return List.of(visit(actor, opposite));
        }
        Row address = aim(actor);
        List<Row> found = at(address);
        List<Write> writes = found.isEmpty() ? List.of(fill(actor, address)) : change(actor, dice.pick(found));
        return writes.stream().map(write -> visit(actor, write)).toList();
    }

    /** Whether a row can get another address from its parent or its partition, and so slip away from an abort. */
    private boolean canDrift(Row row) {
        Table table = schema.table(row.table());
        return table.partitioned() || table.address().stream().anyMatch(table::refersBy);
    }

    private void look(List<Row> now) {
        data = now.stream().filter(row -> !isGenerated(row)).toList();
        seen.addAll(data);
    }

    /** Mostly keeps off the rows where any write of this actor would just make a saga park. */
    private Row aim(Actor actor) {
        Row address = anyAddress();
        for (int tried = 0;
                tried < 3 && !owners.getOrDefault(address, actor).equals(actor) && !dice.oneIn(4);
                tried++) {
            address = anyAddress();
        }
        return address;
    }

    private Row anyAddress() {
        if (!visited.isEmpty() && !dice.oneIn(7)) {
            return dice.pick(visited);
        }
        Table table = dice.pick(tables);
        List<Row> rows =
                data.stream().filter(row -> row.table().equals(table.name())).toList();
        return schema.address(rows.isEmpty() || dice.oneIn(4) ? fresh(table) : dice.pick(rows));
    }

    /** Notes where a write goes, and gives it the time if its table keeps that. */
    private Write visit(Actor actor, Write drawn) {
        Write write = schema.confusesRepeatedHour() ? inFirstPass(drawn) : drawn;
        Table table = schema.table(write.table());
        Row address = schema.address(write.where().with(write.values()));
        if (address.values().size() == table.address().size()) {
            visited.add(address);
            opposite = opposite(write, address);
            boolean updatesInPlace = !at(address).isEmpty() && write.kind() != Kind.DELETE && table.identifies(address);
            if (!actor.lasts() && !updatesInPlace) {
                owners.put(address, actor);
            }
        }
        boolean keepsStamp = write.kind() == Kind.DELETE || (write.kind() == Kind.INSERT && dice.oneIn(2));
        return table.column(Role.STAMP)
                .filter(stamp -> !keepsStamp)
                .map(stamp -> new Write(
                        write.kind(),
                        write.where(),
                        write.values().with(stamp.name(), (2030 + clock++) + "-01-01 00:00:00"),
                        write.amount()))
                .orElse(write);
    }

    private static Write inFirstPass(Write write) {
        Row where = write.kind() == Kind.UPSERT ? inFirstPass(write.where()) : write.where();
        return new Write(write.kind(), where, inFirstPass(write.values()), write.amount());
    }

    private static Row inFirstPass(Row row) {
        Map<String, String> values = new LinkedHashMap<>(row.values());
        values.replaceAll((column, value) -> value.equals(Schemas.SECOND_PASS) ? Schemas.FIRST_PASS : value);
        return new Row(row.table(), values);
    }

    private @Nullable Write opposite(Write write, Row address) {
        if (write.kind() == Kind.INSERT) {
            return Write.delete(address);
        }
        List<Row> reach = write.reach(schema, data);
        if (reach.isEmpty() || write.adds()) {
            return null;
        }
        Row old = reach.get(0);
        return write.kind() == Kind.DELETE
                ? insert(old)
                : Write.update(address, old.only(write.values().values().keySet()));
    }

    private Write fill(Actor actor, Row address) {
        Table table = schema.table(address.table());
        List<Row> earlier =
                seen.stream().filter(row -> schema.sameAddress(row, address)).toList();
        if (!earlier.isEmpty() && !dice.oneIn(actor.lasts() ? 2 : 4)) {
            return insert(dice.pick(earlier));
        }
        return table.column(Role.COUNTER).isPresent() && dice.oneIn(3)
                ? upsert(actor, address, !dice.oneIn(4))
                : insert(fresh(table).with(address));
    }

    private List<Write> change(Actor actor, Row row) {
        Table table = schema.table(row.table());
        Row address = schema.address(row);
        boolean hasValues = table.column(Role.COUNTER).isPresent();
        int choice = dice.between(hasValues ? 0 : 10, table.references().isEmpty() ? 19 : 23);
        if (choice < 5) {
            List<Column> plain = table.columns().stream()
                    .filter(column -> column.role() == Role.PLAIN
                            && !table.address().contains(column.name())
                            && !table.refersBy(column.name()))
                    .toList();
            Column column = plain.stream()
                    .filter(each -> each.name().equals(favourite) && !dice.oneIn(4))
                    .findFirst()
                    .orElseGet(() -> dice.pick(plain));
            Write set = set(some(row), row, column);
            return !actor.lasts() && dice.oneIn(4)
                    ? List.of(set, Write.update(set.where(), row.only(List.of(column.name()))))
                    : List.of(set);
        }
        return switch (choice) {
            case 5, 6, 7 -> List.of(add(actor, some(row)));
            case 8 -> List.of(upsert(actor, address, dice.oneIn(2)));
            case 9 -> List.of(dice.oneIn(2) ? set(address, row, table.column("n")) : add(actor, address));
            case 10, 11, 12 -> List.of(Write.delete(some(row)));
            case 13, 14 ->
                actor.lasts() && !dice.oneIn(5)
                        ? List.of(Write.delete(address))
                        : List.of(
                                Write.delete(address),
                                insert(
                                        hasValues && dice.oneIn(3)
                                                ? row.with("s", another(row, table.column("s")))
                                                : row));
            case 15, 16 -> List.of(move(row));
            case 17 -> List.of(repoint(row));
            case 18, 19 -> List.of(insertChild(actor, row));
            default -> List.of(changeParent(row));
        };
    }

    /** Returns a row's address, or now and then values that other rows may share. */
    private Row some(Row row) {
        Table table = schema.table(row.table());
        if (table.column(Role.VERSION).isPresent() || table.keying() == Keying.GENERATED || !dice.oneIn(6)) {
            return schema.address(row);
        }
        return row.only(dice.oneIn(3) ? List.of() : List.of(dice.pick(table.written())));
    }

    private Write set(Row where, Row row, Column column) {
        String value = dice.oneIn(25) ? row.get(column.name()) : another(row, column);
        return Write.update(where, Row.empty(row.table()).with(column.name(), value));
    }

    /** Returns a value that a row does not have, and often one that it had. */
    private String another(Row row, Column column) {
        String now = row.get(column.name());
        List<String> earlier = seen.stream()
                .filter(each -> schema.sameAddress(each, row))
                .map(each -> each.get(column.name()))
                .filter(value -> !value.equals(now))
                .toList();
        return !earlier.isEmpty() && !dice.oneIn(3)
                ? dice.pick(earlier)
                : dice.pick(column.pool().stream()
                        .filter(value -> !value.equals(now))
                        .toList());
    }

    private Write add(Actor actor, Row where) {
        boolean decimal = schema.table(where.table()).column("n").declaration().startsWith("DECIMAL");
        return new Write(
                decimal && dice.oneIn(2) ? Kind.ROUNDED_UPDATE : Kind.UPDATE,
                where,
                Row.empty(where.table()),
                amount(actor) + (decimal && dice.oneIn(2) ? ".25" : ""));
    }

    /** Lasting amounts are all positive, so that they never cancel and hide each other. */
    private String amount(Actor actor) {
        return actor.lasts() ? dice.pick("2", "3") : dice.pick("1", "-1", "2", "-5");
    }

    private Write upsert(Actor actor, Row address, boolean adding) {
        Table table = schema.table(address.table());
        if (!table.identifies(address) || table.keying() == Keying.PER_PARTITION || isAutoIncrementZero(address)) {
            return add(actor, address);
        }
        Row none = Row.empty(table.name());
        List<Row> found = at(address);
        return adding
                ? new Write(Kind.UPSERT, address, none, amount(actor))
                : new Write(
                        Kind.UPSERT,
                        address,
                        none.with("s", another(found.isEmpty() ? address : found.get(0), table.column("s"))),
                        "");
    }

    private Write insert(Row row) {
        return isAutoIncrementZero(row)
                ? Write.delete(schema.address(row))
                : Write.insert(row.only(schema.table(row.table()).written()));
    }

    private Write move(Row row) {
        Table table = schema.table(row.table());
        String name = table.partitioned() && !dice.oneIn(4) ? Table.PART : dice.pick(table.address());
        return table.refersBy(name) ? repoint(row) : setKey(row, table.column(name));
    }

    private Write setKey(Row row, Column column) {
        List<String> free = column.pool().stream()
                .filter(value -> !value.equals(row.get(column.name())))
                .filter(value -> data.stream()
                        .noneMatch(each -> !each.equals(row)
                                && each.table().equals(row.table())
                                && each.get(column.name()).equals(value)))
                .toList();
        String value = free.isEmpty() ? another(row, column) : dice.pick(free);
        return Write.update(schema.address(row), Row.empty(row.table()).with(column.name(), value));
    }

    private Write repoint(Row row) {
        Table table = schema.table(row.table());
        return table.references().isEmpty()
                ? Write.delete(schema.address(row))
                : Write.update(schema.address(row), someParent(table));
    }

    private Write insertChild(Actor actor, Row parent) {
        for (Table table : tables) {
            for (Reference reference : table.references()) {
                if (reference.offers(parent) && !dice.oneIn(4)) {
                    return insertNew(actor, fresh(table).with(reference.toward(parent, table.name())));
                }
            }
        }
        return insertNew(actor, fresh(schema.table(parent.table())));
    }

    /** Only a saga that aborts has its key generated, since the twin would generate another. */
    private Write insertNew(Actor actor, Row row) {
        Table table = schema.table(row.table());
        return table.keying() == Keying.GENERATED && !actor.lasts() && dice.oneIn(2)
                ? Write.insert(row.only(table.written().stream()
                        .filter(column -> !column.equals("id"))
                        .toList()))
                : insert(row);
    }

    /** Deletes the row that a row refers to, or changes the key that it refers to. */
    private Write changeParent(Row child) {
        for (Reference reference : schema.table(child.table()).references()) {
            for (Row parent : data) {
                if (reference.joins(child, parent, schema.vendor())) {
                    Table table = schema.table(parent.table());
                    Column key = table.column(dice.pick(reference.keys()));
                    if (dice.oneIn(2)) {
                        return Write.delete(schema.address(parent));
                    }
                    return !reference.to().isEmpty() || table.refersBy(key.name())
                            ? move(parent)
                            : setKey(parent, key.isWritten() ? key : table.column(key.source()));
                }
            }
        }
        return Write.delete(schema.address(child));
    }

    /** Returns a new row, whose address and unique values are most likely free. */
    private Row fresh(Table table) {
        Row row = table.blank();
        for (int tried = 0; tried < 4 && (tried == 0 || collides(table, row)); tried++) {
            for (Column column : table.readable()) {
                row = row.with(column.name(), dice.pick(column.pool()));
            }
            row = table.references().isEmpty() ? row : row.with(someParent(table));
        }
        return row;
    }

    private boolean collides(Table table, Row row) {
        return (table.identifies(row) && !at(row).isEmpty())
                || (!row.get("u").equals(Row.NULL)
                        && data.stream().anyMatch(each -> each.matches(row.only(List.of("u")), schema.vendor())));
    }

    /** Returns the values of a reference: to a row that all the table's foreign keys accept, or to none. */
    private Row someParent(Table table) {
        Reference first = table.references().get(0);
        List<Row> choices = data.stream()
                .filter(first::offers)
                .map(parent -> first.toward(parent, table.name()))
                .filter(values -> table.references().stream()
                        .allMatch(
                                each -> data.stream().anyMatch(parent -> each.joins(values, parent, schema.vendor()))))
                .toList();
        boolean required = table.address().containsAll(first.columns());
        return choices.isEmpty() || (!required && dice.oneIn(6))
                ? table.blank().only(first.columns())
                : dice.pick(choices);
    }

    private List<Row> at(Row address) {
        return data.stream().filter(row -> schema.sameAddress(row, address)).toList();
    }

    private boolean isGenerated(Row row) {
        return schema.table(row.table()).keying() == Keying.GENERATED
                && row.number("id").intValue() >= Table.FIRST_GENERATED;
    }

    /** MySQL generates a key where zero is inserted. Only an update gives a row that key. */
    private boolean isAutoIncrementZero(Row row) {
        return schema.vendor().isMySqlFamily()
                && schema.table(row.table()).keying() == Keying.GENERATED
                && row.get("id").equals("0");
    }
}
