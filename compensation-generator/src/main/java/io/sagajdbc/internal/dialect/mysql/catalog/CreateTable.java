package io.sagajdbc.internal.dialect.mysql.catalog;

import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.mysql.value.ColumnType;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.ForeignKey;
import io.sagajdbc.internal.schema.Table;
import io.sagajdbc.internal.sql.Identifier;
import io.sagajdbc.internal.sql.QualifiedName;
import io.sagajdbc.internal.sql.Span;
import io.sagajdbc.internal.sql.Syntax;
import io.sagajdbc.internal.sql.TokenKind;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads the output of SHOW CREATE TABLE. Unlike information_schema it is cheap, complete, sees temporary tables, and is
 * never out of date under a snapshot.
 */
public final class CreateTable {
    private final TableName name;
    private final Tokens tokens;
    private final Span options;
    private final List<Column> columns = new ArrayList<>();
    private final List<UniqueIndex> uniqueIndexes = new ArrayList<>();
    private final List<ForeignKey> references = new ArrayList<>();
    private final Set<String> indexed = new HashSet<>();
    private final Set<String> systemTime = new HashSet<>();
    private final Map<String, Span> defaults = new HashMap<>();
    private final Map<String, String> formulas = new HashMap<>();

    CreateTable(TableName name, String text, Syntax syntax) throws SQLException {
        this.name = name;
        this.tokens = Tokens.of(text, syntax, false);
        int open = tokens.find(tokens.all(), "(");
        this.options = new Span(tokens.next(open), tokens.size());
        if (!isView()) {
            tokens.split(tokens.inside(open)).forEach(this::readElement);
        }
    }

    private boolean isView() {
        return !tokens.isAny(1, "TABLE", "TEMPORARY");
    }

    Table.Kind kind() {
        if (isView()) {
            return Table.Kind.VIEW;
        }
        if (tokens.is(1, "TEMPORARY")) {
            return Table.Kind.TEMPORARY;
        }
        return has(options, "ENGINE", "=", "InnoDB") && !has(options, "SEQUENCE", "=", "1")
                ? Table.Kind.TABLE
                : Table.Kind.WITHOUT_TRANSACTIONS;
    }

    /** The columns, still without their collations. */
    List<Column> columns() {
        return columns;
    }

    List<ForeignKey> references() {
        return references;
    }

    /** In the server's order, which puts the primary key first. */
    public List<UniqueIndex> uniqueIndexes() {
        return uniqueIndexes;
    }

    /** Only a column in an index can be the target of a foreign key. */
    public boolean isIndexed(String column) {
        return indexed.contains(column);
    }

    /** Whether the table is partitioned or keeps history, so that one write to it is several to the engine. */
    public boolean isLayered() {
        return has(options, "PARTITION", "BY") || has(options, "SYSTEM", "VERSIONING");
    }

    public Tokens tokens() {
        return tokens;
    }

    /** The column's default among {@link #tokens}, or an empty span. */
    public Span defaultOf(String column) {
        return defaults.getOrDefault(column, Span.NONE);
    }

    /** The expression of a computed column. */
    public @Nullable String formulaOf(String column) {
        return formulas.get(column);
    }

    private void readElement(Span element) {
        int first = element.from();
        int open = tokens.find(element, "(");
        if (tokens.kind(first) == TokenKind.QUOTED_NAME) {
            readColumn(element);
        } else if (has(element, "FOREIGN", "KEY")) {
            readForeignKey(element);
        } else if (tokens.isAny(first, "PRIMARY", "UNIQUE", "KEY")) {
            List<UniqueIndex.Part> parts = tokens.split(tokens.inside(open)).stream()
                    .filter(part -> !systemTime.contains(nameAt(part.from())))
                    .map(this::readPart)
                    .toList();
            parts.stream()
                    .map(UniqueIndex.Part::column)
                    .filter(Objects::nonNull)
                    .forEach(indexed::add);
            if (!tokens.is(first, "KEY")) {
                uniqueIndexes.add(new UniqueIndex(
                        tokens.is(first, "PRIMARY") ? "PRIMARY" : nameAt(first + 2),
                        parts,
                        has(element, "INVISIBLE") || has(element, "IGNORED")));
            }
        }
    }

