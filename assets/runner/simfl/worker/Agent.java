package simfl.worker;

import java.lang.instrument.Instrumentation;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import simfl.coverage.Points;
import simfl.record.CallHooks;

/** Gets the JVM's leave to change classes as they load. It comes before the build's agents. */
public final class Agent {
    static final Loaders LOADERS = new Loaders();
    static final OwnLoaders OWN_LOADERS = new OwnLoaders(LOADERS);
    static final LinePoints LINES = new LinePoints();
    static final CallHooks CALLS = new CallHooks();

    private static Instrumentation instrumentation;

    private Agent() {}

    public static void premain(String arguments, Instrumentation given) {
        instrumentation = given;
        given.addTransformer(new Lookups());
        given.addTransformer(new OneThread());
        given.addTransformer(OWN_LOADERS);
        if (Boolean.getBoolean("simfl.lines")) {
            given.addTransformer(LINES);
            given.addTransformer(CALLS);
        }
        // An instrumented class in a named module may call only what that module reads.
        Set<Module> ofPoints = Set.of(Points.class.getModule());
        for (Module module : ModuleLayer.boot().modules()) {
            if (module.getClassLoader() == ClassLoader.getSystemClassLoader()) {
                given.redefineModule(module, ofPoints, Map.of(), Map.of(), Set.of(), Map.of());
            }
        }
    }

    /** The classes on the class path that something has used, by name. */
    static Map<String, Class<?>> loadedClasses() {
        Map<String, Class<?>> byName = new HashMap<>();
        for (Class<?> loaded : instrumentation.getInitiatedClasses(ClassLoader.getSystemClassLoader())) {
            byName.put(loaded.getName(), loaded);
        }
        return byName;
    }

    /** Lets a recording read the fields of the project's modules, and a few of the JDK's. The project itself gains nothing. */
    static void openForRecording() {
        for (Module module : ModuleLayer.boot().modules()) {
            if (module.getClassLoader() == ClassLoader.getSystemClassLoader()) {
                open(module, module.getPackages());
            }
        }
        open(Object.class.getModule(), Set.of("java.lang", "java.util", "java.util.concurrent"));
    }

    private static void open(Module module, Set<String> packages) {
        Map<String, Set<Module>> opens = new HashMap<>();
        packages.forEach(name -> opens.put(name, Set.of(Points.class.getModule())));
        instrumentation.redefineModule(module, Set.of(), Map.of(), opens, Set.of(), Map.of());
    }

    /** Lets the worker call into a package that the JDK keeps to itself. */
    static void export(Class<?> ofPackage) {
        Map<String, Set<Module>> exports = Map.of(ofPackage.getPackageName(), Set.of(Agent.class.getModule()));
        instrumentation.redefineModule(ofPackage.getModule(), Set.of(), exports, Map.of(), Set.of(), Map.of());
    }
}
