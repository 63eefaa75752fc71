package io.sagajdbc.system.release;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import io.sagajdbc.internal.testjvm.RunningJvm;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;

/** A client of a running {@code sagactl console --json}. An answer is the HTTP status, the type and any JSON body. */
final class Console {
    private final HttpClient client =
            HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();
    private final URI address;

    Console(RunningJvm sagactl) throws InterruptedException {
        JsonObject printed =
                JsonParser.parseString(sagactl.awaitLine("\"url\"")).getAsJsonObject();
        address = URI.create(printed.get("url").getAsString());
    }

    JsonObject get(String path) throws Exception {
        return send(request(path).GET());
    }

    JsonObject post(String path, String form) throws Exception {
        return send(request(path).POST(HttpRequest.BodyPublishers.ofString(form)));
    }

    private HttpRequest.Builder request(String path) {
        return HttpRequest.newBuilder(address.resolve(path))
                .timeout(Duration.ofMinutes(1))
                .header("Authorization", "Bearer " + address.getFragment().substring("token=".length()));
    }

    private JsonObject send(HttpRequest.Builder request) throws Exception {
        HttpResponse<String> response = client.send(request.build(), HttpResponse.BodyHandlers.ofString());
        String type = response.headers().firstValue("Content-Type").orElse("");
        JsonObject answer = new JsonObject();
        answer.addProperty("http", response.statusCode());
        answer.addProperty("type", type);
        if (type.startsWith("application/json")) {
            answer.add("body", JsonParser.parseString(response.body()));
        }
        return answer;
    }
}
