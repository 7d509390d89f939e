package simfl.worker;

import java.lang.instrument.ClassFileTransformer;
import java.security.ProtectionDomain;

/** Gives the instrumented classes to loaders of the tests' own, which may read the build's classes or jars. */
final class OwnLoaders implements ClassFileTransformer {
    private final Loaders loaders;
    private volatile ProjectClasses classes;

    OwnLoaders(Loaders loaders) {
        this.loaders = loaders;
    }

    void watch(ProjectClasses projectClasses) {
        classes = projectClasses;
    }

    @Override
    public byte[] transform(ClassLoader loader, String path, Class<?> again, ProtectionDomain domain, byte[] bytes) {
        boolean isWorkers = loader == ClassLoader.getSystemClassLoader() || loader instanceof FreshLoader;
        if (classes == null || path == null || loader == null || again != null || isWorkers) {
            return null;
        }
        String name = path.replace('/', '.');
        if (!classes.has(name)) {
            return null;
        }
        loaders.add(loader);
        return classes.instrumented(name, bytes);
    }
}
