package simfl.worker;

import java.simfl.Counters;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.platform.engine.TestSource;
import org.junit.platform.engine.support.descriptor.ClassSource;
import org.junit.platform.launcher.TestIdentifier;
import simfl.channel.Channel;
import simfl.wire.Line;

/** Reports each test of a class with all that it reaches. A container that fails is reported as a test. */
class CoverageObserver extends Observer {
    private static final Pattern ROW = Pattern.compile("/\\[[\\w-]+:#?(\\d+)]$");

    private final Channel channel;
    private final Limits limits;
    private final Set<String> classesRun;
    private final Detours detours;
    private String lastReported = "";

    /** {@code classesRun} gains every class that runs, be it nested in the one asked for or part of its suite. */
    CoverageObserver(Channel channel, Watchdog watchdog, Limits limits, Set<String> classesRun, Detours detours) {
        super(watchdog);
        this.channel = channel;
        this.limits = limits;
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
        if (ending == Ending.SKIPPED) {
            channel.send("skipped");
        }
        if (ending == Ending.SKIPPED || ending == Ending.PASSED && !node.isTest()) {
            return;
        }
        Usage all = setUp.plus(own);
        lastReported = node.getUniqueId();
        detours.sawClean(node.getUniqueId(), all);
        channel.send("test", node.getUniqueId(), labelOf(node), all.steps, setUp.nanos, own.nanos, all.wasDenied,
                own.hitAny(Counters.SHARED_STATE), own.hitAny(Counters.CHANGED_STATE), Line.list(all.hits));
        if (cause != null) {
            channel.send("cause", cause.type, cause.message, cause.frames);
        }
    }

    /** A hash of what a row shows of its arguments, without its number and any addresses. Other tests have 0. */
    private static int labelOf(TestIdentifier node) {
        Matcher row = ROW.matcher(node.getUniqueId());
        if (!row.find()) {
            return 0;
        }
        return node.getDisplayName().replaceFirst(row.group(1), "").replaceAll("(@|/0x)\\p{XDigit}+", "").hashCode();
    }

    @Override
    void tornDown(TestIdentifier container, Usage tearDown) {
        if (lastReported.startsWith(container.getUniqueId() + '/')) {
            detours.sawClean(lastReported, tearDown);
            channel.send("tear-down", tearDown.steps, Line.list(tearDown.hits));
        }
    }
}
