package io.sagajdbc.internal.hibernate;

import io.sagajdbc.internal.runtime.SagaRuntime;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.SessionFactory;
import org.hibernate.SessionFactoryObserver;
import org.hibernate.boot.Metadata;
import org.hibernate.boot.model.relational.Namespace;
import org.hibernate.boot.spi.BootstrapContext;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.integrator.spi.Integrator;
import org.hibernate.mapping.Column;
import org.hibernate.mapping.PersistentClass;
import org.hibernate.mapping.Table;
import org.hibernate.service.spi.SessionFactoryServiceRegistry;
import org.jspecify.annotations.Nullable;

/** Gives version columns and id generators' tables their rules, for as long as their session factory is open. */
public final class MappingRules implements Integrator {
    /** Called by Hibernate's service loader. */
    public MappingRules() {}

    @Override
    public void integrate(Metadata metadata, BootstrapContext bootstrap, SessionFactoryImplementor factory) {
        factory.addObserver(new Observer(metadata));
    }

    @Override
    public void disintegrate(SessionFactoryImplementor factory, SessionFactoryServiceRegistry services) {}

    private static Map<String, String> rulesOf(Metadata metadata, SessionFactoryImplementor factory) {
        Map<String, String> rules = new TreeMap<>();
        for (PersistentClass entity : metadata.getEntityBindings()) {
            if (entity.isVersioned()) {
                for (Column column : entity.getVersion().getColumns()) {
                    put(rules, "version", entity.getIdentityTable().getName(), column.getName());
                }
            }
        }
        for (Namespace namespace : metadata.getDatabase().getNamespaces()) {
            for (Table table : namespace.getTables()) {
                // Only a generator seeds its table. Like a sequence, it must never be wound back.
                if (!table.getInitCommands(factory.getSqlStringGenerationContext())
                        .isEmpty()) {
                    put(rules, "ignore", table.getName());
                }
            }
        }
        return rules;
    }

    /** A name that was mapped as {@code schema.table} counts by its last part. */
    private static void put(Map<String, String> rules, String rule, String... names) {
        String target = Stream.of(names)
                .map(name -> name.substring(name.lastIndexOf('.') + 1).replaceAll("[\"`]", ""))
                .collect(Collectors.joining("."));
        if (!target.contains("*")) {
            rules.put(target, rule);
        }
    }

    private static final class Observer implements SessionFactoryObserver {
        private static final long serialVersionUID = 1L;

        private transient @Nullable Metadata metadata;
        private transient Runnable withdraw = () -> {};

        Observer(Metadata metadata) {
            this.metadata = metadata;
        }

        @Override
        public void sessionFactoryCreated(SessionFactory factory) {
            withdraw = SagaRuntime.getDefault()
                    .context()
                    .impliedRules()
                    .add(rulesOf(Objects.requireNonNull(metadata), (SessionFactoryImplementor) factory));
            // The boot model is large, and Hibernate lets go of it now.
            metadata = null;
        }

        @Override
        public void sessionFactoryClosed(SessionFactory factory) {
            withdraw.run();
        }
    }
}
