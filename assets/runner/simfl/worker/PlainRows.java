package simfl.worker;

import java.lang.annotation.Annotation;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.junit.platform.commons.support.ReflectionSupport;

/** The rows of a parameterised test that takes its arguments as they come from one value source or one factory method. */
final class PlainRows {
    private static final String TEST = "org.junit.jupiter.params.ParameterizedTest";
    private static final String VALUES = "org.junit.jupiter.params.provider.ValueSource";
    private static final String FACTORY = "org.junit.jupiter.params.provider.MethodSource";
    private static final String ARGUMENTS = "org.junit.jupiter.params.provider.Arguments";
    static final Set<String> ANNOTATIONS = Set.of(TEST, VALUES, FACTORY);
    /** With such a name every version of Jupiter turns all arguments into text, which runs the project's code. */
    private static final Pattern SHOWS_ARGUMENTS = Pattern.compile("\\{(default_display_name|arguments\\w*|\\d+)}");

    private final Class<?>[] types;
    private final Supplier<Object> source;
    private final Method unpack;
    /** Before Jupiter 5.8 there is no such type, and rows are left to the launcher. */
    private final Class<?> named = Class.forName("org.junit.jupiter.api.Named");

    private PlainRows(Method test, Supplier<Object> source) throws ReflectiveOperationException {
        this.types = test.getParameterTypes();
        this.source = source;
        unpack = Class.forName(ARGUMENTS).getMethod("get");
    }

    /** Null if the method's rows are not plain. */
    static PlainRows of(Class<?> owner, Method test) throws ReflectiveOperationException {
        Annotation values = annotation(test, VALUES);
        Annotation factory = annotation(test, FACTORY);
        boolean isPlain = (values == null) != (factory == null)
                && Arrays.stream(test.getParameterAnnotations()).allMatch(own -> own.length == 0)
                && SHOWS_ARGUMENTS.matcher((String) attribute(annotation(test, TEST), "name")).find();
        if (!isPlain) {
            return null;
        }
        if (values != null) {
            List<Object> listed = valuesOf(values);
            return new PlainRows(test, () -> listed);
        }
        Method maker = factoryMethod(owner, test, (String[]) attribute(factory, "value"));
        return maker == null ? null : new PlainRows(test, () -> ReflectionSupport.invokeMethod(maker, null));
    }

    /** Makes the rows anew, each when it is asked for. It is empty if the source gives nothing that is known here. */
    Stream<?> make() {
        Object made = source.get();
        if (made instanceof Iterable) {
            return StreamSupport.stream(((Iterable<?>) made).spliterator(), false);
        }
        if (made instanceof Object[]) {
            return Arrays.stream((Object[]) made);
        }
        return made instanceof Stream ? (Stream<?>) made : Stream.empty();
    }

    /** Null if Jupiter would convert, unwrap, close or refuse any of them. */
    Object[] argumentsOf(Object row) {
        Object[] arguments = {row};
        if (unpack.getDeclaringClass().isInstance(row)) {
            boolean hasOwnName = row.getClass().getName().endsWith("ArgumentSet");
            arguments = hasOwnName ? null : (Object[]) ReflectionSupport.invokeMethod(unpack, row);
        } else if (row instanceof Object[] && !row.getClass().getComponentType().isArray()) {
            arguments = (Object[]) row;
        }
        return arguments != null && fit(arguments) ? arguments : null;
    }

    /** Does what Jupiter does to name a row. */
    static void show(Object[] arguments) {
        for (Object argument : arguments) {
            new Failures().run(() -> Arrays.deepToString(new Object[] {argument}));
        }
    }

    private boolean fit(Object[] arguments) {
        return arguments.length == types.length && IntStream.range(0, types.length).allMatch(at -> fits(arguments[at], types[at]));
    }

    private boolean fits(Object argument, Class<?> type) {
        if (argument == null) {
            return !type.isPrimitive();
        }
        Class<?> boxed = type.isPrimitive() ? MethodType.methodType(type).wrap().returnType() : type;
        return boxed.isInstance(argument) && !(argument instanceof AutoCloseable) && !named.isInstance(argument);
    }

    private static Method factoryMethod(Class<?> owner, Method test, String[] names) {
        if (names.length > 1) {
            return null;
        }
        String name = names.length == 0 || names[0].isBlank() ? test.getName() : names[0];
        return ReflectionSupport.findMethod(owner, name, "").filter(found -> Modifier.isStatic(found.getModifiers())).orElse(null);
    }

    /** Just one of its attributes has any. */
    private static List<Object> valuesOf(Annotation source) throws ReflectiveOperationException {
        for (Method attribute : source.annotationType().getDeclaredMethods()) {
            Object array = attribute.invoke(source);
            if (Array.getLength(array) > 0) {
                return Arrays.asList(IntStream.range(0, Array.getLength(array)).mapToObj(at -> Array.get(array, at)).toArray());
            }
        }
        return List.of();
    }

    private static Annotation annotation(Method test, String name) {
        return Arrays.stream(test.getAnnotations()).filter(own -> own.annotationType().getName().equals(name)).findAny().orElse(null);
    }

    private static Object attribute(Annotation annotation, String name) throws ReflectiveOperationException {
        return annotation.annotationType().getMethod(name).invoke(annotation);
    }
}
