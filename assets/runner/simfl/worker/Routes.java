package simfl.worker;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.junit.platform.engine.UniqueId;

/** Decides which tests are called directly and which go through the launcher, and runs them in their order. */
final class Routes {
    /** By the part of a test's id that names its class. */
    private final Map<String, PlainClass> classes = new HashMap<>();
    /** Only those that have passed a rehearsal. */
    private final Map<KnownTest, PlainTest> direct = new HashMap<>();

    /** Calls the plain ones among the tests, on clean code. Those that pass are called directly from then on. */
    void rehearse(List<KnownTest> tests, Observer observer) {
        Map<KnownTest, PlainTest> plain = new HashMap<>();
        tests.forEach(test -> plain.compute(test, (same, none) -> asPlain(test)));
        List<KnownTest> called = tests.stream().filter(plain::containsKey).collect(Collectors.toList());
        for (List<KnownTest> ofClass : Lists.chunks(called, KnownTest::isInClassOf)) {
            PlainTest.call(ofClass.stream().map(plain::get).collect(Collectors.toList()), observer);
        }
        // A method's rows may share an object, so they all take one route.
        Set<String> failed = new HashSet<>();
        called.stream().filter(test -> !plain.get(test).hasPassed()).forEach(test -> failed.add(test.methodId));
        plain.keySet().removeIf(test -> failed.contains(test.methodId));
        direct.putAll(plain);
    }

    /** For when the classes are loaded anew. */
    void forget() {
        classes.clear();
        direct.clear();
    }

    void run(List<KnownTest> tests, Observer observer, Consumer<List<KnownTest>> launcher) {
        List<KnownTest> waiting = new ArrayList<>();
        for (List<KnownTest> ofClass : Lists.chunks(tests, KnownTest::isInClassOf)) {
            for (List<KnownTest> part : partsOf(ofClass)) {
                if (!part.stream().allMatch(this::isDirect)) {
                    waiting.addAll(part);
                    continue;
                }
                launch(waiting, launcher);
                PlainTest.call(part.stream().map(direct::get).collect(Collectors.toList()), observer);
            }
        }
        launch(waiting, launcher);
    }

    private boolean isDirect(KnownTest test) {
        PlainTest plain = direct.get(test);
        return plain != null && !plain.needsJupiter();
    }

    private static void launch(List<KnownTest> waiting, Consumer<List<KnownTest>> launcher) {
        if (!waiting.isEmpty()) {
            launcher.accept(waiting);
            waiting.clear();
        }
    }

    /** The stretches of a class's tests that may each take a route of their own. */
    private List<List<KnownTest>> partsOf(List<KnownTest> ofClass) {
        PlainClass owner = classes.get(ofClass.get(0).classId);
        if (owner == null || owner.sharesSetUp()) {
            return List.of(ofClass);
        }
        return Lists.chunks(ofClass, (a, b) -> isDirect(a) == isDirect(b));
    }

    /** Null if it is not plain. */
    private PlainTest asPlain(KnownTest test) {
        if (!test.uniqueId.startsWith("[engine:junit-jupiter]/[class:")) {
            return null;
        }
        try {
            List<UniqueId.Segment> path = UniqueId.parse(test.uniqueId).getSegments();
            if (!classes.containsKey(test.classId)) {
                ClassLoader loader = Thread.currentThread().getContextClassLoader();
                classes.put(test.classId, new PlainClass(Class.forName(path.get(1).getValue(), false, loader)));
            }
            return classes.get(test.classId).testAt(path);
        } catch (ReflectiveOperationException | LinkageError | RuntimeException leftToTheLauncher) {
            return null;
        }
    }
}
