package java.simfl.record;

import java.lang.reflect.Method;

/** Tells Mockito's mocks and spies of the JDK's classes from real objects. They keep their class, and note every call. */
final class Mocks {
    private static final String MOCK_UTIL = "org.mockito.internal.util.MockUtil";
    private static final Method FIND_LOADED_CLASS = findLoadedClass();

    private Mocks() {}

    /** It never loads Mockito, which takes long to start and has made no mock before then. */
    static boolean isMock(Object value) {
        try {
            ClassLoader loader = Thread.currentThread().getContextClassLoader();
            for (; loader != null && FIND_LOADED_CLASS != null; loader = loader.getParent()) {
                Class<?> util = (Class<?>) FIND_LOADED_CLASS.invoke(loader, MOCK_UTIL);
                if (util != null) {
                    return (Boolean) util.getMethod("isMock", Object.class).invoke(null, value);
                }
            }
            return false;
        } catch (ReflectiveOperationException | LinkageError otherVersion) {
            return false;
        }
    }

    /** Null if it is closed to us. */
    private static Method findLoadedClass() {
        try {
            Method method = ClassLoader.class.getDeclaredMethod("findLoadedClass", String.class);
            return method.trySetAccessible() ? method : null;
        } catch (NoSuchMethodException impossible) {
            return null;
        }
    }
}
