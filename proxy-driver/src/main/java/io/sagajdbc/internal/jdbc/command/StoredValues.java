package io.sagajdbc.internal.jdbc.command;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.jdbc.parameter.Arguments;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.lang.reflect.Proxy;
import java.nio.charset.StandardCharsets;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Calendar;
import java.util.List;
import java.util.Objects;
import java.util.TimeZone;
import org.jspecify.annotations.Nullable;

/** Turns the parameters of {@code SAGA COMPENSATE WITH} into plain values, which the journal can keep. */
final class StoredValues {
    private StoredValues() {}

    static List<@Nullable Object> of(Arguments arguments, int count) throws SQLException {
        List<@Nullable Object> values = new ArrayList<>();
        // Repeating the setter's call on a recorder yields its length, type or calendar too.
        PreparedStatement recorder = (PreparedStatement) Proxy.newProxyInstance(
                StoredValues.class.getClassLoader(), new Class<?>[] {PreparedStatement.class}, (self, setter, call) -> {
                    values.add(value(setter.getName(), call));
                    return null;
                });
        for (int number = 1; number <= count; number++) {
            CommandExecutor.requireSet(arguments, number);
            arguments.bind(number, recorder, number);
        }
        return values;
    }

    private static @Nullable Object value(String setter, @Nullable Object[] call) throws SQLException {
        Object value = call[1];
        Object extra = call.length > 2 ? call[2] : null;
        if (value == null || setter.equals("setNull")) {
            return null;
        }
        boolean typed = setter.equals("setObject") && Objects.equals(extra, Types.OTHER) && value instanceof String;
        if (typed
                || (extra instanceof Calendar calendar
                        && !calendar.getTimeZone().hasSameRules(TimeZone.getDefault()))) {
            throw SqlStates.misuse("Parameter " + call[0] + " of SAGA COMPENSATE has a calendar or a type that the"
                    + " journal does not keep. Bind a java.time value, or CAST the parameter in the SQL.");
        }
        long length = extra instanceof Number number && !setter.equals("setObject") ? number.longValue() : -1;
        try {
            return read(value, length < 0 ? Integer.MAX_VALUE : (int) Math.min(length, Integer.MAX_VALUE), setter);
        } catch (IOException e) {
            throw new SQLException("Cannot read parameter " + call[0] + " of SAGA COMPENSATE.", SqlStates.MISUSE, e);
        }
    }

    private static Object read(Object value, int length, String setter) throws IOException, SQLException {
        if (value instanceof InputStream stream) {
            byte[] bytes = stream.readNBytes(length);
            return setter.equals("setAsciiStream") ? new String(bytes, StandardCharsets.US_ASCII) : bytes;
        }
        if (value instanceof Reader reader) {
            StringBuilder text = new StringBuilder();
            char[] chunk = new char[8192];
            for (int count = 0; count >= 0 && text.length() < length; ) {
                count = reader.read(chunk, 0, Math.min(chunk.length, length - text.length()));
                text.append(chunk, 0, Math.max(count, 0));
            }
            return text.toString();
        }
        if (value instanceof Blob blob) {
            return read(blob.getBinaryStream(), length, setter);
        }
        return value instanceof Clob clob ? read(clob.getCharacterStream(), length, setter) : value;
    }
}
