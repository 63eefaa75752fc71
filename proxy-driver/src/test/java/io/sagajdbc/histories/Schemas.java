package io.sagajdbc.histories;

import static io.sagajdbc.histories.Row.NULL;

import io.sagajdbc.conformance.Dice;
import io.sagajdbc.histories.Column.Role;
import io.sagajdbc.histories.Column.Type;
import io.sagajdbc.histories.Table.Keying;
import io.sagajdbc.histories.Table.Reference;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Draws a schema. A server may reject one, since each has its own rules on what a foreign key can involve. */
final class Schemas {
    /** Its clocks went back at 06:00 UTC on 2 November 2025. */
    static final String NAMED_ZONE = "America/New_York";

    /** 01:30 on that day, when it first came and when it came again. */
    static final String FIRST_PASS = "1762061400";

    static final String SECOND_PASS = "1762065000";

    /** The date of each of the last two depends on the zone. */
    private static final List<String> INSTANTS = List.of(FIRST_PASS, SECOND_PASS, "1772420400", "1780344000");

    private static final List<String> NUMBERS = List.of("1", "2", "3", "4", "5");

    private final Vendor vendor;
    private final Dice dice;
    private final List<Table> tables = new ArrayList<>();

    private enum Shape {
        SINGLE,
        TEXT,
        GENERATED,
        COMPOSITE,
        TIMED,
        /** The key includes a foreign key. */
        OWNED,
        NULLABLE,
        KEYLESS,
        PARTITIONED,
        KEYED_PARTITIONS
    }

    /** A key that a foreign key can refer to, in a whole table or in its first partition. */
    private record Target(String table, List<Column> keys, String partition) {}

    private Schemas(Vendor vendor, Dice dice) {
        this.vendor = vendor;
        this.dice = dice;
    }

    static Schema draw(Vendor vendor, boolean knowsNamedZones, Dice dice) {
        Schemas schemas = new Schemas(vendor, dice);
        List.of("@a", "@b", "@c").subList(0, dice.between(2, 3)).forEach(schemas::addTable);
        if (dice.oneIn(5)) {
            schemas.addTickets();
        }
        String zone = dice.pick(Schema.UTC, "-08:00", "+05:45", NAMED_ZONE, NAMED_ZONE);
        return new Schema(vendor, schemas.tables, zone.equals(NAMED_ZONE) && !knowsNamedZones ? "-08:00" : zone);
    }

    private void addTable(String name) {
        List<Target> targets =
                new ArrayList<>(tables.stream().flatMap(this::targets).toList());
        Shape shape = dice.pick(shapes(!targets.isEmpty()));
        boolean partitioned = shape == Shape.PARTITIONED || shape == Shape.KEYED_PARTITIONS;
        List<Column> columns = new ArrayList<>(keyColumns(shape));
        List<String> address = new ArrayList<>(names(columns));
        List<String> uniques = new ArrayList<>();
        boolean isLink = shape != Shape.GENERATED && dice.oneIn(8);
        if (!isLink) {
            addValues(columns, uniques, partitioned || shape == Shape.KEYLESS);
        }
        Keying keying = switch (shape) {
            case GENERATED -> Keying.GENERATED;
            case NULLABLE -> Keying.NULLABLE_UNIQUE;
            case KEYLESS -> Keying.NONE;
            case KEYED_PARTITIONS -> Keying.PER_PARTITION;
            default -> Keying.PRIMARY;
        };
        if (shape != Shape.OWNED && !partitioned && dice.oneIn(4)) {
            targets(new Table(name, columns, address, keying, uniques, List.of(), false))
                    .forEach(targets::add);
        }
        List<Reference> references = new ArrayList<>();
        if (shape == Shape.OWNED
                || (!targets.isEmpty() && !(partitioned && vendor.isMySqlFamily()) && !dice.oneIn(8))) {
            Target target = dice.pick(targets);
            boolean owned = shape == Shape.OWNED;
            List<Column> referring = referring(target, owned);
            columns.addAll(owned ? 0 : address.size(), referring);
            address.addAll(0, owned ? names(referring) : List.of());
            references.add(reference(referring, target, owned, partitioned));
            if (dice.oneIn(4)) {
                List<Target> alike = targets.stream()
                        .filter(each -> types(each.keys()).equals(types(target.keys())))
                        .toList();
                references.add(reference(referring, dice.oneIn(2) ? target : dice.pick(alike), owned, partitioned));
            }
        }
        tables.add(new Table(name, columns, address, keying, uniques, references, partitioned));
    }

