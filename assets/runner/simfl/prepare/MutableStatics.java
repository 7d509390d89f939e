package simfl.prepare;

import java.util.HashSet;
import java.util.Set;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.FieldNode;

/**
 * The static fields in which a mutant can leave something behind: those that are not final, and those that hold
 * one of the JDK's containers. The kills of tests that use them get a closer look.
 */
final class MutableStatics {
    private static final String CONTAINER =
            "Ljava/(util/(concurrent/.*|\\w*(List|Map|Set|Deque|Queue|Stack|Collection)|Properties)"
                    + "|lang/(ThreadLocal|StringBuilder|StringBuffer));";

    private final Set<String> fields = new HashSet<>();

    void add(ClassReader reader) {
        ClassNode type = new ClassNode();
        reader.accept(type, ClassReader.SKIP_CODE);
        for (FieldNode field : type.fields) {
            boolean isStatic = (field.access & (Opcodes.ACC_STATIC | Opcodes.ACC_SYNTHETIC)) == Opcodes.ACC_STATIC;
            boolean isFinal = (field.access & Opcodes.ACC_FINAL) != 0;
            if (isStatic && (!isFinal || field.desc.matches(CONTAINER))) {
                fields.add(type.name + '.' + field.name);
            }
        }
    }

    boolean isAccessedBy(FieldInsnNode access) {
        return fields.contains(access.owner + '.' + access.name);
    }
}
