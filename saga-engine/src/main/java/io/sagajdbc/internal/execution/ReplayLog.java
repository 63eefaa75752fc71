package io.sagajdbc.internal.execution;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaHistory;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.sql.SQLNonTransientException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.concurrent.ConcurrentSkipListMap;

/** The recorded operations of a resumed saga, which its code must ask for again in the same places. */
public final class ReplayLog {
    /** What each kind of entry is called in a message. Any other is part of a step. */
    private static final Map<Class<?>, String> WORDS = Map.of(
            JournalEntry.Savepoint.class,
            "savepoint",
            JournalEntry.Rollback.class,
            "rollback",
            JournalEntry.Wait.class,
            "wait",
            JournalEntry.WaitResult.class,
            "wait",
            JournalEntry.Fork.class,
            "branch",
            JournalEntry.Join.class,
            "join");

    private final NavigableMap<String, List<LoggedEntry>> untaken = new ConcurrentSkipListMap<>();
    private final Map<String, Integer> compensatedIntents = new HashMap<>();
    private final Map<String, Integer> signalsTaken = new HashMap<>();

    private ReplayLog() {}

    static ReplayLog none() {
        return new ReplayLog();
    }

    /** Takes the whole log, and those of its entries that are to be answered from. */
    static ReplayLog of(SagaHistory history, List<LoggedEntry> replayed) {
        ReplayLog replay = new ReplayLog();
        for (LoggedEntry entry : replayed) {
            String op = entry.content().op();
            if (op != null) {
                replay.untaken.computeIfAbsent(op, key -> new ArrayList<>()).add(entry);
            }
        }
        history.ofKind(JournalEntry.Intent.class)
                .filter(intent -> intent.hasEffect() && !history.stands(intent))
                .forEach(intent -> replay.compensatedIntents.merge(intent.scope(), 1, Integer::sum));
        return replay;
    }

    public int timesCompensated(String path) {
        return compensatedIntents.getOrDefault(path, 0);
    }

    /** Only the saga's own thread waits for signals. */
    public Map<String, Integer> signalsTaken() {
        return signalsTaken;
    }

    public List<LoggedEntry> takeStep(Scope scope, String op, String name) throws SQLException {
        return take(scope, op, "step", name);
    }

    public List<LoggedEntry> takeWait(Scope scope, String op, String name) throws SQLException {
        return take(scope, op, "wait", name);
    }

    /** Returns the recorded entry of a savepoint, a fork or a join, and records it if there is none. */
    public LoggedEntry takeOrAppend(Scope scope, JournalEntry content) throws SQLException {
        List<LoggedEntry> found = take(scope, content);
        return found.isEmpty() ? EntryAppender.append(scope, content) : found.get(0);
    }

    /** One without a name is the abort of the scope, which also disposes of whatever else the scope had recorded. */
    boolean takeRollback(Scope scope, JournalEntry.Rollback rollback) throws SQLException {
        String savepoint = rollback.name();
        if (savepoint == null) {
            boolean recorded = untaken.containsKey(rollback.op());
            if (!under(scope.path()).isEmpty()) {
                scope.noteEarlierWork();
                under(scope.path()).clear();
            }
            return recorded;
        }
        if (!take(scope, rollback).isEmpty()) {
            return true;
        }
        // A new rollback would undo later steps whose results are still to be answered from the journal.
        for (Map.Entry<String, List<LoggedEntry>> later : under(scope.path()).entrySet()) {
            if (scope.branches().stream().noneMatch(branch -> later.getKey().startsWith(branch.path()))) {
                throw diverged(scope, later.getValue().get(0), "the rollback " + Text.quoted(savepoint));
            }
        }
        return false;
    }

    void enterChild(Scope parent, String path, String name) throws SQLException {
        List<LoggedEntry> found = untaken.get(path);
        if (found != null) {
            throw diverged(parent, found.get(0), "the child " + Text.quoted(name));
        }
    }

    public void requireAllTaken(Scope scope) throws SQLException {
        Map.Entry<String, List<LoggedEntry>> left =
                untaken.isEmpty() ? null : under(scope.path()).firstEntry();
        if (left != null) {
            throw diverged(scope, left.getValue().get(0), "its end");
        }
    }

    private List<LoggedEntry> take(Scope scope, JournalEntry like) throws SQLException {
        return take(scope, Objects.requireNonNull(like.op()), word(like), Objects.requireNonNull(like.name()));
    }

    private List<LoggedEntry> take(Scope scope, String op, String word, String name) throws SQLException {
        List<LoggedEntry> found = untaken.remove(op);
        if (found == null) {
            Map.Entry<String, List<LoggedEntry>> nested = under(op).firstEntry();
            if (nested == null) {
                return List.of();
            }
            throw diverged(scope, nested.getValue().get(0), "the " + word + " " + Text.quoted(name));
        }
        for (LoggedEntry entry : found) {
            if (!word.equals(word(entry.content()))
                    || !name.equals(entry.content().name())) {
                throw diverged(scope, entry, "the " + word + " " + Text.quoted(name));
            }
        }
        scope.noteEarlierWork();
        return found;
    }

    private NavigableMap<String, List<LoggedEntry>> under(String path) {
        return untaken.subMap(path, true, path + Character.MAX_VALUE, true);
    }

    private static String word(JournalEntry content) {
        return WORDS.getOrDefault(content.getClass(), "step");
    }

    private static SQLException diverged(Scope scope, LoggedEntry recorded, String now) throws SQLException {
        String name = Objects.requireNonNullElse(recorded.content().name(), "abort");
        String reason = "its code has changed: the journal has the " + word(recorded.content()) + " "
                + Text.quoted(name) + " where the code now has " + now;
        ScopeAborter.park(scope.execution(), reason);
        return new SQLNonTransientException(
                scope.execution().label() + " is parked: " + reason
                        + ". Run the old code, and give new code a new version; then `sagactl retry`.",
                SqlStates.PARKED);
    }
}
