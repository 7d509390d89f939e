package simfl.worker;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiPredicate;

/** What the JDK's lists lack. */
final class Lists {
    private Lists() {}

    /** Splits a list wherever two neighbours do not belong together. */
    static <T> List<List<T>> chunks(List<T> all, BiPredicate<T, T> belongTogether) {
        List<List<T>> chunks = new ArrayList<>();
        int start = 0;
        for (int at = 1; at <= all.size(); at++) {
            if (at == all.size() || !belongTogether.test(all.get(at - 1), all.get(at))) {
                chunks.add(all.subList(start, at));
                start = at;
            }
        }
        return chunks;
    }
}
