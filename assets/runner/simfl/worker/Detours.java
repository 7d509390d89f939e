package simfl.worker;

import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;

/**
 * Notes what tests reach on a mutant and not on clean code. An edit there can change the mutant's kills, though
 * coverage shows no sign of it.
 */
final class Detours {
    private final Map<String, BitSet> whenClean = new HashMap<>();
    private final BitSet taken = new BitSet();

    void sawClean(String test, Usage usage) {
        BitSet usual = whenClean.computeIfAbsent(test, unseen -> new BitSet());
        for (int point : usage.hits) {
            usual.set(point);
        }
    }

    void sawMutated(String test, Usage usage) {
        BitSet usual = whenClean.get(test);
        for (int point : usage.hits) {
            if (usual == null || !usual.get(point)) {
                taken.set(point);
            }
        }
    }

    /** The points on the detours since the last call. */
    int[] take() {
        int[] points = taken.stream().toArray();
        taken.clear();
        return points;
    }
}
