package io.sagajdbc.internal.cli;

import io.sagajdbc.internal.cli.admin.Action;
import io.sagajdbc.internal.cli.admin.ActionPlan;
import io.sagajdbc.internal.cli.admin.InspectionReport;
import io.sagajdbc.internal.cli.admin.Result;
import io.sagajdbc.internal.model.SagaHeader;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Words reports, plans and results for a terminal. */
final class Printer {
    private static final String INDENT = "  ";
    private static final Pattern NEEDS_NO_QUOTES = Pattern.compile("-?\\d+(\\.\\d+)?|\\*\\*\\*");

    private final Terminal terminal;

    Printer(Terminal terminal) {
        this.terminal = terminal;
    }

    void report(InspectionReport saga) {
        terminal.line(SagaHeader.label(saga.id(), saga.name()) + " is " + saga.state());
        field("Reason", saga.reason());
        field("Needs", saga.needs());
        field("Started", saga.startedAt() + " (" + age(saga.startedAt()) + " ago)");
        field("Deadline", saga.deadline());
        field("Owner", saga.node());
        field("Database", saga.database());
        terminal.line("");
        InspectionReport.Step previous = null;
        for (InspectionReport.Step step : saga.steps()) {
            for (int level = previous == null ? 0 : sharedLevels(previous, step);
                    level < step.within().size();
                    level++) {
                terminal.line(INDENT.repeat(level) + step.within().get(level) + "/");
            }
            step(INDENT.repeat(step.within().size()), step, saga.conflicts());
            previous = step;
        }
        if (!saga.audit().isEmpty()) {
            terminal.line("");
            saga.audit()
                    .forEach(done -> terminal.line(done.at() + "  " + done.action() + " by " + done.who()
                            + (done.why() == null ? "" : ": " + done.why())));
        }
        if (!saga.actions().isEmpty()) {
            terminal.line("");
            terminal.line(Stream.of(Action.values())
                    .filter(action -> saga.actions().contains(action.word()))
                    .map(Action::command)
                    .collect(Collectors.joining(", ", "You can: ", ". Add --dry-run to see what would happen.")));
        }
    }

    /** Two children may have one name, so their scopes must agree too. */
    private static int sharedLevels(InspectionReport.Step one, InspectionReport.Step other) {
        return Math.min(
                commonPrefix(one.within(), other.within()),
                commonPrefix(
                        List.of(one.scope().split("\\.", -1)),
                        List.of(other.scope().split("\\.", -1))));
    }

    private static int commonPrefix(List<String> one, List<String> other) {
        int mismatch = Arrays.mismatch(one.toArray(), other.toArray());
        return mismatch < 0 ? one.size() : mismatch;
    }

    private void field(String label, @Nullable String value) {
        if (value != null) {
            terminal.line(String.format(Locale.ROOT, "  %-9s %s", label, value));
        }
    }

    private void step(String indent, InspectionReport.Step step, List<InspectionReport.Conflict> conflicts) {
        terminal.line(indent + step.position() + ". " + step.kind().toLowerCase(Locale.ROOT) + named(step.name())
                + (step.database() == null ? "" : " in " + step.database())
                + "  " + step.at() + (step.status() == InspectionReport.Status.STANDS ? "" : "  " + step.status()));
        String inside = indent + INDENT + INDENT;
        for (InspectionReport.Change change : step.changes()) {
            terminal.line(inside + change.operation() + " " + change.table() + key(change.key()));
            change.columns().stream()
                    .filter(column ->
                            change.operation().equals("UPDATE") || !change.key().containsKey(column.column()))
                    .forEach(column ->
                            terminal.line(inside + INDENT + column.column() + ": " + difference(change, column)));
        }
        if (step.rows() > step.changes().size()) {
            terminal.line(inside + "and " + count(step.rows() - step.changes().size(), "more row")
                    + "; raise --rows to see them");
        }
        optional(inside + "result: ", step.result());
        optional(inside + "error: ", step.error());
        compensation(
                inside,
                step.inverse(),
                step.handlers(),
                step.status() == InspectionReport.Status.PARKED ? conflicts : List.of());
    }

