package simfl.worker;

import java.net.URL;
import java.net.URLClassLoader;

/**
 * Loads the project's classes anew, and shares the libraries. Static initialisers then run again, and so does
 * whatever a framework keeps for each class, such as a Spring context.
 */
final class FreshLoader extends URLClassLoader {
    FreshLoader(URL[] folders) {
        super(folders, ClassLoader.getSystemClassLoader());
    }

    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        synchronized (getClassLoadingLock(name)) {
            Class<?> loaded = findLoadedClass(name);
            if (loaded != null) {
                return loaded;
            }
            return has(name) ? findClass(name) : getParent().loadClass(name);
        }
    }

    /** Whether the class is the project's. */
    boolean has(String className) {
        return findResource(className.replace('.', '/') + ".class") != null;
    }
}
