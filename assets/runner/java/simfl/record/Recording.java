package java.simfl.record;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/** The calls of one test. Those of its own thread are kept apart, so that a busy thread cannot push them out. */
public final class Recording {
    /** Deeper than any stack of the usual size. Calls beyond it are only counted. */
    private static final int MOST_DEPTH = 50_000;
    private static final ThreadLocal<CallingThread> OTHER_THREADS = new ThreadLocal<>();

    final AtomicLong ends = new AtomicLong();
    volatile boolean isOver;

    private final KeptCalls ofTest;
    private final KeptCalls ofOthers;
    private final Thread testThread = Thread.currentThread();
    private final CallingThread callsOfTestThread;

    /** The calling thread is the test's. {@code focus} is empty, or what {@link #focus} gave for an earlier run. */
    public Recording(String focus, boolean stopsAtFocus) {
        String[] parts = (focus + ";").split(";", -1);
        ofTest = new KeptCalls(10_000, 2048, Focus.parse(parts[0]), stopsAtFocus);
        ofOthers = new KeptCalls(5_000, 1024, Focus.parse(parts[1]), stopsAtFocus);
        callsOfTestThread = new CallingThread(this, ofTest, true);
    }

    /** Loads all that recording takes, which could not be done on a stack that is nearly full. */
    public static void warmUp() {
        Calls.recordInto(new Recording("", false));
        Call call = Calls.enter(0);
        Calls.assigned(Describer.samples(), call, 0);
        Calls.threw(CallingThread.REFUSAL, call);
        Calls.recordInto(null);
    }

    Call enter(int method) {
        CallingThread thread = currentThread();
        if (thread.isDescribing) {
            throw CallingThread.REFUSAL;
        }
        long number = thread.kept.count.getAndIncrement();
        if (thread.top != null && thread.top.depth >= MOST_DEPTH) {
            thread.top.callees++;
            return null;
        }
        Call call = new Call(method, thread, number);
        thread.kept.add(call);
        thread.top = call;
        return call;
    }

    private CallingThread currentThread() {
        if (Thread.currentThread() == testThread) {
            return callsOfTestThread;
        }
        CallingThread thread = OTHER_THREADS.get();
        if (thread == null || thread.recording != this) {
            thread = new CallingThread(this, ofOthers, false);
            OTHER_THREADS.set(thread);
        }
        return thread;
    }

    /** How many calls were made. */
    public long count() {
        return ofTest.count.get() + ofOthers.count.get();
    }

    /** The kept calls with all their callers: the test thread's and then the others', in the order of entry. */
    public List<Call> calls(Throwable failure) {
        List<Call> calls = new ArrayList<>(ofTest.withCallers(failure));
        calls.addAll(ofOthers.withCallers(failure));
        return calls;
    }

    /** What another run of the test has to be told, to describe the calls that are kept of this one. */
    public String focus(Throwable failure) {
        return ofTest.focus(failure) + ";" + ofOthers.focus(failure);
    }
}