    private static String difference(InspectionReport.Change change, InspectionReport.Difference column) {
        return switch (change.operation()) {
            case "INSERT" -> value(column.after());
            case "DELETE" -> value(column.before());
            default -> value(column.before()) + " → " + value(column.after());
        };
    }

    private void compensation(
            String indent,
            List<InspectionReport.Inverse> inverse,
            List<String> handlers,
            List<InspectionReport.Conflict> conflicts) {
        for (InspectionReport.Inverse statement : inverse) {
            String values = statement.parameters().stream().map(Printer::value).collect(Collectors.joining(", "));
            terminal.line(indent
                    + (statement.declared() ? "undo, as declared: " : "undo: ")
                    + statement.sql().replaceAll("\\s*\\n\\s*", " ")
                    + (values.isEmpty() ? "" : "  -- " + values));
        }
        handlers.forEach(name -> terminal.line(indent + "undo: the application's handler '" + name + "'"));
        for (InspectionReport.Conflict conflict : conflicts) {
            terminal.line(indent + "CONFLICT " + conflict.table() + key(conflict.key()) + ": " + conflict.reason());
            if (conflict.column() != null) {
                terminal.line(indent + INDENT + conflict.column() + ": " + value(conflict.before()) + " → "
                        + value(conflict.after()) + ", and now " + value(conflict.current()));
            }
        }
    }

    void plan(ActionPlan plan) {
        String verb = switch (plan.outcome()) {
            case DONE, SKIPPED -> plan.reason() == null ? " would be compensated" : " would go on";
            case WAITING -> " would be left waiting";
            case PARKED -> " would park";
            case FAILED -> " would be refused";
        };
        terminal.line(SagaHeader.label(plan.id(), plan.name()) + verb + because(plan.reason()));
        for (ActionPlan.Step step : plan.steps()) {
            terminal.line(INDENT + "step " + step.position() + named(step.name()) + because(step.note()));
            compensation(INDENT + INDENT, step.inverse(), step.handlers(), step.conflicts());
        }
    }

    void result(Result result) {
        String advice = switch (result.outcome()) {
            case PARKED -> " See `sagactl show` for what you can do.";
            case WAITING -> " It is left for the application, whose recovery goes on with it.";
            default -> "";
        };
        String line = SagaHeader.label(result.id(), result.name()) + " is " + result.state() + because(result.reason());
        terminal.line(line + (line.endsWith(".") ? "" : ".") + advice);
    }

    private void optional(String label, @Nullable String text) {
        if (text != null) {
            terminal.line(label + text);
        }
    }

    private static String because(@Nullable String reason) {
        return reason == null ? "" : ": " + reason;
    }

    private static String named(@Nullable String name) {
        return name == null ? "" : " '" + name + "'";
    }

    private static String key(Map<String, @Nullable String> key) {
        return key.isEmpty()
                ? ""
                : key.entrySet().stream()
                        .map(part -> part.getKey() + " = " + value(part.getValue()))
                        .collect(Collectors.joining(", ", " (", ")"));
    }

    private static String value(@Nullable String value) {
        return value == null
                ? "NULL"
                : NEEDS_NO_QUOTES.matcher(value).matches() ? value : "'" + value.replace("'", "''") + "'";
    }

    static String count(long count, String noun) {
        return count + " " + noun + (count == 1 ? "" : "s");
    }

    static String age(String since) {
        long seconds = Math.max(
                0, Duration.between(Instant.parse(since), Instant.now()).toSeconds());
        if (seconds < 120) {
            return seconds + "s";
        }
        return seconds < 7200 ? seconds / 60 + "m" : seconds < 172_800 ? seconds / 3600 + "h" : seconds / 86_400 + "d";
    }
}
