package io.sagajdbc.internal.cli.console;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.sagajdbc.internal.SqlStates;
import io.sagajdbc.internal.cli.admin.JsonText;
import io.sagajdbc.internal.support.Ids;
import java.io.IOException;
import java.io.InputStream;
import java.net.BindException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Serves the page and its API on loopback, to whoever has the token that was made at start. */
public final class ConsoleServer implements AutoCloseable {
    /** Any port, since a tunnel may change it. A name that an outsider's DNS points here does not match. */
    private static final Pattern LOOPBACK = Pattern.compile("(127\\.0\\.0\\.1|localhost)(:\\d{1,5})?");

    private static final String POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self';"
            + " img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
            + " require-trusted-types-for 'script'";
    private static final Map<String, String> FILES = Map.of(
            "/",
            "text/html",
            "/console.js",
            "text/javascript",
            "/console.css",
            "text/css",
            "/icon.svg",
            "image/svg+xml");
    private static final int LARGEST_REQUEST = 64 << 10;
    private static final int THREADS = 4;

    private final String token = HexFormat.of().formatHex(Ids.secret());
    private final ExecutorService workers = Executors.newFixedThreadPool(THREADS);
    private final Map<String, Route> routes;
    private final Function<Exception, String> describe;
    private final HttpServer server;

    public ConsoleServer(int port, ConsoleApi api, Function<Exception, String> describe) throws IOException {
        this.describe = describe;
        this.routes = Map.of(
                "GET /api/sagas", api::overview,
                "GET /api/saga", api::saga,
                "POST /api/preview", api::preview,
                "POST /api/apply", api::apply);
        try {
            server = HttpServer.create(
                    new InetSocketAddress(InetAddress.getByAddress(new byte[] {127, 0, 0, 1}), port), 0);
        } catch (BindException e) {
            throw new IOException(
                    "Cannot listen on port " + port + ": " + e.getMessage() + ". Choose another --port.", e);
        }
        server.createContext("/", this::serve);
        server.setExecutor(workers);
        server.start();
    }

    /** The token is in the fragment, which a browser sends to nobody. */
    public String address() {
        return "http://127.0.0.1:" + server.getAddress().getPort() + "/#token=" + token;
    }

    private void serve(HttpExchange exchange) throws IOException {
        try (exchange) {
            Headers request = exchange.getRequestHeaders();
            String host = String.valueOf(request.getFirst("Host"));
            String origin = request.getFirst("Origin");
            String path = String.valueOf(exchange.getRequestURI().getPath());
            String type = FILES.get(path);
            Route route = routes.get(exchange.getRequestMethod() + " " + path);
            if (!LOOPBACK.matcher(host).matches() || (origin != null && !origin.equals("http://" + host))) {
                refuse(exchange, 403, "The console answers only its own page, at 127.0.0.1 or localhost.");
            } else if (type != null && exchange.getRequestMethod().equals("GET")) {
                send(exchange, 200, type, resource(path.equals("/") ? "index.html" : path.substring(1)));
            } else if (!MessageDigest.isEqual(
                    bytes("Bearer " + token), bytes(String.valueOf(request.getFirst("Authorization"))))) {
                refuse(exchange, 401, "Open the whole address that `sagactl console` printed, with its token.");
            } else if (route == null) {
                refuse(exchange, 404, "There is no such request.");
            } else {
                answer(exchange, route);
            }
        }
    }

    private void answer(HttpExchange exchange, Route route) throws IOException {
        byte[] body = exchange.getRequestBody().readNBytes(LARGEST_REQUEST + 1);
        if (body.length > LARGEST_REQUEST) {
            refuse(exchange, 413, "The request is larger than 64 KiB.");
            return;
        }
        String form = body.length > 0
                ? new String(body, StandardCharsets.UTF_8)
                : exchange.getRequestURI().getRawQuery();
        try {
            send(exchange, 200, "application/json", bytes(JsonText.of(route.answer(fieldsOf(form)))));
        } catch (IllegalArgumentException e) {
            refuse(exchange, 400, "A field of the request is not valid.");
        } catch (SQLException | RuntimeException e) {
            refuse(
                    exchange,
                    e instanceof SQLException sql && SqlStates.MISUSE.equals(sql.getSQLState()) ? 409 : 500,
                    describe.apply(e));
        }
    }

    private static Map<String, String> fieldsOf(@Nullable String form) {
        Map<String, String> fields = new HashMap<>();
        for (String field : Objects.toString(form, "").split("&", -1)) {
            String[] pair = field.split("=", 2);
            if (pair.length == 2) {
                fields.put(pair[0], URLDecoder.decode(pair[1], StandardCharsets.UTF_8));
            }
        }
        return fields;
    }

    private static byte[] resource(String name) throws IOException {
        try (InputStream in = Objects.requireNonNull(ConsoleServer.class.getResourceAsStream(name))) {
            return in.readAllBytes();
        }
    }

    private static void refuse(HttpExchange exchange, int status, String why) throws IOException {
        send(exchange, status, "application/json", bytes(JsonText.of(Map.of("error", why))));
    }

    private static void send(HttpExchange exchange, int status, String type, byte[] body) throws IOException {
        Headers headers = exchange.getResponseHeaders();
        headers.set("Content-Type", type + "; charset=utf-8");
        headers.set("Content-Security-Policy", POLICY);
        headers.set("X-Content-Type-Options", "nosniff");
        headers.set("Referrer-Policy", "no-referrer");
        headers.set("Cache-Control", "no-store");
        exchange.sendResponseHeaders(status, body.length);
        exchange.getResponseBody().write(body);
    }

    private static byte[] bytes(String text) {
        return text.getBytes(StandardCharsets.UTF_8);
    }

    @Override
    public void close() {
        server.stop(0);
        workers.shutdownNow();
    }

    @FunctionalInterface
    private interface Route {
        Object answer(Map<String, String> fields) throws SQLException;
    }
}
