package simfl.worker;

import java.util.Set;
import org.junit.platform.launcher.TestIdentifier;
import simfl.channel.Channel;
import simfl.record.Recorder;

/** Reports each test as its superclass does, and tells a recorder where one test ends and the next begins. */
final class RecordingObserver extends TraceObserver {
    private final Recorder recorder;

    RecordingObserver(Channel channel, Watchdog watchdog, Limits limits, Set<String> classesRun, Recorder recorder) {
        super(channel, watchdog, limits, classesRun);
        this.recorder = recorder;
    }

    @Override
    void ending(TestIdentifier node, Throwable thrown) {
        recorder.ended(node.getUniqueId(), node.isTest(), thrown);
    }
}
