package simfl.worker;

import java.util.Arrays;

/** What some stretch of a run reached, and what it cost. */
final class Usage {
    static final Usage NONE = new Usage(new int[0], 0, 0, false);

    /** A point may be in here more than once. */
    final int[] hits;
    final long steps;
    final long nanos;
    /** The sandbox denied something, so the code did not run as it would in the build. */
    final boolean wasDenied;

    Usage(int[] hits, long steps, long nanos, boolean wasDenied) {
        this.hits = hits;
        this.steps = steps;
        this.nanos = nanos;
        this.wasDenied = wasDenied;
    }

    Usage plus(Usage other) {
        int[] both = Arrays.copyOf(hits, hits.length + other.hits.length);
        System.arraycopy(other.hits, 0, both, hits.length, other.hits.length);
        return new Usage(both, steps + other.steps, nanos + other.nanos, wasDenied || other.wasDenied);
    }

    boolean hitAny(int... points) {
        for (int hit : hits) {
            for (int point : points) {
                if (hit == point) {
                    return true;
                }
            }
        }
        return false;
    }
}
