package io.sagajdbc.internal.agent;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.JarURLConnection;
import java.net.URISyntaxException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.stream.Stream;

/** Reads every class file that a class loader can see, to find the ones with saga methods. It loads none. */
final class ClassPathScan {
    private static final String SUFFIX = ".class";

    private final NamedMethods named;
    private final List<SagaClass> found = new ArrayList<>();

    private ClassPathScan(NamedMethods named) {
        this.named = named;
    }

    static List<SagaClass> of(ClassLoader loader, NamedMethods named) throws IOException {
        ClassPathScan scan = new ClassPathScan(named);
        for (URL root : roots(loader)) {
            try {
                scan.scanRoot(root);
            } catch (IOException | UncheckedIOException | URISyntaxException e) {
                AgentWarnings.warn("Sagas in " + root + " cannot be resumed until their classes are loaded: " + e);
            }
        }
        return scan.found;
    }

    /** Manifests lead to the jars that {@code Class-Path} names, and to those on the module path. */
    private static Collection<URL> roots(ClassLoader loader) throws IOException {
        List<URL> roots = new ArrayList<>(Collections.list(loader.getResources("")));
        for (URL manifest : Collections.list(loader.getResources(JarFile.MANIFEST_NAME))) {
            roots.add(new URL(manifest, "../"));
        }
        if (loader instanceof URLClassLoader withUrls) {
            for (URL url : withUrls.getURLs()) {
                roots.add(asRoot(url));
            }
        }
        for (String entry : System.getProperty("java.class.path", "").split(File.pathSeparator, -1)) {
            if (Files.exists(Path.of(entry))) {
                roots.add(asRoot(Path.of(entry).toRealPath().toUri().toURL()));
            }
        }
        // Not a set of URLs, whose equals looks hosts up.
        Map<String, URL> distinct = new LinkedHashMap<>();
        roots.forEach(root -> distinct.putIfAbsent(root.toString(), root));
        return distinct.values();
    }

    private static URL asRoot(URL entry) throws IOException {
        return entry.getPath().endsWith("/") ? entry : new URL("jar:" + entry + "!/");
    }

    private void scanRoot(URL root) throws IOException, URISyntaxException {
        if (root.getProtocol().equals("file")) {
            scanFolder(Path.of(root.toURI()));
        } else if (root.openConnection() instanceof JarURLConnection connection) {
            // The connection's jar is cached and shared with the class loader, so it stays open.
            scanJar(connection.getJarFile());
        }
    }

    private void scanFolder(Path folder) throws IOException {
        try (Stream<Path> files = Files.walk(folder)) {
            for (Path file :
                    files.filter(path -> path.toString().endsWith(SUFFIX)).toList()) {
                inspect(folder.relativize(file).toString().replace(File.separatorChar, '/'), Files.readAllBytes(file));
            }
        }
    }

    private void scanJar(JarFile jar) throws IOException {
        for (JarEntry entry : Collections.list(jar.entries())) {
            if (entry.getName().endsWith(SUFFIX) && !entry.getName().startsWith("io/sagajdbc/internal/")) {
                try (InputStream in = jar.getInputStream(entry)) {
                    inspect(entry.getName(), in.readAllBytes());
                }
            }
        }
    }

    private void inspect(String path, byte[] classFile) {
        String type = path.substring(0, path.length() - SUFFIX.length());
        if (SagaClass.mayHaveSagas(type, classFile, named)) {
            try {
                found.add(SagaClass.read(classFile, named));
            } catch (RuntimeException e) {
                AgentWarnings.warn("Cannot read " + path + " in the search for saga methods: " + e);
            }
        }
    }
}
