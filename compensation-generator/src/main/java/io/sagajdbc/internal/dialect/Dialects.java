package io.sagajdbc.internal.dialect;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the dialect of a connection or a URL among the {@link DialectProvider} services. */
public final class Dialects {
    /** They come from our own class loader, because the thread's may see none of them, or another copy's. */
    private static final List<DialectProvider> PROVIDERS =
            ServiceLoader.load(DialectProvider.class, DialectProvider.class.getClassLoader()).stream()
                    .map(ServiceLoader.Provider::get)
                    .toList();

    private Dialects() {}

    /** Returns every vendor's service. */
    public static List<DialectProvider> providers() {
        if (PROVIDERS.isEmpty()) {
            throw new ServiceConfigurationError(
                    "SagaJDBC finds none of its dialects. A jar that repackages it must keep META-INF/services/"
                            + DialectProvider.class.getName() + ".");
        }
        return PROVIDERS;
    }

    /** Names the databases that have a dialect, for a message: "A, B or C". */
    public static String productNames() {
        return alternatives(providers().stream().flatMap(provider -> provider.productNames().stream()));
    }

    /** Names the ways in which their URLs start, for a message. */
    public static String urlPrefixes() {
        return alternatives(providers().stream()
                .flatMap(provider -> provider.urlSchemes().stream())
                .map(scheme -> "jdbc:" + scheme + ":"));
    }

    private static String alternatives(Stream<String> names) {
        return names.collect(Collectors.joining(", ")).replaceFirst(", ([^,]*)$", " or $1");
    }

    /** Returns the dialect, or nothing for a database that has none. Runs no query. */
    public static Optional<Dialect> of(Connection connection) throws SQLException {
        DatabaseMetaData database = connection.getMetaData();
        DialectProvider provider = providerOf(database);
        return provider == null ? Optional.empty() : Optional.of(provider.newDialect(database));
    }

    private static @Nullable DialectProvider providerOf(DatabaseMetaData database) throws SQLException {
        String product = String.valueOf(database.getDatabaseProductName());
        for (DialectProvider provider : providers()) {
            if (provider.productNames().contains(product)) {
                return provider;
            }
        }
        return null;
    }

    /** Returns the service of the vendor whose own URL this is, or nothing if it has none. */
    public static Optional<DialectProvider> forUrl(String url) {
        for (DialectProvider provider : providers()) {
            for (String scheme : provider.urlSchemes()) {
                String prefix = "jdbc:" + scheme + ":";
                if (url.regionMatches(true, 0, prefix, 0, prefix.length())) {
                    return Optional.of(provider);
                }
            }
        }
        return Optional.empty();
    }

    /** Whether the database at a vendor's URL closes, or vanishes, when its last connection does. */
    public static boolean closesWithLastConnection(String url) {
        return forUrl(url)
                .filter(provider -> provider.closesWithLastConnection(url))
                .isPresent();
    }

    /** Throws if a second connection to a vendor's URL would not reach the same database as the first. */
    public static void requireSecondConnection(String url) throws SQLException {
        Optional<DialectProvider> provider = forUrl(url);
        if (provider.isPresent()) {
            provider.get().requireSecondConnection(url);
        }
    }
}
