package io.sagajdbc.internal.dialect.h2;

import io.sagajdbc.internal.dialect.Queries;
import io.sagajdbc.internal.dialect.SessionContext;
import io.sagajdbc.internal.dialect.SessionContexts;
import io.sagajdbc.internal.dialect.UserVariables;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A session's user, time zone, schema, search path and variables. H2 has no current role, and no change of user. */
final class H2Contexts implements SessionContexts {
    static final H2Contexts INSTANCE = new H2Contexts();

    private static final Pattern QUOTED_NAME = Pattern.compile("(?:U&)?\"(?:[^\"]|\"\")*+\"");

    private H2Contexts() {}

    @Override
    public String selectList(Collection<String> settings) {
        return "CURRENT_USER, (SELECT SETTING_VALUE FROM INFORMATION_SCHEMA.SETTINGS WHERE SETTING_NAME = 'TIME ZONE'),"
                + " CURRENT_SCHEMA, CURRENT_PATH" + UserVariables.selectList(settings);
    }

    /** Some compatibility modes have no LIMIT. */
    @Override
    public SessionContext read(Connection connection, Collection<String> settings) throws SQLException {
        try (Statement statement = connection.createStatement();
                ResultSet row = statement.executeQuery("SELECT " + selectList(settings))) {
            row.next();
            return read(row, 1, settings);
        }
    }

    @Override
    public SessionContext read(ResultSet row, int first, Collection<String> settings) throws SQLException {
        return new SessionContext(
                Objects.requireNonNullElse(row.getString(first), ""),
                null,
                row.getString(first + 1),
                row.getString(first + 2),
                Objects.requireNonNullElse(row.getString(first + 3), ""),
                UserVariables.read(row, first + 4, settings));
    }

    @Override
    public void set(Connection connection, SessionContext parts) throws SQLException {
        if (parts.zone() != null) {
            try (PreparedStatement statement = connection.prepareStatement("SET TIME ZONE ?")) {
                statement.setString(1, parts.zone());
                statement.execute();
            }
        }
        if (parts.names() != null) {
            connection.setSchema(parts.names());
        }
        if (parts.path() != null) {
            // A path cannot be emptied, but the current schema adds nothing to it.
            String schemas = QUOTED_NAME
                    .matcher(parts.path())
                    .results()
                    .map(MatchResult::group)
                    .collect(Collectors.joining(", "));
            String current = '"' + connection.getSchema().replace("\"", "\"\"") + '"';
            Queries.execute(connection, "SET SCHEMA_SEARCH_PATH " + (schemas.isEmpty() ? current : schemas));
        }
        for (String name : UserVariables.among(parts.settingsByName().keySet())) {
            try (PreparedStatement statement = connection.prepareStatement("SET " + name + " = ?")) {
                UserVariables.bind(statement, 1, parts.settingsByName().get(name));
                statement.execute();
            }
        }
    }

    /** The step's schema may have been dropped since, without the tables that it wrote. */
    @Override
    public List<SessionContext> standIns(SessionContext recorded, SessionContext own) {
        SessionContext connected = recorded.as(null, null);
        return recorded.user() == null ? List.of(connected) : List.of(connected, connected.resolving(null, null));
    }
}
