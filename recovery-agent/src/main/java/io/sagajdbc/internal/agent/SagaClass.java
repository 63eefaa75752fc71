package io.sagajdbc.internal.agent;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import net.bytebuddy.jar.asm.AnnotationVisitor;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import org.jspecify.annotations.Nullable;

/** The saga methods in a class file, read without loading the class. */
final class SagaClass {
    static final String ANNOTATION = "Lio/sagajdbc/Saga;";

    /** A method with a body that is to run as the saga {@code sagaName}. */
    record Member(String name, String descriptor, String sagaName) {}

    private final String name;
    private final List<Member> members = new ArrayList<>();
    private final List<String> problems = new ArrayList<>();

    private boolean woven;

    private SagaClass(String name) {
        this.name = name;
    }

    /** A test cheap enough for every class of an application. It may say yes wrongly, but never no. */
    static boolean mayHaveSagas(String type, byte[] classFile, NamedMethods named) {
        return !named.in(type).isEmpty() || new String(classFile, StandardCharsets.ISO_8859_1).contains(ANNOTATION);
    }

    static SagaClass read(byte[] classFile, NamedMethods named) {
        ClassReader reader = new ClassReader(classFile);
        SagaClass result = new SagaClass(reader.getClassName().replace('/', '.'));
        Set<String> wanted = named.in(reader.getClassName());
        Survey survey = result.new Survey(wanted);
        reader.accept(survey, ClassReader.SKIP_CODE);
        for (String method : wanted) {
            if (!survey.declared.contains(method)) {
                result.problems.add("saga.methods names " + result.name + "#" + method
                        + ", which matches nothing. The class declares " + survey.declared
                        + "; name an inherited method by the class that declares it.");
            }
        }
        return result;
    }

    /** The binary name, as {@link Class#getName} gives it. */
    String name() {
        return name;
    }

    List<Member> members() {
        return members;
    }

    /** A tool that redefines classes may hand back what it got from the agent. */
    boolean needsWeaving() {
        return !woven && !members.isEmpty();
    }

    boolean has(String method, String descriptor) {
        return members.stream()
                .anyMatch(member ->
                        member.name().equals(method) && member.descriptor().equals(descriptor));
    }

    void reportProblems() {
        problems.forEach(AgentWarnings::warn);
    }

    private final class Survey extends ClassVisitor {
        private final Set<String> wanted;
        private final Set<String> declared = new TreeSet<>();

        Survey(Set<String> wanted) {
            super(Opcodes.ASM9);
            this.wanted = wanted;
        }

        @Override
        public @Nullable MethodVisitor visitMethod(
                int access, String method, String descriptor, @Nullable String signature, String @Nullable [] thrown) {
            woven |= (access & Opcodes.ACC_SYNTHETIC) != 0 && method.endsWith(SagaWeaver.BODY_SUFFIX);
            // The compiler copies annotations to bridges, which only call the real method.
            if ((access & (Opcodes.ACC_BRIDGE | Opcodes.ACC_SYNTHETIC)) != 0 || method.startsWith("<")) {
                return null;
            }
            declared.add(method);
            boolean hasBody = (access & (Opcodes.ACC_ABSTRACT | Opcodes.ACC_NATIVE)) == 0;
            return new MethodSurvey(method, descriptor, hasBody, wanted.contains(method));
        }
    }

    private final class MethodSurvey extends MethodVisitor {
        private final String method;
        private final String descriptor;
        private final boolean hasBody;
        private boolean isSaga;
        private String sagaName;

        MethodSurvey(String method, String descriptor, boolean hasBody, boolean named) {
            super(Opcodes.ASM9);
            this.method = method;
            this.descriptor = descriptor;
            this.hasBody = hasBody;
            this.isSaga = named;
            this.sagaName = name + "#" + method;
        }

        @Override
        public @Nullable AnnotationVisitor visitAnnotation(String annotation, boolean visible) {
            if (!annotation.equals(ANNOTATION)) {
                return null;
            }
            isSaga = true;
            return new AnnotationVisitor(Opcodes.ASM9) {
                @Override
                public void visit(String element, Object value) {
                    if (element.equals("name") && !value.equals("")) {
                        sagaName = value.toString();
                    }
                }
            };
        }

        @Override
        public void visitEnd() {
            if (isSaga && hasBody) {
                members.add(new Member(method, descriptor, sagaName));
            } else if (isSaga) {
                problems.add(
                        name + "#" + method
                                + " has no body, so the agent cannot make it a saga. Annotate or name the method that implements it.");
            }
        }
    }
}
