package simfl.worker;

import java.lang.instrument.ClassDefinition;
import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.util.List;

/** Gets the JVM's leave to replace the code of loaded classes. */
public final class Agent {
    private static Instrumentation instrumentation;

    private Agent() {}

    public static void premain(String arguments, Instrumentation given) {
        instrumentation = given;
        given.addTransformer(new Lookups());
    }

    static void redefine(List<ClassDefinition> classes) throws ClassNotFoundException, UnmodifiableClassException {
        instrumentation.redefineClasses(classes.toArray(new ClassDefinition[0]));
    }
}
