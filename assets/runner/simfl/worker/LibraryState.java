package simfl.worker;

import java.lang.reflect.Field;
import java.util.List;
import java.util.Map;

/**
 * Ends what common libraries keep for as long as the JVM lives, so that a fresh loader can stand in for a new JVM.
 *
 * <p>With a version in which a step does not work, the tests that need the step fail in a fresh loader, and get a new JVM.
 */
final class LibraryState {
    /** A context may wait for a server that is not there. */
    private static final long MOST_MILLIS = 10_000;
    private static final int HSQLDB_IMMEDIATELY = 1;

    private LibraryState() {}

    private interface Step {
        void takeWith(Class<?> holder) throws Exception;
    }

    /** Returns false if the steps still run. They would then close what the next tests open, so the JVM has to be replaced. */
    static boolean end() {
        Thread ending = new Thread(LibraryState::takeSteps, "simfl-library-state");
        ending.setDaemon(true);
        ending.start();
        try {
            ending.join(MOST_MILLIS);
        } catch (InterruptedException meantForATest) {
            ending.interrupt();
        }
        return !ending.isAlive();
    }

    /** The contexts go first, since they may use their databases while they close. */
    private static void takeSteps() {
        Map<String, Class<?>> loaded = Agent.loadedClasses();
        take(loaded.get("org.springframework.test.context.cache.DefaultCacheAwareContextLoaderDelegate"), LibraryState::closeContexts);
        // It has the application's class by its package's name, and would hand out that of an earlier loader.
        take(loaded.get("org.springframework.boot.test.context.AnnotatedClassFinder"), finder -> ((Map<?, ?>) read(finder, "cache", null)).clear());
        take(loaded.get("org.h2.engine.Engine"), LibraryState::closeH2);
        take(loaded.get("org.hsqldb.DatabaseManager"), manager -> manager.getMethod("closeDatabases", int.class).invoke(null, HSQLDB_IMMEDIATELY));
    }

    private static void take(Class<?> holder, Step step) {
        try {
            if (holder != null) {
                step.takeWith(holder);
            }
        } catch (Exception | LinkageError ofAnotherVersion) {
            return;
        }
    }

    private static void closeContexts(Class<?> delegate) throws Exception {
        Object cache = read(delegate, "defaultContextCache", null);
        List<?> contexts = List.copyOf(((Map<?, ?>) read(cache.getClass(), "contextMap", cache)).values());
        cache.getClass().getMethod("reset").invoke(cache);
        // A context comes after its parent.
        for (int at = contexts.size() - 1; at >= 0; at--) {
            ((AutoCloseable) contexts.get(at)).close();
        }
    }

    private static void closeH2(Class<?> engine) throws ReflectiveOperationException {
        for (Map.Entry<?, ?> named : Map.copyOf((Map<?, ?>) read(engine, "DATABASES", null)).entrySet()) {
            Object held = named.getValue();
            Object database = held.getClass().getSimpleName().equals("Database") ? held : read(held.getClass(), "database", held);
            if (named.getKey().toString().startsWith("mem:")) {
                database.getClass().getMethod("shutdownImmediately").invoke(database);
            }
        }
    }

    private static Object read(Class<?> owner, String name, Object instance) throws ReflectiveOperationException {
        Field field = owner.getDeclaredField(name);
        field.setAccessible(true);
        return field.get(instance);
    }
}
