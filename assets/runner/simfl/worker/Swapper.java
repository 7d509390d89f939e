package simfl.worker;

import java.lang.instrument.ClassDefinition;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.UnmodifiableClassException;
import java.security.ProtectionDomain;
import java.simfl.Counters;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;

/**
 * Swaps a mutant into the running JVM in place of the one before: in every loader that has its class, and in those that
 * load it later. Where a loader of the tests' own will not have it, the old code stays, and its points give that away.
 */
final class Swapper implements ClassFileTransformer {
    /** The project's classes, by their names, as each loader has defined them. */
    private final Map<ClassLoader, Map<String, byte[]>> defined = new WeakHashMap<>();
    private volatile ProjectClasses classes;
    private volatile Mutant inPlace;

    void watch(ProjectClasses projectClasses) {
        classes = projectClasses;
    }

    /** Null on unchanged code. */
    Mutant inPlace() {
        return inPlace;
    }

    synchronized int loaderCount() {
        return defined.size();
    }

    /** For a loader that no test will use again. */
    synchronized void forget(ClassLoader loader) {
        defined.remove(loader);
    }

    @Override
    public byte[] transform(ClassLoader loader, String path, Class<?> again, ProtectionDomain domain, byte[] bytes) {
        String name = path == null || loader == null || again != null ? "" : path.replace('/', '.');
        if (classes == null || !classes.has(name)) {
            return null;
        }
        boolean isWorkers = loader == ClassLoader.getSystemClassLoader() || loader instanceof FreshLoader;
        byte[] withPoints = isWorkers ? bytes : classes.instrumented(name, bytes);
        note(loader, name, withPoints);
        Mutant mutant = inPlace;
        byte[] mutated = mutant != null && mutant.className.equals(name) ? mutant.in(withPoints) : null;
        return mutated == null ? withPoints : mutated;
    }

    /** Null is unchanged code. It fails if the JVM will not have the mutant in {@code main}, the worker's own loader. */
    void swap(Mutant next, ClassLoader main) throws ClassNotFoundException, UnmodifiableClassException {
        Map<Class<?>, byte[]> changes = new HashMap<>();
        if (inPlace != null) {
            changes.putAll(definitionsOf(inPlace.className));
        }
        if (next != null) {
            note(Class.forName(next.className, false, main).getClassLoader(), next.className, next.clean);
            definitionsOf(next.className).forEach((type, bytes) -> {
                byte[] mutated = next.in(bytes);
                if (mutated != null) {
                    changes.put(type, mutated);
                }
            });
        }
        List<ClassDefinition> own = new ArrayList<>();
        List<ClassDefinition> others = new ArrayList<>();
        changes.forEach((type, bytes) ->
                (type.getClassLoader() == main ? own : others).add(new ClassDefinition(type, bytes)));
        Agent.redefine(own);
        others.forEach(Swapper::redefineIfPossible);
        inPlace = next;
        Counters.setMutant(next == null ? 0 : next.number);
    }

    private synchronized void note(ClassLoader loader, String name, byte[] bytes) {
        defined.computeIfAbsent(loader, unseen -> new HashMap<>()).putIfAbsent(name, bytes);
    }

    private Map<Class<?>, byte[]> definitionsOf(String name) {
        Map<ClassLoader, byte[]> byLoader = new HashMap<>();
        synchronized (this) {
            defined.forEach((loader, own) -> byLoader.compute(loader, (same, none) -> own.get(name)));
        }
        Map<Class<?>, byte[]> definitions = new HashMap<>();
        for (Map.Entry<ClassLoader, byte[]> definition : byLoader.entrySet()) {
            try {
                definitions.put(Class.forName(name, false, definition.getKey()), definition.getValue());
            } catch (ClassNotFoundException | LinkageError | RuntimeException neverDefined) {
                continue;
            }
        }
        return definitions;
    }

    /** A loader that a framework has closed cannot load what it takes to verify a class. */
    private static void redefineIfPossible(ClassDefinition definition) {
        try {
            Agent.redefine(List.of(definition));
        } catch (ClassNotFoundException | UnmodifiableClassException | RuntimeException | LinkageError | InternalError refused) {
            return;
        }
    }
}
