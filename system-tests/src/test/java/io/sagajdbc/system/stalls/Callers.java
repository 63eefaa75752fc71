package io.sagajdbc.system.stalls;

import io.sagajdbc.SagaException;
import io.sagajdbc.SagaScope;
import io.sagajdbc.Sagas;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Threads of the application that each run a saga's steps, and then abort together when they are told to. */
final class Callers {
    private final CountDownLatch told = new CountDownLatch(1);
    private final List<Thread> threads = new CopyOnWriteArrayList<>();
    private final List<Future<String>> answers = new ArrayList<>();

    private Callers() {}

    /** Returns once every saga has run its steps. */
    static Callers open(ExecutorService executor, int count, String name, StallTestBase.Work steps) throws Exception {
        Callers callers = new Callers();
        for (int i = 0; i < count; i++) {
            CompletableFuture<Boolean> stepped = new CompletableFuture<>();
            callers.answers.add(executor.submit(() -> callers.run(name, steps, stepped)));
            stepped.get(1, TimeUnit.MINUTES);
        }
        return callers;
    }

    private String run(String name, StallTestBase.Work steps, CompletableFuture<Boolean> stepped) throws Exception {
        threads.add(Thread.currentThread());
        try (SagaScope saga = Sagas.begin(name)) {
            steps.run();
            stepped.complete(true);
            told.await();
            return answerToAbort(saga) + (Thread.currentThread().isInterrupted() ? ", interrupted" : "");
        } catch (Exception e) {
            stepped.completeExceptionally(e);
            throw e;
        }
    }

    private static String answerToAbort(SagaScope saga) {
        try {
            saga.abort();
            return "undone";
        } catch (SagaException e) {
            return e.sqlState();
        }
    }

    /** Has every thread call {@code abort()}, and does not wait for them. */
    void abort() {
        told.countDown();
    }

    /** Returns whether every thread is asleep, and so is not in the middle of a statement. */
    boolean areAsleep() {
        return threads.stream()
                .map(Thread::getState)
                .allMatch(state -> state == Thread.State.WAITING || state == Thread.State.TIMED_WAITING);
    }

    void interrupt() {
        threads.forEach(Thread::interrupt);
    }

    /**
     * Returns how many aborts gave each answer: {@code undone}, an SQLState, or {@code still waiting} once the patience
     * is used up. An answer is followed by {@code , interrupted} if its thread has kept that flag.
     */
    Map<String, Integer> answersWithin(Duration patience) throws InterruptedException, ExecutionException {
        long deadline = System.nanoTime() + patience.toNanos();
        Map<String, Integer> counts = new ConcurrentHashMap<>();
        for (Future<String> answer : answers) {
            try {
                counts.merge(answer.get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS), 1, Integer::sum);
            } catch (TimeoutException e) {
                counts.merge("still waiting", 1, Integer::sum);
            }
        }
        return counts;
    }
}
