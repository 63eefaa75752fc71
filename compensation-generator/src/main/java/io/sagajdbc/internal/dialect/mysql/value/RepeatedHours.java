package io.sagajdbc.internal.dialect.mysql.value;

import io.sagajdbc.internal.capture.BoundedCache;
import io.sagajdbc.internal.change.TableName;
import io.sagajdbc.internal.dialect.ValueGuard;
import io.sagajdbc.internal.dialect.mysql.catalog.MySqlQueries;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Keeps TIMESTAMP values exact in a zone whose clocks go back.
 *
 * <p>A TIMESTAMP can be assigned and looked up only by its local time, and in the hour that repeats a local time names
 * two instants. A statement that carries such a value therefore runs at the fixed offset which the zone had at that
 * instant. There every value is exact, and that one has the same local time as in the zone, so what is computed from it
 * is the same too. The offsets are asked of the server, whose rules may differ from the JVM's, once for each day.
 */
public final class RepeatedHours implements ValueGuard {
    public static final String UTC = "+00:00";

    private static final long DAY = 86_400;
    private static final int INSTANTS_IN_A_QUERY = 200;

    /** The offsets that every server takes. */
    private static final long LEAST_OFFSET = -(12 * 3600 + 59 * 60);

    private static final long GREATEST_OFFSET = 13 * 3600;

    private final Connection connection;
    private final String zone;
    private final BoundedCache<Day, Offsets> known;

    /** A day in UTC, counted from 1970, under the rules of a zone. */
    public record Day(String zone, long number) {}

    /** A zone's offsets in seconds from the day before a day to the day after it, and the instant of the change. */
    public record Offsets(long before, long after, long change) {}

    private record Moment(Value value, long second, long offset, boolean repeated) {
        boolean keepsDateAt(long otherOffset) {
            return Math.floorDiv(second + offset, DAY) == Math.floorDiv(second + otherOffset, DAY);
        }
    }

    public RepeatedHours(Connection connection, String zone, BoundedCache<Day, Offsets> known) {
        this.connection = connection;
        this.zone = zone;
        this.known = known;
    }

    @Override
    public boolean intervenes(Supplier<Stream<Value>> values) throws SQLException {
        return momentsOf(values).stream().anyMatch(Moment::repeated);
    }

    @Override
    public <T> T run(Supplier<Stream<Value>> values, Work<T> statement) throws SQLException {
        List<Moment> moments = momentsOf(values);
        if (moments.stream().noneMatch(Moment::repeated)) {
            return statement.run();
        }
        long offset = offsetFor(moments);
        long minutes = Math.max(LEAST_OFFSET, Math.min(GREATEST_OFFSET, offset)) / 60;
        String fixed = String.format(
                Locale.ROOT, "%s%02d:%02d", minutes < 0 ? "-" : "+", Math.abs(minutes) / 60, Math.abs(minutes) % 60);
        return at(connection, fixed, zone, statement);
    }

    /**
     * One row may also hold a time of the other season, and one offset cannot give both their local time. Then the
     * columns count from which others are computed, and among those an offset that moves no date.
     */
    private long offsetFor(List<Moment> moments) throws SQLException {
        List<Moment> counting = moments;
        if (moments.stream().map(Moment::offset).distinct().count() > 1) {
            TableName table = moments.get(0).value().table();
            String formulas = String.join(
                    " ",
                    MySqlQueries.column(
                            connection,
                            "SELECT generation_expression FROM information_schema.columns WHERE table_schema = ? AND table_name = ?",
                            table.schema(),
                            table.name()));
            counting = moments.stream()
                    .filter(moment -> formulas.contains(
                            MySqlQueries.quote(moment.value().column().name())))
                    .toList();
        }
        List<Moment> deciding = counting.isEmpty() ? moments : counting;
        List<Long> offsets = deciding.stream()
                .sorted(Comparator.comparing(moment -> !moment.repeated()))
                .map(Moment::offset)
                .distinct()
                .toList();
        return offsets.stream()
                .filter(offset -> deciding.stream().allMatch(moment -> moment.keepsDateAt(offset)))
                .findFirst()
                .orElse(offsets.get(0));
    }

