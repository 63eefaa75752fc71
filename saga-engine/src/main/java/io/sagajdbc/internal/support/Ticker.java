package io.sagajdbc.internal.support;

import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A thread that does one job again and again. It is never interrupted, since that closes an embedded H2's file. */
public final class Ticker {
    private static final Logger LOG = LoggerFactory.getLogger(Ticker.class);
    private static final Duration AFTER_FAILURE = Duration.ofSeconds(1);

    private final Threads threads;
    private final String job;
    private final Semaphore wakeUps = new Semaphore(0);

    private volatile boolean running = true;

    public Ticker(Threads threads, String job) {
        this.threads = threads;
        this.job = job;
    }

    /** The tick returns the time until the next. */
    public void start(Duration firstDelay, Supplier<Duration> tick) {
        threads.start(job, () -> loop(firstDelay, tick));
    }

    private void loop(Duration firstDelay, Supplier<Duration> tick) {
        Duration delay = firstDelay;
        while (running) {
            try {
                if (wakeUps.tryAcquire(delay.toNanos(), TimeUnit.NANOSECONDS)) {
                    wakeUps.drainPermits();
                }
                delay = running ? tick.get() : delay;
            } catch (InterruptedException e) {
                LOG.debug("The {} thread ignores an interrupt; Sagas.shutdown stops it", job);
            } catch (RuntimeException | Error e) {
                LOG.error("The {} thread failed, and goes on", job, e);
                delay = AFTER_FAILURE;
            }
        }
    }

    /** Brings the next tick forward. */
    public void nudge() {
        wakeUps.release();
    }

    public boolean isRunning() {
        return running;
    }

    public void stop() {
        running = false;
        nudge();
    }
}
