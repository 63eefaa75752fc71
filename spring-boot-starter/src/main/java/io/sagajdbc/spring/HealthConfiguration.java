package io.sagajdbc.spring;

import io.sagajdbc.SagaState;
import io.sagajdbc.internal.runtime.Backlog;
import io.sagajdbc.internal.support.Text;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The {@code saga} health indicator. Boot 3 and Boot 4 each have their own types for it. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnBooleanProperty(name = "management.health.saga.enabled", matchIfMissing = true)
final class HealthConfiguration {
    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(name = "org.springframework.boot.health.contributor.HealthIndicator")
    static final class Boot4 {
        @Bean
        @ConditionalOnMissingBean(name = "sagaHealthIndicator")
        HealthIndicator sagaHealthIndicator(DataSourcePreparer preparer) {
            return () -> {
                Report report = Report.on(preparer.application());
                return Health.status(report.status())
                        .withDetails(report.details())
                        .build();
            };
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(name = "org.springframework.boot.actuate.health.HealthIndicator")
    static final class Boot3 {
        @Bean
        @ConditionalOnMissingBean(name = "sagaHealthIndicator")
        org.springframework.boot.actuate.health.HealthIndicator sagaHealthIndicator(DataSourcePreparer preparer) {
            return () -> {
                Report report = Report.on(preparer.application());
                return org.springframework.boot.actuate.health.Health.status(report.status())
                        .withDetails(report.details())
                        .build();
            };
        }
    }

    /** A parked saga needs a person, and a restart would not help, so its status is one that Boot does not add up. */
    private record Report(String status, Map<String, Object> details) {
        static Report on(Application application) {
            Backlog backlog;
            try {
                backlog = Backlog.of(application.databases());
            } catch (SQLException e) {
                return new Report("DOWN", Map.of("error", Text.describe(e)));
            }
            Map<String, Object> details = new LinkedHashMap<>();
            for (SagaState state : SagaState.values()) {
                if (!state.isFinished()) {
                    details.put(state.name().toLowerCase(Locale.ROOT), backlog.count(state));
                }
            }
            details.put("oldestSeconds", backlog.oldest().toSeconds());
            return new Report(backlog.count(SagaState.PARKED) > 0 ? "PARKED" : "UP", details);
        }
    }
}