    private List<Shape> shapes(boolean hasParent) {
        List<Shape> shapes = new ArrayList<>(List.of(Shape.values()));
        shapes.addAll(List.of(Shape.SINGLE, Shape.SINGLE, Shape.OWNED, Shape.OWNED, Shape.KEYED_PARTITIONS));
        shapes.removeIf(shape -> switch (shape) {
            case OWNED -> !hasParent;
            case PARTITIONED -> vendor == Vendor.H2;
            case KEYED_PARTITIONS -> vendor != Vendor.POSTGRESQL;
            default -> false;
        });
        return shapes;
    }

    private List<Column> keyColumns(Shape shape) {
        Column id = plain("id", Type.NUMBER, "INT NOT NULL", NUMBERS);
        String generated = vendor.isMySqlFamily()
                ? "INT NOT NULL AUTO_INCREMENT"
                : "INT GENERATED BY DEFAULT AS IDENTITY (START WITH " + Table.FIRST_GENERATED + ")";
        return switch (shape) {
            case SINGLE, OWNED, KEYLESS -> List.of(id);
            case TEXT -> List.of(plain("id", Type.TEXT, "VARCHAR(9) NOT NULL", List.of("p", "q", "r", "s", "P")));
            case GENERATED -> List.of(plain("id", Type.NUMBER, generated, List.of("1", "2", "3", "4", "0")));
            case NULLABLE -> List.of(plain("id", Type.NUMBER, "INT", List.of("1", "2", NULL, "3", "4")));
            case TIMED -> List.of(id, plain("made", Type.INSTANT, instantType(true), INSTANTS));
            case COMPOSITE, PARTITIONED, KEYED_PARTITIONS ->
                List.of(id, plain(Table.PART, Type.NUMBER, "INT NOT NULL", List.of("1", "2")));
        };
    }

    private void addValues(List<Column> columns, List<String> uniques, boolean withoutUniques) {
        columns.add(Column.of("s", Role.PLAIN, Type.TEXT, "VARCHAR(9)", NULL, "x", "y"));
        columns.add(Column.of("t", Role.PLAIN, Type.NUMBER, "INT", NULL, "0", "1"));
        String counter = dice.pick("INT", "INT", "DECIMAL(10,2)");
        columns.add(Column.of("n", Role.COUNTER, Type.NUMBER, counter + " DEFAULT 0 NOT NULL", "0", "40", "100"));
        if (dice.oneIn(5)) {
            columns.add(
                    Column.computed("twice", Role.UNREAD, Type.NUMBER, computed(counter, "n * 2", dice.oneIn(2)), "n"));
        }
        if (!withoutUniques && dice.oneIn(2)) {
            columns.add(Column.of("u", Role.PLAIN, Type.NUMBER, "INT", NULL, "1", "2", "3", "4", "5"));
            boolean computed = dice.oneIn(2);
            if (computed) {
                // MariaDB does not enforce a foreign key to a virtual column. It and MySQL can both crash when a change
                // cascades into a table with an indexed one.
                columns.add(Column.computed("code", Role.COMPUTED, Type.NUMBER, computed("INT", "6 - u", true), "u"));
            }
            uniques.add(computed ? "code" : "u");
        }
        if (!names(columns).contains("made") && dice.oneIn(3)) {
            List<String> instants =
                    Stream.concat(Stream.of(NULL), INSTANTS.stream()).toList();
            columns.add(plain("made", Type.INSTANT, instantType(false), instants));
        }
        if (names(columns).contains("made") && dice.oneIn(2)) {
            boolean stored = vendor == Vendor.H2 || !dice.oneIn(4);
            String day = switch (vendor) {
                case H2 -> "CAST(CAST(made AS TIMESTAMP) AS DATE)";
                case POSTGRESQL -> "CAST(made AT TIME ZONE 'UTC' AS DATE)";
                case MYSQL, MARIADB -> "DATE(made)";
            };
            columns.add(Column.computed(
                    "made_on", stored ? Role.COMPUTED : Role.UNREAD, Type.TEXT, computed("DATE", day, stored), "made"));
        }
        if (dice.oneIn(4)) {
            String name = dice.pick("updated_at", "modified", "last_update");
            columns.add(
                    Column.of(name, Role.STAMP, Type.MOMENT, vendor.isMySqlFamily() ? "DATETIME" : "TIMESTAMP", NULL));
        }
        if (!withoutUniques && dice.oneIn(8)) {
            columns.add(Column.of("version", Role.VERSION, Type.NUMBER, "INT DEFAULT 1 NOT NULL", "1"));
        }
    }

