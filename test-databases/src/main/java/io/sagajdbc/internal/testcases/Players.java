package io.sagajdbc.internal.testcases;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.Map;

/** The players of a case: one for each saga, on a connection that is opened when the saga first appears. */
final class Players implements AutoCloseable {
    private final Case script;
    private final Opener opener;
    private final Map<String, Player> players = new LinkedHashMap<>();

    interface Opener {
        Connection open() throws SQLException;
    }

    Players(Case script, Opener opener) {
        this.script = script;
        this.opener = opener;
    }

    Player of(String saga) throws SQLException {
        Player player = players.get(saga);
        if (player == null) {
            player = new Player(script, opener.open());
            players.put(saga, player);
        }
        return player;
    }

    @Override
    public void close() throws SQLException {
        for (Player player : players.values()) {
            player.connection().close();
        }
    }
}
