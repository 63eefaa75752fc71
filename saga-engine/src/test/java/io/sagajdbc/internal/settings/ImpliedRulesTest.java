package io.sagajdbc.internal.settings;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.Test;

class ImpliedRulesTest {
    private final ImpliedRules implied = new ImpliedRules();

    @Test
    void theUsersOwnRuleForTheSameColumnOrTableWins() {
        Runnable withdraw = implied.add(Map.of("Orders.Version", "version", "id_block", "ignore"));
        try {
            assertThat(implied.under(Map.of("orders", "keep")))
                    .isEqualTo(Map.of("orders", "keep", "orders.version", "version", "id_block", "ignore"));
            Map<String, String> own = Map.of("*.version", "park", "id_block.*", "park");
            assertThat(implied.under(own)).isEqualTo(own);
        } finally {
            withdraw.run();
        }
        assertThat(implied.under(Map.of())).isEmpty();
    }
}
