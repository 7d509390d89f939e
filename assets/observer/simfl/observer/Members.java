package simfl.observer;

import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;

/** Reads and sets the members of Maven's objects by name. One that this version lacks is null, and is not set. */
final class Members {
    private Members() {}

    /** The result of a chain of calls without arguments. */
    static Object call(Object receiver, String... names) {
        Object result = receiver;
        for (String name : names) {
            result = result == null ? null : callOne(result, name);
        }
        return result;
    }

    static Object get(Object holder, String name) {
        Field field = field(holder, name);
        try {
            return field == null ? null : field.get(holder);
        } catch (IllegalAccessException closed) {
            return null;
        }
    }

    static void set(Object holder, String name, Object value) {
        Field field = field(holder, name);
        try {
            if (field != null) {
                field.set(holder, value);
            }
        } catch (IllegalAccessException closed) {
            throw new IllegalStateException(closed);
        }
    }

    /** The items of a list, of an array, or of null. */
    static Collection<?> items(Object value) {
        if (value instanceof Object[]) {
            return Arrays.asList((Object[]) value);
        }
        return value instanceof Collection ? (Collection<?>) value : Collections.emptyList();
    }

    private static Object callOne(Object receiver, String name) {
        for (Class<?> type = receiver.getClass(); type != null; type = type.getSuperclass()) {
            try {
                Method method = type.getDeclaredMethod(name);
                method.setAccessible(true);
                return method.invoke(receiver);
            } catch (NoSuchMethodException inherited) {
                continue;
            } catch (ReflectiveOperationException failed) {
                return null;
            }
        }
        return null;
    }

    private static Field field(Object holder, String name) {
        for (Class<?> type = holder.getClass(); type != null; type = type.getSuperclass()) {
            try {
                Field field = type.getDeclaredField(name);
                field.setAccessible(true);
                return field;
            } catch (NoSuchFieldException inherited) {
                continue;
            }
        }
        return null;
    }
}
