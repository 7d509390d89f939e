package simfl.worker;

import java.lang.instrument.ClassDefinition;
import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import simfl.coverage.Points;

/** Gets the JVM's leave to replace the code of loaded classes. It comes before the build's agents. */
public final class Agent {
    static final Swapper SWAPPER = new Swapper();
    static final LinePoints LINES = new LinePoints();

    private static Instrumentation instrumentation;

    private Agent() {}

    public static void premain(String arguments, Instrumentation given) {
        instrumentation = given;
        given.addTransformer(new Lookups());
        given.addTransformer(new OneThread());
        given.addTransformer(SWAPPER);
        if (Boolean.getBoolean("simfl.lines")) {
            given.addTransformer(LINES);
        }
        // An instrumented class in a named module may call only what that module reads.
        Set<Module> ofPoints = Set.of(Points.class.getModule());
        for (Module module : ModuleLayer.boot().modules()) {
            if (module.getClassLoader() == ClassLoader.getSystemClassLoader()) {
                given.redefineModule(module, ofPoints, Map.of(), Map.of(), Set.of(), Map.of());
            }
        }
    }

    static void redefine(List<ClassDefinition> classes) throws ClassNotFoundException, UnmodifiableClassException {
        if (!classes.isEmpty()) {
            instrumentation.redefineClasses(classes.toArray(new ClassDefinition[0]));
        }
    }

    /** Lets the worker call into a package that the JDK keeps to itself. */
    static void export(Class<?> ofPackage) {
        Map<String, Set<Module>> exports = Map.of(ofPackage.getPackageName(), Set.of(Agent.class.getModule()));
        instrumentation.redefineModule(ofPackage.getModule(), Set.of(), exports, Map.of(), Set.of(), Map.of());
    }
}
