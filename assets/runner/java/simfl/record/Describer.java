package java.simfl.record;

import java.lang.reflect.Field;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;

/** Makes a brief {@link Value} of any object. It reads fields, and calls no method but the JDK's. */
final class Describer {
    private static final int MOST_DEPTH = 4;
    private static final int MOST_SHOWN_DEPTH = 3;
    /** Once the text is this long, or there are so many parts, whatever is open is closed. */
    private static final int LONGEST = 240;
    private static final int MOST_PARTS = 48;
    private static final int MOST_SHOWN_ITEMS = 10;
    private static final int LONGEST_STRING = 160;
    private static final int LONGEST_INNER_STRING = 48;
    private static final String ELLIPSIS = "…";

    private final StringBuilder text = new StringBuilder();
    private final int[] parts = new int[2 * MOST_PARTS];
    private int partCount;
    /** The objects that are being described, outermost first. */
    private final Object[] open = new Object[MOST_DEPTH];
    private int depth;

    private Describer() {}

    static Value describe(Object value) {
        Describer describer = new Describer();
        describer.add(value, 0);
        return new Value(describer.text.toString(), Arrays.copyOf(describer.parts, 2 * describer.partCount));
    }

    /** Whether it can be described later just as well, and is no burden to hold. */
    static boolean isSmallConstant(Object value) {
        return Scalars.isPrimitiveOrEnum(value) || value instanceof String && ((String) value).length() <= LONGEST_STRING;
    }

    /** One of each kind that it tells apart. */
    static Object samples() {
        Map<Object, Object> map = new HashMap<>(Map.of(Call.Ending.VOID, Optional.of(BigDecimal.ONE)));
        return new Object[] {map, Map.entry(0, 0), Set.of('c'), new int[1], new Value(null), new StringBuilder(), new Error("")};
    }

    private void add(Object value, int way) {
        if (mayBeAsked(value) && Mocks.isMock(value)) {
            text.append(Shape.of(value.getClass()).name);
            return;
        }
        if (value != null && Shape.of(value.getClass()).isEntry) {
            addEntry((Map.Entry<?, ?>) value, way);
            return;
        }
        if (value instanceof Optional || value != null && value.getClass() == AtomicReference.class) {
            addHolder(value, way);
            return;
        }
        String scalar = Scalars.text(value, depth == 0 ? LONGEST_STRING : LONGEST_INNER_STRING);
        if (scalar != null) {
            text.append(scalar);
            addPart(way, Scalars.hash(value, scalar));
        } else {
            addComposite(value, way);
        }
    }

    /** Whether describing it may call one of its methods, which would be the JDK's. */
    private static boolean mayBeAsked(Object value) {
        if (Scalars.isPrimitiveOrEnum(value) || value instanceof String || value.getClass().isArray()) {
            return false;
        }
        Shape shape = Shape.of(value.getClass());
        return shape.isOfJdk || shape.mayHaveItems;
    }

    private void addEntry(Map.Entry<?, ?> entry, int way) {
        if (enter(entry)) {
            add(entry.getKey(), wayTo(way, 0));
            text.append('=');
            add(entry.getValue(), wayTo(way, 1));
            depth--;
        } else {
            text.append(ELLIPSIS);
        }
    }

    private void addHolder(Object holder, int way) {
        boolean isOptional = holder instanceof Optional;
        Object held = isOptional ? ((Optional<?>) holder).orElse(null) : ((AtomicReference<?>) holder).get();
        addPart(way, held == null ? 0 : 1);
        if (isOptional && held == null) {
            text.append("Optional.empty");
        } else if (!enter(holder)) {
            text.append(ELLIPSIS);
        } else {
            text.append(isOptional ? "Optional[" : "");
            add(held, wayTo(way, 0));
            text.append(isOptional ? "]" : "");
            depth--;
        }
    }

