package simfl.worker;

import java.lang.instrument.ClassDefinition;
import java.lang.instrument.UnmodifiableClassException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.pitest.classinfo.CachingByteArraySource;
import org.pitest.classinfo.ClassByteArraySource;
import org.pitest.classinfo.ClassName;
import org.pitest.classpath.ClassloaderByteArraySource;
import org.pitest.mutationtest.engine.Location;
import org.pitest.mutationtest.engine.MutationIdentifier;
import org.pitest.mutationtest.engine.gregor.GregorMutater;
import org.pitest.mutationtest.engine.gregor.config.Mutator;

/** Has PIT make a mutant, and swaps it into the running JVM in place of the one before. */
final class Swapper {
    private static final int CLASSES_CACHED = 200;

    private final ClassByteArraySource bytes = new CachingByteArraySource(
            new ClassloaderByteArraySource(ClassLoader.getSystemClassLoader()), CLASSES_CACHED);
    private GregorMutater mutater;
    /** The class that PIT is mutating, and what it is shown of it. */
    private String cutName;
    private byte[] cut;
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
            mutater = new GregorMutater(this::shownToPit, method -> true, Mutator.all());
        }
        Location location = mutant.getLocation();
        String name = mutant.getClassName().asJavaName();
        Class<?> type = Class.forName(name, false, loader);
        byte[] clean = bytes.getBytes(name).orElseThrow();
        Graft graft = new Graft(clean, location.getMethodName() + location.getMethodDesc());
        cutName = name;
        cut = graft.cut();
        List<ClassDefinition> changes = new ArrayList<>();
        changes.add(new ClassDefinition(type, graft.join(mutater.getMutation(mutant).getBytes())));
        if (original != null && original.getDefinitionClass() != type) {
            changes.add(original);
        }
        Agent.redefine(changes);
        original = new ClassDefinition(type, clean);
    }

    void restore() throws ClassNotFoundException, UnmodifiableClassException {
        if (original != null) {
            Agent.redefine(List.of(original));
            original = null;
        }
    }

    private Optional<byte[]> shownToPit(String className) {
        return className.replace('/', '.').equals(cutName) ? Optional.of(cut) : bytes.getBytes(className);
    }
}
