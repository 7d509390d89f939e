package simfl.coverage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The files of a folder that get points: its classes, without descriptors and versions for other JDKs. */
public final class ClassFiles {
    private ClassFiles() {}

    public static List<Path> in(Path folder) throws IOException {
        try (Stream<Path> all = Files.walk(folder)) {
            return all.filter(file -> isClass(folder.relativize(file))).sorted().collect(Collectors.toList());
        }
    }

    private static boolean isClass(Path relative) {
        return relative.toString().endsWith(".class")
                && !relative.startsWith("META-INF")
                && !relative.endsWith("module-info.class")
                && !relative.endsWith("package-info.class");
    }
}
