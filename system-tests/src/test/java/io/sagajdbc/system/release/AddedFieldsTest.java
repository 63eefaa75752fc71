package io.sagajdbc.system.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The pin of the stored bytes is only as tight as its list of exceptions. */
class AddedFieldsTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            saga_log   | note   | {"error":"e","errorType":"a,}\\"b","errorState":"23000"} | {"error":"e"}
            saga_log   | note   | {"errorType":"a","error":"\\u20ac","op":"1."}            | {"error":"\\u20ac","op":"1."}
            saga_log   | note   | {"error":"e","errorCode":1}                             | {"error":"e","errorCode":1}
            saga_log   | note   | {"name":"no failure","errorType":"a"}                   | {"name":"no failure","errorType":"a"}
            saga_log   | note   | {"error":"e","retry":1}                                 | {"error":"e","retry":1}
            saga_state | detail | {"reason":"r","retry":{"seq":2,"at":[1,2]},"signal":"s"} | {"reason":"r","signal":"s"}
            saga_state | detail | {"parked":{"retry":1},"retry":2}                        | {"parked":{"retry":1}}
            saga_state | detail | {"retry":{"seq":2}}                                     |
            saga_state | terms  | {"retry":1}                                             | {"retry":1}
            """)
    void removesTheAddedFieldsAndNothingElse(String table, String column, String stored, String compared) {
        Map<String, String> row = new HashMap<>(Map.of(column, stored));

        AddedFields.remove(table, row);

        assertThat(row).hasSize(1).containsEntry(column, compared);
    }
}
