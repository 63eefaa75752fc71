package io.sagajdbc.system.release;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertAll;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Modifier;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;

/**
 * The JVM links a call only when it is first made, so {@link OldAgentIT} does not see the calls on the old agent's
 * rarer paths. This resolves every reference from that agent to the engine, against today's library.
 */
class OldAgentLinkageIT {
    private static final Pattern REFERENCE = Pattern.compile(
            "= (Field|Method|InterfaceMethod)ref .*// (io/sagajdbc/(?!internal/agent/|internal/shaded/)\\S+)\\.(\\w+):(\\S+)");

    @Test
    void everyMemberThatTheOldAgentUsesIsInTodaysLibrary() throws Exception {
        List<MatchResult> references = REFERENCE
                .matcher(constantPools(Release.PREVIOUS.agentJar()))
                .results()
                .toList();
        assertThat(references).extracting(reference -> reference.group(3)).contains("addFinder", "METHODS");

        try (URLClassLoader previous = loaderOf(Release.PREVIOUS);
                URLClassLoader current = loaderOf(Release.CURRENT)) {
            assertAll(references.stream()
                    .<Executable>map(reference -> () -> assertThat(resolve(reference, current))
                            .doesNotStartWith("missing")
                            .isEqualTo(resolve(reference, previous))));
        }
    }

    private static String constantPools(Path agentJar) throws Exception {
        List<String> arguments = new ArrayList<>(List.of("-v"));
        try (JarFile jar = new JarFile(agentJar.toFile())) {
            jar.stream()
                    .map(JarEntry::getName)
                    .filter(name -> name.startsWith("io/sagajdbc/internal/agent/") && name.endsWith(".class"))
                    .forEach(name -> arguments.add("jar:" + agentJar.toUri() + "!/" + name));
        }
        StringWriter text = new StringWriter();
        PrintWriter out = new PrintWriter(text, true);
        int status = ToolProvider.findFirst("javap").orElseThrow().run(out, out, arguments.toArray(String[]::new));
        assertThat(status).as("%s", text).isZero();
        return text.toString();
    }

    private static URLClassLoader loaderOf(Release release) throws Exception {
        return new URLClassLoader(
                new URL[] {release.driverJar().toUri().toURL()}, ClassLoader.getPlatformClassLoader());
    }

    /** Describes the public member that a reference finds, with all that the calling instruction depends on. */
    private static String resolve(MatchResult reference, ClassLoader loader) {
        String name = reference.group(3);
        String descriptor = reference.group(4);
        String member = reference.group(2) + "." + name + ":" + descriptor;
        try {
            Class<?> owner = MethodHandles.publicLookup()
                    .accessClass(loader.loadClass(reference.group(2).replace('/', '.')));
            boolean isField = reference.group(1).equals("Field");
            MethodType type = MethodType.fromMethodDescriptorString(isField ? "()" + descriptor : descriptor, loader);
            int modifiers = isField
                    ? owner.getField(name).getModifiers()
                    : owner.getMethod(name, type.parameterArray()).getModifiers();
            Class<?> result = isField
                    ? owner.getField(name).getType()
                    : owner.getMethod(name, type.parameterArray()).getReturnType();
            return (Modifier.isStatic(modifiers) ? "static " : "") + member + " gives " + result.getName() + " in "
                    + (owner.isInterface() ? "an interface" : "a class");
        } catch (ReflectiveOperationException | TypeNotPresentException e) {
            return "missing " + member + ": " + e;
        }
    }
}
