package simfl.worker;

import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Lists the virtual threads that are alive. No public method does, so this walks the tree that thread dumps use. */
final class VirtualThreads {
    /** Null before Java 21. */
    private Object root;
    private Method children;
    private Method threads;
    private Method isVirtual;

    VirtualThreads() {
        try {
            Class<?> container = Class.forName("jdk.internal.vm.ThreadContainer");
            Agent.export(container);
            children = container.getMethod("children");
            threads = container.getMethod("threads");
            isVirtual = Thread.class.getMethod("isVirtual");
            root = Class.forName("jdk.internal.vm.ThreadContainers").getMethod("root").invoke(null);
        } catch (ReflectiveOperationException none) {
            root = null;
        }
    }

    List<Thread> alive() {
        List<Thread> found = new ArrayList<>();
        try {
            if (root != null) {
                collect(root, found);
            }
        } catch (ReflectiveOperationException changedInThisJdk) {
            root = null;
        }
        return found;
    }

    private void collect(Object container, List<Thread> found) throws ReflectiveOperationException {
        for (Object thread : ((Stream<?>) threads.invoke(container)).toArray()) {
            if ((Boolean) isVirtual.invoke(thread)) {
                found.add((Thread) thread);
            }
        }
        for (Object child : ((Stream<?>) children.invoke(container)).toArray()) {
            collect(child, found);
        }
    }
}
