package simfl.wire;

import java.util.Arrays;
import java.util.StringJoiner;

/** The form of every message between simfl and its JVMs: one line, with tabs between its fields. */
public final class Line {
    private Line() {}

    /** The fields as a line, without its end. */
    public static String of(Object... fields) {
        StringBuilder line = new StringBuilder();
        for (Object field : fields) {
            if (line.length() > 0) {
                line.append('\t');
            }
            line.append(escape(String.valueOf(field)));
        }
        return line.toString();
    }

    /** The fields of a line. */
    public static String[] fields(String line) {
        String[] fields = line.split("\t", -1);
        for (int at = 0; at < fields.length; at++) {
            fields[at] = unescape(fields[at]);
        }
        return fields;
    }

    /** Numbers as one field. */
    public static String list(int[] numbers) {
        StringJoiner list = new StringJoiner(",");
        for (int number : numbers) {
            list.add(Integer.toString(number));
        }
        return list.toString();
    }

    /** The numbers of a field. */
    public static int[] numbers(String list) {
        return list.isEmpty() ? new int[0] : Arrays.stream(list.split(",")).mapToInt(Integer::parseInt).toArray();
    }

    private static String escape(String text) {
        return text.replace("\\", "\\\\").replace("\t", "\\t").replace("\n", "\\n").replace("\r", "\\r");
    }

    private static String unescape(String field) {
        StringBuilder text = new StringBuilder();
        for (int at = 0; at < field.length(); at++) {
            char next = field.charAt(at);
            if (next == '\\') {
                at++;
                next = "\\\t\n\r".charAt("\\tnr".indexOf(field.charAt(at)));
            }
            text.append(next);
        }
        return text.toString();
    }
}
