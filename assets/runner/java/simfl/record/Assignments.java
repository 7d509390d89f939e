package java.simfl.record;

import java.util.ArrayList;
import java.util.List;

/** The values that one variable got on one line during one call: the first two, and the last. */
public final class Assignments {
    private static final int FIRST = 2;
    /** After so many, a value that could still change is not worth describing on the chance that it is the last. */
    private static final int MOST_DESCRIBED = 1000;
    private static final String UNKNOWN = "?";

    public final int variable;
    public Assignments next;
    public long count;

    private final Value[] first = new Value[FIRST];
    private Value last;

    Assignments(int variable) {
        this.variable = variable;
    }

    void add(Object value, CallingThread thread) {
        if (count < FIRST) {
            first[(int) count] = thread.describe(value);
        } else {
            last = count < MOST_DESCRIBED || Describer.isSmallConstant(value) ? thread.describe(value) : null;
        }
        count++;
    }

    public List<String> texts() {
        List<String> texts = new ArrayList<>();
        for (int at = 0; at < Math.min(count, FIRST + 1); at++) {
            Value value = at < FIRST ? first[at] : last;
            texts.add(value == null ? UNKNOWN : value.text());
        }
        return texts;
    }
}
