package simfl.worker;

import java.lang.reflect.InvocationTargetException;
import java.util.function.Supplier;
import org.junit.platform.launcher.Launcher;
import org.junit.platform.launcher.LauncherDiscoveryRequest;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.core.LauncherFactory;

/** A launcher whose session stays open from run to run. Before version 1.8 the Platform has no sessions. */
final class Session {
    private final Launcher launcher;
    /** The one that the session's listeners have left to the thread. */
    private final ClassLoader contextLoader;
    private AutoCloseable opened;

    Session(ClassLoader loader) {
        Thread.currentThread().setContextClassLoader(loader);
        launcher = open();
        contextLoader = Thread.currentThread().getContextClassLoader();
    }

    void execute(Supplier<LauncherDiscoveryRequest> request, TestExecutionListener listener) {
        Thread.currentThread().setContextClassLoader(contextLoader);
        launcher.execute(request.get(), listener);
    }

    void close() {
        try {
            if (opened != null) {
                opened.close();
            }
        } catch (Exception | Error inAListener) {
            // The next session's tests show whether that matters.
            return;
        }
    }

    private Launcher open() {
        try {
            Class<?> type = Class.forName("org.junit.platform.launcher.LauncherSession");
            opened = (AutoCloseable) LauncherFactory.class.getMethod("openSession").invoke(null);
            return (Launcher) type.getMethod("getLauncher").invoke(opened);
        } catch (InvocationTargetException failed) {
            throw new IllegalStateException(failed.getCause());
        } catch (ReflectiveOperationException noSessions) {
            return LauncherFactory.create();
        }
    }
}
