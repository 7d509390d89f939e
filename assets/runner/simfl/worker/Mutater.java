package simfl.worker;

import java.util.Arrays;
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

/** Has PIT make mutants, and numbers them. */
final class Mutater {
    private static final int CLASSES_CACHED = 200;

    private final ClassByteArraySource bytes = new CachingByteArraySource(
            new ClassloaderByteArraySource(ClassLoader.getSystemClassLoader()), CLASSES_CACHED);
    private final GregorMutater pit = new GregorMutater(this::shownToPit, method -> true, Mutator.all());
    /** The class that PIT is mutating, and what it is shown of it. */
    private String cutName;
    private byte[] cut;
    private int made;

    Mutant make(String className, String method, String descriptor, String mutator, int[] indexes, int[] points) {
        Location location = Location.location(ClassName.fromString(className), method, descriptor);
        MutationIdentifier id =
                new MutationIdentifier(location, Arrays.stream(indexes).boxed().collect(Collectors.toList()), mutator);
        byte[] clean = bytes.getBytes(className).orElseThrow();
        cutName = className;
        cut = new Graft(clean, method + descriptor).cut();
        return new Mutant(++made, className, points, clean, method + descriptor, pit.getMutation(id).getBytes());
    }

    private Optional<byte[]> shownToPit(String className) {
        return className.replace('/', '.').equals(cutName) ? Optional.of(cut) : bytes.getBytes(className);
    }
}
