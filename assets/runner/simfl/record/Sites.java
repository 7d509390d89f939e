package simfl.record;

import java.util.ArrayList;
import java.util.List;

/** What the numbers in instrumented code stand for: a method, or a variable on one of its lines. */
final class Sites {
    private final List<Method> methods = new ArrayList<>();
    private final List<Variable> variables = new ArrayList<>();

    static final class Method {
        final String className;
        final String name;
        final String descriptor;
        /** As the JVM knows it: {@code shop/Cart.java}. */
        final String file;
        /** Those that are recorded. A name is empty if the class was compiled without it. */
        final List<String> parameters = new ArrayList<>();

        Method(String className, String name, String descriptor, String file) {
            this.className = className;
            this.name = name;
            this.descriptor = descriptor;
            this.file = file;
        }
    }

    static final class Variable {
        final String name;
        final int line;

        Variable(String name, int line) {
            this.name = name;
            this.line = line;
        }
    }

    synchronized int add(Method method) {
        methods.add(method);
        return methods.size() - 1;
    }

    synchronized int add(Variable variable) {
        variables.add(variable);
        return variables.size() - 1;
    }

    synchronized Method method(int number) {
        return methods.get(number);
    }

    synchronized Variable variable(int number) {
        return variables.get(number);
    }
}
