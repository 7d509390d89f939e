package simfl.compile;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import javax.tools.ForwardingJavaFileManager;
import javax.tools.JavaFileObject;
import javax.tools.StandardJavaFileManager;

/** Keeps the jars open, and annotation processors such as Lombok loaded, from one run of javac to the next. */
final class KeptFiles extends ForwardingJavaFileManager<StandardJavaFileManager> {
    private final Map<Location, ClassLoader> loaders = new HashMap<>();

    KeptFiles(StandardJavaFileManager standard) {
        super(standard);
    }

    Iterable<? extends JavaFileObject> sources(List<String> paths) {
        return fileManager.getJavaFileObjectsFromStrings(paths);
    }

    /** javac closes the loader that it is given if it can, so it gets one that only passes on. */
    @Override
    public ClassLoader getClassLoader(Location location) {
        return loaders.computeIfAbsent(location, unseen -> new ClassLoader(super.getClassLoader(location)) {});
    }
}
