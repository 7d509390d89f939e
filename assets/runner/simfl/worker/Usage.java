package simfl.worker;

import java.util.Arrays;

/** What some stretch of a run reached, and what it cost. */
final class Usage {
    static final Usage NONE = new Usage(new int[0], 0, 0);

    /** A probe may be in here more than once. */
    final int[] hits;
    final long steps;
    final long nanos;

    Usage(int[] hits, long steps, long nanos) {
        this.hits = hits;
        this.steps = steps;
        this.nanos = nanos;
    }

    Usage plus(Usage other) {
        int[] both = Arrays.copyOf(hits, hits.length + other.hits.length);
        System.arraycopy(other.hits, 0, both, hits.length, other.hits.length);
        return new Usage(both, steps + other.steps, nanos + other.nanos);
    }

    boolean hitAny(int... probes) {
        for (int hit : hits) {
            for (int probe : probes) {
                if (hit == probe) {
                    return true;
                }
            }
        }
        return false;
    }
}
