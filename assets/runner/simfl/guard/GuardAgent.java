package simfl.guard;

import java.io.IOException;
import java.lang.instrument.Instrumentation;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import simfl.wire.AgentOption;
import simfl.wire.Line;

/**
 * Starts the guard before any of the project's code runs. If it cannot, the JVM goes on and simfl is told why.
 *
 * <p>The argument is a file with a setting on each line: its name, and its value.
 */
public final class GuardAgent {
    private GuardAgent() {}

    public static void premain(String settingsFile, Instrumentation instrumentation) throws IOException {
        Rules rules = new Rules();
        List<URL> hooksPath = new ArrayList<>();
        for (String line : Files.readAllLines(Paths.get(AgentOption.pathIn(settingsFile)))) {
            String[] setting = Line.fields(line);
            if (setting[0].equals("notes")) {
                Notes.open(setting[1]);
            } else if (setting[0].equals("hooks")) {
                hooksPath.add(Paths.get(setting[1]).toUri().toURL());
            } else {
                rules.set(setting[0], setting[1]);
            }
        }
        try {
            install(rules, hooksPath.toArray(new URL[0]), instrumentation);
        } catch (ReflectiveOperationException | RuntimeException | LinkageError failure) {
            Notes.add("unguarded", failure instanceof InvocationTargetException ? failure.getCause() : failure);
        }
    }

    /** The hooks need a bytecode library, which has a loader of its own so that the tests do not see it. */
    static void install(Rules rules, URL[] hooksPath, Instrumentation instrumentation)
            throws ReflectiveOperationException {
        Guard.enforce(rules);
        ClassLoader loader = new URLClassLoader(hooksPath, ClassLoader.getPlatformClassLoader());
        Class.forName("simfl.hooks.Hooks", true, loader)
                .getMethod("install", Instrumentation.class)
                .invoke(null, instrumentation);
        Guard.hooksAreInPlace();
    }
}
