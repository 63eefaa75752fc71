package io.sagajdbc.internal.testcases;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;

/** Reads every {@code conformance/*.cases} resource. */
public final class CaseFiles {
    private static final Set<String> VERBS = Set.of(
            "needs-mysql",
            "broken-on-mysql",
            "given",
            "run",
            "keys",
            "fails",
            "batch",
            "edit",
            "begin",
            "commit",
            "rollback",
            "autocommit",
            "savepoint",
            "rollback-to",
            "other",
            "option",
            "expect",
            "leaves",
            "holds",
            "saga",
            "abort",
            "end");
    private static final Set<String> DATABASES = Set.of("h2", "pg", "pg18", "mysql", "maria", "my");
    private static final Set<String> OUTCOMES = Set.of("parked", "or-parked", "holds-only", "refusal", "volatile");

    private CaseFiles() {}

    /** Returns the cases whose {@code file/name} contains one of the texts in {@code -Dcases=a,b}, or in the default. */
    public static List<Case> selected(String byDefault) throws IOException, URISyntaxException {
        List<String> wanted = List.of(System.getProperty("cases", byDefault).split(",", -1));
        List<Case> cases = all().stream()
                .filter(each -> wanted.stream().anyMatch(each.name()::contains))
                .toList();
        assertThat(cases).as("cases that match %s", wanted).isNotEmpty();
        return cases;
    }

    private static List<Case> all() throws IOException, URISyntaxException {
        URI readme = Objects.requireNonNull(CaseFiles.class.getResource("/conformance/README.md"))
                .toURI();
        try (Stream<Path> files = Files.list(Path.of(readme).resolveSibling("."))) {
            List<Case> cases = new ArrayList<>();
            for (Path file : files.filter(each -> each.toString().endsWith(".cases"))
                    .sorted()
                    .toList()) {
                read(String.valueOf(file.getFileName()).replace(".cases", ""), Files.readAllLines(file), cases);
            }
            return cases;
        }
    }

    /** Returns the cases that some lines of text hold, each named {@code file/name}. */
    public static List<Case> parse(String file, List<String> text) {
        List<Case> cases = new ArrayList<>();
        read(file, text, cases);
        return cases;
    }

    private static void read(String file, List<String> text, List<Case> cases) {
        for (String written : text) {
            if (written.isBlank() || written.startsWith("#")) {
                continue;
            }
            String verb = written.strip().split("\\s", 2)[0];
            String rest = written.strip().substring(verb.length()).strip();
            if (verb.equals("case")) {
                List<String> words = List.of(rest.split("\\s+"));
                Set<String> databases = Set.copyOf(words.subList(1, words.size()));
                assertThat(databases)
                        .as("the databases of %s in %s", rest, file)
                        .isSubsetOf(DATABASES);
                cases.add(new Case(file + "/" + words.get(0), "c" + cases.size() + "x", databases, new ArrayList<>()));
            } else {
                assertThat(VERBS.contains(verb) && (!verb.equals("expect") || OUTCOMES.contains(rest)))
                        .as("%s has a line of no known kind: %s", file, written)
                        .isTrue();
                cases.get(cases.size() - 1).lines().add(new Case.Line(verb, rest));
            }
        }
    }
}
