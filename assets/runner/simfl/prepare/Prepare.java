package simfl.prepare;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassTooLargeException;
import org.objectweb.asm.MethodTooLargeException;
import org.objectweb.asm.tree.ClassNode;
import simfl.coverage.ClassFiles;
import simfl.wire.Line;

/**
 * Lists a module's methods and mutants, and puts points and mutants into simfl's copy of its classes.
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

        Map<String, ClassNode> classes = read(folders);
        Instrumenter instrumenter = new Instrumenter(mutants, new MutableStatics(classes, mutants));
        List<String> listing = new ArrayList<>();
        new Declarations(classes, sharesInstancesByDefault(folders)).addTo(listing);
        // Unless told otherwise, a JVM takes a quarter of the memory that the machine or container has.
        listing.add(Line.of("memory", 4 * Runtime.getRuntime().maxMemory()));
        for (String folder : folders) {
            long uncounted = 0;
            for (Path file : ClassFiles.in(Paths.get(folder))) {
                uncounted += instrument(file, instrumenter, listing);
            }
            listing.add(Line.of("folder", uncounted));
        }
        listing.add(Line.of("points", instrumenter.pointCount()));
        Files.write(Paths.get(args[0]), listing);
    }

    private static Map<String, ClassNode> read(List<String> folders) throws IOException {
        Map<String, ClassNode> classes = new TreeMap<>();
        for (String folder : folders) {
            for (Path file : ClassFiles.in(Paths.get(folder))) {
                ClassNode type = new ClassNode();
                new ClassReader(Files.readAllBytes(file)).accept(type, ClassReader.SKIP_DEBUG | ClassReader.SKIP_FRAMES);
                classes.putIfAbsent(type.name, type);
            }
        }
        return classes;
    }

    private static boolean sharesInstancesByDefault(List<String> folders) throws IOException {
        for (String folder : folders) {
            Path file = Paths.get(folder, "junit-platform.properties");
            if (Files.exists(file)) {
                return Files.readString(file, StandardCharsets.ISO_8859_1).toLowerCase(Locale.ROOT).contains("per_class");
            }
        }
        return false;
    }

    /** Returns a hash of what may change in the class without any point showing it. */
    private static long instrument(Path file, Instrumenter instrumenter, List<String> listing) throws IOException {
        byte[] bytes = Files.readAllBytes(file);
        ClassReader reader = new ClassReader(bytes);
        try {
            Hashes hashes = new Hashes(reader);
            Files.write(file, instrumenter.instrument(reader, ClassFiles.markOf(bytes), hashes, listing));
            return hashes.annotations;
        } catch (MethodTooLargeException | ClassTooLargeException | org.pitest.reloc.asm.ClassTooLargeException tooLarge) {
            listing.add(Line.of("too-large", reader.getClassName().replace('/', '.')));
            return Hashes.of(bytes);
        }
    }
}
