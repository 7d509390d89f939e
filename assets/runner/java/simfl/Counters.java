package java.simfl;

import java.util.Arrays;
import java.util.List;

/**
 * Records the places that instrumented classes reach, and ends endless loops.
 *
 * <p>There must be only one, and a loader such as PowerMock's copies every class but those under {@code java}. The
 * counters are not synchronised, since a step that a race loses does no harm and these calls are in every loop.
 */
public final class Counters {
    /** The point before each access to a static field that can change. */
    public static final int SHARED_STATE = 0;
    /** The point before each that may change it. */
    public static final int CHANGED_STATE = 1;
    /** The point that shows that the mutant has run. */
    public static final int MUTANT = 2;

    private static final int POINTS = Integer.getInteger("simfl.points", MUTANT + 1);
    /** The steps allowed after a stop, so that finally blocks and tear-down can clean up. */
    private static final long GRACE_STEPS = 20_000;
    private static final int MOST_GRACES = 5;
    private static final List<String> FRAMEWORKS = List.of("org.junit.", "org.testng.", "org.spockframework.");

    private static final boolean[] IS_HIT = new boolean[POINTS];
    private static final int[] COUNTS = new int[POINTS];
    private static final int[] HITS = new int[POINTS];
    private static int hitCount;

    private static long steps;
    private static long stepLimit = Long.MAX_VALUE;
    private static int overruns;
    private static Thread testThread;
    /** A thread in the background has used up a test's steps, so they say nothing until the next mutant. */
    private static volatile boolean isBackgroundBusy;
    /** The number of the mutant that is switched on, or 0. */
    private static volatile int mutant;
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

    public static void hit(int point) {
        COUNTS[point]++;
        if (!IS_HIT[point]) {
            remember(point);
        }
    }

    /** Whether this mutant is switched on, which the caller then runs. */
    public static boolean runsMutant(int number) {
        if (number != mutant) {
            return false;
        }
        hit(MUTANT);
        return true;
    }

    public static boolean isMutant(int number) {
        return number == mutant;
    }

    public static void step() {
        if (++steps > stepLimit) {
            overrun();
        }
    }

    /** A test need not wait for a thread that it starts, so only the clock can tell whether that keeps it from ending. */
    private static void overrun() {
        if (isBackgroundBusy || !isRunningTheTest()) {
            isBackgroundBusy = true;
            stepLimit = Long.MAX_VALUE;
            return;
        }
        overruns++;
        stepLimit = overruns < MOST_GRACES ? steps + GRACE_STEPS : steps;
        throw stopped(false);
    }

    /** The frameworks run a test that has a time limit in a thread of their own. */
    private static boolean isRunningTheTest() {
        return Thread.currentThread() == testThread
                || StackWalker.getInstance().walk(frames -> frames.anyMatch(Counters::isOfFramework));
    }

    private static boolean isOfFramework(StackWalker.StackFrame frame) {
        return FRAMEWORKS.stream().anyMatch(frame.getClassName()::startsWith);
    }

    /** A test that expects a call of {@code System.exit} traps it with a security manager. */
    @SuppressWarnings("removal")
    public static void exiting() {
        if (mutant != 0 && System.getSecurityManager() == null) {
            throw stopped(true);
        }
    }

    public static void setMutant(int number) {
        mutant = number;
        isBackgroundBusy = false;
    }

    /** Allows so many steps from now on to the test that the calling thread runs. */
    public static void allowSteps(long more) {
        testThread = Thread.currentThread();
        stepLimit = more > Long.MAX_VALUE - steps ? Long.MAX_VALUE : steps + more;
        overruns = 0;
    }

    /** Takes away the steps that the running test has left. */
    public static void endSteps() {
        stepLimit = 0;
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

    /** The points that were hit since the last call, in the order of their first hits. */
    public static synchronized int[] takeHits() {
        int[] taken = Arrays.copyOf(HITS, hitCount);
        for (int point : taken) {
            IS_HIT[point] = false;
        }
        hitCount = 0;
        return taken;
    }

    /** For each point, how often it was hit since the last call. */
    public static int[] takeCounts() {
        int[] taken = COUNTS.clone();
        Arrays.fill(COUNTS, 0);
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
        if (!IS_HIT[point]) {
            IS_HIT[point] = true;
            HITS[hitCount++] = point;
        }
    }
}
