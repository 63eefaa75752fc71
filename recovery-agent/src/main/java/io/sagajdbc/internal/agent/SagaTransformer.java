package io.sagajdbc.internal.agent;

import java.lang.instrument.ClassFileTransformer;
import java.security.ProtectionDomain;
import org.jspecify.annotations.Nullable;

/** Weaves the saga methods of each class as it is loaded. */
final class SagaTransformer implements ClassFileTransformer {
    private final NamedMethods named;
    private final SagaFinder finder;

    SagaTransformer(NamedMethods named, SagaFinder finder) {
        this.named = named;
        this.finder = finder;
    }

    @Override
    public byte @Nullable [] transform(
            @Nullable ClassLoader loader,
            @Nullable String type,
            @Nullable Class<?> redefined,
            @Nullable ProtectionDomain domain,
            byte[] classFile) {
        if (loader == null
                || type == null
                || type.startsWith("io/sagajdbc/internal/")
                || !SagaClass.mayHaveSagas(type, classFile, named)) {
            return null;
        }
        try {
            return weave(loader, classFile);
        } catch (RuntimeException | LinkageError e) {
            // The JVM would swallow this and load the class as it is.
            AgentWarnings.warn(
                    "The methods of " + type.replace('/', '.') + " run WITHOUT sagas, as weaving failed: " + e);
            return null;
        }
    }

    private byte @Nullable [] weave(ClassLoader loader, byte[] classFile) {
        SagaClass sagas = SagaClass.read(classFile, named);
        sagas.reportProblems();
        if (!sagas.needsWeaving()) {
            return null;
        }
        if (loader.getResource(Wrapper.SAGA_METHOD + ".class") == null) {
            AgentWarnings.warn(
                    "The methods of " + sagas.name() + " run WITHOUT sagas, as its class loader cannot see the agent."
                            + " Give that loader saga-jdbc-all.jar.");
            return null;
        }
        byte[] woven = SagaWeaver.weave(classFile, sagas);
        finder.remember(sagas, loader);
        return woven;
    }
}