    private UniqueIndex.Part readPart(Span part) {
        int first = part.from();
        if (tokens.is(first, "(")) {
            return new UniqueIndex.Part(null, 0, tokens.text(tokens.inside(first)));
        }
        if (has(part, "WITHOUT", "OVERLAPS")) {
            return new UniqueIndex.Part(null, 0, null);
        }
        int prefix = tokens.is(first + 1, "(") ? Integer.parseInt(tokens.text(first + 2)) : 0;
        return new UniqueIndex.Part(nameAt(first), prefix, null);
    }

    private void readColumn(Span element) {
        String column = nameAt(element.from());
        // MariaDB qualifies a type whose name means something else in ORACLE mode.
        int typeAt = element.from() + (tokens.is(element.from() + 2, ".") ? 3 : 1);
        String typeName = tokens.text(typeAt).toLowerCase(Locale.ROOT);
        Span rest = new Span(tokens.is(typeAt + 1, "(") ? tokens.next(typeAt + 1) : typeAt + 1, element.to());
        ColumnType.Kind kind = ColumnType.kindOf(typeName);
        // A display width changes no value, and servers differ on whether they print it.
        boolean sized = kind != ColumnType.Kind.INTEGER && !typeName.equals("year");
        String type = typeName
                + (sized ? tokens.text(new Span(typeAt + 1, rest.from())) : "")
                + (has(rest, "unsigned") ? " unsigned" : "")
                + (has(rest, "zerofill") ? " zerofill" : "");
        int formula = tokens.find(rest, "GENERATED", "ALWAYS", "AS") + 3;
        boolean computed = formula < rest.to();
        if (computed && tokens.is(formula, "(")) {
            formulas.put(column, tokens.text(tokens.inside(formula)));
        } else if (computed) {
            systemTime.add(column);
        }
        readDefault(column, rest);
        columns.add(new Column(
                column,
                type,
                !has(rest, "NOT", "NULL"),
                kind == ColumnType.Kind.INTEGER || kind == ColumnType.Kind.DECIMAL,
                computed,
                has(rest, "AUTO_INCREMENT"),
                false,
                has(rest, "ON", "UPDATE"),
                has(rest, "INVISIBLE"),
                computed && !has(rest, "STORED")));
    }

    private void readDefault(String column, Span attributes) {
        int from = tokens.find(attributes, "DEFAULT") + 1;
        int to = from;
        while (to < attributes.to() && !tokens.isAny(to, "ON", "COMMENT", "CHECK", "INVISIBLE", "WITHOUT", "STORAGE")) {
            to = tokens.next(to);
        }
        defaults.put(column, new Span(from, to));
    }

    private void readForeignKey(Span element) {
        int parentAt = tokens.find(element, "REFERENCES") + 1;
        QualifiedName parent = QualifiedName.at(tokens, parentAt);
        Identifier schema = parent.qualifier();
        references.add(new ForeignKey(
                name,
                namesIn(tokens.find(element, "(")),
                new TableName(
                        schema == null ? name.schema() : schema.text(),
                        parent.last().text()),
                namesIn(QualifiedName.end(tokens, parentAt)),
                actionOn(element, "DELETE"),
                actionOn(element, "UPDATE")));
    }

    private ForeignKey.Action actionOn(Span element, String event) {
        if (has(element, "ON", event, "CASCADE")) {
            return ForeignKey.Action.CASCADE;
        }
        // InnoDB takes SET DEFAULT for RESTRICT.
        return has(element, "ON", event, "SET", "NULL") ? ForeignKey.Action.SET_NULL : ForeignKey.Action.RESTRICT;
    }

    private List<String> namesIn(int open) {
        return tokens.split(tokens.inside(open)).stream()
                .map(part -> nameAt(part.from()))
                .toList();
    }

    private String nameAt(int index) {
        return tokens.identifier(index).text();
    }

    private boolean has(Span span, String... sequence) {
        return tokens.find(span, sequence) < span.to();
    }
}
