package simfl.worker;

import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import simfl.coverage.ClassFiles;

/** The classes of the project and its tests. */
final class ProjectClasses {
    private final URL[] folders;
    private final Map<String, Path> files = new ConcurrentHashMap<>();

    ProjectClasses(String[] folderNames) throws IOException {
        folders = new URL[folderNames.length];
        for (int at = 0; at < folders.length; at++) {
            Path folder = Paths.get(folderNames[at]);
            folders[at] = folder.toUri().toURL();
            for (Path file : ClassFiles.in(folder)) {
                String name = folder.relativize(file).toString().replace(File.separatorChar, '.');
                files.putIfAbsent(name.substring(0, name.length() - ".class".length()), file);
            }
        }
    }

    /** For classes that edited sources have brought since the start. */
    void add(List<String> classNames) {
        classNames.forEach(name -> files.putIfAbsent(name, Paths.get(name)));
    }

    boolean has(String className) {
        return files.containsKey(className);
    }

    /** The instrumented class, if these are the bytes that the build made it from, as in a jar. Otherwise the same. */
    byte[] instrumented(String className, byte[] bytes) {
        try {
            byte[] own = Files.readAllBytes(files.get(className));
            return new String(own, StandardCharsets.ISO_8859_1).contains(ClassFiles.markOf(bytes)) ? own : bytes;
        } catch (IOException deletedByAMutant) {
            return bytes;
        }
    }

    ClassLoader freshLoader() {
        return new FreshLoader(folders, this::has);
    }
}
