package io.sagajdbc.internal.execution;

import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.journal.JournalSchema;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaErrors;
import io.sagajdbc.internal.model.StateDetail;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A saga, a child, a branch or a named step, while it is open. Its path is its parent's and an ordinal, so one prefix
 * covers a whole subtree, and code that runs again arrives at the same paths.
 */
public final class Scope {
    /** How many children, branches and named steps may be inside one another. */
    public static final int DEPTH_LIMIT = 100;

    private final SagaExecution execution;
    private final @Nullable Scope parent;
    private final Kind kind;
    private final String path;
    private final List<String> names;
    private final AtomicInteger ordinal = new AtomicInteger();
    private final AtomicLong steps = new AtomicLong();
    private final long startSeq;

    final List<StateDetail.Mark> savepoints = new ArrayList<>();
    private final Set<Scope> branches = ConcurrentHashMap.newKeySet(1);

    @Nullable
    Scope outer;

    @Nullable
    String idempotencyKey;

    boolean locked;

    private volatile @Nullable Long deadlineNanos;
    private volatile @Nullable String closedBecause;
    private volatile @Nullable Finish finish;
    private volatile boolean written;
    private volatile boolean replayed;

    private Scope(SagaExecution execution, @Nullable Scope parent, Kind kind, String path, List<String> names) {
        this.execution = execution;
        this.parent = parent;
        this.kind = kind;
        this.path = path;
        this.names = names;
        this.startSeq = execution.isResumed() ? 0 : execution.sequence.last();
        this.locked = parent != null ? parent.locked : execution.terms().isLocked();
    }

    /** The outermost scope in this JVM. Its path is empty unless the saga was joined by token. */
    public static Scope root(SagaExecution execution, String path) {
        return new Scope(execution, null, Kind.SAGA, path, List.of());
    }

    /** Takes a null name for a level that users do not see. */
    public Scope open(Kind innerKind, String innerPath, @Nullable String name) throws SQLException {
        if (names.size() == DEPTH_LIMIT || innerPath.length() > JournalSchema.SCOPE_LENGTH - 40) {
            throw SqlStates.misuse(execution.label() + " may nest children, branches and steps " + DEPTH_LIMIT
                    + " deep, and no deeper. Is a SAGA END missing?");
        }
        List<String> inner = name == null
                ? names
                : Stream.concat(names.stream(), Stream.of(name)).toList();
        return new Scope(execution, this, innerKind, innerPath, inner);
    }

    /** The path of the next child, branch, step, savepoint or wait. */
    public String nextPath() {
        return path + ordinal.incrementAndGet() + ".";
    }

    public SagaExecution execution() {
        return execution;
    }

    public @Nullable Scope parent() {
        return parent;
    }

    public String path() {
        return path;
    }

    public boolean isLocked() {
        return locked;
    }

    /** The branches that were begun in it and are still running. */
    public Set<Scope> branches() {
        return branches;
    }

    /** Makes it the scope of an outside step. */
    public void setIdempotencyKey(String key) {
        idempotencyKey = key;
    }

    /** Binds a saga that recovery has taken up. */
    public void bindAsRoot(SagaBinding binding) {
        binding.enter(this);
        execution.binding = binding;
    }

    /** Forgets the irrevocable intent of an alternate that has failed. */
    public void dropIrrevocable() {
        execution.irrevocable.removeIf(entry -> entry.scope().equals(path));
    }

    Kind kind() {
        return kind;
    }

    public String id() {
        String root = execution.header().id();
        return path.isEmpty() ? root : root + "/" + path.substring(0, path.length() - 1);
    }

    public String name() {
        return names.isEmpty() ? execution.header().name() : names.get(names.size() - 1);
    }

    int ordinal() {
        return ordinal.get();
    }

    /** No entry of this scope is as old as this. */
    long startSeq() {
        return startSeq;
    }

    /** An entry at that place in the saga's order, and in this scope. */
    LoggedEntry entry(long seq, JournalEntry content) {
        return LoggedEntry.of(seq, path, names, content);
    }

    List<String> names() {
        return names;
    }

    Scope root() {
        return parent == null ? this : parent.root();
    }

    /** The innermost saga or child that this is or is in. */
    public Scope saga() {
        return parent == null || kind == Kind.SAGA ? this : parent.saga();
    }

    /** What fails as a whole when a branch of it fails: the innermost saga, child or named step. */
    public Scope unit() {
        return parent != null && kind.isBranch() ? parent.unit() : this;
    }

    /** The innermost branch that this is or is in, else the root: one thread of control. */
    public Scope strand() {
        return parent == null || kind.isBranch() ? this : parent.strand();
    }

    boolean isWithin(Scope other) {
        return equals(other) || (parent != null && parent.isWithin(other));
    }

    public boolean isInNamedStep() {
        return kind == Kind.STEP || (parent != null && parent.isInNamedStep());
    }

    /** Whether a resume runs this code again and answers from the journal. A named step's inside is all or nothing. */
    public boolean isReplayable() {
        return execution.resumable() && !isInNamedStep();
    }

    void expireIn(Duration timeout) {
        deadlineNanos = nanos() + timeout.toNanos();
    }

    private long nanos() {
        return execution.context().environment().clock().nanos();
    }

    /** Throws {@code SG002} if nothing more may commit in this scope. */
    public void checkOpen() throws SQLException {
        execution.checkRunning();
        for (Scope scope = this; scope != null; scope = scope.parent) {
            Long deadline = scope.deadlineNanos;
            String reason = deadline != null && nanos() - deadline >= 0 ? "has timed out" : scope.closedBecause;
            if (reason != null) {
                throw SagaErrors.fenced(
                        execution.header(),
                        scope.parent == null
                                ? reason
                                : "has a part, " + Text.quoted(scope.name()) + ", that " + reason);
            }
        }
    }

    /** Shuts out later commits. The first reason stays. */
    public void close(String reason) {
        if (closedBecause == null) {
            closedBecause = reason;
        }
    }

    public void finish(Finish how) {
        finish = how;
        close(how == Finish.ENDED ? "has ended" : how == Finish.ABORTED ? "was aborted" : "was detached");
    }

    public @Nullable Finish finish() {
        return finish;
    }

    /** Called before an entry is written, since one that seems to fail may still be there. */
    void noteWriting() {
        for (Scope scope = this; scope != null; scope = scope.parent) {
            scope.written = true;
        }
    }

    boolean hasWritten() {
        return written;
    }

    /** Notes that an earlier run, in this JVM or another, left entries here. */
    public void noteEarlierWork() {
        for (Scope scope = this; scope != null; scope = scope.parent) {
            scope.replayed = true;
        }
    }

    boolean hasEarlierWork() {
        return replayed;
    }

    public void countSteps(long more) {
        for (Scope scope = this; scope != null; scope = scope.parent) {
            scope.steps.addAndGet(more);
        }
    }

    public long steps() {
        return steps.get();
    }

    StateDetail.Frame frame() {
        return new StateDetail.Frame(path, name(), ordinal.get(), steps.get(), locked, List.copyOf(savepoints));
    }

    void restore(StateDetail.Frame frame) {
        ordinal.set(frame.ordinal());
        steps.set(frame.steps());
        locked = frame.locked();
        savepoints.addAll(frame.savepoints());
        replayed = true;
    }

    /** What a scope is the scope of. */
    public enum Kind {
        SAGA,
        STEP,
        FORKED,
        CARRIED;

        boolean isBranch() {
            return this == FORKED || this == CARRIED;
        }
    }

    /** How a scope was left. */
    public enum Finish {
        ENDED,
        ABORTED,
        DETACHED
    }
}
