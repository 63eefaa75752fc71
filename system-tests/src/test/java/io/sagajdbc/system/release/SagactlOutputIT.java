package io.sagajdbc.system.release;

import static io.sagajdbc.internal.testdb.TestEngine.H2;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import io.sagajdbc.SagaState;
import io.sagajdbc.internal.testdb.OnEngines;
import io.sagajdbc.internal.testdb.TestDatabase;
import io.sagajdbc.internal.testjvm.RunningJvm;
import io.sagajdbc.system.release.Deployment.Node;
import io.sagajdbc.system.release.Deployment.Printed;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Holds sagactl and its console to all that a script could use in the last release. */
class SagactlOutputIT {
    private static final Pattern COMPLETION = Pattern.compile(
            "function _picocli_(sagactl\\w*)\\(\\).*?flag_opts=\"(.*?)\".*?arg_opts=\"(.*?)\"", Pattern.DOTALL);

    /** Each changes the journal for those after it. Those that change nothing come first. */
    private static final List<String> COMMANDS = List.of(
            "list",
            "show a-conflict",
            "resolve a-conflict --restore --dry-run",
            "schema",
            "check SCRIPT",
            "retry a-conflict",
            "resolve a-conflict --keep --reason theirs",
            "undo a-completed",
            "signal a-signals go",
            "abort a-handlers",
            "recover",
            "run SCRIPT",
            "purge --older-than 0");

    @TempDir
    Path folder;

    @Test
    void noCommandOrFlagIsLost() throws Exception {
        List<String> previous = flags(Release.PREVIOUS);
        assertThat(previous).contains("sagactl --version", "sagactl list --state VALUE", "sagactl resolve --keep");

        List<String> current = flags(Release.CURRENT);
        assertThat(previous)
                .filteredOn(flag -> !current.contains(flag))
                .as("lost")
                .isEmpty();
    }

    /** Each command with each of its flags. The completion script has them all, and says which take a value. */
    private static List<String> flags(Release release) throws Exception {
        List<String> flags = new ArrayList<>();
        Matcher command = COMPLETION.matcher(release.sagactl().run("completion"));
        while (command.find()) {
            String name = command.group(1).replace('_', ' ');
            words(command.group(2)).forEach(flag -> flags.add(name + " " + flag));
            words(command.group(3)).forEach(flag -> flags.add(name + " " + flag + " VALUE"));
        }
        return flags;
    }

    private static List<String> words(String text) {
        return Arrays.asList(text.replace("'", "").split(" ", -1));
    }

    @OnEngines(H2)
    void noJsonFieldExitStatusOrConsoleRouteIsLost(TestDatabase database) throws Exception {
        try (Deployment shop = new Deployment(database)) {
            Node application = shop.start(Release.PREVIOUS, "old");
            application.ask("leave a");
            application.kill();
            assertThat(database.rows("SELECT DISTINCT state FROM saga_state")).hasSize(SagaState.values().length);
            shop.home.execute("SCRIPT TO '" + folder.resolve("home.sql") + "'");
            shop.away.execute("SCRIPT TO '" + folder.resolve("away.sql") + "'");
            Files.writeString(folder.resolve("script.sql"), "UPDATE item SET stock = 0 WHERE id = 'a-aborted';\n");

            Map<String, JsonElement> previous = answers(shop, Release.PREVIOUS);
            assertThat(previous.values().stream().flatMap(JsonLosses::fieldsOf)).containsAll(documentedFields());
            Map<String, JsonElement> current = answers(shop, Release.CURRENT);

            List<String> losses = new ArrayList<>();
            previous.forEach((asked, old) -> losses.addAll(JsonLosses.between(asked, old, current.get(asked))));
            assertThat(losses).isEmpty();
        }
    }

    /** The fields in the last table of the last release's manual page. */
    private static List<String> documentedFields() throws Exception {
        String page = Files.readString(Release.PREVIOUS.file("docs/cli.md"));
        return Pattern.compile("`([a-z][A-Za-z]*)`")
                .matcher(page.substring(page.indexOf("| Object | Fields |")))
                .results()
                .map(field -> field.group(1))
                .toList();
    }

    /** What a release answers on the journal as the application left it, by what was asked. */
    private Map<String, JsonElement> answers(Deployment shop, Release release) throws Exception {
        Map<String, JsonElement> answers = new LinkedHashMap<>();
        restore(shop);
        try (RunningJvm sagactl = shop.startSagactl(release, "console")) {
            askConsole(new Console(sagactl), shop.home.rows("SELECT id FROM saga_state"), answers);
        }
        restore(shop);
        for (String command : COMMANDS) {
            Printed printed = shop.sagactl(
                    release,
                    words(command).stream()
                            .map(word -> word.equals("SCRIPT")
                                    ? folder.resolve("script.sql").toString()
                                    : word)
                            .toArray(String[]::new));
            JsonObject answer = new JsonObject();
            answer.addProperty("exit", printed.status());
            answer.add(words(command).get(0), jsonOf(command, printed));
            answers.put("sagactl " + command, answer);
        }
        return answers;
    }

    /** Leaves out the notes on standard error, and the id of a script's saga, which is new in each run. */
    private static JsonElement jsonOf(String command, Printed printed) {
        String json = printed.text().replaceAll("(?m)^[A-Za-z].*", "").replaceAll("\\b\\w{26}\\b", "ID");
        assertThat(json).as("sagactl %s printed: %s", command, printed.text()).isNotBlank();
        return JsonParser.parseString(json);
    }

    private static void askConsole(Console console, List<String> ids, Map<String, JsonElement> answers)
            throws Exception {
        List<String> paths = new ArrayList<>(List.of(
                "/",
                "/console.js",
                "/console.css",
                "/icon.svg",
                "/api/sagas",
                "/api/sagas?state=PARKED&search=conflict&pages=1",
                "/api/saga?id=nobody"));
        ids.forEach(id -> paths.add("/api/saga?id=" + id));
        for (String path : paths) {
            answers.put("GET " + path, console.get(path));
        }
        answers.put("POST /api/preview of handlers", console.post("/api/preview", "id=a-handlers&action=abort"));

        String keep = "id=a-conflict&action=keep";
        JsonObject preview = console.post("/api/preview", keep);
        answers.put("POST /api/preview", preview);
        assertThat(JsonLosses.fieldsOf(preview)).as("%s", preview).contains("version");
        String version = preview.getAsJsonObject("body").get("version").getAsString();
        answers.put("POST /api/apply, stale", console.post("/api/apply", keep + "&version=stale"));
        JsonObject applied = console.post("/api/apply", keep + "&reason=theirs&version=" + version);
        answers.put("POST /api/apply", applied);
        assertThat(JsonLosses.fieldsOf(applied)).as("%s", applied).contains("outcome");
    }

    private void restore(Deployment shop) throws Exception {
        shop.home.execute("DROP ALL OBJECTS", "RUNSCRIPT FROM '" + folder.resolve("home.sql") + "'");
        shop.away.execute("DROP ALL OBJECTS", "RUNSCRIPT FROM '" + folder.resolve("away.sql") + "'");
    }
}
