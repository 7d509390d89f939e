package simfl.prepare;

import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.FieldNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * The static fields in which one test can leave something for the next: those that are not final, those that hold one
 * of the JDK's containers, and those in which tests keep an object of the project's that can change.
 */
final class MutableStatics {
    private static final String CONTAINER =
            "Ljava/(util/(concurrent/.*|\\w*(List|Map|Set|Deque|Queue|Stack|Collection)|Properties)"
                    + "|lang/(ThreadLocal|StringBuilder|StringBuffer));";
    private static final String CHANGES_A_CONTAINER =
            "(add|put|remove|set|clear|compute|merge|replace|retain|offer|poll|push|pop|append|getAnd|compareAnd).*"
                    + "|.*AndGet";

    private final Set<String> fields = new HashSet<>();
    /** Any use of one of these may change what it holds. */
    private final Set<String> fixtures = new HashSet<>();

    MutableStatics(Map<String, ClassNode> classes, Mutants mutants) {
        for (ClassNode type : classes.values()) {
            for (FieldNode field : type.fields) {
                if ((field.access & (Opcodes.ACC_STATIC | Opcodes.ACC_SYNTHETIC)) != Opcodes.ACC_STATIC) {
                    continue;
                }
                ClassNode held = classes.get(Type.getType(field.desc).getInternalName());
                if (!mutants.isTarget(type.name) && held != null && canChange(held)) {
                    fixtures.add(type.name + '.' + field.name);
                } else if (canChange(field)) {
                    fields.add(type.name + '.' + field.name);
                }
            }
        }
    }

    boolean isAccessedBy(FieldInsnNode access) {
        return fields.contains(nameOf(access)) || fixtures.contains(nameOf(access));
    }

    boolean mayBeChangedBy(FieldInsnNode access, MethodNode method) {
        if (access.getOpcode() == Opcodes.PUTSTATIC || fixtures.contains(nameOf(access))) {
            return true;
        }
        String container = Type.getType(access.desc).getInternalName();
        for (AbstractInsnNode next : method.instructions) {
            MethodInsnNode call = next instanceof MethodInsnNode ? (MethodInsnNode) next : null;
            if (call != null && call.owner.equals(container) && call.name.matches(CHANGES_A_CONTAINER)) {
                return true;
            }
        }
        return false;
    }

    private static String nameOf(FieldInsnNode access) {
        return access.owner + '.' + access.name;
    }

    private static boolean canChange(ClassNode type) {
        return type.fields.stream().anyMatch(field -> (field.access & Opcodes.ACC_STATIC) == 0 && canChange(field));
    }

    private static boolean canChange(FieldNode field) {
        return (field.access & Opcodes.ACC_FINAL) == 0 || field.desc.matches(CONTAINER);
    }
}
