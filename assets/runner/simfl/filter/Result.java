package simfl.filter;

import java.util.List;

/** One result in the build's reports. */
final class Result {
    final String className;
    /** The method as far as simfl can tell, and the name as the report shows it. */
    final List<String> names;
    final boolean wasSkipped;
    final boolean hasFailed;

    Result(String outcome, String className, String method, String shown) {
        this.className = className;
        this.names = method.equals(shown) ? List.of(shown) : List.of(method, shown);
        this.wasSkipped = outcome.equals("skipped");
        this.hasFailed = outcome.equals("failed");
    }
}
