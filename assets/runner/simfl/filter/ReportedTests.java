package simfl.filter;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.platform.engine.FilterResult;
import org.junit.platform.engine.TestDescriptor;
import org.junit.platform.engine.TestSource;
import org.junit.platform.engine.UniqueId;
import org.junit.platform.engine.support.descriptor.ClassSource;
import org.junit.platform.launcher.PostDiscoveryFilter;
import simfl.wire.Line;

/**
 * Lets only those tests run that the build's reports show to have run. A build has many ways to leave a test out, and
 * the one that it leaves out may be the one that calls a real service.
 *
 * <p>A worker gives this to its launcher, and PIT's launcher finds it as a service. Each line of the file that the
 * property names is a result: its outcome, class, method and shown name, and then the top-level classes that it may
 * belong to.
 */
public final class ReportedTests implements PostDiscoveryFilter {
    private static final String PROPERTY = "simfl.reported";
    private static final String EXECUTOR = "org.junit.platform.launcher.core.EngineExecutionOrchestrator";
    /** PIT makes a launcher, and so a filter, for each test that it runs. */
    private static final Map<String, List<Result>> BY_TOP_LEVEL = read(System.getProperty(PROPERTY));
    private static final Map<UniqueId, Boolean> DECIDED = new HashMap<>();

    public ReportedTests() {}

    @Override
    public FilterResult apply(TestDescriptor test) {
        if (!test.getChildren().isEmpty() || test.isRoot()) {
            return FilterResult.included("its tests are judged one by one");
        }
        synchronized (DECIDED) {
            if (!DECIDED.containsKey(test.getUniqueId())) {
                if (isInsideATest()) {
                    return FilterResult.included("not a test of the build");
                }
                decideAllIn(outermostContainer(test));
            }
            return FilterResult.includedIf(DECIDED.get(test.getUniqueId()));
        }
    }

    /** A test may start a launcher of its own, on examples that no report has, and that finds this service too. */
    private static boolean isInsideATest() {
        return StackWalker.getInstance().walk(frames -> frames.anyMatch(frame -> frame.getClassName().equals(EXECUTOR)));
    }

    /** All at once, since the launcher takes each test away as soon as it is left out. */
    private static void decideAllIn(TestDescriptor container) {
        List<TestDescriptor> tests = new ArrayList<>();
        Set<String> topLevels = new HashSet<>();
        container.accept(node -> {
            if (node.getChildren().isEmpty()) {
                tests.add(node);
            }
            TestSource source = node.getSource().orElse(null);
            if (source instanceof ClassSource) {
                topLevels.add(topLevel(((ClassSource) source).getClassName()));
            }
        });
        Set<Result> results = new LinkedHashSet<>();
        // Without a class, as with Cucumber's features, any result may be the test's.
        for (String topLevel : topLevels.isEmpty() ? BY_TOP_LEVEL.keySet() : topLevels) {
            results.addAll(BY_TOP_LEVEL.getOrDefault(topLevel, List.of()));
        }
        Set<TestDescriptor> ran = new Matching(tests, results).testsThatRan();
        for (TestDescriptor test : tests) {
            // A container that makes its tests only as it runs, as Kotest's do, can be judged only as a whole.
            boolean isWholeClass = test == container && results.stream().anyMatch(result -> !result.wasSkipped);
            DECIDED.putIfAbsent(test.getUniqueId(), ran.contains(test) || isWholeClass);
        }
    }

    private static TestDescriptor outermostContainer(TestDescriptor test) {
        TestDescriptor parent = test.getParent().orElse(null);
        return parent == null || parent.isRoot() ? test : outermostContainer(parent);
    }

    private static String topLevel(String className) {
        int nested = className.indexOf('$', className.lastIndexOf('.') + 2);
        return nested < 0 ? className : className.substring(0, nested);
    }

    private static Map<String, List<Result>> read(String file) {
        Map<String, List<Result>> byTopLevel = new HashMap<>();
        try {
            for (String line : Files.readAllLines(Paths.get(file))) {
                String[] fields = Line.fields(line);
                Result result = new Result(fields[0], fields[1], fields[2], fields[3]);
                for (int at = 4; at < fields.length; at++) {
                    byTopLevel.computeIfAbsent(topLevel(fields[at]), unseen -> new ArrayList<>()).add(result);
                }
            }
        } catch (IOException unreadable) {
            throw new UncheckedIOException(unreadable);
        }
        return byTopLevel;
    }
}
