package io.sagajdbc.internal.support;

import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/** Lets a number of threads in at once, first come, first served. A thread waits for as long as the queue moves. */
public final class Turnstile {
    private final Semaphore places;
    private final AtomicLong departures = new AtomicLong();
    private final String resource;

    /** The resource is named in the error of an interrupted wait. */
    public Turnstile(int size, String resource) {
        this.places = new Semaphore(size, true);
        this.resource = resource;
    }

    /** Returns false if nobody has left for as long as {@code patience}. */
    public boolean enter(Duration patience) throws SQLException {
        try {
            for (long seen = -1; seen != departures.get(); ) {
                seen = departures.get();
                if ((!hasQueue() && places.tryAcquire())
                        || places.tryAcquire(patience.toNanos(), TimeUnit.NANOSECONDS)) {
                    return true;
                }
            }
            return false;
        } catch (InterruptedException e) {
            throw Interrupts.error(resource, e);
        }
    }

    public boolean hasQueue() {
        return places.hasQueuedThreads();
    }

    public void leave() {
        departures.incrementAndGet();
        places.release();
    }
}
