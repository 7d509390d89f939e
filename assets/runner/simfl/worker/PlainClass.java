package simfl.worker;

import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.platform.commons.support.AnnotationSupport;
import org.junit.platform.commons.support.HierarchyTraversalMode;
import org.junit.platform.commons.support.ReflectionSupport;
import org.junit.platform.engine.UniqueId;

/**
 * A Jupiter class, with the methods that Jupiter calls around its tests. A test is plain if Jupiter does nothing else for
 * it. All else that it does is asked for by an annotation or a parameter, so any that is not known here rules that out.
 */
final class PlainClass {
    private static final String API = "org.junit.jupiter.api.";
    private static final Set<String> HARMLESS = Set.of(
            API + "Test", API + "BeforeAll", API + "BeforeEach", API + "AfterEach", API + "AfterAll", API + "DisplayName",
            API + "Tag", API + "Tags", "java.lang.Deprecated", "kotlin.Metadata");

    final Class<?> type;
    /** Each in the order of their calls. */
    final List<Method> beforeAll;
    final List<Method> beforeEach;
    final List<Method> afterEach;
    final List<Method> afterAll;

    PlainClass(Class<?> type) throws ClassNotFoundException {
        this.type = type;
        beforeAll = annotated("BeforeAll", HierarchyTraversalMode.TOP_DOWN);
        beforeEach = annotated("BeforeEach", HierarchyTraversalMode.TOP_DOWN);
        afterEach = annotated("AfterEach", HierarchyTraversalMode.BOTTOM_UP);
        afterAll = annotated("AfterAll", HierarchyTraversalMode.BOTTOM_UP);
    }

    /** One of its tests, by the segments of its id, or null if that is not plain. */
    PlainTest testAt(List<UniqueId.Segment> path) throws ReflectiveOperationException {
        String kinds = path.stream().skip(2).map(UniqueId.Segment::getType).collect(Collectors.joining(" "));
        boolean isRow = kinds.equals("test-template test-template-invocation");
        if (!isRow && !kinds.equals("method") || !isPlain()) {
            return null;
        }
        String[] signature = path.get(2).getValue().split("[()]", -1);
        Method method = ReflectionSupport.findMethod(type, signature[0], signature[1]).orElseThrow();
        if (!isRow) {
            return isPlain(method) ? new PlainTest(this, method, null, path) : null;
        }
        PlainRows rows = asksOnlyFor(method, PlainRows.ANNOTATIONS) ? PlainRows.of(type, method) : null;
        return rows == null ? null : new PlainTest(this, method, rows, path);
    }

    /** Whether its tests share a set-up or tear-down, and so cannot be split between two runs. */
    boolean sharesSetUp() {
        return !beforeAll.isEmpty() || !afterAll.isEmpty();
    }

    private List<Method> annotated(String annotation, HierarchyTraversalMode order) throws ClassNotFoundException {
        Class<? extends Annotation> marker = Class.forName(API + annotation).asSubclass(Annotation.class);
        return AnnotationSupport.findAnnotatedMethods(type, marker, order);
    }

    private boolean isPlain() {
        Constructor<?>[] constructors = type.getDeclaredConstructors();
        return constructors.length == 1
                && constructors[0].getParameterCount() == 0
                && asksForNothing(constructors[0])
                && hierarchyAsksForNothing(type)
                && Stream.of(beforeAll, beforeEach, afterEach, afterAll).flatMap(List::stream).allMatch(PlainClass::isPlain);
    }

    private static boolean isPlain(Method method) {
        return method.getParameterCount() == 0 && asksForNothing(method);
    }

    private static boolean hierarchyAsksForNothing(Class<?> type) {
        return type == null
                || asksForNothing(type)
                        && Arrays.stream(type.getDeclaredFields()).allMatch(PlainClass::asksForNothing)
                        && Arrays.stream(type.getInterfaces()).allMatch(PlainClass::hierarchyAsksForNothing)
                        && hierarchyAsksForNothing(type.getSuperclass());
    }

    private static boolean asksForNothing(AnnotatedElement element) {
        return asksOnlyFor(element, Set.of());
    }

    private static boolean asksOnlyFor(AnnotatedElement element, Set<String> allowed) {
        return Arrays.stream(element.getDeclaredAnnotations())
                .map(own -> own.annotationType().getName())
                .allMatch(name -> HARMLESS.contains(name) || allowed.contains(name));
    }
}
