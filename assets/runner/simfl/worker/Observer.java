package simfl.worker;

import java.simfl.Counters;
import java.util.ArrayDeque;
import java.util.Deque;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.TestIdentifier;
import simfl.guard.Guard;

/**
 * Follows one run of the launcher, keeps it within limits, and works out what each test reached.
 *
 * <p>What a container does before its first child, such as {@code @BeforeAll} or making arguments, counts for all
 * its tests. What happens between two tests, such as making an instance, counts for the second. What a container
 * does after its last child, such as {@code @AfterAll}, counts for the last test that ran in it.
 */
abstract class Observer implements TestExecutionListener {
    private final Watchdog watchdog;
    private final Deque<Node> open = new ArrayDeque<>();
    private long stepsBefore = Counters.steps();
    private long denialsBefore = Guard.denials();
    private long nanosBefore = System.nanoTime();

    private static final class Node {
        final TestIdentifier id;
        /** What the containers around it did for it. */
        final Usage inherited;
        Usage own;
        boolean hasChild;

        Node(TestIdentifier id, Usage inherited, Usage own) {
            this.id = id;
            this.inherited = inherited;
            this.own = own;
        }
    }

    Observer(Watchdog watchdog) {
        this.watchdog = watchdog;
    }

    /** The limits for a test or container, or with null for whatever happens between them. */
    abstract Limits limitsOf(TestIdentifier node);

    /** {@code cause} is null unless the node failed. */
    abstract void ended(TestIdentifier node, Ending ending, Cause cause, Usage setUp, Usage own);

    /** Called before a test or container runs. */
    void started(TestIdentifier node) {}

    /** Called as soon as it has run, before its failure is looked at. {@code thrown} is null if it passed. */
    void ending(TestIdentifier node, Throwable thrown) {}

    /** Called when a container has passed, with what it did after its last child. */
    abstract void tornDown(TestIdentifier container, Usage tearDown);

    enum Ending {
        PASSED,
        FAILED,
        /** Disabled, or aborted by an assumption. */
        SKIPPED
    }

    static final class Limits {
        static final Limits NONE = new Limits(Long.MAX_VALUE, Long.MAX_VALUE);

        final long steps;
        final long millis;

        Limits(long steps, long millis) {
            this.steps = steps;
            this.millis = millis;
        }
    }

    /** Runs tests. Jupiter lets an {@code OutOfMemoryError} escape, and it is then the running test's. */
    final void observe(Runnable launch) {
        Counters.takeHits();
        takeStop();
        allow(limitsOf(null));
        try {
            launch.run();
        } catch (OutOfMemoryError full) {
            if (!open.isEmpty()) {
                executionFinished(open.peek().id, TestExecutionResult.failed(full));
            }
            throw full;
        } finally {
            allow(Limits.NONE);
        }
    }

    @Override
    public final synchronized void executionStarted(TestIdentifier id) {
        if (isEngine(id)) {
            return;
        }
        Usage before = takeUsage();
        Node parent = open.peek();
        if (parent != null && !parent.hasChild) {
            parent.hasChild = true;
            parent.own = parent.own.plus(before);
            before = Usage.NONE;
        }
        open.push(new Node(id, parent == null ? Usage.NONE : parent.inherited.plus(parent.own), before));
        started(id);
        allow(limitsOf(id));
    }

    @Override
    public final synchronized void executionSkipped(TestIdentifier id, String reason) {
        ended(id, Ending.SKIPPED, null, Usage.NONE, Usage.NONE);
    }

    @Override
    public final synchronized void executionFinished(TestIdentifier id, TestExecutionResult result) {
        ending(id, result.getThrowable().orElse(null));
        Node node = open.isEmpty() || isEngine(id) ? new Node(id, Usage.NONE, Usage.NONE) : open.pop();
        if (isEngine(id) && result.getStatus() != TestExecutionResult.Status.FAILED) {
            return;
        }
        // A mutant may leave the thread interrupted, which would fail the next test that waits.
        Thread.interrupted();
        Usage last = takeUsage();
        Usage own = node.own.plus(last);
        Cause cause = takeStop();
        allow(limitsOf(null));
        if (cause == null && result.getStatus() == TestExecutionResult.Status.FAILED) {
            cause = Cause.of(result.getThrowable().orElseGet(AssertionError::new));
            // An exception's message may be the project's code, which has no part in the next test.
            Counters.takeHits();
            Counters.takeStop();
        }
        Ending ending = result.getStatus() == TestExecutionResult.Status.ABORTED ? Ending.SKIPPED : Ending.PASSED;
        if (cause == null && node.hasChild && last.hits.length > 0) {
            tornDown(id, last);
        }
        ended(id, cause == null ? ending : Ending.FAILED, cause, node.inherited, own);
    }

    private static boolean isEngine(TestIdentifier id) {
        return id.getParentId().isEmpty();
    }

    private void allow(Limits limits) {
        // In the other order, the watchdog could end the new steps for the old time.
        watchdog.allowMillis(limits.millis);
        Counters.allowSteps(limits.steps);
    }

    /** Why the code was stopped by force, or null. */
    private Cause takeStop() {
        Counters.Stop stop = Counters.takeStop();
        if (stop == null) {
            return null;
        }
        return stop.isExit ? Cause.ofExit(stop) : Cause.TIMEOUT;
    }

    private Usage takeUsage() {
        long steps = Counters.steps();
        long nanos = System.nanoTime();
        long denials = Guard.denials();
        Usage usage = new Usage(Counters.takeHits(), steps - stepsBefore, nanos - nanosBefore, denials > denialsBefore);
        denialsBefore = denials;
        stepsBefore = steps;
        nanosBefore = nanos;
        return usage;
    }
}
