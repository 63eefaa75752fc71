package io.sagajdbc.internal.support;

import java.time.Duration;
import java.util.Collection;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;

/** Makes a runtime's threads, and knows them so that a shutdown can wait for them. */
public final class Threads {
    private final Set<Thread> made = ConcurrentHashMap.newKeySet();

    /** Makes daemon threads that no runtime waits for. */
    public static ThreadFactory named(String job) {
        return task -> {
            Thread thread = new Thread(null, task, "saga", 0, false);
            thread.setName("saga-" + job + "-" + thread.getId());
            thread.setDaemon(true);
            return thread;
        };
    }

    public ThreadFactory factory(String job) {
        return task -> {
            made.removeIf(thread -> thread.getState() == Thread.State.TERMINATED);
            Thread thread = named(job).newThread(task);
            made.add(thread);
            return thread;
        };
    }

    public Thread start(String job, Runnable task) {
        Thread thread = factory(job).newThread(task);
        thread.start();
        return thread;
    }

    public void awaitAll(Duration patience) {
        await(made, patience);
        made.removeIf(thread -> !thread.isAlive());
    }

    /** An interrupt ends the wait and not the threads. */
    public static void await(Collection<Thread> threads, Duration patience) {
        Deadline deadline = Deadline.in(patience);
        try {
            for (Thread thread : threads) {
                if (!thread.equals(Thread.currentThread())) {
                    TimeUnit.NANOSECONDS.timedJoin(thread, deadline.nanosLeft());
                }
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
