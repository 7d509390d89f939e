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
        for (int probe : usage.hits) {
            usual.set(probe);
        }
    }

    void sawMutated(String test, Usage usage) {
        BitSet usual = whenClean.get(test);
        for (int probe : usage.hits) {
            if (usual == null || !usual.get(probe)) {
                taken.set(probe);
            }
        }
    }

    /** The probes on the detours since the last call. */
    int[] take() {
        int[] probes = taken.stream().toArray();
        taken.clear();
        return probes;
    }
}
