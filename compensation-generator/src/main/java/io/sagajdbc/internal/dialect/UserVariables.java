package io.sagajdbc.internal.dialect;

import java.math.BigDecimal;
import java.sql.Blob;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
import java.util.Collection;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The user variables of a {@link SessionContext}. A value is stored as a letter for its type, a colon and its text. */
public final class UserVariables {
    private UserVariables() {}

    /** Returns what selects the variables among these names, each after a comma. */
    public static String selectList(Collection<String> names) {
        return among(names).stream().map(name -> ", " + name).collect(Collectors.joining());
    }

    /** Reads what {@link #selectList} selected, from JDBC column {@code first} on. */
    public static Map<String, String> read(ResultSet row, int first, Collection<String> names) throws SQLException {
        Map<String, String> values = new TreeMap<>();
        int column = first;
        for (String name : among(names)) {
            values.put(name, stored(row, column++));
        }
        return values;
    }

    private static String stored(ResultSet row, int column) throws SQLException {
        Object value = row.getObject(column);
        if (value == null) {
            return "";
        } else if (value instanceof byte[] || value instanceof Blob) {
            return "x:" + HexFormat.of().formatHex(row.getBytes(column));
        } else if (value instanceof Double || value instanceof Float) {
            return "f:" + value;
        } else if (value instanceof Number) {
            return "n:" + value;
        }
        return value instanceof Boolean ? "b:" + value : "s:" + row.getString(column);
    }

    /** Returns those of the names that are variables', which may therefore stand in SQL as they are. */
    public static List<String> among(Collection<String> names) {
        return names.stream()
                .filter(SessionContexts.VARIABLE.asMatchPredicate())
                .toList();
    }

    /** Binds a value that {@link #read} returned. */
    public static void bind(PreparedStatement statement, int index, @Nullable String stored) throws SQLException {
        if (stored == null || stored.length() < 2) {
            statement.setNull(index, Types.VARCHAR);
            return;
        }
        String text = stored.substring(2);
        switch (stored.charAt(0)) {
            case 'x' -> statement.setBytes(index, HexFormat.of().parseHex(text));
            case 'f' -> statement.setDouble(index, Double.parseDouble(text));
            case 'b' -> statement.setBoolean(index, Boolean.parseBoolean(text));
            case 'n' -> {
                if (text.matches("-?\\d{1,18}")) {
                    statement.setLong(index, Long.parseLong(text));
                } else {
                    statement.setBigDecimal(index, new BigDecimal(text));
                }
            }
            default -> statement.setString(index, text);
        }
    }
}
