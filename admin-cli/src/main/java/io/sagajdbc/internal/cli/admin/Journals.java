package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.database.Database;
import io.sagajdbc.internal.database.Store;
import io.sagajdbc.internal.dialect.Dialects;
import io.sagajdbc.internal.jdbc.connect.Databases;
import io.sagajdbc.internal.jdbc.connect.SagaUrl;
import io.sagajdbc.internal.recovery.Located;
import io.sagajdbc.internal.support.SqlCall;
import io.sagajdbc.internal.support.Text;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The databases that the operator named. Nothing connects until it is asked for. */
public final class Journals implements AutoCloseable {
    private static final Pattern CHILD_ID = Pattern.compile("(?s)(.+)/[\\w.-]+");

    private final Map<Database, SagaUrl> urls = new LinkedHashMap<>();

    /** The settings win over those of the URLs. */
    public Journals(List<String> addresses, Properties credentials, Map<String, String> settings) throws SQLException {
        for (String address : addresses) {
            SagaUrl given = SagaUrl.parse(address, credentials);
            Map<String, String> merged = new LinkedHashMap<>(given.settings());
            merged.keySet().removeIf(key -> settings.containsKey(key.toLowerCase(Locale.ROOT)));
            merged.putAll(settings);
            // An embedded database would answer a mistyped path by making a database there.
            String vendorUrl = Dialects.forUrl(given.vendorUrl())
                    .map(provider -> provider.withoutCreating(given.vendorUrl()))
                    .orElse(given.vendorUrl());
            SagaUrl url = new SagaUrl(vendorUrl, given.vendorProperties(), merged);
            urls.put(Databases.of(url), url);
        }
        urls.keySet().forEach(Database::pin);
    }

    public List<Database> databases() {
        return List.copyOf(urls.keySet());
    }

    /** The databases that have side tables, each once however many URLs lead to it. */
    public List<Store> stores() throws SQLException {
        Map<Object, Store> stores = new LinkedHashMap<>();
        for (Database database : urls.keySet()) {
            if (reaching(database, () -> database.inspect() != null)) {
                stores.putIfAbsent(Objects.requireNonNullElse(database.knownId(), database), database.connected());
            }
        }
        return List.copyOf(stores.values());
    }

    /** Returns null if no URL leads to the database of that id, or it does not answer. */
    @Nullable
    Store withId(@Nullable String id) {
        for (Database database : urls.keySet()) {
            try {
                Store store = database.knownId() == null ? database.inspect() : database.connected();
                if (id != null && id.equals(database.knownId())) {
                    return store;
                }
            } catch (SQLException unreachable) {
                // The caller says that the step is out of reach, and shows the rest.
            }
        }
        return null;
    }

    public Located locate(String id) throws SQLException {
        try {
            return Located.require(id, databases());
        } catch (SQLException e) {
            // If a database does not answer, this says which.
            stores();
            Matcher child = CHILD_ID.matcher(id);
            if (child.matches() && Located.find(child.group(1), databases()) != null) {
                throw SqlStates.misuse(
                        Text.quoted(id) + " is a part of the saga " + Text.quoted(child.group(1)) + ". Give that id.");
            }
            throw e;
        }
    }

    /** Returns a database's store, whether or not it has side tables. */
    public Store connected(Database database) throws SQLException {
        return reaching(database, database::connected);
    }

    /** Opens a connection of the vendor's driver. */
    public Connection connect(Database database) throws SQLException {
        SagaUrl url = urlOf(database);
        return reaching(database, () -> DriverManager.getConnection(url.vendorUrl(), url.vendorProperties()));
    }

    /** Opens a connection whose commits are the steps of this thread's saga. */
    public Connection connectForSaga(Database database) throws SQLException {
        return reaching(database, () -> Databases.connect(urlOf(database)));
    }

    private SagaUrl urlOf(Database database) {
        return Objects.requireNonNull(urls.get(database));
    }

    private static <T> T reaching(Database database, SqlCall<T> work) throws SQLException {
        try {
            return work.call();
        } catch (SQLException e) {
            String cause = String.valueOf(e.getMessage()).lines().findFirst().orElse("");
            throw new SQLNonTransientConnectionException("Cannot use " + database.label() + ": " + cause, "08001", e);
        }
    }

    /** Gives up this process's leases, so that whatever it leaves unfinished is taken over at once. */
    @Override
    public void close() {
        for (Database database : urls.keySet()) {
            database.shutDown();
            database.unpin();
        }
    }
}
