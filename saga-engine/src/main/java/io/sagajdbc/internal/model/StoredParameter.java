package io.sagajdbc.internal.model;

import io.sagajdbc.internal.SqlStates;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Date;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Time;
import java.sql.Timestamp;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.Base64;
import java.util.GregorianCalendar;
import java.util.List;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A parameter of declared SQL, spelled so that any JVM in any time zone binds the same value. */
public record StoredParameter(String type, @Nullable String text) {
    private static final List<Form<?>> FORMS = List.of(
            plain("text", String.class, text -> text),
            plain("boolean", Boolean.class, Boolean::valueOf),
            plain("int8", Byte.class, Byte::valueOf),
            plain("int16", Short.class, Short::valueOf),
            plain("int32", Integer.class, Integer::valueOf),
            plain("int64", Long.class, Long::valueOf),
            plain("float32", Float.class, Float::valueOf),
            plain("float64", Double.class, Double::valueOf),
            plain("decimal", BigDecimal.class, BigDecimal::new),
            plain("uuid", UUID.class, UUID::fromString),
            plain("date", LocalDate.class, LocalDate::parse),
            plain("time", LocalTime.class, LocalTime::parse),
            plain("timetz", OffsetTime.class, OffsetTime::parse),
            plain("timestamp", LocalDateTime.class, LocalDateTime::parse),
            plain("timestamptz", OffsetDateTime.class, OffsetDateTime::parse),
            new Form<>("bytes", byte[].class, Base64.getEncoder()::encodeToString, Base64.getDecoder()::decode),
            new Form<>("decimal", BigInteger.class, BigInteger::toString, BigDecimal::new),
            new Form<>("text", Character.class, String::valueOf, text -> text),
            new Form<>("date", Date.class, date -> date.toLocalDate().toString(), LocalDate::parse),
            new Form<>("time", Time.class, time -> time.toLocalTime().toString(), LocalTime::parse),
            new Form<>("timestamptz", Instant.class, Instant::toString, OffsetDateTime::parse),
            // A Timestamp means its wall clock to one column type and its instant to another, so both are kept.
            new Form<>(
                    "wallclock",
                    Timestamp.class,
                    stamp -> stamp.toInstant().atZone(ZoneId.systemDefault()).toString(),
                    ZonedDateTime::parse));

    public static StoredParameter of(@Nullable Object value) throws SQLException {
        if (value == null) {
            return new StoredParameter("null", null);
        }
        for (Form<?> form : FORMS) {
            if (form.javaType().isInstance(value)) {
                return new StoredParameter(form.name(), form.spell(value));
            }
        }
        throw SqlStates.misuse("A compensation cannot store a parameter of "
                + value.getClass().getName() + ". Pass it as text and cast it in the SQL.");
    }

    public void bind(PreparedStatement statement, int index) throws SQLException {
        Object value = text == null ? null : parse(text);
        if (value instanceof ZonedDateTime moment) {
            statement.setTimestamp(index, Timestamp.from(moment.toInstant()), GregorianCalendar.from(moment));
        } else {
            statement.setObject(index, value);
        }
    }

    private Object parse(String spelled) throws DamagedJournalException {
        try {
            return FORMS.stream()
                    .filter(form -> form.name().equals(type))
                    .findFirst()
                    .orElseThrow()
                    .reader()
                    .apply(spelled);
        } catch (RuntimeException e) {
            throw new DamagedJournalException("a parameter of its declared compensation is not valid");
        }
    }

    private static <T> Form<T> plain(String name, Class<T> type, Function<String, Object> reader) {
        return new Form<>(name, type, String::valueOf, reader);
    }

    private record Form<T>(
            String name, Class<T> javaType, Function<T, String> writer, Function<String, Object> reader) {
        String spell(Object value) {
            return writer.apply(javaType.cast(value));
        }
    }
}
