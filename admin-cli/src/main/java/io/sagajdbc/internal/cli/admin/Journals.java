package io.sagajdbc.internal.cli.admin;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.dialect.Dialects;
import io.sagajdbc.internal.jdbc.connect.Databases;
import io.sagajdbc.internal.jdbc.connect.SagaUrl;
import io.sagajdbc.internal.journal.DatabaseHandle;
import io.sagajdbc.internal.journal.LocatedSaga;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.runtime.SagaRuntime;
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

    private final Map<DatabaseHandle, SagaUrl> urls = new LinkedHashMap<>();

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
        urls.keySet().forEach(DatabaseHandle::pin);
    }

    public List<DatabaseHandle> databases() {
        return List.copyOf(urls.keySet());
    }

    /** The databases that have side tables, each once however many URLs lead to it. */
    public List<SagaRepository> repositories() throws SQLException {
        Map<Object, SagaRepository> repositories = new LinkedHashMap<>();
        for (DatabaseHandle database : urls.keySet()) {
            if (reaching(database, () -> database.inspect().isPresent())) {
                repositories.putIfAbsent(
                        Objects.requireNonNullElse(database.knownId(), database), database.connected());
            }
        }
        return List.copyOf(repositories.values());
    }

    /** Returns null if no URL leads to the database of that id, or it does not answer. */
    @Nullable
    SagaRepository withId(@Nullable String id) {
        for (DatabaseHandle database : urls.keySet()) {
            try {
                SagaRepository repository =
                        database.knownId() == null ? database.inspect().orElse(null) : database.connected();
                if (id != null && id.equals(database.knownId())) {
                    return repository;
                }
            } catch (SQLException unreachable) {
                // The caller says that the step is out of reach, and shows the rest.
            }
        }
        return null;
    }

    public LocatedSaga locate(String id) throws SQLException {
        try {
            return LocatedSaga.require(id, databases());
        } catch (SQLException e) {
            // If a database does not answer, this says which.
            repositories();
            Matcher child = CHILD_ID.matcher(id);
            if (child.matches() && LocatedSaga.find(child.group(1), databases()).isPresent()) {
                throw SqlStates.misuse(
                        Text.quoted(id) + " is a part of the saga " + Text.quoted(child.group(1)) + ". Give that id.");
            }
            throw e;
        }
    }

    /** Returns a database's repository, whether or not it has side tables. */
    public SagaRepository connected(DatabaseHandle database) throws SQLException {
        return reaching(database, database::connected);
    }

    /** Opens a connection of the vendor's driver. */
    public Connection connect(DatabaseHandle database) throws SQLException {
        SagaUrl url = urlOf(database);
        return reaching(database, () -> DriverManager.getConnection(url.vendorUrl(), url.vendorProperties()));
    }

    /** Opens a connection whose commits are the steps of this thread's saga. */
    public Connection connectForSaga(DatabaseHandle database) throws SQLException {
        return reaching(database, () -> Databases.connect(SagaRuntime.getDefault(), urlOf(database)));
    }

    private SagaUrl urlOf(DatabaseHandle database) {
        return Objects.requireNonNull(urls.get(database));
    }

    private static <T> T reaching(DatabaseHandle database, SqlCall<T> work) throws SQLException {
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
        for (DatabaseHandle database : urls.keySet()) {
            database.shutDown();
            database.unpin();
        }
    }
}
