package io.sagajdbc.internal.testdb;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Objects;
import java.util.Optional;

/** A server's programs and a freshly initialised data directory to copy, kept between runs. */
record Installation(Path home, Path template) {
    /** Raise this when a recipe changes what it unpacks or initialises. */
    private static final int LAYOUT = 3;

    private interface Programs {
        void putInto(Path home) throws IOException;
    }

    static synchronized Installation of(ServerKind kind) throws IOException {
        Optional<String> installed = TestSettings.get(kind.id() + ".home");
        if (installed.isPresent()) {
            Path programs = Path.of(installed.get(), "bin").toRealPath();
            int edition = Objects.hash(programs, Files.getLastModifiedTime(programs));
            return of(kind, kind.id() + "-" + Integer.toHexString(edition), home -> {
                Files.createSymbolicLink(home.resolve("bin"), programs);
                Files.createSymbolicLink(home.resolve("share"), programs.resolveSibling("share"));
            });
        }
        if (!System.getProperty("os.name").equals("Linux")
                || !System.getProperty("os.arch").equals("amd64")) {
            throw new IOException("its binaries are for Linux on x86-64");
        }
        Path archive = kind.archive();
        return of(kind, archive.getFileName().toString().replace(".jar", ""), home -> unpack(kind, archive, home));
    }

    private static Installation of(ServerKind kind, String name, Programs programs) throws IOException {
        Path home = cache().resolve(name + "-" + LAYOUT);
        Installation installation = new Installation(home, home.resolve("template"));
        try (FileChannel lock =
                FileChannel.open(Path.of(home + ".lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
            lock.lock();
            if (!Files.exists(home.resolve("ready"))) {
                installation.install(kind.recipe(), programs);
                Files.createFile(home.resolve("ready"));
            }
        }
        return installation;
    }

    /** Not below the home directory, which the server's user cannot enter when the tests run as root. */
    static Path cache() throws IOException {
        String user = System.getProperty("user.name");
        Path cache = Files.createDirectories(Path.of(TestSettings.get("cache")
                .orElse(System.getProperty("java.io.tmpdir") + "/saga-test-databases-" + user)));
        Shell.run("test", "-O", cache.toString()); // Never run programs that another user put there.
        Shell.run("chmod", "755", cache.toString());
        return cache;
    }

    private static void unpack(ServerKind kind, Path archive, Path home) throws IOException {
        if (!Files.exists(archive)) {
            throw new IOException("Maven has not fetched " + archive + "; run the tests with mvn, online");
        }
        try (FileSystem jar = FileSystems.newFileSystem(archive)) {
            kind.recipe().unpack(jar, home);
        }
    }

    private void install(ServerRecipe recipe, Programs programs) throws IOException {
        Shell.run("rm", "-rf", home.toString());
        Files.createDirectories(template);
        programs.putInto(home);
        Shell.run("chmod", "-R", "a+rX", home.toString());
        Shell.giveToServerUser(template);
        recipe.initialise(home, template);
    }
}
