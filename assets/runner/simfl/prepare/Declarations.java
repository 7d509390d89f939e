package simfl.prepare;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.AnnotationNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.MethodNode;
import simfl.wire.Line;

/** Lists what test classes declare of how their tests hang together. */
final class Declarations {
    private static final Set<String> ORDERS = Set.of("TestMethodOrder", "FixMethodOrder", "Stepwise");
    private static final Set<String> ORDERS_OF_TESTNG = Set.of("dependsOnMethods", "dependsOnGroups", "priority");
    private static final Set<String> BEFORE_EACH_TEST = Set.of("BeforeEach", "BeforeMethod");
    private static final Set<String> FIXED_ROWS = Set.of(
            "ValueSource", "CsvSource", "CsvFileSource", "EnumSource", "RepeatedTest", "NullSource", "NullAndEmptySource");
    private static final Set<String> MADE_ROWS = Set.of("MethodSource", "FieldSource", "ArgumentsSource");
    private static final String TESTNG_TEST = "Lorg/testng/annotations/Test;";

    private final Map<String, ClassNode> classes;
    private final boolean sharesInstancesByDefault;

    Declarations(Map<String, ClassNode> classes, boolean sharesInstancesByDefault) {
        this.classes = classes;
        this.sharesInstancesByDefault = sharesInstancesByDefault;
    }

    /**
     * Adds the classes whose tests may be steps that build on each other, and the methods whose rows always come in the
     * same order.
     */
    void addTo(List<String> listing) {
        for (ClassNode type : classes.values()) {
            String name = type.name.replace('/', '.');
            List<ClassNode> lineage = lineageOf(type);
            if (lineage.stream().anyMatch(Declarations::declaresOrder)
                    || sharesInstance(lineage) && lineage.stream().anyMatch(Declarations::keepsState)) {
                listing.add(Line.of("steps", name));
            }
            for (MethodNode method : type.methods) {
                if (hasAny(method.visibleAnnotations, FIXED_ROWS) && !hasAny(method.visibleAnnotations, MADE_ROWS)) {
                    listing.add(Line.of("fixed-rows", name, method.name));
                }
            }
        }
    }

    private List<ClassNode> lineageOf(ClassNode type) {
        List<ClassNode> lineage = new ArrayList<>();
        for (ClassNode next = type; next != null; next = classes.get(next.superName)) {
            lineage.add(next);
        }
        return lineage;
    }

    private static boolean declaresOrder(ClassNode type) {
        return hasAny(type.visibleAnnotations, ORDERS)
                || annotationsIn(type).stream().anyMatch(annotation -> annotation.desc.equals(TESTNG_TEST)
                        && annotation.values != null
                        && annotation.values.stream().anyMatch(ORDERS_OF_TESTNG::contains));
    }

    private boolean sharesInstance(List<ClassNode> lineage) {
        for (ClassNode type : lineage) {
            for (AnnotationNode annotation : annotationsIn(type)) {
                if (simpleName(annotation).equals("TestInstance") && annotation.values != null) {
                    return ((String[]) annotation.values.get(1))[1].equals("PER_CLASS");
                }
                if (annotation.desc.equals(TESTNG_TEST)) {
                    return true;
                }
            }
        }
        return sharesInstancesByDefault;
    }

    /** Whether it has a field that is neither a constant nor set before each test. */
    private static boolean keepsState(ClassNode type) {
        Set<String> setAnew = new HashSet<>();
        for (MethodNode method : type.methods) {
            for (AbstractInsnNode next : method.instructions) {
                if (next.getOpcode() == Opcodes.PUTFIELD && hasAny(method.visibleAnnotations, BEFORE_EACH_TEST)) {
                    setAnew.add(((FieldInsnNode) next).name);
                }
            }
        }
        return type.fields.stream().anyMatch(field -> (field.access & (Opcodes.ACC_STATIC | Opcodes.ACC_SYNTHETIC)) == 0
                && field.value == null
                && !setAnew.contains(field.name));
    }

    /** Those of the class, and then those of its methods. */
    private static List<AnnotationNode> annotationsIn(ClassNode type) {
        List<AnnotationNode> all = new ArrayList<>(orNone(type.visibleAnnotations));
        type.methods.forEach(method -> all.addAll(orNone(method.visibleAnnotations)));
        return all;
    }

    private static boolean hasAny(List<AnnotationNode> annotations, Set<String> names) {
        return orNone(annotations).stream().anyMatch(annotation -> names.contains(simpleName(annotation)));
    }

    private static String simpleName(AnnotationNode annotation) {
        return annotation.desc.substring(annotation.desc.lastIndexOf('/') + 1, annotation.desc.length() - 1);
    }

    private static List<AnnotationNode> orNone(List<AnnotationNode> annotations) {
        return annotations == null ? List.of() : annotations;
    }
}
