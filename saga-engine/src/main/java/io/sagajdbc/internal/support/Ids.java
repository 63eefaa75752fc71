package io.sagajdbc.internal.support;

import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.concurrent.atomic.AtomicLong;

/** Unique values without I/O. */
public final class Ids {
    private static final String DIGITS = "0123456789abcdefghjkmnpqrstvwxyz";
    private static final SecureRandom RANDOM = new SecureRandom();
    private static final long JVM = RANDOM.nextLong();
    private static final AtomicLong COUNTER = new AtomicLong(RANDOM.nextLong());

    private Ids() {}

    /** Returns 26 characters that begin with the time, so that the journal's indexes grow at one end. */
    public static String next() {
        StringBuilder id = new StringBuilder(26);
        append(id, System.currentTimeMillis(), 9);
        append(id, JVM, 9);
        append(id, COUNTER.incrementAndGet(), 8);
        return id.toString();
    }

    /** Returns a fencing token. It is compared only for equality, so it need not be ordered. */
    public static long fence() {
        return COUNTER.incrementAndGet();
    }

    public static byte[] secret() {
        byte[] secret = new byte[16];
        RANDOM.nextBytes(secret);
        return secret;
    }

    public static String digest(String text) {
        try {
            byte[] hash = MessageDigest.getInstance("SHA-256").digest(text.getBytes(StandardCharsets.UTF_8));
            return HexFormat.of().formatHex(hash, 0, 16);
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("Every JVM has SHA-256", e);
        }
    }

    private static void append(StringBuilder id, long bits, int digits) {
        for (int shift = 5 * (digits - 1); shift >= 0; shift -= 5) {
            id.append(DIGITS.charAt((int) (bits >>> shift) & 31));
        }
    }
}
