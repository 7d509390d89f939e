package simfl.wire;

/**
 * A path as the option of an agent. The JVM takes that for UTF-8, while on Windows it comes in the system's code page.
 * So each character beyond ASCII is written as a star and four hexadecimal digits, and so is a star.
 */
public final class AgentOption {
    private static final char MARK = '*';
    private static final int DIGITS = 4;

    private AgentOption() {}

    public static String of(String path) {
        StringBuilder option = new StringBuilder();
        for (char next : path.toCharArray()) {
            if (next > '~' || next == MARK) {
                option.append(MARK).append(String.format("%04x", (int) next));
            } else {
                option.append(next);
            }
        }
        return option.toString();
    }

    public static String pathIn(String option) {
        StringBuilder path = new StringBuilder();
        for (int at = 0; at < option.length(); at++) {
            char next = option.charAt(at);
            if (next == MARK) {
                next = (char) Integer.parseInt(option.substring(at + 1, at + 1 + DIGITS), 16);
                at += DIGITS;
            }
            path.append(next);
        }
        return path.toString();
    }
}
