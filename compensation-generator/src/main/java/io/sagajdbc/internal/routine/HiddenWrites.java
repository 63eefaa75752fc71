package io.sagajdbc.internal.routine;

import io.sagajdbc.internal.capture.BoundedCache;
import io.sagajdbc.internal.capture.CaptureContext;
import io.sagajdbc.internal.sql.QualifiedName;
import io.sagajdbc.internal.sql.References;
import io.sagajdbc.internal.sql.Syntax;
import io.sagajdbc.internal.sql.SyntaxFeature;
import io.sagajdbc.internal.sql.Tokens;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Follows the names in a statement through the catalog, to see whether it can reach a routine that may write.
 *
 * <p>A name that leads only to plain tables and built-in functions is remembered for a few seconds, so most statements
 * cost no query. Users' routines and views, and routines that do not exist yet, are looked up every time.
 */
public final class HiddenWrites {
    private static final long REMEMBERED_NANOS = TimeUnit.SECONDS.toNanos(5);
    private static final Set<String> WRITING_WORDS = Set.of(
            "INSERT",
            "UPDATE",
            "DELETE",
            "MERGE",
            "REPLACE",
            "TRUNCATE",
            "CALL",
            "EXECUTE",
            "CREATE",
            "ALTER",
            "DROP",
            "COPY",
            "LOAD",
            "IMPORT",
            "REFRESH",
            "GRANT",
            "REVOKE",
            "REASSIGN");

    private enum Use {
        CALL,
        READ,
        DEFAULTS
    }

    private record Name(
            QualifiedName name, Use use, @Nullable String home, String scope) {}

    private static final class Cache {
        final BoundedCache<Name, Long> plainSince = new BoundedCache<>(20_000);
    }

    private final RoutineCatalog catalog;
    private final Syntax syntax;
    private final Connection connection;
    private final CaptureContext context;
    private final Cache cache;

    public HiddenWrites(RoutineCatalog catalog, Syntax syntax, Connection connection, CaptureContext context) {
        this.catalog = catalog;
        this.syntax = syntax;
        this.connection = connection;
        this.context = context;
        this.cache = context.shared(Cache.class, Cache::new);
    }

    /** Returns the name of a routine that may write and that these references lead to, or null if there is none. */
    public @Nullable String find(References references) throws SQLException {
        Deque<Name> open = new ArrayDeque<>(names(references, null));
        Set<Name> seen = new HashSet<>(open);
        while (!open.isEmpty()) {
            Name name = open.remove();
            if (isRememberedAsPlain(name)) {
                continue;
            }
            List<RoutineDefinition> definitions = lookUp(name);
            boolean plain = name.use() != Use.CALL || !definitions.isEmpty();
            for (RoutineDefinition definition : definitions) {
                if (isAllowed(definition)) {
                    continue;
                }
                Tokens body = definition.body() == null ? null : Tokens.of(definition.body(), syntax, false);
                if (body == null || writes(definition, body)) {
                    return definition.name();
                }
                List<Name> reached = names(References.in(body, body.all()), definition.schema());
                reached.stream().filter(seen::add).forEach(open::add);
                plain &= definition.kind() == RoutineDefinition.Kind.BUILT_IN
                        || (definition.kind() == RoutineDefinition.Kind.DEFAULT
                                && reached.stream().allMatch(this::isRememberedAsPlain));
            }
            if (plain) {
                cache.plainSince.put(name, System.nanoTime(), 1);
            }
        }
        return null;
    }

    /** Whether the catalog shows the routine that a CALL names, so that {@link #find} can judge it. */
    public boolean isKnown(QualifiedName routine) throws SQLException {
        return !catalog.find(connection, context, routine, true, null).isEmpty();
    }

    private List<RoutineDefinition> lookUp(Name name) throws SQLException {
        return catalog.find(connection, context, name.name(), name.use() == Use.CALL, name.home()).stream()
                .filter(found -> (found.kind() == RoutineDefinition.Kind.DEFAULT) == (name.use() == Use.DEFAULTS))
                .toList();
    }

    private List<Name> names(References references, @Nullable String home) throws SQLException {
        String scope = catalog.scope(connection);
        List<Name> names = new ArrayList<>();
        references.calls().forEach(call -> names.add(new Name(call, Use.CALL, home, scope)));
        references.relations().forEach(relation -> names.add(new Name(relation, Use.READ, home, scope)));
        if (references.defaultsOf() != null) {
            names.add(new Name(references.defaultsOf(), Use.DEFAULTS, home, scope));
        }
        return names;
    }

    private boolean isRememberedAsPlain(Name name) {
        Long since = cache.plainSince.get(name);
        return since != null && System.nanoTime() - since < REMEMBERED_NANOS;
    }

    private boolean isAllowed(RoutineDefinition definition) {
        String name = definition.name().toLowerCase(Locale.ROOT);
        return context.allowedRoutines().contains(name)
                || context.allowedRoutines().contains(definition.schema().toLowerCase(Locale.ROOT) + "." + name);
    }

    private boolean writes(RoutineDefinition definition, Tokens body) {
        if (definition.kind() != RoutineDefinition.Kind.FUNCTION && !syntax.has(SyntaxFeature.WRITES_IN_VIEWS)) {
            return false;
        }
        for (int index = 0; index < body.size(); index++) {
            String word = body.keyword(index);
            boolean function = body.isAny(index, "INSERT", "REPLACE", "TRUNCATE") && body.is(index + 1, "(");
            boolean lock = word.equals("UPDATE") && body.isAny(index - 1, "FOR", "KEY");
            boolean block = word.equals("DO") && syntax.has(SyntaxFeature.ANONYMOUS_BLOCKS);
            if (block || (WRITING_WORDS.contains(word) && body.is(index, word) && !function && !lock)) {
                return true;
            }
        }
        return false;
    }
}
