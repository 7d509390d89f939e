package simfl.worker;

import java.util.Set;
import org.junit.platform.engine.TestExecutionResult;

/** What the steps of a test or class throw, judged as Jupiter does: the first counts, but a failure outweighs an assumption. */
final class Failures {
    private static final Set<String> ASSUMPTIONS =
            Set.of("org.opentest4j.TestAbortedException", "org.junit.internal.AssumptionViolatedException");

    private Throwable counting;

    void run(Runnable step) {
        try {
            step.run();
        } catch (OutOfMemoryError full) {
            throw full;
        } catch (Throwable thrown) {
            if (counting == null || isAssumption(counting.getClass()) && !isAssumption(thrown.getClass())) {
                counting = thrown;
            }
        }
    }

    /** For a step that an earlier failure keeps from running. */
    void runUnlessAny(Runnable step) {
        if (isEmpty()) {
            run(step);
        }
    }

    boolean isEmpty() {
        return counting == null;
    }

    TestExecutionResult result() {
        if (isEmpty()) {
            return TestExecutionResult.successful();
        }
        return isAssumption(counting.getClass()) ? TestExecutionResult.aborted(counting) : TestExecutionResult.failed(counting);
    }

    private static boolean isAssumption(Class<?> type) {
        return type != null && (ASSUMPTIONS.contains(type.getName()) || isAssumption(type.getSuperclass()));
    }
}
