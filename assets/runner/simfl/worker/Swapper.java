package simfl.worker;

import java.lang.instrument.ClassDefinition;
import java.lang.instrument.UnmodifiableClassException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.pitest.classinfo.CachingByteArraySource;
import org.pitest.classinfo.ClassByteArraySource;
import org.pitest.classinfo.ClassName;
import org.pitest.classpath.ClassloaderByteArraySource;
import org.pitest.mutationtest.engine.Location;
import org.pitest.mutationtest.engine.MutationIdentifier;
import org.pitest.mutationtest.engine.gregor.GregorMutater;
import org.pitest.mutationtest.engine.gregor.MethodInfo;
import org.pitest.mutationtest.engine.gregor.config.Mutator;

/** Has PIT make a mutant, and swaps it into the running JVM in place of the one before. */
final class Swapper {
    private static final int CLASSES_CACHED = 200;

    private final ClassByteArraySource bytes = new CachingByteArraySource(
            new ClassloaderByteArraySource(ClassLoader.getSystemClassLoader()), CLASSES_CACHED);
    private GregorMutater mutater;
    private Location location;
    /** What undoes the mutant that is in place, or null. */
    private ClassDefinition original;

    static MutationIdentifier identify(String className, String method, String descriptor, String mutator, int[] at) {
        Location location = Location.location(ClassName.fromString(className), method, descriptor);
        return new MutationIdentifier(location, Arrays.stream(at).boxed().collect(Collectors.toList()), mutator);
    }

    boolean isMutated() {
        return original != null;
    }

    void mutate(MutationIdentifier mutant, ClassLoader loader)
            throws ClassNotFoundException, UnmodifiableClassException {
        if (mutater == null) {
            mutater = new GregorMutater(bytes, this::isToBeMutated, Mutator.all());
        }
        location = mutant.getLocation();
        String name = mutant.getClassName().asJavaName();
        Class<?> type = Class.forName(name, false, loader);
        List<ClassDefinition> changes = new ArrayList<>();
        changes.add(new ClassDefinition(type, mutater.getMutation(mutant).getBytes()));
        if (original != null && original.getDefinitionClass() != type) {
            changes.add(original);
        }
        Agent.redefine(changes);
        original = new ClassDefinition(type, bytes.getBytes(name).orElseThrow());
    }

    void restore() throws ClassNotFoundException, UnmodifiableClassException {
        if (original != null) {
            Agent.redefine(List.of(original));
            original = null;
        }
    }

    /** Spares PIT the analysis of the other methods. */
    private boolean isToBeMutated(MethodInfo method) {
        return method.getName().equals(location.getMethodName())
                && method.getMethodDescriptor().equals(location.getMethodDesc());
    }
}
