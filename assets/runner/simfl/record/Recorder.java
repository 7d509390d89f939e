package simfl.record;

import java.simfl.record.Assignments;
import java.simfl.record.Call;
import java.simfl.record.CallingThread;
import java.simfl.record.Calls;
import java.simfl.record.Recording;
import java.simfl.record.Value;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import simfl.channel.Channel;
import simfl.wire.Line;

/** Records one test among those of a run, and sends its calls to simfl. */
public final class Recorder {
    private static final int CALLS_PER_FLUSH = 500;
    private static final int MOST_SKIPPED_HASHES = 1000;

    private final Sites sites;
    private final String testId;
    private final String focus;
    private final boolean stopsAtFocus;
    private Recording recording;
    private boolean isStopped;
    private Throwable failure;

    public Recorder(CallHooks hooks, String testId, String focus, boolean stopsAtFocus) {
        sites = hooks.sites;
        this.testId = testId;
        this.focus = focus;
        this.stopsAtFocus = stopsAtFocus;
        Recording.warmUp();
        // Every new JVM gives out the same identity hashes, and two runs have to show that those mean nothing.
        for (int left = ThreadLocalRandom.current().nextInt(MOST_SKIPPED_HASHES); left >= 0; left--) {
            System.identityHashCode(new Object());
        }
    }

    /** Forgets the calls so far. The calling thread is the test's. */
    public void restart() {
        if (!isStopped) {
            recording = new Recording(focus, stopsAtFocus);
            Calls.recordInto(recording);
        }
    }

    /** Called when a test or a container has ended. A container that fails takes its tests along. */
    public void ended(String id, boolean isTest, Throwable thrown) {
        if (!isStopped && (id.equals(testId) || thrown != null && testId.startsWith(id + '/'))) {
            failure = thrown;
            stop();
        } else if (isTest) {
            restart();
        }
    }

    public void stop() {
        isStopped = true;
        Calls.recordInto(null);
    }

    /** The calls of each thread stand together. */
    public void tell(Channel channel) {
        Map<CallingThread, List<Call>> byThread = new LinkedHashMap<>();
        for (Call call : recording.calls(failure)) {
            byThread.computeIfAbsent(call.thread, unseen -> new ArrayList<>()).add(call);
        }
        channel.send("recorded", "all", recording.count(), recording.focus(failure));
        Set<Integer> told = new HashSet<>();
        byThread.forEach((thread, calls) -> {
            channel.send("recorded", "thread", thread.isOfTest, thread.name);
            for (int at = 0; at < calls.size(); at++) {
                if (told.add(calls.get(at).method)) {
                    tellMethod(channel, calls.get(at).method);
                }
                tellCall(channel, calls.get(at));
                if (at % CALLS_PER_FLUSH == 0) {
                    channel.flush();
                }
            }
        });
    }

    private void tellMethod(Channel channel, int number) {
        Sites.Method method = sites.method(number);
        List<Object> fields = new ArrayList<>(
                List.of("recorded", "method", number, method.className, method.name, method.descriptor, method.file));
        fields.addAll(method.parameters);
        channel.send(fields.toArray());
    }

    private void tellCall(Channel channel, Call call) {
        String lines = call.isDescribed() ? Line.list(call.lines.stream().toArray()) : "";
        List<Object> fields = new ArrayList<>(List.of("recorded", "call", call.method, call.depth, call.position, call.callees,
                call.callerLine, call.line, lines, call.isDescribed(), call.ending, call.endNumber));
        addValue(fields, call.result);
        for (int at = 0; at < sites.method(call.method).parameters.size(); at++) {
            addValue(fields, call.isDescribed() && at < call.arguments.size() ? call.arguments.get(at) : null);
        }
        channel.send(fields.toArray());
        for (Assignments own = call.assignments; own != null; own = own.next) {
            Sites.Variable variable = sites.variable(own.variable);
            fields = new ArrayList<>(List.of("recorded", "assigned", variable.line, variable.name, own.count));
            fields.addAll(own.texts());
            channel.send(fields.toArray());
        }
    }

    /** One that is unknown has no text. */
    private static void addValue(List<Object> fields, Value value) {
        fields.add(value == null ? "" : value.text());
        fields.add(value == null ? "" : Line.list(value.parts()));
    }
}
