package io.sagajdbc.system.honesty;

import java.io.File;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * Deploys and undeploys {@link WebApplication} once for each request, and prints whether its class loader was then
 * collected. The vendor's driver and the thread that serves requests are the container's, and outlive the application.
 */
public final class WebContainer {
    private static final String APPLICATION = WebContainer.class.getPackageName() + ".WebApplication";
    private static final int COLLECTIONS = 50;

    private WebContainer() {}

    /** Takes the vendor's URL, the application's class path, and the requests. */
    public static void main(String[] arguments) throws Exception {
        ExecutorService worker = Executors.newSingleThreadExecutor();
        // This connection starts the driver's own threads, which would otherwise inherit from the application.
        try (Connection unused = DriverManager.getConnection(arguments[0])) {
            worker.submit(() -> {}).get();
            String url = arguments[0].replace("jdbc:", "jdbc:saga:");
            List<Deployment> deployments = new ArrayList<>();
            for (String request : List.of(arguments).subList(2, arguments.length)) {
                deployments.add(new Deployment(request, deployAndUndeploy(url, arguments[1], request, worker)));
            }
            displaceTheLastRecord(deployments.get(0));
            for (Deployment each : deployments) {
                System.out.println(each.request() + (isCollected(each.loader()) ? ": collected" : ": kept"));
            }
        } finally {
            worker.shutdown();
        }
    }

    private static Reference<ClassLoader> deployAndUndeploy(
            String url, String classPath, String request, ExecutorService worker) throws Exception {
        List<URL> entries = new ArrayList<>();
        for (String entry : classPath.split(File.pathSeparator, -1)) {
            entries.add(Path.of(entry).toUri().toURL());
        }
        try (URLClassLoader loader = new ApplicationLoader(entries.toArray(URL[]::new))) {
            Object application = inContextOf(
                    loader,
                    () -> loader.loadClass(APPLICATION)
                            .getConstructor(String.class, String.class)
                            .newInstance(url, request));
            worker.submit(() -> inContextOf(loader, (Callable<?>) application)).get();
            inContextOf(loader, () -> {
                ((AutoCloseable) application).close();
                return null;
            });
            return new WeakReference<>(loader);
        }
    }

    private static Object inContextOf(ClassLoader loader, Callable<?> work) throws Exception {
        Thread.currentThread().setContextClassLoader(loader);
        try {
            return work.call();
        } finally {
            Thread.currentThread().setContextClassLoader(WebContainer.class.getClassLoader());
        }
    }

    /**
     * Java 17 keeps the last record class whose generated methods it linked, and so that class's loader. Linking those
     * of a record of the container's own takes that place.
     */
    private static void displaceTheLastRecord(Deployment own) {
        Deployment copy = new Deployment(own.request(), own.loader());
        System.out.println(List.of(own.equals(copy), own.hashCode(), own.toString()));
    }

    private static boolean isCollected(Reference<ClassLoader> loader) throws InterruptedException {
        for (int i = 0; i < COLLECTIONS && !loader.refersTo(null); i++) {
            System.gc();
            Thread.sleep(100);
        }
        return loader.refersTo(null);
    }

    private record Deployment(String request, Reference<ClassLoader> loader) {}

    /** Defines the application's classes itself, though the container's class path holds them too. */
    private static final class ApplicationLoader extends URLClassLoader {
        ApplicationLoader(URL[] entries) {
            super(entries, WebContainer.class.getClassLoader());
        }

        @Override
        protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            if (!name.startsWith(APPLICATION)) {
                return super.loadClass(name, resolve);
            }
            synchronized (getClassLoadingLock(name)) {
                Class<?> loaded = findLoadedClass(name);
                return loaded != null ? loaded : findClass(name);
            }
        }
    }
}
