package simfl.worker;

import java.simfl.Counters;
import java.util.concurrent.locks.LockSupport;
import simfl.channel.Channel;

/**
 * Ends what the step budget cannot: waits, and loops outside the project's classes. No thread can be stopped
 * without harm, so it ends the JVM.
 *
 * <p>Time is counted in ticks, so a machine that sleeps or stalls does not make a test late.
 */
final class Watchdog {
    private static final long TICK_MILLIS = 100;
    private static final long TICKS_TO_STOP = 5;

    private final Channel channel;
    private long ticksLeft = Long.MAX_VALUE;
    private boolean hasExtraSteps;
    private boolean isStopping;

    Watchdog(Channel channel) {
        this.channel = channel;
    }

    void start() {
        Thread thread = new Thread(this::watch, "simfl-watchdog");
        thread.setDaemon(true);
        thread.start();
    }

    synchronized void allowMillis(long millis) {
        ticksLeft = millis / TICK_MILLIS + 1;
        isStopping = false;
    }

    /** Extra steps can outlast a test's time. A test that has them is first stopped as a loop is, which spares the JVM. */
    synchronized void expectExtraSteps(boolean hasExtraSteps) {
        this.hasExtraSteps = hasExtraSteps;
    }

    private void watch() {
        while (true) {
            LockSupport.parkNanos(TICK_MILLIS * 1_000_000);
            try {
                tick();
            } catch (OutOfMemoryError filledByAMutant) {
                continue;
            }
        }
    }

    private synchronized void tick() {
        ticksLeft--;
        if (ticksLeft < 0 && hasExtraSteps && !isStopping) {
            Counters.endSteps();
            ticksLeft = TICKS_TO_STOP;
            isStopping = true;
        } else if (ticksLeft < 0) {
            channel.send("hung");
            channel.flush();
            Runtime.getRuntime().halt(1);
        }
        // simfl takes a long silence for a dead JVM.
        channel.flush();
    }
}