    /** Runs work in another zone, and returns to the session's. */
    public static <T> T at(Connection connection, String otherZone, String zone, Work<T> work) throws SQLException {
        setZone(connection, otherZone);
        T result;
        try {
            result = work.run();
        } catch (SQLException | RuntimeException e) {
            try {
                setZone(connection, zone);
            } catch (SQLException lost) {
                e.addSuppressed(lost);
                connection.abort(Runnable::run);
            }
            throw e;
        }
        setZone(connection, zone);
        return result;
    }

    private static void setZone(Connection connection, String zone) throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement("SET time_zone = ?")) {
            statement.setString(1, zone);
            statement.execute();
        }
    }

    private List<Moment> momentsOf(Supplier<Stream<Value>> values) throws SQLException {
        List<Value> timestamps = values.get()
                .filter(value -> value.form() != null && value.column().type().startsWith("timestamp"))
                .toList();
        Map<Long, Offsets> days = offsetsOn(timestamps.stream()
                .map(value -> secondOf(value) / DAY)
                .distinct()
                .toList());
        List<Moment> moments = new ArrayList<>();
        for (Value value : timestamps) {
            long second = secondOf(value);
            Offsets day = Objects.requireNonNull(days.get(second / DAY));
            long setBack = day.before() - day.after();
            moments.add(new Moment(
                    value,
                    second,
                    second < day.change() ? day.before() : day.after(),
                    second >= day.change() - setBack && second < day.change() + setBack));
        }
        return moments;
    }

    private static long secondOf(Value timestamp) {
        return new BigDecimal(new String(Objects.requireNonNull(timestamp.form()), StandardCharsets.US_ASCII))
                .longValue();
    }

    private Map<Long, Offsets> offsetsOn(List<Long> days) throws SQLException {
        Map<Long, Offsets> found = new HashMap<>();
        List<Long> missing = new ArrayList<>();
        for (long day : days) {
            Offsets cached = known.get(new Day(zone, day));
            if (cached == null) {
                missing.add(day);
            } else {
                found.put(day, cached);
            }
        }
        List<Long> ends = missing.stream()
                .flatMap(day -> Stream.of(Math.max(1, (day - 1) * DAY), (day + 2) * DAY))
                .toList();
        List<Long> offsets = offsetsAt(ends);
        for (int i = 0; i < missing.size(); i++) {
            Offsets day = between(ends.get(2 * i), ends.get(2 * i + 1), offsets.get(2 * i), offsets.get(2 * i + 1));
            known.put(new Day(zone, missing.get(i)), day, 1);
            found.put(missing.get(i), day);
        }
        return found;
    }

    /** Finds the change by bisection. No zone changes its offset twice within three days. */
    private Offsets between(long first, long last, long before, long after) throws SQLException {
        long early = first;
        long late = last;
        while (before != after && late - early > 1) {
            long middle = (early + late) / 2;
            if (offsetsAt(List.of(middle)).get(0) == before) {
                early = middle;
            } else {
                late = middle;
            }
        }
        return new Offsets(before, after, late);
    }

    private List<Long> offsetsAt(List<Long> instants) throws SQLException {
        List<Long> offsets = new ArrayList<>();
        for (int from = 0; from < instants.size(); from += INSTANTS_IN_A_QUERY) {
            List<Long> some = instants.subList(from, Math.min(instants.size(), from + INSTANTS_IN_A_QUERY));
            String select = some.stream()
                    .map(second -> "TIMESTAMP '1970-01-01 00:00:00' + INTERVAL " + second + " SECOND")
                    .map(time -> "TIMESTAMPDIFF(SECOND, " + time + ", CONVERT_TZ(" + time + ", '" + UTC + "', ?))")
                    .collect(Collectors.joining(", ", "SELECT ", ""));
            String[] zones = Collections.nCopies(some.size(), zone).toArray(String[]::new);
            MySqlQueries.rows(connection, select, zones).get(0).forEach(offset -> offsets.add(Long.valueOf(offset)));
        }
        return offsets;
    }
}
