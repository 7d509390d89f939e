package simfl.coverage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.CRC32;

/** The files of a folder that get points: its classes, without descriptors and versions for other JDKs. */
public final class ClassFiles {
    private ClassFiles() {}

    public static List<Path> in(Path folder) throws IOException {
        try (Stream<Path> all = Files.walk(folder)) {
            return all.filter(file -> isClass(folder.relativize(file))).sorted().collect(Collectors.toList());
        }
    }

    /** A constant that each instrumented class has, by which it can be matched with the class that it was made from. */
    public static String markOf(byte[] original) {
        CRC32 checksum = new CRC32();
        checksum.update(original);
        return "simfl:" + original.length + ':' + checksum.getValue() + ';';
    }

    private static boolean isClass(Path relative) {
        return relative.toString().endsWith(".class")
                && !relative.startsWith("META-INF")
                && !relative.endsWith("module-info.class")
                && !relative.endsWith("package-info.class");
    }
}
