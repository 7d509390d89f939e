package simfl.worker;

import java.simfl.Counters;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.junit.platform.launcher.TestIdentifier;
import simfl.channel.Channel;

/** Reports how each of the selected tests ended, and whether it reached the mutant. */
final class ResultObserver extends Observer {
    private final Channel channel;
    private final Map<String, KnownTest> selected = new HashMap<>();
    private final Set<KnownTest> judged = new HashSet<>();
    private final Limits extra;
    private final Limits between;
    private final boolean announcesTests;
    private final BiConsumer<String, Usage> reached;
    private KnownTest lastJudged;
    /** Reports that test once more, with what a tear-down adds. A later result replaces an earlier one. */
    private Consumer<Usage> amendLastJudged;

    /**
     * {@code extra} is added to each test's limits. With {@code announcesTests}, simfl hears of each test before it
     * runs, and so knows which one it was if the JVM dies. {@code reached} hears what each test reached.
     */
    ResultObserver(
            Channel channel,
            Watchdog watchdog,
            List<KnownTest> tests,
            Limits extra,
            boolean announcesTests,
            BiConsumer<String, Usage> reached) {
        super(watchdog);
        this.channel = channel;
        this.extra = extra;
        this.announcesTests = announcesTests;
        this.reached = reached;
        long steps = 0;
        long millis = 0;
        for (KnownTest test : tests) {
            selected.put(test.uniqueId, test);
            steps = Math.max(steps, test.steps);
            millis = Math.max(millis, test.millis);
        }
        between = new Limits(steps + extra.steps, millis + extra.millis);
    }

    @Override
    Limits limitsOf(TestIdentifier node) {
        KnownTest test = node == null ? null : selected.get(node.getUniqueId());
        return test == null ? between : new Limits(test.steps + extra.steps, test.millis + extra.millis);
    }

    @Override
    void started(TestIdentifier node) {
        KnownTest test = selected.get(node.getUniqueId());
        if (test != null && announcesTests) {
            channel.send("started", test.number);
            channel.flush();
        }
    }

    @Override
    void ended(TestIdentifier node, Ending ending, Cause cause, Usage setUp, Usage own) {
        KnownTest test = selected.get(node.getUniqueId());
        if (test != null) {
            report(test, ending, cause, setUp, own);
            if (ending != Ending.SKIPPED) {
                judged.add(test);
                lastJudged = test;
                amendLastJudged = tearDown -> ended(node, ending, cause, setUp, own.plus(tearDown));
            }
        } else if (ending == Ending.FAILED && !node.isTest()) {
            failInside(node.getUniqueId() + '/', cause, setUp, own);
        }
    }

    @Override
    void tornDown(TestIdentifier container, Usage tearDown) {
        if (lastJudged != null && lastJudged.uniqueId.startsWith(container.getUniqueId() + '/')) {
            amendLastJudged.accept(tearDown);
        }
    }

    /** A failed set-up fails the tests that it kept from running, and a failed tear-down the last that ran. */
    private void failInside(String container, Cause cause, Usage setUp, Usage own) {
        boolean hasKeptAny = false;
        for (KnownTest test : selected.values()) {
            if (test.uniqueId.startsWith(container) && judged.add(test)) {
                report(test, Ending.FAILED, cause, setUp, own);
                hasKeptAny = true;
            }
        }
        if (!hasKeptAny && lastJudged != null && lastJudged.uniqueId.startsWith(container)) {
            report(lastJudged, Ending.FAILED, cause, setUp, own);
            // A container further out must not bring back the result from before this failure.
            amendLastJudged = tearDown -> report(lastJudged, Ending.FAILED, cause, setUp, own.plus(tearDown));
        }
    }

    private void report(KnownTest test, Ending ending, Cause cause, Usage setUp, Usage own) {
        reached.accept(test.uniqueId, setUp);
        reached.accept(test.uniqueId, own);
        Usage all = setUp.plus(own);
        channel.send("result", test.number, all.hitAny(Counters.MUTANT), all.hitAny(Counters.SHARED_STATE),
                all.wasDenied, ending == Ending.SKIPPED, own.nanos);
        if (cause != null) {
            channel.send("cause", cause.type, cause.message, cause.frames);
        }
    }
}
