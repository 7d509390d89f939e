package java.simfl.record;

/** An object as it was at one moment. */
public final class Value {
    private String text;
    private int[] parts;
    private Object undescribed;

    Value(String text, int[] parts) {
        this.text = text;
        this.parts = parts;
    }

    /** For an object that cannot change. It is described only if it is kept, and not on a stack that may be full. */
    Value(Object constant) {
        undescribed = constant;
    }

    public String text() {
        return described().text;
    }

    /**
     * For comparing it with a value of another run, also where the text is cut. Each part has two numbers: a hash of the
     * way to it, such as "the field grams of the second item", and a hash of what is there.
     */
    public int[] parts() {
        return described().parts;
    }

    private Value described() {
        if (text == null) {
            Value described = Describer.describe(undescribed);
            text = described.text;
            parts = described.parts;
        }
        return this;
    }
}