    private void addComposite(Object value, int way) {
        Shape shape = Shape.of(value.getClass());
        if (!enter(value)) {
            text.append(shape.name).append(shape.fields.length == 0 && !shape.mayHaveItems ? "" : "{" + ELLIPSIS + "}");
            return;
        }
        Items items = shape.mayHaveItems ? Items.of(value, shape) : null;
        if (items != null) {
            addItems(items, shape, way);
        } else {
            addPart(way, shape.name.hashCode());
            addFields(value, shape, way);
        }
        depth--;
    }

    /** Returns false for an object that is too deep, or inside itself. */
    private boolean enter(Object value) {
        for (int at = 0; at < depth; at++) {
            if (open[at] == value) {
                return false;
            }
        }
        if (depth == MOST_DEPTH) {
            return false;
        }
        open[depth++] = value;
        return true;
    }

    private void addFields(Object value, Shape shape, int way) {
        text.append(shape.name);
        if (shape.fields.length == 0) {
            return;
        }
        text.append(shape.isRecord ? '[' : '{');
        int cut = -1;
        for (int at = 0; at < shape.fields.length && (cut < 0 || partCount < MOST_PARTS); at++) {
            Field field = shape.fields[at];
            text.append(at == 0 ? "" : ", ");
            cut = cut < 0 && isFull() ? text.length() : cut;
            text.append(field.getName()).append('=');
            add(Shape.read(field, value), wayTo(way, field.getName().hashCode()));
        }
        cutAt(cut);
        text.append(shape.isRecord ? ']' : '}');
    }

    private void addItems(Items items, Shape shape, int way) {
        addPart(way, items.size);
        if (items.size > MOST_SHOWN_ITEMS || items.isUnordered) {
            addPart(wayTo(way, -1), items.hashOfScalars());
        }
        text.append(shape.isOfJdk ? "" : shape.name).append(items.values == null ? '[' : '{');
        int cut = -1;
        int shown = 0;
        int sumOfKeys = 0;
        for (int at = 0; at < Math.min(items.keys.size(), MOST_SHOWN_ITEMS) && (cut < 0 || partCount < MOST_PARTS); at++) {
            text.append(at == 0 ? "" : ", ");
            cut = cut < 0 && isFull() ? text.length() : cut;
            shown += cut < 0 ? 1 : 0;
            sumOfKeys += addItem(items, at, way);
        }
        if (items.isUnordered && items.size <= MOST_SHOWN_ITEMS) {
            addPart(wayTo(way, -3), sumOfKeys);
        }
        if (shown < items.size) {
            text.append(cut < 0 && shown > 0 ? ", " : "");
            cutAt(cut < 0 ? text.length() : cut);
            text.append(' ').append(items.size - shown).append(shown == 0 ? " in all" : " more");
        }
        text.append(items.values == null ? ']' : '}');
    }

    /** An item of an unordered collection is known by what it is, and any other by its place. Returns a hash of that. */
    private int addItem(Items items, int at, int way) {
        int before = partCount;
        add(items.keys.get(at), wayTo(way, at));
        int wayToValue = wayTo(wayTo(way, at), -2);
        if (items.isUnordered) {
            wayToValue = way;
            for (int part = before; part < partCount; part++) {
                wayToValue = wayTo(wayToValue, parts[2 * part + 1]);
            }
            partCount = before;
        }
        if (items.values != null) {
            text.append('=');
            add(items.values.get(at), wayToValue);
        }
        return wayToValue;
    }

    private boolean isFull() {
        return text.length() >= LONGEST || depth > MOST_SHOWN_DEPTH;
    }

    /** What follows the cut was described only for its parts. */
    private void cutAt(int length) {
        if (length >= 0) {
            text.setLength(length);
            text.append(ELLIPSIS);
        }
    }

    private void addPart(int way, int hash) {
        if (partCount < MOST_PARTS) {
            parts[2 * partCount] = way;
            parts[2 * partCount + 1] = hash;
            partCount++;
        }
    }

    private static int wayTo(int way, int step) {
        return Integer.rotateLeft(way * 0x9E3779B1, 13) + step * 0x85EBCA6B + 0x27D4EB2F;
    }
}
