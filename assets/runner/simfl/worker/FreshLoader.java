package simfl.worker;

import java.net.URL;
import java.net.URLClassLoader;
import java.util.function.Predicate;

/**
 * Loads the project's classes anew, and shares the libraries. Static initialisers then run again, and so does
 * whatever a framework keeps for each class, such as a Spring context.
 */
final class FreshLoader extends URLClassLoader {
    private final Predicate<String> isProjectClass;

    FreshLoader(URL[] folders, Predicate<String> isProjectClass) {
        super(folders, ClassLoader.getSystemClassLoader());
        this.isProjectClass = isProjectClass;
    }

    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        synchronized (getClassLoadingLock(name)) {
            Class<?> loaded = findLoadedClass(name);
            if (loaded != null) {
                return loaded;
            }
            return isProjectClass.test(name) ? findClass(name) : getParent().loadClass(name);
        }
    }
}
