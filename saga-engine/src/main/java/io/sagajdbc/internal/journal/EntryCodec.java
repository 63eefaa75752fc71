package io.sagajdbc.internal.journal;

import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import io.sagajdbc.internal.model.DamagedJournalException;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.Json;
import io.sagajdbc.internal.support.Text;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The stored form of a {@link JournalEntry} in format 1: a kind, and a note in JSON that leaves defaults out. */
public final class EntryCodec {
    private static final String WITHIN = "within";

    /** Every field that a note may have, in the stored order. A component of any other name cannot be stored. */
    private static final List<String> FIELDS = List.of(
            "name",
            WITHIN,
            "op",
            "value",
            "error",
            "errorType",
            "errorState",
            "irrevocable",
            "key",
            "answers",
            "compensations",
            "rules",
            "idioms",
            "contexts",
            "database",
            "label",
            "after",
            "ordinal",
            "ranges",
            "until",
            "signal");

    /** A wait's result is stored as a step's is, and is told from it by its time. */
    private static final Map<String, Class<? extends JournalEntry>> TYPES = Map.ofEntries(
            Map.entry("INPUT", JournalEntry.Input.class),
            Map.entry("STEP", JournalEntry.Step.class),
            Map.entry("REMOTE", JournalEntry.RemoteStep.class),
            Map.entry("INTENT", JournalEntry.Intent.class),
            Map.entry("DONE", JournalEntry.StepResult.class),
            Map.entry("FAILED", JournalEntry.StepFailure.class),
            Map.entry("SAVEPOINT", JournalEntry.Savepoint.class),
            Map.entry("ROLLBACK", JournalEntry.Rollback.class),
            Map.entry("REWIND", JournalEntry.Rewind.class),
            Map.entry("FORK", JournalEntry.Fork.class),
            Map.entry("JOINED", JournalEntry.Join.class),
            Map.entry("WAIT", JournalEntry.Wait.class),
            Map.entry("TOKEN", JournalEntry.Token.class),
            Map.entry("ENTERED", JournalEntry.Entered.class),
            Map.entry("LEFT", JournalEntry.Left.class),
            Map.entry("VOID", JournalEntry.Placeholder.class));

    private static final Map<Class<?>, String> KINDS =
            TYPES.entrySet().stream().collect(Collectors.toUnmodifiableMap(Map.Entry::getValue, Map.Entry::getKey));

    private EntryCodec() {}

    /** What a note holds. */
    record Decoded(List<String> within, JournalEntry content) {}

    public static String kindOf(JournalEntry content) {
        return Objects.requireNonNull(KINDS.get(
                content instanceof JournalEntry.WaitResult ? JournalEntry.StepResult.class : content.getClass()));
    }

    /** An entry that has nothing to say has no note. */
    static @Nullable String noteOf(List<String> within, JournalEntry content) {
        JsonObject fields = Json.fieldsOf(content);
        if (!FIELDS.containsAll(fields.keySet())) {
            throw new IllegalStateException("The format has no place for one of " + fields.keySet());
        }
        JsonArray names = new JsonArray();
        within.forEach(names::add);
        fields.add(WITHIN, names);
        JsonObject note = new JsonObject();
        for (String name : FIELDS) {
            JsonElement value = fields.get(name);
            if (value != null && !value.equals(new JsonArray(0)) && !value.equals(new JsonPrimitive(false))) {
                note.add(name, value);
            }
        }
        return note.size() == 0 ? null : Json.write(note);
    }

    static Decoded decode(String kind, @Nullable String note) throws DamagedJournalException {
        JsonObject fields = note == null ? new JsonObject() : Json.read(note, JsonObject.class);
        Class<? extends JournalEntry> type =
                kind.equals("DONE") && fields.has("until") ? JournalEntry.WaitResult.class : TYPES.get(kind);
        if (type == null) {
            throw new DamagedJournalException("it has an entry of the unknown kind " + Text.quoted(kind));
        }
        for (String list : List.of(WITHIN, "compensations", "ranges")) {
            fields.asMap().putIfAbsent(list, new JsonArray(0));
        }
        return new Decoded(List.of(Json.read(fields.get(WITHIN), String[].class)), Json.read(fields, type));
    }
}
