package java.simfl.record;

import java.io.File;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.net.URL;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.Currency;
import java.util.Date;
import java.util.Locale;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;

/** Writes the values that have no parts, as Java does: numbers, strings, enums, exceptions, dates and the like. */
final class Scalars {
    /** The JDK's types whose {@code toString} is short, and calls nothing that could be the project's. */
    private static final Set<Class<?>> PLAIN = Set.of(
            Number.class, AtomicBoolean.class, UUID.class, URI.class, URL.class, File.class, Path.class, Locale.class,
            Currency.class, Charset.class, Pattern.class, Date.class, Class.class, OptionalInt.class, OptionalLong.class,
            OptionalDouble.class, Executable.class, Field.class);
    /** Writing a larger number in decimals takes long. */
    private static final int MOST_BITS = 2_000;
    /** Of a string that is compared character by character. */
    private static final int MOST_HASHED = 20_000;

    private Scalars() {}

    static boolean isPrimitiveOrEnum(Object value) {
        return value == null || value instanceof Integer || value instanceof Long || value instanceof Boolean
                || value instanceof Character || value instanceof Double || value instanceof Float || value instanceof Byte
                || value instanceof Short || value instanceof Enum;
    }

    /** Null for a value that has parts. A string is cut after {@code longest} characters. */
    static String text(Object value, int longest) {
        if (value instanceof Enum) {
            return ((Enum<?>) value).name();
        }
        if (value instanceof Character) {
            return '\'' + escaped(value.toString(), 1, '\'') + '\'';
        }
        if (isPrimitiveOrEnum(value)) {
            return String.valueOf(value);
        }
        if (isString(value)) {
            CharSequence string = (CharSequence) value;
            String length = string.length() > longest ? " (" + string.length() + " characters)" : "";
            return '"' + escaped(string, longest, '"') + '"' + length;
        }
        if (value instanceof Throwable) {
            String message = messageOf((Throwable) value);
            return value.getClass().getName() + (message == null ? "" : ": " + escaped(message.strip(), longest, '\\'));
        }
        if (!Shape.of(value.getClass()).isPlain) {
            return null;
        }
        return isHuge(value) ? "a number of over " + MOST_BITS + " bits" : escaped(value.toString(), longest, '\\');
    }

    static boolean isPlainJdkType(Class<?> type) {
        if (type.getPackageName().equals("java.time") && !type.getName().startsWith("java.time.Clock")) {
            return true;
        }
        for (Class<?> plain : PLAIN) {
            if (plain.isAssignableFrom(type)) {
                return true;
            }
        }
        return false;
    }

    /** It covers more of a string than its text does, and leaves out identity hashes such as {@code Cart@1b6d3586}. */
    static int hash(Object value, String text) {
        CharSequence whole = isString(value) ? (CharSequence) value : text;
        if (whole.length() > MOST_HASHED && whole instanceof String) {
            return whole.hashCode();
        }
        int hash = isString(value) ? 1 : 0;
        int length = Math.min(whole.length(), MOST_HASHED);
        for (int at = 0; at < length; at++) {
            char next = whole.charAt(at);
            hash = 31 * hash + next;
            if (next == '@' || next == 'x' && at > 1 && whole.charAt(at - 1) == '0' && whole.charAt(at - 2) == '/') {
                at += addressLength(whole, at + 1, length);
            }
        }
        return hash + whole.length() - length;
    }

    /** 0 for the letters after the {@code @} of a mail address. */
    private static int addressLength(CharSequence text, int start, int limit) {
        int end = start;
        while (end < limit && "0123456789abcdef".indexOf(text.charAt(end)) >= 0) {
            end++;
        }
        boolean isInWord = end < limit && Character.isLetter(text.charAt(end));
        return end - start < 5 || isInWord ? 0 : end - start;
    }

    private static boolean isString(Object value) {
        return value instanceof String || value instanceof StringBuilder || value instanceof StringBuffer;
    }

    private static boolean isHuge(Object value) {
        Object number = value instanceof BigDecimal ? ((BigDecimal) value).unscaledValue() : value;
        return number instanceof BigInteger && ((BigInteger) number).bitLength() > MOST_BITS;
    }

    /** Any other exception may work its message out in the project's code. */
    private static String messageOf(Throwable thrown) {
        if (Shape.of(thrown.getClass()).isOfJdk) {
            return thrown.getMessage();
        }
        Field message = Shape.jdkField(Throwable.class, "detailMessage");
        return message == null ? null : (String) Shape.read(message, thrown);
    }

    /** As in a literal, so that nothing in it acts on a terminal. */
    private static String escaped(CharSequence string, int longest, char quote) {
        StringBuilder text = new StringBuilder();
        int length = Math.min(string.length(), longest);
        for (int at = 0; at < length; ) {
            int next = Character.codePointAt(string, at);
            at += Character.charCount(next);
            int special = "\n\r\t".indexOf(next);
            if (special >= 0) {
                text.append('\\').append("nrt".charAt(special));
            } else if (quote != '\\' && (next == quote || next == '\\')) {
                text.append('\\').append((char) next);
            } else if (isInvisible(next)) {
                for (char half : Character.toChars(next)) {
                    text.append("\\u").append(Integer.toHexString(0x10000 | half), 1, 5);
                }
            } else {
                text.appendCodePoint(next);
            }
        }
        return string.length() > length ? text.append('…').toString() : text.toString();
    }

    private static boolean isInvisible(int character) {
        int type = Character.getType(character);
        return type == Character.CONTROL || type == Character.FORMAT || type == Character.SURROGATE
                || type == Character.LINE_SEPARATOR || type == Character.PARAGRAPH_SEPARATOR;
    }
}
