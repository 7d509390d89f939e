package java.simfl.record;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/** One call of a method. It refers to its caller and not to its callees, so one that is not kept is garbage. */
public final class Call {
    public enum Ending {
        UNFINISHED,
        VOID,
        RETURNED,
        THREW
    }

    public final int method;
    public final CallingThread thread;
    public final Call caller;
    /** In the order of entry, among the calls of the test's thread or among those of all others. */
    public final long number;
    /** Among the calls that its caller makes. */
    public final long position;
    public final int depth;
    /** Where its caller was when it began, and where it is or has ended. */
    public final int callerLine;
    public int line;
    public long callees;

    /** These two are null unless it is described. Most calls of a long test are only counted. */
    public List<Value> arguments;
    public BitSet lines;
    /** The first of a chain. */
    public Assignments assignments;

    public Ending ending = Ending.UNFINISHED;
    /** What it returned or threw, or null if that is unknown. */
    public Value result;
    /** In the order in which the described calls have ended. */
    public long endNumber;

    Call(int method, CallingThread thread, long number) {
        this.method = method;
        this.thread = thread;
        this.number = number;
        caller = thread.top;
        position = caller == null ? thread.outermostCalls++ : caller.callees++;
        depth = caller == null ? 0 : caller.depth + 1;
        callerLine = caller == null ? 0 : caller.line;
    }

    public boolean isDescribed() {
        return lines != null;
    }

    void startDescribing() {
        arguments = new ArrayList<>(0);
        lines = new BitSet();
    }

    Assignments assignmentsTo(int variable) {
        Assignments last = null;
        for (Assignments known = assignments; known != null; known = known.next) {
            if (known.variable == variable) {
                return known;
            }
            last = known;
        }
        Assignments added = new Assignments(variable);
        if (last == null) {
            assignments = added;
        } else {
            last.next = added;
        }
        return added;
    }
}
