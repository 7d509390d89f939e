package simfl.worker;

import java.simfl.Counters;
import java.util.Set;
import org.junit.platform.launcher.TestIdentifier;
import simfl.channel.Channel;

/** Reports each test as its superclass does, and then the whole stack trace of one that failed. */
class TraceObserver extends CoverageObserver {
    private final Channel channel;

    TraceObserver(Channel channel, Watchdog watchdog, Limits limits, Set<String> classesRun) {
        super(channel, watchdog, limits, classesRun, new Detours());
        this.channel = channel;
    }

    @Override
    final void ended(TestIdentifier node, Ending ending, Cause cause, Usage setUp, Usage own) {
        super.ended(node, ending, cause, setUp, own);
        if (cause != null && cause.thrown != null) {
            channel.send("trace", StackTraces.messageOf(cause.thrown, StackTraces.LONGEST_MESSAGE), StackTraces.of(cause.thrown));
            // An exception's message may be the project's code, which has no part in the next test.
            Counters.takeHits();
        }
    }
}
