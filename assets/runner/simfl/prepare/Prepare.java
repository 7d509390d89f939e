package simfl.prepare;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassTooLargeException;
import org.objectweb.asm.MethodTooLargeException;
import simfl.wire.Line;

/**
 * Lists a module's methods and mutants, and puts points into simfl's copy of its classes.
 *
 * <p>The arguments are the file to write the list to, the folders of classes, {@code --}, and then arguments for
 * PIT's command line.
 */
public final class Prepare {
    private Prepare() {}

    public static void main(String[] args) throws IOException {
        List<String> arguments = Arrays.asList(args);
        int separator = arguments.indexOf("--");
        // PIT reads the classes on demand, so it has to be done before the first is rewritten.
        Mutants mutants = Mutants.find(arguments.subList(separator + 1, arguments.size()));
        List<String> folders = arguments.subList(1, separator);

        MutableStatics statics = new MutableStatics();
        for (String folder : folders) {
            for (Path file : classFiles(folder)) {
                statics.add(new ClassReader(Files.readAllBytes(file)));
            }
        }
        Instrumenter instrumenter = new Instrumenter(mutants, statics);
        List<String> listing = new ArrayList<>();
        // Unless told otherwise, a JVM takes a quarter of the memory that the machine or container has.
        listing.add(Line.of("memory", 4 * Runtime.getRuntime().maxMemory()));
        for (String folder : folders) {
            long uncounted = 0;
            for (Path file : classFiles(folder)) {
                uncounted += instrument(file, instrumenter, listing);
            }
            listing.add(Line.of("folder", uncounted));
        }
        Files.write(Paths.get(args[0]), listing);
    }

    /** Returns a hash of what may change in the class without any point showing it. */
    private static long instrument(Path file, Instrumenter instrumenter, List<String> listing) throws IOException {
        byte[] bytes = Files.readAllBytes(file);
        ClassReader reader = new ClassReader(bytes);
        try {
            Hashes hashes = new Hashes(reader);
            Files.write(file, instrumenter.instrument(reader, hashes, listing));
            return hashes.annotations;
        } catch (MethodTooLargeException | ClassTooLargeException tooLarge) {
            listing.add(Line.of("too-large", reader.getClassName().replace('/', '.')));
            return Hashes.of(bytes);
        }
    }

    private static List<Path> classFiles(String folder) throws IOException {
        Path top = Paths.get(folder);
        try (Stream<Path> all = Files.walk(top)) {
            return all.filter(file -> isClass(top.relativize(file))).sorted().collect(Collectors.toList());
        }
    }

    /** No class has a hyphen, but {@code module-info} and {@code META-INF/versions} do. */
    private static boolean isClass(Path relative) {
        return relative.toString().endsWith(".class") && !relative.toString().contains("-");
    }
}
