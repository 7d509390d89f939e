package simfl.record;

import java.util.List;
import org.pitest.reloc.asm.Opcodes;
import org.pitest.reloc.asm.Type;
import org.pitest.reloc.asm.tree.AbstractInsnNode;
import org.pitest.reloc.asm.tree.InsnList;
import org.pitest.reloc.asm.tree.LocalVariableNode;
import org.pitest.reloc.asm.tree.MethodNode;

/** Finds the names that a method's slots have in the source. The compiler's own variables have none. */
final class Names {
    private final InsnList code;
    private final List<LocalVariableNode> locals;

    /** The method must not change for as long as this is in use. */
    Names(MethodNode method) {
        code = method.instructions;
        locals = method.localVariables == null ? List.of() : method.localVariables;
    }

    boolean areKnown() {
        return !locals.isEmpty();
    }

    static boolean isInSource(String name) {
        return name.indexOf('$') < 0;
    }

    /** Null if there is none. */
    LocalVariableNode ofParameter(int slot) {
        for (LocalVariableNode local : locals) {
            if (local.index == slot && isInSource(local.name)) {
                return local;
            }
        }
        return null;
    }

    /** The local that an instruction stores to, or null. A scope starts only after the store that initialises it. */
    LocalVariableNode storedBy(AbstractInsnNode store, int slot) {
        AbstractInsnNode next = store.getNext();
        while (next != null && next.getOpcode() < 0) {
            next = next.getNext();
        }
        int opcode = store.getOpcode() == Opcodes.IINC ? Opcodes.ISTORE : store.getOpcode();
        for (LocalVariableNode local : locals) {
            if (next != null && local.index == slot && isInSource(local.name)
                    && Type.getType(local.desc).getOpcode(Opcodes.ISTORE) == opcode
                    && code.indexOf(local.start) < code.indexOf(next)
                    && code.indexOf(store) < code.indexOf(local.end)) {
                return local;
            }
        }
        return null;
    }
}
