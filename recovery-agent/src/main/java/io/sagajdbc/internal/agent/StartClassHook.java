package io.sagajdbc.internal.agent;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.lang.instrument.ClassFileTransformer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.ProtectionDomain;
import java.util.Optional;
import java.util.jar.JarFile;
import java.util.jar.Manifest;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import net.bytebuddy.jar.asm.Type;
import org.jspecify.annotations.Nullable;

/**
 * A Spring Boot jar hides its classes and vendor drivers until its launcher has built a class loader. This makes the
 * application's real {@code main} call {@link SagaAgent#beforeMain} first.
 */
final class StartClassHook implements ClassFileTransformer {
    private final String startClass;

    private StartClassHook(String startClass) {
        this.startClass = startClass.replace('.', '/');
    }

    /** The hook, if the first entry of the class path has a manifest with a {@code Start-Class}. */
    static Optional<StartClassHook> ifLaunched() {
        String classPath = System.getProperty("java.class.path", "");
        int end = classPath.indexOf(File.pathSeparatorChar);
        try {
            Manifest manifest = manifestOf(Path.of(end < 0 ? classPath : classPath.substring(0, end)));
            String startClass =
                    manifest == null ? null : manifest.getMainAttributes().getValue("Start-Class");
            return startClass == null ? Optional.empty() : Optional.of(new StartClassHook(startClass));
        } catch (IOException noManifest) {
            return Optional.empty();
        }
    }

    private static @Nullable Manifest manifestOf(Path entry) throws IOException {
        if (Files.isDirectory(entry)) {
            try (InputStream in = Files.newInputStream(entry.resolve(JarFile.MANIFEST_NAME))) {
                return new Manifest(in);
            }
        }
        try (JarFile jar = new JarFile(entry.toFile(), false)) {
            return jar.getManifest();
        }
    }

    @Override
    public byte @Nullable [] transform(
            @Nullable ClassLoader loader,
            @Nullable String type,
            @Nullable Class<?> redefined,
            @Nullable ProtectionDomain domain,
            byte[] classFile) {
        if (!startClass.equals(type)) {
            return null;
        }
        try {
            ClassReader reader = new ClassReader(classFile);
            ClassWriter writer = new ClassWriter(reader, 0);
            reader.accept(new MainPrefix(writer, startClass), 0);
            return writer.toByteArray();
        } catch (RuntimeException e) {
            AgentWarnings.warn(
                    "Recovery waits for the application's first connection, as weaving its main failed: " + e);
            return null;
        }
    }

    private static final class MainPrefix extends ClassVisitor {
        private final String startClass;

        MainPrefix(ClassWriter writer, String startClass) {
            super(Opcodes.ASM9, writer);
            this.startClass = startClass;
        }

        @Override
        public MethodVisitor visitMethod(
                int access, String name, String descriptor, @Nullable String signature, String @Nullable [] thrown) {
            MethodVisitor method = super.visitMethod(access, name, descriptor, signature, thrown);
            if (!name.equals("main")) {
                return method;
            }
            return new MethodVisitor(Opcodes.ASM9, method) {
                @Override
                public void visitCode() {
                    super.visitCode();
                    visitLdcInsn(Type.getObjectType(startClass));
                    visitMethodInsn(
                            Opcodes.INVOKESTATIC,
                            Type.getInternalName(SagaAgent.class),
                            "beforeMain",
                            "(Ljava/lang/Class;)V",
                            false);
                }

                @Override
                public void visitMaxs(int maxStack, int maxLocals) {
                    super.visitMaxs(Math.max(maxStack, 1), maxLocals);
                }
            };
        }
    }
}
