package simfl.worker;

import java.lang.invoke.MethodHandle;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Parameter;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** What the frameworks' searches have found, of those that {@link Lookups} redirects. */
public final class Answers {
    private static final Map<Question, Object> FOUND = new ConcurrentHashMap<>();

    private Answers() {}

    /** What a framework calls in place of a search. */
    public static Object recall(MethodHandle search, Object[] arguments) throws Throwable {
        for (Object argument : arguments) {
            if (!isFixed(argument)) {
                return search.invokeWithArguments(arguments);
            }
        }
        Question question = new Question(search, arguments);
        Object answer = FOUND.get(question);
        if (answer == null) {
            answer = search.invokeWithArguments(arguments);
            FOUND.put(question, answer);
        }
        return answer;
    }

    /** Lets go of the classes of every loader that does not last as long as the JVM. */
    static void forgetOtherLoaders() {
        FOUND.keySet().removeIf(question -> !Arrays.stream(question.arguments).allMatch(Answers::lasts));
    }

    /** A test may pass an element of its own making, or a mock, whose annotations change from call to call. */
    private static boolean isFixed(Object argument) {
        return argument instanceof Class
                || argument instanceof Executable
                || argument instanceof Field
                || argument instanceof Parameter
                || argument instanceof ClassLoader
                || argument instanceof String
                || argument instanceof Enum;
    }

    private static boolean lasts(Object argument) {
        if (argument instanceof Parameter) {
            return lasts(((Parameter) argument).getDeclaringExecutable());
        } else if (argument instanceof Member) {
            return lasts(((Member) argument).getDeclaringClass());
        } else if (argument instanceof Class) {
            return lasts(((Class<?>) argument).getClassLoader());
        }
        return !(argument instanceof ClassLoader) || argument == ClassLoader.getSystemClassLoader();
    }

    private static final class Question {
        final MethodHandle search;
        final Object[] arguments;

        Question(MethodHandle search, Object[] arguments) {
            this.search = search;
            this.arguments = arguments;
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof Question && search == ((Question) other).search && Arrays.equals(arguments, ((Question) other).arguments);
        }

        @Override
        public int hashCode() {
            return 31 * search.hashCode() + Arrays.hashCode(arguments);
        }
    }
}
