package io.sagajdbc.internal.dialect.mysql.capture;

import io.sagajdbc.internal.capture.Effect;
import io.sagajdbc.internal.capture.Image;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.Dialect;
import io.sagajdbc.internal.dialect.mysql.catalog.TableDefinition;
import io.sagajdbc.internal.schema.Column;
import io.sagajdbc.internal.schema.Table;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** One version of a table's definition, shared by all connections. */
final class KnownTable {
    private static final int MAX_NARROWED = 64;

    final TableDefinition definition;
    final Image image;
    final String incomingVersion;
    final CheckBudget checks;

    private final Dialect dialect;
    private final Map<String, Column> columnsByLowerName = new HashMap<>();
    private final Map<Set<String>, Image> narrowed = new ConcurrentHashMap<>();

    KnownTable(Dialect dialect, TableDefinition definition, String incomingVersion, CheckBudget checks) {
        this.checks = checks;
        this.dialect = dialect;
        this.definition = definition;
        this.incomingVersion = incomingVersion;
        this.image = new Image(dialect, definition.table());
        table().columns().forEach(column -> columnsByLowerName.put(column.name().toLowerCase(Locale.ROOT), column));
    }

    Table table() {
        return definition.table();
    }

    TableName name() {
        return table().name();
    }

    Optional<Column> column(String name) {
        return Optional.ofNullable(columnsByLowerName.get(name.toLowerCase(Locale.ROOT)));
    }

    List<Column> columns(List<String> names) {
        return names.stream().map(name -> column(name).orElseThrow()).toList();
    }

    List<Column> key() {
        return columns(table().key());
    }

    Optional<Column> autoIncrement() {
        return table().columns().stream().filter(Column::identity).findAny();
    }

    boolean mayHaveTriggers() {
        return !definition.triggersVisible() || !table().triggers().isEmpty();
    }

    /** Whether a foreign key, even one that we have not heard of, could carry the effect on. */
    boolean mayCascade(Effect effect) {
        return effect.deletes()
                || table().columns().stream()
                        .filter(column -> definition.source().isIndexed(column.name()))
                        .anyMatch(column -> effect.mayChange(table(), List.of(column.name())));
    }

    /**
     * Returns an image of no more than the key and the columns that the effect can change. A computed column may depend
     * on any other, so the undo needs all of them to check it.
     */
    Image imageFor(Effect effect) {
        if (effect.deletes()
                || image.keyless()
                || mayHaveTriggers()
                || effect.cascadesFrom(table())
                || image.columns().stream().anyMatch(Column::computed)) {
            return image;
        }
        if (narrowed.size() > MAX_NARROWED) {
            narrowed.clear();
        }
        return narrowed.computeIfAbsent(effect.assigned(), this::narrow);
    }

    private Image narrow(Set<String> assigned) {
        Table whole = table();
        List<Column> needed = whole.columns().stream()
                .filter(column -> column.autoUpdated()
                        || assigned.contains(column.name())
                        || whole.key().contains(column.name()))
                .toList();
        return new Image(
                dialect,
                new Table(whole.name(), whole.kind(), needed, whole.key(), List.of(), List.of(), List.of(), List.of()));
    }
}
