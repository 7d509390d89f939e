package simfl.worker;

import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;

/** The loaders that have loaded the project's classes again. Some frameworks hold on to each, and only a new JVM frees it. */
final class Loaders {
    private static final int MOST = 40;

    private final Set<ClassLoader> inMemory = Collections.newSetFromMap(new WeakHashMap<>());

    synchronized void add(ClassLoader loader) {
        inMemory.add(loader);
    }

    /** Whether so many are held that the JVM should be replaced. */
    synchronized boolean areTooMany() {
        if (inMemory.size() < MOST) {
            return false;
        }
        System.gc();
        // The size still counts those that were just collected. Asking for half keeps collections rare.
        return inMemory.toArray().length >= MOST / 2;
    }
}
