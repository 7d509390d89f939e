package simfl.worker;

import java.util.Set;
import org.junit.platform.engine.TestSource;
import org.junit.platform.engine.support.descriptor.ClassSource;
import org.junit.platform.launcher.TestIdentifier;
import simfl.wire.Line;

/** Reports each test of a class with all that it reaches. A container that fails is reported as a test. */
final class CoverageObserver extends Observer {
    private final Channel channel;
    private final Limits limits;
    private final Set<String> classesRun;
    private final Detours detours;
    private String lastReported = "";

    /** {@code classesRun} gains every class that runs, be it nested in the one asked for or part of its suite. */
    CoverageObserver(Channel channel, Watchdog watchdog, long millis, Set<String> classesRun, Detours detours) {
        super(watchdog);
        this.channel = channel;
        this.limits = new Limits(Long.MAX_VALUE, millis);
        this.classesRun = classesRun;
        this.detours = detours;
    }

    @Override
    Limits limitsOf(TestIdentifier node) {
        return limits;
    }

    @Override
    void started(TestIdentifier node) {
        TestSource source = node.getSource().orElse(null);
        if (source instanceof ClassSource) {
            classesRun.add(((ClassSource) source).getClassName());
        }
    }

    @Override
    void ended(TestIdentifier node, Ending ending, Cause cause, Usage setUp, Usage own) {
        if (ending == Ending.SKIPPED || ending == Ending.PASSED && !node.isTest()) {
            return;
        }
        Usage all = setUp.plus(own);
        lastReported = node.getUniqueId();
        detours.sawClean(node.getUniqueId(), all);
        channel.send("test", node.getUniqueId(), all.steps, setUp.nanos, own.nanos, all.wasDenied, Line.list(all.hits));
        if (cause != null) {
            channel.send("cause", cause.type, cause.message, cause.frames);
        }
    }

    @Override
    void tornDown(TestIdentifier container, Usage tearDown) {
        if (lastReported.startsWith(container.getUniqueId() + '/')) {
            detours.sawClean(lastReported, tearDown);
            channel.send("tear-down", tearDown.steps, Line.list(tearDown.hits));
        }
    }
}
