package java.simfl.record;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What a description needs to know of a class. */
final class Shape {
    /** What frameworks add to the name of a class that they derive from one of the project's. */
    private static final List<String> GENERATED = List.of("$$", "$MockitoMock$", "$HibernateProxy", "$ByteBuddy$");
    private static final Set<String> ENTRIES = Set.of(
            "java.util.KeyValueHolder", "java.util.AbstractMap$SimpleEntry", "java.util.AbstractMap$SimpleImmutableEntry",
            "java.util.HashMap$Node", "java.util.HashMap$TreeNode", "java.util.LinkedHashMap$Entry", "java.util.TreeMap$Entry",
            "java.util.Hashtable$Entry", "java.util.concurrent.ConcurrentHashMap$MapEntry");
    private static final ClassValue<Shape> ALL = new ClassValue<>() {
        @Override
        protected Shape computeValue(Class<?> type) {
            return new Shape(type);
        }
    };

    final String name;
    final boolean isOfJdk;
    final boolean isPlain;
    final boolean isRecord;
    /** An entry of a map that holds its own key and value. */
    final boolean isEntry;
    /** The class itself, or the first above it that is the JDK's. */
    final Class<?> jdkBase;
    final boolean mayHaveItems;
    /** Without the JDK's, which say little and differ between versions. */
    final Field[] fields;

    private Shape(Class<?> type) {
        Class<?> base = type;
        while (!isJdk(base)) {
            base = base.getSuperclass();
        }
        jdkBase = base;
        isOfJdk = base == type;
        isPlain = isOfJdk && Scalars.isPlainJdkType(type);
        isRecord = base.getName().equals("java.lang.Record");
        isEntry = ENTRIES.contains(type.getName());
        mayHaveItems = type.isArray() || Collection.class.isAssignableFrom(base) || Map.class.isAssignableFrom(base);
        name = nameOf(type);
        fields = isGenerated(type) ? new Field[0] : fieldsOf(type, base);
    }

    static Shape of(Class<?> type) {
        return ALL.get(type);
    }

    static Object read(Field field, Object holder) {
        try {
            return field.get(holder);
        } catch (IllegalAccessException impossible) {
            throw new IllegalStateException("only fields that were made accessible are read", impossible);
        }
    }

    /** Null if this JDK has none of that name. */
    static Field jdkField(Class<?> type, String name) {
        for (Class<?> owner = type; owner != null; owner = owner.getSuperclass()) {
            for (Field field : owner.getDeclaredFields()) {
                if (field.getName().equals(name)) {
                    return field.trySetAccessible() ? field : null;
                }
            }
        }
        return null;
    }

    private static boolean isJdk(Class<?> type) {
        ClassLoader loader = type.getClassLoader();
        return type.isArray() || loader == null || loader == ClassLoader.getPlatformClassLoader();
    }

    private static boolean isGenerated(Class<?> type) {
        for (String mark : GENERATED) {
            if (type.getName().contains(mark)) {
                return true;
            }
        }
        return type.getSuperclass() == java.lang.reflect.Proxy.class;
    }

    /** Without any number that differs from run to run. */
    private static String nameOf(Class<?> type) {
        if (type.isArray()) {
            return nameOf(type.getComponentType()) + "[]";
        }
        String name = type.getName();
        if (name.contains("$$Lambda")) {
            return "lambda";
        }
        int start = Math.max(name.lastIndexOf('.'), name.lastIndexOf('$', name.length() - 2)) + 1;
        while (start < name.length() && Character.isDigit(name.charAt(start))) {
            start++;
        }
        if (isGenerated(type) || start == name.length()) {
            Class<?> parent = type.getSuperclass();
            boolean isOfInterface = parent == Object.class || parent == java.lang.reflect.Proxy.class;
            return nameOf(isOfInterface && type.getInterfaces().length > 0 ? type.getInterfaces()[0] : parent);
        }
        return name.substring(start);
    }

    private static Field[] fieldsOf(Class<?> type, Class<?> jdkBase) {
        List<Field> fields = new ArrayList<>();
        try {
            for (Class<?> owner = type; owner != jdkBase; owner = owner.getSuperclass()) {
                int place = 0;
                for (Field field : owner.getDeclaredFields()) {
                    if (!Modifier.isStatic(field.getModifiers()) && !field.isSynthetic() && field.trySetAccessible()) {
                        fields.add(place++, field);
                    }
                }
            }
        } catch (LinkageError typeOfAFieldIsMissing) {
            return new Field[0];
        }
        return fields.toArray(new Field[0]);
    }
}
