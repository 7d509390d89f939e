package simfl.worker;

import java.util.List;
import java.util.StringJoiner;

/** Why a test failed: the exception, its message, and where it was thrown. */
final class Cause {
    /** The step budget ran out. */
    static final Cause TIMEOUT = new Cause("timeout", "", "", null);

    private static final int LONGEST_MESSAGE = 400;
    private static final int MOST_FRAMES = 25;
    private static final List<String> NOT_THE_PROJECTS = List.of(
            "java.", "javax.", "jdk.", "sun.", "com.sun.", "junit.", "org.junit.", "org.opentest4j.", "org.testng.",
            "org.hamcrest.", "simfl.");

    final String type;
    final String message;
    final String frames;
    /** Null if the test was stopped. */
    final Throwable thrown;

    private Cause(String type, String message, String frames, Throwable thrown) {
        this.type = type;
        this.message = message;
        this.frames = frames;
        this.thrown = thrown;
    }

    static Cause of(Throwable thrown) {
        return new Cause(thrown.getClass().getName(), StackTraces.messageOf(thrown, LONGEST_MESSAGE), framesOf(thrown), thrown);
    }

    static Cause ofExit(Throwable stop) {
        return new Cause("java.lang.System.exit", "", framesOf(stop), null);
    }

    private static String framesOf(Throwable thrown) {
        StringJoiner frames = new StringJoiner(" ");
        int count = 0;
        for (StackTraceElement frame : thrown.getStackTrace()) {
            if (count < MOST_FRAMES && isOfInterest(frame.getClassName())) {
                frames.add(frame.getClassName() + '.' + frame.getMethodName() + ':' + frame.getLineNumber());
                count++;
            }
        }
        return frames.toString();
    }

    private static boolean isOfInterest(String className) {
        for (String prefix : NOT_THE_PROJECTS) {
            if (className.startsWith(prefix)) {
                return false;
            }
        }
        return true;
    }
}
