package simfl.worker;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;

/** Tells when a run has left so much behind, in threads or memory, that this JVM should make way for a new one. */
final class Leftovers {
    private static final int MOST_THREADS = 500;
    private static final double FULLEST_HEAP = 0.7;
    private static final long NANOS_TO_FINISH = 20_000_000;

    private final Predicate<String> isProjectClass;
    /** The methods in which clean code leaves threads, which are then no sign of a mutant's doing. */
    private final Set<String> usualStrays = new HashSet<>();
    private final VirtualThreads virtualThreads = new VirtualThreads();
    private Set<Thread> known = Set.of();
    private int threadCount;

    Leftovers(Predicate<String> isProjectClass) {
        this.isProjectClass = isProjectClass;
    }

    /** To be asked after every run. */
    boolean spoilTheJvm(boolean wasMutated) {
        Set<String> strays = newStrays();
        if (!wasMutated) {
            usualStrays.addAll(strays);
        }
        return !usualStrays.containsAll(strays) || threadCount > MOST_THREADS || isHeapFull();
    }

    /** For each new thread that is still in the project's code, the method where it entered that. */
    private Set<String> newStrays() {
        Set<String> strays = new HashSet<>();
        if (Thread.activeCount() == threadCount && known.containsAll(virtualThreads.alive())) {
            return strays;
        }
        LockSupport.parkNanos(NANOS_TO_FINISH);
        Map<Thread, StackTraceElement[]> threads = new HashMap<>(Thread.getAllStackTraces());
        virtualThreads.alive().forEach(thread -> threads.put(thread, thread.getStackTrace()));
        for (Map.Entry<Thread, StackTraceElement[]> thread : threads.entrySet()) {
            String entry = known.contains(thread.getKey()) ? null : entryPoint(thread.getValue());
            if (entry != null) {
                strays.add(entry);
            }
        }
        known = threads.keySet();
        threadCount = Thread.activeCount();
        return strays;
    }

    private String entryPoint(StackTraceElement[] stack) {
        for (int at = stack.length - 1; at >= 0; at--) {
            if (isProjectClass.test(stack[at].getClassName())) {
                return stack[at].getClassName() + '.' + stack[at].getMethodName();
            }
        }
        return null;
    }

    private static boolean isHeapFull() {
        if (heapInUse() < FULLEST_HEAP) {
            return false;
        }
        System.gc();
        return heapInUse() >= FULLEST_HEAP;
    }

    private static double heapInUse() {
        Runtime runtime = Runtime.getRuntime();
        return (double) (runtime.totalMemory() - runtime.freeMemory()) / runtime.maxMemory();
    }
}
