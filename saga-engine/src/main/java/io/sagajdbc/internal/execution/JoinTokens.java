package io.sagajdbc.internal.execution;

import io.sagajdbc.SagaScope;
import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.journal.SagaRepository;
import io.sagajdbc.internal.model.JournalEntry;
import io.sagajdbc.internal.model.LoggedEntry;
import io.sagajdbc.internal.model.SagaErrors;
import io.sagajdbc.internal.model.SagaHeader;
import io.sagajdbc.internal.model.SagaHistory;
import io.sagajdbc.internal.support.Ids;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Tokens by which other services join a saga. A token is {@code sg1.HOME.ID.SEQ.SECRET}: the home database's id, the
 * saga's id, and the place and secret of an entry at home that holds only the secret's digest.
 */
public final class JoinTokens {
    private static final int LONGEST = 1024;
    private static final Pattern FORM =
            Pattern.compile("sg1\\.([0-9a-z]{1,40})\\.([\\w-]+)\\.(\\d{1,18})\\.([\\w-]{22})");
    private static final Base64.Encoder ENCODER = Base64.getUrlEncoder().withoutPadding();

    private JoinTokens() {}

    public static String issue(SagaBinding binding) throws SQLException {
        Scope scope = binding.required("A token");
        SagaExecution execution = scope.execution();
        if (scope.isReplayable()) {
            throw SqlStates.misuse(execution.label() + " can resume, so another service's writes belong in a named step"
                    + " too. Ask for the token inside the step that makes the call.");
        }
        scope.checkOpen();
        execution.ensureRecorded(binding.openStepsIn(scope).stream()
                .map(step -> step.participant().database())
                .findFirst()
                .orElse(null));
        execution.sequence.share();
        String secret = ENCODER.encodeToString(Ids.secret());
        long seq = EntryAppender.append(scope, new JournalEntry.Token(Ids.digest(secret)))
                .seq();
        String id = encode(execution.header().id());
        return String.join(".", "sg1", execution.repository().id(), id, Long.toString(seq), secret);
    }

    public static SagaScope accept(ExecutionContext context, String token) throws SQLException {
        SagaBinding binding = context.binding();
        binding.requireNoWrites("Joining a saga");
        Matcher parts = FORM.matcher(token.length() > LONGEST ? "" : token.strip());
        if (!parts.matches() || parts.group(2).length() % 4 == 1) {
            throw forged();
        }
        SagaRepository home = context.databases()
                .withId(parts.group(1))
                .orElseThrow(() -> SqlStates.misuse("The token's saga has its home in the database " + parts.group(1)
                        + ", which this JVM does not know. Name that database in saga.url or Sagas.recover(...)."))
                .open();
        String id = new String(Base64.getUrlDecoder().decode(parts.group(2)), StandardCharsets.UTF_8);
        if (id.indexOf(0) >= 0 || !encode(id).equals(parts.group(2))) {
            throw forged();
        }
        SagaHeader saga = home.find(id).orElseThrow(JoinTokens::forged);
        LoggedEntry issued = home.entry(saga, Long.parseLong(parts.group(3)))
                .filter(entry -> opens(entry, parts.group(4)))
                .orElseThrow(JoinTokens::forged);
        Scope scope = enter(context, home, saga, issued);
        binding.enter(scope);
        return new ScopeHandle(binding, scope);
    }

    private static String encode(String id) {
        return ENCODER.encodeToString(id.getBytes(StandardCharsets.UTF_8));
    }

    private static boolean opens(LoggedEntry issued, String secret) {
        return issued.content() instanceof JournalEntry.Token token
                && MessageDigest.isEqual(
                        token.key().getBytes(StandardCharsets.UTF_8),
                        Ids.digest(secret).getBytes(StandardCharsets.UTF_8));
    }

    private static Scope enter(ExecutionContext context, SagaRepository home, SagaHeader saga, LoggedEntry issued)
            throws SQLException {
        long seq = EntrySequence.drawTicket(home, saga);
        LoggedEntry entered = LoggedEntry.of(
                seq, issued.scope() + "j" + seq + ".", issued.within(), new JournalEntry.Entered(issued.seq()));
        SagaExecution part = SagaExecution.join(context, home.handle(), saga, entered);
        try {
            // Retreats before the entry are looked for here; the write looks for those after it.
            List<LoggedEntry> entries = new ArrayList<>(List.of(issued));
            entries.addAll(home.call(journal -> journal.entries().retreatsAfter(saga.run(), issued.seq())));
            if (!new SagaHistory(entries).stands(issued)) {
                throw SagaErrors.fenced(saga, "has rolled back the part that issued this token");
            }
            part.ledger.noteOpening(EntryAppender.write(part, entered).seq());
        } catch (SQLException | RuntimeException e) {
            part.release(true);
            throw e;
        }
        Scope scope = Scope.root(part, entered.scope());
        scope.noteWriting();
        return scope;
    }

    private static SQLException forged() {
        return SqlStates.misuse("The saga token is not valid: it was altered, or its saga has been purged.");
    }
}
