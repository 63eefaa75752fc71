package io.sagajdbc.internal.model;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.ToNumberPolicy;
import com.google.gson.TypeAdapter;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonToken;
import com.google.gson.stream.JsonWriter;
import io.sagajdbc.internal.SqlStates;
import java.io.IOException;
import java.io.StringReader;
import java.lang.reflect.Type;
import java.sql.SQLException;
import java.sql.Time;
import java.sql.Timestamp;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.Date;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The journal's JSON. A value is only ever read as a type that code declares, never one that a row names. */
public final class Json {
    /** Characters in one stored result, argument, payload or declared compensation. */
    public static final int VALUE_LIMIT = 1 << 20;

    private static final Gson GSON = create();

    private Json() {}

    private static Gson create() {
        GsonBuilder builder = new GsonBuilder().disableHtmlEscaping().enableComplexMapKeySerialization();
        spell(builder, Instant.class, Instant::toString, Instant::parse);
        spell(builder, Duration.class, Duration::toString, Duration::parse);
        spell(builder, Period.class, Period::toString, Period::parse);
        spell(builder, LocalDate.class, LocalDate::toString, LocalDate::parse);
        spell(builder, LocalTime.class, LocalTime::toString, LocalTime::parse);
        spell(builder, LocalDateTime.class, LocalDateTime::toString, LocalDateTime::parse);
        spell(builder, OffsetTime.class, OffsetTime::toString, OffsetTime::parse);
        spell(builder, OffsetDateTime.class, OffsetDateTime::toString, OffsetDateTime::parse);
        spell(builder, ZonedDateTime.class, ZonedDateTime::toString, ZonedDateTime::parse);
        spell(builder, Year.class, Year::toString, Year::parse);
        spell(builder, YearMonth.class, YearMonth::toString, YearMonth::parse);
        spell(builder, MonthDay.class, MonthDay::toString, MonthDay::parse);
        spell(builder, java.sql.Date.class, java.sql.Date::toString, java.sql.Date::valueOf);
        spell(builder, Time.class, Time::toString, Time::valueOf);
        // Gson's own forms for these two drop the fraction and depend on the time zone.
        spell(builder, Date.class, date -> date.toInstant().toString(), text -> Date.from(Instant.parse(text)));
        spell(
                builder,
                Timestamp.class,
                stamp -> stamp.toInstant().toString(),
                text -> Timestamp.from(Instant.parse(text)));
        return builder.registerTypeHierarchyAdapter(ZoneId.class, new AsText<>(ZoneId::getId, ZoneId::of).nullSafe())
                .setObjectToNumberStrategy(ToNumberPolicy.BIG_DECIMAL)
                .create();
    }

    private static <T> void spell(
            GsonBuilder builder, Class<T> type, Function<T, String> writer, Function<String, T> reader) {
        builder.registerTypeAdapter(type, new AsText<>(writer, reader).nullSafe());
    }

    /** Writes one of the journal's own records. */
    public static String write(Object record) {
        return ascii(GSON.toJson(record));
    }

    /** Returns the fields of one of the journal's own records. */
    public static JsonObject fieldsOf(Object record) {
        return GSON.toJsonTree(record).getAsJsonObject();
    }

    /** Reads one of the journal's own records. */
    public static <T> T read(String json, Class<T> type) throws DamagedJournalException {
        return read(type, () -> GSON.fromJson(json, type));
    }

    /** Makes one of the journal's own records of its fields. */
    public static <T> T read(JsonElement fields, Class<T> type) throws DamagedJournalException {
        return read(type, () -> GSON.fromJson(fields, type));
    }

    private static <T> T read(Class<T> type, Supplier<T> parser) throws DamagedJournalException {
        try {
            return Objects.requireNonNull(parser.get());
        } catch (RuntimeException e) {
            throw new DamagedJournalException("its "
                    + type.getSimpleName().replaceAll(".*(?=[A-Z])", "").toLowerCase(Locale.ROOT) + " is not valid");
        }
    }

    /** Writes a value of the application's; {@code what} names it in the {@code SG005} if that cannot be done. */
    public static String writeValue(@Nullable Object value, Type type, String what, int limit) throws SQLException {
        String json;
        try {
            json = value == null ? "null" : ascii(GSON.toJson(value, type));
        } catch (RuntimeException | StackOverflowError e) {
            throw SqlStates.misuse(
                    what + " cannot be stored as JSON (" + e.getClass().getSimpleName()
                            + "). Use a record or a plain class without cycles, or store a key.");
        }
        if (json.length() > limit) {
            throw SqlStates.misuse(what + " is longer than " + limit + " characters as JSON. Store a key to it.");
        }
        return json;
    }

    public static @Nullable Object readValue(@Nullable String json, Type type, String what) throws SQLException {
        try {
            return json == null || type.equals(void.class) || type.equals(Void.class)
                    ? null
                    : GSON.fromJson(json, type);
        } catch (RuntimeException e) {
            // The parser's message may quote the value.
            throw SqlStates.misuse(what + " cannot be read from JSON as " + type.getTypeName()
                    + ". Declare a concrete type that fits what was stored.");
        }
    }

    /** As {@link #readValue}, for a class that may be a primitive's. */
    @SuppressWarnings("unchecked") // Gson answers with that class or its box.
    public static <T> @Nullable T readAs(@Nullable String json, Class<T> type, String what) throws SQLException {
        return (T) readValue(json, type, what);
    }

    /** Refuses a type whose values would come back as something else. */
    public static void checkReadable(Class<?> type, String what) throws SQLException {
        if (type.getTypeParameters().length > 0) {
            throw SqlStates.misuse(what + " is declared as " + type.getName()
                    + ", whose element type is not known at run time. Use an array, or wrap it in a record.");
        }
    }

    /** Splits an array into the JSON of its elements. */
    public static List<String> elements(String json) throws DamagedJournalException {
        return read(json, JsonArray.class).asList().stream()
                .map(JsonElement::toString)
                .toList();
    }

    public static boolean isValid(String json) {
        try (JsonReader reader = new JsonReader(new StringReader(json))) {
            reader.skipValue();
            return reader.peek() == JsonToken.END_DOCUMENT;
        } catch (IOException e) {
            return false;
        }
    }

    /** ASCII survives every connection's character set. */
    private static String ascii(String json) {
        if (json.chars().allMatch(c -> c < 0x7f)) {
            return json;
        }
        StringBuilder escaped = new StringBuilder(json.length() + 64);
        for (int i = 0; i < json.length(); i++) {
            char c = json.charAt(i);
            if (c < 0x7f) {
                escaped.append(c);
            } else {
                escaped.append("\\u").append(HexFormat.of().toHexDigits(c));
            }
        }
        return escaped.toString();
    }

    private static final class AsText<T> extends TypeAdapter<T> {
        private final Function<T, String> writer;
        private final Function<String, T> reader;

        AsText(Function<T, String> writer, Function<String, T> reader) {
            this.writer = writer;
            this.reader = reader;
        }

        @Override
        public void write(JsonWriter out, T value) throws IOException {
            out.value(writer.apply(value));
        }

        @Override
        public T read(JsonReader in) throws IOException {
            try {
                return reader.apply(in.nextString());
            } catch (DateTimeException e) {
                throw new JsonParseException(e);
            }
        }
    }
}