    private Stream<Target> targets(Table table) {
        if (table.keying() == Keying.NONE || (table.partitioned() && vendor.isMySqlFamily())) {
            return Stream.empty();
        }
        Target key = table.keying() == Keying.PER_PARTITION
                ? new Target(table.name(), List.of(table.column("id")), "1")
                : new Target(
                        table.name(),
                        table.address().stream().map(table::column).toList(),
                        "");
        return Stream.concat(
                Stream.of(key),
                table.uniques().stream().map(column -> new Target(table.name(), List.of(table.column(column)), "")));
    }

    private List<Column> referring(Target target, boolean owned) {
        List<Column> columns = new ArrayList<>();
        for (Column key : target.keys()) {
            // H2 cannot SET DEFAULT unless a default is declared, and leaves a reference to the default itself
            // dangling.
            boolean takesOne = vendor != Vendor.H2
                    && !owned
                    && key.type() == Type.NUMBER
                    && target.keys().size() == 1;
            String first = takesOne && dice.oneIn(6) ? "1" : NULL;
            String type = key.type() == Type.INSTANT
                    ? instantType(owned)
                    : (key.type() == Type.TEXT ? "VARCHAR(9)" : "INT") + (owned ? " NOT NULL" : "");
            columns.add(plain(
                    "ref" + (columns.size() + 1),
                    key.type(),
                    owned ? type : type + " DEFAULT " + first,
                    List.of(first)));
        }
        return columns;
    }

    private Reference reference(List<Column> columns, Target target, boolean owned, boolean partitioned) {
        List<String> actions = new ArrayList<>(List.of("CASCADE", "CASCADE", "CASCADE", "NO ACTION", "RESTRICT"));
        if (!owned) {
            actions.addAll(List.of("SET NULL", vendor.isMySqlFamily() ? "SET NULL" : "SET DEFAULT"));
        }
        return new Reference(
                names(columns),
                target.table(),
                names(target.keys()),
                "ON DELETE " + dice.pick(actions) + " ON UPDATE " + dice.pick(actions),
                partitioned && dice.oneIn(2) ? "1" : "",
                target.partition());
    }

    private void addTickets() {
        Column id = plain("id", Type.NUMBER, "INT NOT NULL", NUMBERS);
        Column next = Column.of("next_no", Role.NEXT_KEY, Type.NUMBER, "INT NOT NULL", "10");
        Column number = plain("nr", Type.NUMBER, "INT NOT NULL", NUMBERS);
        tables.add(new Table("@desk", List.of(id, next), List.of("id"), Keying.PRIMARY, List.of(), List.of(), false));
        List<Reference> references =
                dice.oneIn(2) ? List.of(new Reference(List.of("id"), "@desk", List.of("id"), "", "", "")) : List.of();
        tables.add(new Table(
                Schema.TICKETS,
                List.of(id, number),
                List.of("id", "nr"),
                Keying.PRIMARY,
                List.of(),
                references,
                false));
    }

    /** Without a default of its own, the first such column on an old MySQL would take the time of each update. */
    private String instantType(boolean required) {
        if (vendor.isMySqlFamily()) {
            return required ? "TIMESTAMP NOT NULL DEFAULT '2020-01-01 00:00:00'" : "TIMESTAMP NULL";
        }
        return "TIMESTAMP WITH TIME ZONE" + (required ? " NOT NULL" : "");
    }

    private String computed(String type, String expression, boolean stored) {
        return type + " GENERATED ALWAYS AS (" + expression + ")"
                + (vendor == Vendor.H2 ? "" : stored ? " STORED" : " VIRTUAL");
    }

    private static Column plain(String name, Type type, String declaration, List<String> pool) {
        return new Column(name, Role.PLAIN, type, declaration, pool, "");
    }

    private static List<String> names(List<Column> columns) {
        return columns.stream().map(Column::name).toList();
    }

    private static List<Type> types(List<Column> columns) {
        return columns.stream().map(Column::type).toList();
    }
}
