package java.simfl.record;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Keeps a bounded number of calls: the first ones, the first few of each method and thread, and the last ones before the failure.
 *
 * <p>Describing millions of calls would take minutes, and which are the last shows only at the end. So a long test is
 * run twice: once to find them, and once with a {@link Focus} on them.
 */
final class KeptCalls {
    private static final int FIRST_OF_A_METHOD = 3;
    private static final int MOST_THREADS = 32;
    private static final int MOST_ESCAPES = 5;
    /** Threads and clocks make one run longer than another, so this many calls around the focus are described too. */
    private static final int LEEWAY = 100_000;

    final AtomicLong count = new AtomicLong();

    private final int mostFirst;
    private final Focus focus;
    private final boolean stopsAtFocus;
    private final List<Call> first = new ArrayList<>();
    /** Each has its place by its number, and is overwritten in turn. Its length is a power of two. */
    private final Call[] last;
    /** Up to {@link #FIRST_OF_A_METHOD}. A race only keeps a call more. */
    private byte[] callsByMethod = new byte[1024];
    private int threads;

    /** For each exception that has left the project's code, the last calls before it. A tear-down may make many more. */
    private final Map<Throwable, Call[]> lastBeforeEscape = new IdentityHashMap<>();

    /** With {@code stopsAtFocus} it keeps the calls that the earlier run has kept, however much further this one gets. */
    KeptCalls(int mostFirst, int mostLast, Focus focus, boolean stopsAtFocus) {
        this.mostFirst = mostFirst;
        this.focus = focus;
        this.stopsAtFocus = stopsAtFocus;
        last = new Call[mostLast];
    }

    void add(Call call) {
        long number = call.number;
        boolean isFirst = countForMethod(call.method) || number < mostFirst || startsThread(call);
        if (isFirst || isNearFocus(number) || focus.hasCaller(number)) {
            call.startDescribing();
        }
        if (isFirst) {
            synchronized (first) {
                first.add(call);
            }
        }
        if (!stopsAtFocus || number < focus.end) {
            last[(int) number & last.length - 1] = call;
        }
    }

    private boolean startsThread(Call call) {
        return call.caller == null && call.position == 0 && threads++ < MOST_THREADS;
    }

    /** Returns whether the call is one of the method's first. */
    private boolean countForMethod(int method) {
        byte[] calls = callsByMethod;
        if (method >= calls.length) {
            calls = Arrays.copyOf(calls, 2 * method);
            callsByMethod = calls;
        }
        if (calls[method] >= FIRST_OF_A_METHOD) {
            return false;
        }
        calls[method]++;
        return true;
    }

    private boolean isNearFocus(long number) {
        long leeway = stopsAtFocus ? 0 : Math.min(focus.end / 4, LEEWAY);
        return number < focus.end + leeway && number >= focus.end - last.length - leeway;
    }

    synchronized void noteEscape(Throwable thrown) {
        if (count.get() > mostFirst && lastBeforeEscape.size() < MOST_ESCAPES) {
            lastBeforeEscape.put(thrown, last.clone());
        }
    }

    /** In the order of entry. */
    List<Call> withCallers(Throwable failure) {
        List<Call> kept = lastBefore(failure);
        synchronized (first) {
            kept.addAll(first);
        }
        TreeMap<Long, Call> all = new TreeMap<>();
        for (Call call : kept) {
            while (call != null && all.putIfAbsent(call.number, call) == null) {
                call = call.caller;
            }
        }
        return new ArrayList<>(all.values());
    }

    Focus focus(Throwable failure) {
        long end = lastBefore(failure).stream().mapToLong(call -> call.number + 1).max().orElse(0);
        return new Focus(end, withCallers(failure).stream()
                .mapToLong(call -> call.number)
                .filter(number -> number >= mostFirst && number < end - last.length)
                .toArray());
    }

    private synchronized List<Call> lastBefore(Throwable failure) {
        List<Call> calls = new ArrayList<>();
        for (Call call : lastBeforeEscape.getOrDefault(failure, last)) {
            if (call != null) {
                calls.add(call);
            }
        }
        return calls;
    }
}
