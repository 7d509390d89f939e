package simfl.worker;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.platform.engine.DiscoverySelector;
import org.junit.platform.engine.discovery.DiscoverySelectors;

/** A test that simfl has numbered, with the limits that it runs under. */
final class KnownTest {
    private static final Pattern JUNIT_PARAMS_ROW =
            Pattern.compile("(.*/\\[runner:[^/]*])/\\[test:([^/]*)]/\\[test:%5B\\d+%5D .* \\(\\2\\)]", Pattern.DOTALL);

    final int number;
    final String uniqueId;
    /** The first two segments of that, and the first three. */
    final String classId;
    final String methodId;
    final DiscoverySelector selector;
    final long steps;
    final long millis;

    KnownTest(int number, String uniqueId, long steps, long millis) {
        this.number = number;
        this.uniqueId = uniqueId;
        List<String> segments = List.of(uniqueId.split("/"));
        this.classId = String.join("/", segments.subList(0, Math.min(2, segments.size())));
        this.methodId = String.join("/", segments.subList(0, Math.min(3, segments.size())));
        this.selector = selectorOf(uniqueId);
        this.steps = steps;
        this.millis = millis;
    }

    boolean isInClassOf(KnownTest other) {
        return classId.equals(other.classId);
    }

    /** JUnitParams cannot run one row by its id, so its whole class runs. */
    static DiscoverySelector selectorOf(String uniqueId) {
        Matcher row = JUNIT_PARAMS_ROW.matcher(uniqueId);
        return DiscoverySelectors.selectUniqueId(row.matches() ? row.group(1) : uniqueId);
    }
}
