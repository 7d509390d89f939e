package simfl.worker;

import java.lang.reflect.Method;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.platform.commons.support.ReflectionSupport;
import org.junit.platform.engine.TestDescriptor;
import org.junit.platform.engine.UniqueId;
import org.junit.platform.engine.support.descriptor.AbstractTestDescriptor;
import org.junit.platform.launcher.TestIdentifier;

/** A test or row that can be called without Jupiter, whose own work for a test takes longer than most unit tests do. */
final class PlainTest {
    private static final Object[] NO_ARGUMENTS = {};

    private final PlainClass owner;
    private final Method method;
    /** Null unless it is a row. */
    private final PlainRows rows;
    /** From 1. */
    private final int row;
    /** Of its class, its method and, if it is one, the row. */
    private final TestIdentifier[] ids;
    private boolean hasPassed;
    private boolean needsJupiter;

    PlainTest(PlainClass owner, Method method, PlainRows rows, List<UniqueId.Segment> path) {
        this.owner = owner;
        this.method = method;
        this.rows = rows;
        row = rows == null ? 0 : Integer.parseInt(path.get(path.size() - 1).getValue().substring(1));
        ids = new TestIdentifier[path.size() - 1];
        Node node = new Node(UniqueId.forEngine(path.get(0).getValue()), false, null);
        for (int at = 1; at < path.size(); at++) {
            node = new Node(node.getUniqueId().append(path.get(at).getType(), path.get(at).getValue()), at == ids.length, node);
            ids[at - 1] = TestIdentifier.from(node);
        }
    }

    /** Whether it passed when it was last called, and all that was called around it did. */
    boolean hasPassed() {
        return hasPassed;
    }

    /** Whether a call has met arguments that only Jupiter can judge. That call has told no result. */
    boolean needsJupiter() {
        return needsJupiter;
    }

    /** Calls tests of one class, and tells the observer what the launcher would. */
    static void call(List<PlainTest> tests, Observer observer) {
        PlainTest first = tests.get(0);
        Failures failures = new Failures();
        observer.executionStarted(first.ids[0]);
        first.owner.beforeAll.forEach(setUp -> failures.runUnlessAny(() -> ReflectionSupport.invokeMethod(setUp, null)));
        if (failures.isEmpty()) {
            Lists.chunks(tests, (a, b) -> a.method.equals(b.method)).forEach(same -> callMethod(same, observer));
        }
        first.owner.afterAll.forEach(tearDown -> failures.run(() -> ReflectionSupport.invokeMethod(tearDown, null)));
        observer.executionFinished(first.ids[0], failures.result());
        tests.forEach(test -> test.hasPassed &= failures.isEmpty());
    }

    private static void callMethod(List<PlainTest> tests, Observer observer) {
        PlainTest first = tests.get(0);
        if (first.rows == null) {
            first.callWith(NO_ARGUMENTS, observer);
            return;
        }
        Failures failures = new Failures();
        observer.executionStarted(first.ids[1]);
        failures.run(() -> callRows(tests, observer));
        observer.executionFinished(first.ids[1], failures.result());
        tests.forEach(test -> test.hasPassed &= failures.isEmpty());
    }

    private static void callRows(List<PlainTest> tests, Observer observer) {
        Map<Integer, PlainTest> waiting = new HashMap<>();
        tests.forEach(test -> waiting.put(test.row, test));
        PlainRows rows = tests.get(0).rows;
        AtomicInteger made = new AtomicInteger();
        try (Stream<?> all = rows.make()) {
            all.sequential().forEachOrdered(row -> {
                Object[] arguments = rows.argumentsOf(row);
                int number = made.incrementAndGet();
                if (arguments != null && waiting.containsKey(number)) {
                    PlainRows.show(arguments);
                    waiting.remove(number).callWith(arguments, observer);
                }
            });
        }
        if (!waiting.isEmpty()) {
            tests.forEach(test -> test.needsJupiter = true);
        }
    }

    private void callWith(Object[] arguments, Observer observer) {
        Failures failures = new Failures();
        observer.executionStarted(ids[ids.length - 1]);
        failures.run(() -> callOn(ReflectionSupport.newInstance(owner.type), arguments, failures));
        observer.executionFinished(ids[ids.length - 1], failures.result());
        hasPassed = failures.isEmpty();
    }

    private void callOn(Object instance, Object[] arguments, Failures failures) {
        owner.beforeEach.forEach(setUp -> failures.runUnlessAny(() -> ReflectionSupport.invokeMethod(setUp, instance)));
        failures.runUnlessAny(() -> ReflectionSupport.invokeMethod(method, instance, arguments));
        owner.afterEach.forEach(tearDown -> failures.run(() -> ReflectionSupport.invokeMethod(tearDown, instance)));
    }

    private static final class Node extends AbstractTestDescriptor {
        private final boolean isTest;

        Node(UniqueId id, boolean isTest, Node parent) {
            super(id, "unnamed");
            this.isTest = isTest;
            setParent(parent);
        }

        @Override
        public TestDescriptor.Type getType() {
            return isTest ? TestDescriptor.Type.TEST : TestDescriptor.Type.CONTAINER;
        }
    }
}
