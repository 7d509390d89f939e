package java.simfl.record;

/**
 * What the project's classes call while a test is recorded. Each method of theirs keeps its {@link Call} in a local,
 * which is null if nothing is being recorded.
 */
public final class Calls {
    private static volatile Recording recording;

    private Calls() {}

    /** From now on, calls go to this recording, or with null to none. */
    public static void recordInto(Recording next) {
        if (recording != null) {
            recording.isOver = true;
        }
        recording = next;
    }

    public static Call enter(int method) {
        Recording current = recording;
        return current == null ? null : current.enter(method);
    }

    public static void argument(Object value, Call call) {
        if (isDescribed(call)) {
            call.arguments.add(call.thread.describe(value));
        }
    }

    public static void line(Call call, int line) {
        if (call == null) {
            return;
        }
        call.thread.unwindTo(call, null);
        call.line = line;
        if (isDescribed(call)) {
            call.lines.set(line);
        }
    }

    /** {@code variable} stands for a local or a field on one line. */
    public static void assigned(Object value, Call call, int variable) {
        if (isDescribed(call)) {
            call.assignmentsTo(variable).add(value, call.thread);
        }
    }

    public static void returned(Object value, Call call) {
        if (call != null) {
            call.thread.end(call, Call.Ending.RETURNED, isDescribed(call) ? call.thread.describe(value) : null);
        }
    }

    public static void returned(Call call) {
        if (call != null) {
            call.thread.end(call, Call.Ending.VOID, null);
        }
    }

    public static void caught(Throwable thrown, Call call) {
        if (call != null) {
            call.thread.unwindTo(call, thrown);
        }
    }

    public static void threw(Throwable thrown, Call call) {
        if (call != null) {
            call.thread.unwindTo(call.caller, thrown);
        }
    }

    private static boolean isDescribed(Call call) {
        return call != null && call.isDescribed() && !call.thread.recording.isOver;
    }
}
