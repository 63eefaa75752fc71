package io.sagajdbc.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.sagajdbc.internal.testjvm.Built;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.ServiceLoader;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Keeps what a vendor does differently in that vendor's package. It reads the sources, because a branch on a name or a
 * code leaves no dependency in the classes.
 */
class VendorPackagesIT {
    private static final Set<String> NOT_PRODUCT = Set.of("test-databases", "system-tests", "benchmarks");
    private static final Pattern VENDOR_FOLDER = Pattern.compile("/internal/dialect/(\\w+)/");
    private static final String VENDOR = "(?:h2|postgres|mysql|mariadb|connector_?j|pgjdbc)";

    /** A comment, or else a text block, a string or a character as group 1. */
    private static final Pattern COMMENT_OR_LITERAL = Pattern.compile(
            "(?s)/\\*.*?\\*/|//[^\\n]*|(\"\"\".*?\"\"\"|\"(?:[^\"\\\\]++|\\\\.)*+\"|'(?:[^'\\\\]|\\\\.)++')");

    /** A literal with a space is a message or an example for the user, and may name databases. HY008 is the standard's. */
    private static final List<Pattern> IN_LITERALS = List.of(
            Pattern.compile("(?i)^\\S*" + VENDOR + "\\S*$"),
            Pattern.compile("^\"(?:\\d\\dP\\d\\d|P0\\d{3}|42S\\d\\d|90\\d{3}|HY(?!008)[T\\d]\\d\\d)\"$"),
            Pattern.compile("\\bpg_[a-z]+|\\binnodb_"));

    /** An error's code may be passed on, and compared with the zero that means none. */
    private static final List<Pattern> IN_CODE = List.of(
            Pattern.compile("(?i)[\\w.]*" + VENDOR + "[\\w.]*"),
            Pattern.compile("internal\\.dialect\\.[a-z]\\w*\\."),
            Pattern.compile("getErrorCode\\(\\)\\s*+(?:[!=]=|[<>]=?+)\\s*+(?!0\\b)"),
            Pattern.compile("(?:[!=]=\\s*|(?:contains|switch)\\s*\\(|\\bint \\w+ =\\s*)[\\w.()]*getErrorCode"),
            Pattern.compile("get(?:DatabaseProduct|Driver)Name\\(\\)\\s*(?:\\.|\\)\\s*\\{)"));

    @Test
    void sharedCodeNamesNoVendorAndNoneOfTheirErrors() throws IOException {
        List<Path> shared = productSources().stream()
                .filter(file -> !VENDOR_FOLDER.matcher(file.toUri().toString()).find())
                .toList();
        Map<Path, List<String>> found = new TreeMap<>();
        for (Path file : shared) {
            found.put(Built.root().relativize(file), vendorTraces(Files.readString(file)));
        }
        found.values().removeIf(List::isEmpty);

        assertThat(shared).hasSizeGreaterThan(100);
        assertThat(found).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "import io.sagajdbc.internal.dialect.oracle.Quirks;",
                "return new H2Dialect();",
                "if (kind.equals(\"mariadb\")) {",
                "url.startsWith(\"jdbc:h2:\")",
                "switch (database.getDatabaseProductName()) {",
                "error.getErrorCode() == 1205",
                "CODES.contains(error.getErrorCode())",
                "\"25P02\".equals(error.getSQLState())",
                "run(\"SELECT 1 FROM pg_class\")"
            })
    void eachKindOfTraceIsFoundButNotInAComment(String code) {
        assertThat(vendorTraces(code)).isNotEmpty();
        assertThat(vendorTraces("// " + code)).isEmpty();
    }

    @Test
    void eachShadedJarFindsEveryDialectByItself() throws Exception {
        for (Path jar : List.of(Built.driverJar(), Built.agentJar(), Built.cliJar())) {
            try (URLClassLoader loader =
                    new URLClassLoader(new URL[] {jar.toUri().toURL()}, ClassLoader.getPlatformClassLoader())) {
                Class<?> service = loader.loadClass("io.sagajdbc.internal.dialect.DialectProvider");

                assertThat(ServiceLoader.load(service, loader).stream()
                                .map(provider -> provider.get().getClass().getSimpleName()))
                        .as(jar.getFileName().toString())
                        .containsExactly("H2DialectProvider", "PostgresDialectProvider", "MySqlDialectProvider");
            }
        }
    }

    private static List<String> vendorTraces(String source) {
        List<String> traces = new ArrayList<>();
        Matcher parts = COMMENT_OR_LITERAL.matcher(source);
        while (parts.find()) {
            if (parts.group(1) != null) {
                collect(IN_LITERALS, parts.group(1), traces);
            }
        }
        collect(IN_CODE, parts.replaceAll(" "), traces);
        return traces;
    }

    private static void collect(List<Pattern> patterns, String text, List<String> traces) {
        patterns.forEach(pattern -> pattern.matcher(text).results().forEach(match -> traces.add(match.group())));
    }

    private static List<Path> productSources() throws IOException {
        List<Path> sources = new ArrayList<>();
        for (String module : Built.root().toFile().list()) {
            Path folder = Built.root().resolve(module + "/src/main/java");
            if (Files.isDirectory(folder) && !NOT_PRODUCT.contains(module)) {
                try (Stream<Path> files = Files.walk(folder)) {
                    files.filter(file -> file.toString().endsWith(".java")).forEach(sources::add);
                }
            }
        }
        return sources;
    }
}
