package simfl.coverage;

import java.simfl.Counters;

/**
 * What instrumented classes call. It holds no state, so any loader may copy it.
 *
 * <p>A JVM that a test starts has this class but cannot load the {@link Counters}, and there the calls do nothing.
 */
public final class Points {
    private static final boolean ARE_COUNTED = hasCounters();

    private Points() {}

    /** Called at the start of a method. */
    public static void enter(int point) {
        if (ARE_COUNTED) {
            Counters.hit(point);
            Counters.step();
        }
    }

    /** Called before an instruction that has a mutant, or that begins a branch. */
    public static void hit(int point) {
        if (ARE_COUNTED) {
            Counters.hit(point);
        }
    }

    /** Called before a mutated instruction, to learn whether to run this mutant's in its place. */
    public static boolean runsMutant(int number) {
        return ARE_COUNTED && Counters.runsMutant(number);
    }

    /** Called by a class that holds many repairs, to learn whether this one is switched on. */
    public static boolean isChosen(int repair) {
        return ARE_COUNTED && Counters.isMutant(repair);
    }

    /** Called before each backward jump. */
    public static void step() {
        if (ARE_COUNTED) {
            Counters.step();
        }
    }

    /** Called before {@code System.exit}. */
    public static void exiting() {
        if (ARE_COUNTED) {
            Counters.exiting();
        }
    }

    private static boolean hasCounters() {
        try {
            Class.forName("java.simfl.Counters", false, null);
            return true;
        } catch (ClassNotFoundException noWorker) {
            return false;
        }
    }
}
