package java.simfl.record;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;

/** The first items of an array, or of a collection or map that the JDK's own code can list. */
final class Items {
    private static final int MOST = 200;
    private static final ClassValue<Access> ACCESS = new ClassValue<>() {
        @Override
        protected Access computeValue(Class<?> type) {
            return new Access(type);
        }
    };

    int size;
    final List<Object> keys = new ArrayList<>();
    /** Null unless it is a map. */
    List<Object> values;
    /** Its order may differ from run to run, with the identity hashes. */
    boolean isUnordered;

    private Items() {}

    /** How to get at the items of one class without a method that it may override. */
    private static final class Access {
        /** For a view such as {@code Collections.unmodifiableList}, what it shows. That may be the project's or a library's. */
        Field wrapped;
        /** For a class that extends one of the JDK's, the JDK's {@code size}, and its {@code iterator} or {@code entrySet}. */
        MethodHandle size;
        MethodHandle listing;

        Access(Class<?> type) {
            Class<?> base = Shape.of(type).jdkBase;
            boolean isMap = Map.class.isAssignableFrom(base);
            if (type.getName().startsWith("java.util.Collections$")) {
                wrapped = Shape.jdkField(type, isMap ? "m" : "c");
            } else if (base != type && !Modifier.isAbstract(base.getModifiers())) {
                findInherited(base, isMap);
            }
        }

        private void findInherited(Class<?> base, boolean isMap) {
            try {
                MethodHandles.Lookup lookup = MethodHandles.privateLookupIn(base, MethodHandles.lookup());
                MethodType listingType = MethodType.methodType(isMap ? Set.class : Iterator.class);
                size = lookup.findSpecial(base, "size", MethodType.methodType(int.class), base);
                listing = lookup.findSpecial(base, isMap ? "entrySet" : "iterator", listingType, base);
            } catch (ReflectiveOperationException | RuntimeException closedToUs) {
                listing = null;
            }
        }
    }

    /** Null if they cannot be had. */
    static Items of(Object container, Shape shape) {
        if (container.getClass().isArray()) {
            return ofArray(container);
        }
        Access access = ACCESS.get(container.getClass());
        if (access.wrapped != null) {
            Object wrapped = Shape.read(access.wrapped, container);
            Shape inner = Shape.of(wrapped.getClass());
            return inner.mayHaveItems && !Mocks.isMock(wrapped) ? of(wrapped, inner) : null;
        }
        try {
            return shape.isOfJdk ? ofJdk(container) : ofSubclass(container, access);
        } catch (StackOverflowError noRoom) {
            throw noRoom;
        } catch (Throwable changedMeanwhileOrRefused) {
            return null;
        }
    }

    private static Items ofArray(Object array) {
        Items items = new Items();
        items.size = Array.getLength(array);
        for (int at = 0; at < Math.min(items.size, MOST); at++) {
            items.keys.add(Array.get(array, at));
        }
        return items;
    }

    private static Items ofJdk(Object container) {
        // The views of an abstract class call its subclass.
        if (container.getClass().getName().startsWith("java.util.Abstract")) {
            return null;
        }
        if (container instanceof Map) {
            Map<?, ?> map = (Map<?, ?>) container;
            return listed(container, map.size(), map.entrySet().iterator());
        }
        Collection<?> collection = (Collection<?>) container;
        return listed(container, collection.size(), collection.iterator());
    }

    private static Items ofSubclass(Object container, Access access) throws Throwable {
        if (access.listing == null) {
            return null;
        }
        Object listing = access.listing.invoke(container);
        Iterator<?> iterator = listing instanceof Set ? ((Set<?>) listing).iterator() : (Iterator<?>) listing;
        return listed(container, (int) access.size.invoke(container), iterator);
    }

    private static Items listed(Object container, int size, Iterator<?> iterator) {
        Items items = new Items();
        items.size = size;
        items.values = container instanceof Map ? new ArrayList<>() : null;
        items.isUnordered = !keepsOrder(container);
        while (items.keys.size() < Math.min(size, MOST) && iterator.hasNext()) {
            Object item = iterator.next();
            if (items.values == null) {
                items.keys.add(item);
            } else {
                items.keys.add(((Map.Entry<?, ?>) item).getKey());
                items.values.add(((Map.Entry<?, ?>) item).getValue());
            }
        }
        return items;
    }

    private static boolean keepsOrder(Object container) {
        if (container instanceof Map) {
            return container instanceof SortedMap || container instanceof LinkedHashMap;
        }
        if (container instanceof Set) {
            return container instanceof SortedSet || container instanceof LinkedHashSet;
        }
        return container instanceof List || container instanceof Queue;
    }

    /** Of the numbers, strings and enums among them. Which are the first of an unordered collection is chance. */
    int hashOfScalars() {
        int hash = 0;
        for (int at = 0; at < keys.size() && (!isUnordered || keys.size() == size); at++) {
            int own = 31 * hashOf(keys.get(at)) + (values == null ? 0 : hashOf(values.get(at)));
            hash = isUnordered ? hash + own * (own | 1) : 31 * hash + own;
        }
        return hash;
    }

    private static int hashOf(Object item) {
        if (item instanceof Enum) {
            return ((Enum<?>) item).name().hashCode();
        }
        if (item instanceof String) {
            return Scalars.hash(item, null);
        }
        return item != null && Scalars.isPrimitiveOrEnum(item) ? item.hashCode() : 0;
    }
}
