package io.sagajdbc.junit;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterTestExecutionCallback;
import org.junit.jupiter.api.extension.Extension;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;
import org.junit.jupiter.api.extension.TestTemplateInvocationContext;
import org.junit.jupiter.api.extension.TestTemplateInvocationContextProvider;
import org.junit.platform.commons.support.AnnotationSupport;

/** Provides the runs of a {@link CrashTest}. JUnit asks for each only after the one before has finished. */
final class CrashExtension implements TestTemplateInvocationContextProvider {
    @Override
    public boolean supportsTestTemplate(ExtensionContext context) {
        return AnnotationSupport.isAnnotated(context.getTestMethod(), CrashTest.class);
    }

    @Override
    public Stream<TestTemplateInvocationContext> provideTestTemplateInvocationContexts(ExtensionContext context) {
        CrashTest test = AnnotationSupport.findAnnotation(context.getTestMethod(), CrashTest.class)
                .orElseThrow();
        BaselineRun rehearsal = new BaselineRun();
        return IntStream.iterate(0, place -> place <= rehearsal.places.size(), place -> place + 1)
                .mapToObj(place -> new Invocation(new CrashRun(rehearsal, place, List.of(test.ignore()))));
    }

    private record Invocation(CrashRun run)
            implements TestTemplateInvocationContext, ParameterResolver, AfterTestExecutionCallback {
        @Override
        public String getDisplayName(int index) {
            return run.label();
        }

        @Override
        public List<Extension> getAdditionalExtensions() {
            return List.of(this);
        }

        @Override
        public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
            return parameter.getParameter().getType() == Crash.class;
        }

        @Override
        public Crash resolveParameter(ParameterContext parameter, ExtensionContext context) {
            return run;
        }

        @Override
        public void afterTestExecution(ExtensionContext context) {
            if (!run.wasUsed() && context.getExecutionException().isEmpty()) {
                throw new AssertionError("A @CrashTest must take a Crash parameter, and pass its saga to Crash.run.");
            }
        }
    }
}
