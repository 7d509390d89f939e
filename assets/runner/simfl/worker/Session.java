package simfl.worker;

import java.lang.reflect.InvocationTargetException;
import org.junit.platform.launcher.Launcher;
import org.junit.platform.launcher.LauncherDiscoveryRequest;
import org.junit.platform.launcher.TestExecutionListener;
import org.junit.platform.launcher.core.LauncherFactory;

/** A launcher whose session stays open from run to run. Before version 1.8 the Platform has no sessions. */
final class Session {
    private final Launcher launcher;
    private AutoCloseable opened;

    Session() {
        launcher = open();
    }

    void execute(LauncherDiscoveryRequest request, TestExecutionListener listener) {
        launcher.execute(request, listener);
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
