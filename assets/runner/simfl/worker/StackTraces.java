package simfl.worker;

import java.util.ArrayList;
import java.util.List;

/** Writes a failure's whole stack trace as the JDK does, but within bounds. A build tool may have trimmed its own. */
final class StackTraces {
    static final int LONGEST_MESSAGE = 20_000;
    private static final int MOST_CAUSES = 30;
    private static final int MOST_FRAMES = 300;

    private StackTraces() {}

    static String of(Throwable thrown) {
        StringBuilder text = new StringBuilder();
        List<Throwable> written = new ArrayList<>();
        StackTraceElement[] outer = {};
        for (Throwable cause = thrown; cause != null && isNew(cause, written); cause = causeOf(cause)) {
            String message = messageOf(cause, LONGEST_MESSAGE);
            text.append(written.isEmpty() ? "" : "Caused by: ").append(cause.getClass().getName());
            text.append(message.isEmpty() ? "" : ": ").append(message).append('\n');
            StackTraceElement[] frames = cause.getStackTrace();
            addFrames(text, frames, frames.length - sharedFrames(frames, outer));
            written.add(cause);
            outer = frames;
        }
        return text.toString();
    }

    /** Empty if it has none. */
    static String messageOf(Throwable thrown, int longest) {
        String message;
        try {
            message = thrown.getMessage();
        } catch (RuntimeException | Error inMutatedCode) {
            return "";
        }
        return message == null ? "" : message.substring(0, Math.min(message.length(), longest));
    }

    private static Throwable causeOf(Throwable thrown) {
        try {
            return thrown.getCause();
        } catch (RuntimeException | Error inMutatedCode) {
            return null;
        }
    }

    private static boolean isNew(Throwable cause, List<Throwable> written) {
        return written.size() < MOST_CAUSES && written.stream().noneMatch(known -> known == cause);
    }

    /** Those below the launcher are simfl's, and no part of the test. */
    private static void addFrames(StringBuilder text, StackTraceElement[] frames, int own) {
        int at = 0;
        for (; at < Math.min(own, MOST_FRAMES) && !frames[at].getClassName().startsWith("org.junit.platform.launcher."); at++) {
            if (!frames[at].getClassName().startsWith("java.simfl.") && !frames[at].getClassName().startsWith("simfl.")) {
                text.append("\tat ").append(frames[at]).append('\n');
            }
        }
        if (at < frames.length) {
            text.append("\t... ").append(frames.length - at).append(" more\n");
        }
    }

    private static int sharedFrames(StackTraceElement[] frames, StackTraceElement[] outer) {
        int shared = 0;
        while (shared < Math.min(frames.length, outer.length)
                && frames[frames.length - 1 - shared].equals(outer[outer.length - 1 - shared])) {
            shared++;
        }
        return shared;
    }
}
