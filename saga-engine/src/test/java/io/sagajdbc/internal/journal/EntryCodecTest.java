package io.sagajdbc.internal.journal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sagajdbc.internal.model.DamagedJournalException;
import io.sagajdbc.internal.model.DeclaredCompensation;
import io.sagajdbc.internal.model.JournalEntry;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Pins the stored form of every kind of entry. The quotes of the notes are written as apostrophes. */
class EntryCodecTest {
    private static final List<DeclaredCompensation> REFUND = List.of(
            DeclaredCompensation.ofHandlers(List.of(new DeclaredCompensation.Handler("refund", 3, 100, 200)), "7"));
    private static final String STORED_REFUND =
            "[{'handlers':[{'name':'refund','attempts':3,'firstDelayMillis':100,'longestDelayMillis':200}],'argument':'7'}]";

    private record Form(JournalEntry entry, String kind, String note) {}

    private static final List<Form> FORMS = List.of(
            new Form(new JournalEntry.Input(), "INPUT", "{'within':['a']}"),
            new Form(
                    new JournalEntry.Step("n", "1.", "2", true, REFUND, Map.of(), null, null),
                    "STEP",
                    "{'name':'n','within':['a'],'op':'1.','value':'2','irrevocable':true,'compensations':"
                            + STORED_REFUND + ",'rules':{}}"),
            new Form(
                    new JournalEntry.RemoteStep(null, null, null, false, "db", "url"),
                    "REMOTE",
                    "{'within':['a'],'database':'db','label':'url'}"),
            new Form(
                    new JournalEntry.Intent("n", null, false, "k", List.of()),
                    "INTENT",
                    "{'name':'n','within':['a'],'key':'k'}"),
            new Form(
                    new JournalEntry.StepResult("n", "1.", "2", false, 3L),
                    "DONE",
                    "{'name':'n','within':['a'],'op':'1.','value':'2','answers':3}"),
            new Form(
                    new JournalEntry.StepFailure("n", "1.", "e", "T", "23505"),
                    "FAILED",
                    "{'name':'n','within':['a'],'op':'1.','error':'e','errorType':'T','errorState':'23505'}"),
            new Form(new JournalEntry.Savepoint("é", "1."), "SAVEPOINT", "{'name':'\\u00e9','within':['a'],'op':'1.'}"),
            new Form(new JournalEntry.Rollback(null, null, 0, 0), "ROLLBACK", "{'within':['a'],'after':0,'ordinal':0}"),
            new Form(new JournalEntry.Rewind(List.of(2L, 4L)), "REWIND", "{'within':['a'],'ranges':[2,4]}"),
            new Form(new JournalEntry.Fork("n", "1."), "FORK", "{'name':'n','within':['a'],'op':'1.'}"),
            new Form(
                    new JournalEntry.Join("n", "2.", 3), "JOINED", "{'name':'n','within':['a'],'op':'2.','answers':3}"),
            new Form(new JournalEntry.Wait("n", "1.", 9), "WAIT", "{'name':'n','within':['a'],'op':'1.','until':9}"),
            new Form(
                    new JournalEntry.WaitResult("n", "1.", "2", 9, 1),
                    "DONE",
                    "{'name':'n','within':['a'],'op':'1.','value':'2','until':9,'signal':1}"),
            new Form(new JournalEntry.Token("k"), "TOKEN", "{'within':['a'],'key':'k'}"),
            new Form(new JournalEntry.Entered(3), "ENTERED", "{'within':['a'],'answers':3}"),
            new Form(new JournalEntry.Left(), "LEFT", "{'within':['a']}"),
            new Form(new JournalEntry.Placeholder(), "VOID", "{'within':['a']}"));

    @Test
    void everyKindIsStoredAsInFormatOneAndReadBack() throws SQLException {
        assertThat(Stream.<Class<?>>concat(
                        FORMS.stream().map(form -> form.entry().getClass()), Stream.of(JournalEntry.Damaged.class)))
                .containsExactlyInAnyOrder(JournalEntry.class.getPermittedSubclasses());
        for (Form form : FORMS) {
            String note = form.note().replace('\'', '"');
            assertThat(EntryCodec.kindOf(form.entry())).isEqualTo(form.kind());
            assertThat(EntryCodec.noteOf(List.of("a"), form.entry())).isEqualTo(note);
            assertThat(EntryCodec.decode(form.kind(), note))
                    .isEqualTo(new EntryCodec.Decoded(List.of("a"), form.entry()));
        }
    }

    @Test
    void aPlainStepHasNoNote() throws SQLException {
        JournalEntry step = new JournalEntry.Step(null, null, null, false, List.of(), null, null, null);

        assertThat(EntryCodec.noteOf(List.of(), step)).isNull();
        assertThat(EntryCodec.decode("STEP", null)).isEqualTo(new EntryCodec.Decoded(List.of(), step));
    }

    @Test
    void aFieldOfALaterReleaseIsPassedOverAndAnUnknownKindIsNot() throws SQLException {
        assertThat(EntryCodec.decode("LEFT", "{\"later\":1}").content()).isEqualTo(new JournalEntry.Left());
        assertThatThrownBy(() -> EntryCodec.decode("LATER", null))
                .isInstanceOf(DamagedJournalException.class)
                .hasMessageContaining("LATER");
    }
}
