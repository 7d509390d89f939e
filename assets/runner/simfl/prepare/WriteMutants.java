package simfl.prepare;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.pitest.classinfo.ClassByteArraySource;
import org.pitest.classinfo.ClassName;
import org.pitest.classpath.ClassPath;
import org.pitest.classpath.ClassPathByteArraySource;
import org.pitest.classpath.ClassloaderByteArraySource;
import org.pitest.mutationtest.engine.Location;
import org.pitest.mutationtest.engine.MutationDetails;
import org.pitest.mutationtest.engine.MutationIdentifier;
import org.pitest.mutationtest.engine.gregor.GregorMutater;
import org.pitest.mutationtest.engine.gregor.config.Mutator;
import simfl.wire.Line;

/**
 * Makes stored mutants again for an audit, as PIT makes them: from the project's own classes, with nothing of the runner's.
 *
 * <p>The arguments are a file with the class path, and one with a mutant on each line: the file to write it to, and its
 * class, method, descriptor, mutator, indexes and line. No file is written for one that today's class does not have.
 */
public final class WriteMutants {
    private WriteMutants() {}

    public static void main(String[] args) throws IOException {
        ClassPath classPath = new ClassPath(Files.readAllLines(Paths.get(args[0])).stream()
                .map(entry -> Paths.get(entry).toFile())
                .collect(Collectors.toList()));
        ClassByteArraySource project = new ClassPathByteArraySource(classPath);
        ClassByteArraySource jdk = ClassloaderByteArraySource.fromContext();
        GregorMutater mutater =
                new GregorMutater(name -> project.getBytes(name).or(() -> jdk.getBytes(name)), any -> true, Mutator.all());
        for (String line : Files.readAllLines(Paths.get(args[1]))) {
            write(Line.fields(line), mutater);
        }
    }

    private static void write(String[] fields, GregorMutater mutater) throws IOException {
        Path file = Paths.get(fields[0]);
        Location location = Location.location(ClassName.fromString(fields[1]), fields[2], fields[3]);
        List<Integer> indexes = Arrays.stream(Line.numbers(fields[5])).boxed().collect(Collectors.toList());
        MutationIdentifier wanted = new MutationIdentifier(location, indexes, fields[4]);
        for (MutationDetails found : mutater.findMutations(location.getClassName())) {
            if (wanted.matches(found.getId()) && found.getLineNumber() == Integer.parseInt(fields[6])) {
                Files.write(file, mutater.getMutation(wanted).getBytes());
                return;
            }
        }
    }
}
