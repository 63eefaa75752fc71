package io.sagajdbc.internal.model;

import io.sagajdbc.Recovery;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * Chooses where a saga runs on from after a crash: in each branch its last savepoint, unless something that the branch
 * was forked after is itself struck out. What lies beyond is undone and runs again.
 */
public final class RewindPlan {
    private final SagaHistory history;
    private final boolean forward;
    private final Map<String, List<LoggedEntry>> strands = new HashMap<>();
    private final Map<Long, LoggedEntry> joins = new HashMap<>();
    private final Set<Long> struckOut = new HashSet<>();
    private final List<LoggedEntry> entries;

    /** Takes the entries that a resume would replay, less the remote steps that never committed. */
    public RewindPlan(SagaHistory history, List<LoggedEntry> entries, Recovery mode) {
        this.history = history;
        this.entries = entries;
        this.forward = mode == Recovery.FORWARD
                || entries.stream().anyMatch(entry -> entry.content().irrevocable() && history.stands(entry));
        strands.put("", new ArrayList<>());
        for (LoggedEntry entry : entries) {
            strandOf(entry.scope()).add(entry);
            if (entry.content() instanceof JournalEntry.Fork fork) {
                strands.put(fork.op(), new ArrayList<>());
            } else if (entry.content() instanceof JournalEntry.Join join) {
                joins.putIfAbsent(join.answers(), entry);
            }
        }
        cut("", false);
    }

    private List<LoggedEntry> strandOf(String scope) {
        String path = scope;
        while (!strands.containsKey(path)) {
            path = path.substring(0, path.lastIndexOf('.', path.length() - 2) + 1);
        }
        return Objects.requireNonNull(strands.get(path));
    }

    /** Returns whether any of the strand's work is struck out. */
    private boolean cut(String path, boolean voided) {
        List<LoggedEntry> strand = strands.getOrDefault(path, List.of());
        long savepoint = voided
                ? 0
                : strand.stream()
                        .filter(this::isSavepoint)
                        .mapToLong(LoggedEntry::seq)
                        .max()
                        .orElse(0);
        boolean redone = false;
        boolean anyBranchRedone = false;
        Set<Long> redoneBranches = new HashSet<>();
        for (LoggedEntry entry : strand) {
            if (entry.content() instanceof JournalEntry.Fork fork) {
                LoggedEntry join = joins.get(entry.seq());
                boolean behindUs = join != null && join.seq() <= savepoint;
                String branch = fork.op();
                if (!behindUs && cut(branch, voided || redone)) {
                    redoneBranches.add(entry.seq());
                    anyBranchRedone = true;
                }
                if (entry.seq() > savepoint
                        && strands.getOrDefault(branch, List.of()).stream().allMatch(this::isStruckOut)) {
                    struckOut.add(entry.seq());
                }
            } else if (entry.seq() > savepoint) {
                struckOut.add(entry.seq());
                redone |=
                        !(entry.content() instanceof JournalEntry.Join join) || redoneBranches.contains(join.answers());
            }
        }
        return redone || anyBranchRedone;
    }

    private boolean isSavepoint(LoggedEntry entry) {
        if (entry.content().op() == null || !history.stands(entry)) {
            return entry.is(JournalEntry.Input.class);
        }
        return entry.is(JournalEntry.Savepoint.class)
                || entry.is(JournalEntry.Wait.class)
                || entry.is(JournalEntry.WaitResult.class)
                || (forward
                        && (entry.isStep()
                                || entry.is(JournalEntry.StepResult.class)
                                || entry.is(JournalEntry.Intent.class)
                                || entry.is(JournalEntry.Fork.class)));
    }

    private boolean isStruckOut(LoggedEntry entry) {
        return struckOut.contains(entry.seq());
    }

    public List<LoggedEntry> kept() {
        return entries.stream().filter(entry -> !isStruckOut(entry)).toList();
    }

    /** The last entry that a resume will not run again. */
    public long progress() {
        return kept().stream()
                .filter(this::isSavepoint)
                .mapToLong(LoggedEntry::seq)
                .max()
                .orElse(0);
    }

    /** The first and last of each run of the log's entries that are struck out now. */
    public List<Long> ranges() {
        List<Long> ranges = new ArrayList<>();
        boolean inRange = false;
        for (LoggedEntry entry : history.entries()) {
            if (isStruckOut(entry) && inRange) {
                ranges.set(ranges.size() - 1, entry.seq());
            } else if (isStruckOut(entry)) {
                ranges.addAll(List.of(entry.seq(), entry.seq()));
            }
            inRange = isStruckOut(entry);
        }
        return ranges;
    }
}
