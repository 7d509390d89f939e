package simfl.coverage;

import java.util.Arrays;

/**
 * What instrumented classes call: it records the places that they reach, and ends endless loops.
 *
 * <p>It is on the boot class path, so that every class loader sees the same one. The counters are not
 * synchronised, since a step that a race loses does no harm and these calls are in every loop.
 */
public final class Counters {
    /** The point before each access to a static field that can change. */
    public static final int SHARED_STATE = 0;

    /** The steps allowed after a stop, so that finally blocks and tear-down can clean up. */
    private static final long GRACE_STEPS = 20_000;
    private static final int MOST_GRACES = 5;

    private static boolean[] isHit = new boolean[1024];
    private static int[] hits = new int[1024];
    private static int hitCount;

    private static long steps;
    private static long stepLimit = Long.MAX_VALUE;
    private static int overruns;
    private static boolean trapsExit;
    private static volatile Stop stop;

    private Counters() {}

    /** Thrown into code that must not go on. The test counts as failed even if it catches this. */
    public static final class Stop extends Error {
        private static final long serialVersionUID = 1L;

        /** True for an attempt to end the JVM, and false for too many steps. */
        public final boolean isExit;

        Stop(boolean isExit) {
            this.isExit = isExit;
        }
    }

    /** Called at the start of a method. */
    public static void enter(int point) {
        hit(point);
        step();
    }

    /** Called before an instruction that has a mutant. */
    public static void hit(int point) {
        boolean[] known = isHit;
        if (point >= known.length || !known[point]) {
            remember(point);
        }
    }

    /** Called before each backward jump. */
    public static void step() {
        if (++steps > stepLimit) {
            overruns++;
            stepLimit = overruns < MOST_GRACES ? steps + GRACE_STEPS : steps;
            throw stopped(false);
        }
    }

    /** Called before {@code System.exit}. A test that expects the call traps it with a security manager. */
    @SuppressWarnings("removal")
    public static void exiting() {
        if (trapsExit && System.getSecurityManager() == null) {
            throw stopped(true);
        }
    }

    public static void trapExit(boolean traps) {
        trapsExit = traps;
    }

    /** Allows so many steps from now on. */
    public static void allowSteps(long more) {
        stepLimit = more > Long.MAX_VALUE - steps ? Long.MAX_VALUE : steps + more;
        overruns = 0;
    }

    /** How many steps have been taken in all. */
    public static long steps() {
        return steps;
    }

    /** The first stop since the last call, or null. */
    public static Stop takeStop() {
        Stop first = stop;
        stop = null;
        return first;
    }

    /** The points that were hit since the last call. */
    public static synchronized int[] takeHits() {
        int[] taken = Arrays.copyOf(hits, hitCount);
        for (int point : taken) {
            isHit[point] = false;
        }
        hitCount = 0;
        return taken;
    }

    private static Stop stopped(boolean isExit) {
        Stop thrown = new Stop(isExit);
        if (stop == null) {
            stop = thrown;
        }
        return thrown;
    }

    private static synchronized void remember(int point) {
        if (point >= isHit.length) {
            hits = Arrays.copyOf(hits, 2 * point);
            isHit = Arrays.copyOf(isHit, 2 * point);
        }
        if (!isHit[point]) {
            isHit[point] = true;
            hits[hitCount++] = point;
        }
    }
}
