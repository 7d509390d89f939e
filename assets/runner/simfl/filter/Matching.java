package simfl.filter;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.platform.engine.TestDescriptor;
import org.junit.platform.engine.TestSource;
import org.junit.platform.engine.support.descriptor.MethodSource;

/** Holds the tests that were discovered in one class against the results that the build reported for it. */
final class Matching {
    private final Set<TestDescriptor> ran = new HashSet<>();
    private final Set<TestDescriptor> skipped = new HashSet<>();
    private final List<TestDescriptor> unreported = new ArrayList<>();
    /** Results under a name that no test has, such as the rows of a parameterised test in Gradle's reports. */
    private final List<Result> unexplained = new ArrayList<>();

    Matching(List<TestDescriptor> tests, Collection<Result> results) {
        Map<String, List<TestDescriptor>> byName = new HashMap<>();
        Map<List<String>, List<TestDescriptor>> byClassAndName = new HashMap<>();
        for (TestDescriptor test : tests) {
            for (String name : namesOf(test)) {
                byName.computeIfAbsent(name, unseen -> new ArrayList<>()).add(test);
                byClassAndName.computeIfAbsent(List.of(classOf(test), name), unseen -> new ArrayList<>()).add(test);
            }
        }
        // Thousands of rows can name one list of thousands, which is added only once.
        Set<List<TestDescriptor>> credited = Collections.newSetFromMap(new IdentityHashMap<>());
        for (Result result : results) {
            List<TestDescriptor> named = null;
            for (String name : result.names) {
                named = named != null ? named : byClassAndName.get(List.of(result.className, name));
            }
            // Some versions of Surefire file a nested class's tests under another class.
            for (String name : result.names) {
                named = named != null ? named : byName.get(name);
            }
            if (named == null) {
                unexplained.add(result);
            } else if (result.wasSkipped) {
                skipped.addAll(named);
            } else if (credited.add(named)) {
                ran.addAll(named);
            }
        }
        unexplained.removeIf(result -> result.wasSkipped);
        for (TestDescriptor test : tests) {
            if (!ran.contains(test) && !skipped.contains(test)) {
                unreported.add(test);
            }
        }
    }

    /** The tests that ran: those that a result names, and those that the remaining results can only belong to. */
    Set<TestDescriptor> testsThatRan() {
        Set<TestDescriptor> all = new HashSet<>(ran);
        if (unexplained.isEmpty()) {
            return all;
        }
        // A failed set-up is reported in place of the tests that it kept from running, or beside them as skipped.
        if (ran.isEmpty() && unexplained.stream().allMatch(result -> result.hasFailed)) {
            all.addAll(skipped.isEmpty() ? unreported : skipped);
            return all;
        }
        List<TestDescriptor> withRows = new ArrayList<>(unreported);
        withRows.removeIf(test -> !test.isContainer());
        all.addAll(unreported.size() <= unexplained.size() && withRows.isEmpty() ? unreported : withRows);
        return all;
    }

    private static List<String> namesOf(TestDescriptor test) {
        List<String> names = new ArrayList<>(List.of(test.getDisplayName(), test.getLegacyReportingName()));
        TestSource source = test.getSource().orElse(null);
        if (source instanceof MethodSource) {
            names.add(((MethodSource) source).getMethodName());
        }
        return names;
    }

    private static String classOf(TestDescriptor test) {
        TestSource source = test.getSource().orElse(null);
        return source instanceof MethodSource ? ((MethodSource) source).getClassName() : "";
    }
}
