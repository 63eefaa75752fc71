package io.sagajdbc.internal.dialect.mysql;

import io.sagajdbc.internal.capture.BoundedCache;
import io.sagajdbc.internal.dialect.SessionContext;
import io.sagajdbc.internal.dialect.SessionContexts;
import io.sagajdbc.internal.dialect.UserVariables;
import io.sagajdbc.internal.dialect.ValueGuard;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import io.sagajdbc.internal.dialect.mysql.value.RepeatedHours;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A session's account, roles, time zone, current database and user variables. The account cannot be changed. */
final class MySqlContexts implements SessionContexts {
    private static final String NO_ROLE = "NONE";
    private static final String QUOTED = "`(?:[^`]|``)*+`";

    /** MySQL lists its active roles as quoted accounts. MariaDB has one at most, and does not quote it. */
    private static final Pattern ACCOUNT = Pattern.compile(QUOTED + "@" + QUOTED);

    private final boolean mariaDb;
    private final BoundedCache<RepeatedHours.Day, RepeatedHours.Offsets> days = new BoundedCache<>(50_000);
    private volatile boolean systemZoneIsUtc;

    MySqlContexts(boolean mariaDb) {
        this.mariaDb = mariaDb;
    }

    @Override
    public String selectList(Collection<String> settings) {
        return "CURRENT_USER(), CURRENT_ROLE(), @@time_zone, @@system_time_zone, DATABASE()"
                + UserVariables.selectList(settings);
    }

    @Override
    public SessionContext read(ResultSet row, int first, Collection<String> settings) throws SQLException {
        systemZoneIsUtc = "UTC".equals(row.getString(first + 3));
        return new SessionContext(
                row.getString(first),
                Objects.requireNonNullElse(row.getString(first + 1), NO_ROLE),
                row.getString(first + 2),
                row.getString(first + 4),
                null,
                UserVariables.read(row, first + 5, settings));
    }

    @Override
    public void set(Connection connection, SessionContext parts) throws SQLException {
        if (parts.role() != null) {
            MySqlQueries.execute(connection, "SET ROLE " + quotedRoles(parts.role()));
        }
        if (parts.names() != null) {
            MySqlQueries.execute(connection, "USE " + MySqlQueries.quote(parts.names()));
        }
        List<String> variables = UserVariables.among(parts.settingsByName().keySet());
        List<String> targets = new ArrayList<>(variables);
        if (parts.zone() != null) {
            targets.add("time_zone");
        }
        if (targets.isEmpty()) {
            return;
        }
        try (PreparedStatement statement =
                connection.prepareStatement("SET " + String.join(" = ?, ", targets) + " = ?")) {
            for (int i = 0; i < variables.size(); i++) {
                UserVariables.bind(statement, i + 1, parts.settingsByName().get(variables.get(i)));
            }
            if (parts.zone() != null) {
                statement.setString(targets.size(), parts.zone());
            }
            statement.execute();
        }
    }

    private String quotedRoles(String roles) {
        if (mariaDb) {
            return roles.equals(NO_ROLE) ? NO_ROLE : MySqlQueries.quote(roles);
        }
        String accounts =
                ACCOUNT.matcher(roles).results().map(MatchResult::group).collect(Collectors.joining(", "));
        return accounts.isEmpty() ? NO_ROLE : accounts;
    }

    /** That another account had no role is no reason for this one to drop its own. */
    @Override
    public List<SessionContext> standIns(SessionContext recorded, SessionContext own) {
        SessionContext connected = recorded.as(null, null);
        String role = recorded.role();
        return role == null
                        || role.equals(own.role())
                        || (role.equals(NO_ROLE) && !Objects.equals(recorded.user(), own.user()))
                ? List.of(connected)
                : List.of(recorded.as(null, role), connected);
    }

    @Override
    public SessionContext ofUnrecordedStep() {
        return new SessionContext(null, null, RepeatedHours.UTC, null, null, null);
    }

    @Override
    public ValueGuard guard(Connection connection, SessionContext present) {
        String zone = Objects.requireNonNull(present.zone());
        boolean fixed = zone.equals("UTC") || zone.contains(":") || (zone.equals("SYSTEM") && systemZoneIsUtc);
        return fixed ? ValueGuard.NONE : new RepeatedHours(connection, zone, days);
    }
}
