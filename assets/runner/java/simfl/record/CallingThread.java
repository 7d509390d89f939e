package java.simfl.record;

/** The calls that one thread is in. */
public final class CallingThread {
    /** Thrown in place of running any of the project's code on behalf of a description. */
    static final Error REFUSAL = new Error("a description must not run the project's code");

    public final String name;
    public final boolean isOfTest;
    final Recording recording;
    final KeptCalls kept;
    Call top;
    long outermostCalls;
    boolean isDescribing;

    /** One exception usually ends many calls. */
    private Throwable lastThrown;
    private Value lastThrownAsValue;

    CallingThread(Recording recording, KeptCalls kept, boolean isOfTest) {
        name = Thread.currentThread().getName();
        this.recording = recording;
        this.kept = kept;
        this.isOfTest = isOfTest;
    }

    /** Null if that fails, as on a full stack. The test must not notice. */
    Value describe(Object value) {
        if (Describer.isSmallConstant(value)) {
            return new Value(value);
        }
        isDescribing = true;
        try {
            return Describer.describe(value);
        } catch (RuntimeException | Error failed) {
            return null;
        } finally {
            isDescribing = false;
        }
    }

    void end(Call call, Call.Ending ending, Value result) {
        unwindTo(call, null);
        call.result = result;
        pop(ending);
    }

    /**
     * Ends the calls above this one as having thrown. A call cannot tell of that itself if the stack is full, or before
     * its superclass's constructor has returned.
     */
    void unwindTo(Call survivor, Throwable thrown) {
        int depth = survivor == null ? -1 : survivor.depth;
        while (top != null && top.depth > depth) {
            if (top.isDescribed() && thrown != null) {
                top.result = describeThrown(thrown);
            }
            if (top.caller == null && thrown != null) {
                kept.noteEscape(thrown);
            }
            pop(Call.Ending.THREW);
        }
    }

    private void pop(Call.Ending ending) {
        if (top == null) {
            return;
        }
        if (top.isDescribed()) {
            top.endNumber = recording.ends.incrementAndGet();
        }
        if (!recording.isOver) {
            top.ending = ending;
        }
        top = top.caller;
    }

    private Value describeThrown(Throwable thrown) {
        if (thrown != lastThrown || lastThrownAsValue == null) {
            lastThrownAsValue = thrown instanceof StackOverflowError ? new Value(thrown) : describe(thrown);
            lastThrown = thrown;
        }
        return lastThrownAsValue;
    }
}
