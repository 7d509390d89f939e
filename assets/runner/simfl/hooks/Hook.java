package simfl.hooks;

import java.lang.reflect.Method;
import java.util.List;
import java.util.function.Consumer;
import org.pitest.reloc.asm.Label;
import org.pitest.reloc.asm.MethodVisitor;
import org.pitest.reloc.asm.Opcodes;
import org.pitest.reloc.asm.Type;
import simfl.guard.Guard;

/** A call to the {@link Guard} at the start of one of the JDK's methods. */
final class Hook {
    final String owner;
    /** The method's name, and as much of its descriptor as tells it from its overloads. */
    final String method;
    private final Method check;
    private final List<Argument> arguments;

    /** Puts one of the check's arguments on the stack. */
    interface Argument extends Consumer<MethodVisitor> {
        /** The hooked method's receiver or parameter in this slot. */
        static Argument slot(int slot) {
            return code -> code.visitVarInsn(Opcodes.ALOAD, slot);
        }

        static Argument intSlot(int slot) {
            return code -> code.visitVarInsn(Opcodes.ILOAD, slot);
        }

        default Argument field(String owner, String name, String type) {
            return andThen(code -> code.visitFieldInsn(Opcodes.GETFIELD, owner, name, 'L' + type + ';'))::accept;
        }

        default Argument getter(String owner, String name, String type) {
            return andThen(code -> code.visitMethodInsn(Opcodes.INVOKEVIRTUAL, owner, name, "()L" + type + ';', false))
                    ::accept;
        }

        default Argument cast(String type) {
            return andThen(code -> code.visitTypeInsn(Opcodes.CHECKCAST, type))::accept;
        }

        /** This folder's entry of that name. */
        default Argument resolve(Argument name) {
            return andThen(name).andThen(code -> call(guardsMethod("inFolder"), code))::accept;
        }
    }

    Hook(String owner, String method, String check, Argument... arguments) {
        this.owner = owner;
        this.method = method;
        this.check = guardsMethod(check);
        this.arguments = List.of(arguments);
    }

    /** A check either throws, or answers false, and then the hooked method returns that. */
    void writeTo(MethodVisitor code) {
        for (Argument argument : arguments) {
            argument.accept(code);
        }
        call(check, code);
        if (check.getReturnType() == boolean.class) {
            Label allowed = new Label();
            code.visitJumpInsn(Opcodes.IFNE, allowed);
            code.visitInsn(Opcodes.ICONST_0);
            code.visitInsn(Opcodes.IRETURN);
            code.visitLabel(allowed);
            code.visitFrame(Opcodes.F_SAME, 0, null, 0, null);
            // The method may have a frame at its start, and two cannot share an offset.
            code.visitInsn(Opcodes.NOP);
        }
    }

    private static void call(Method method, MethodVisitor code) {
        String guard = Type.getInternalName(Guard.class);
        code.visitMethodInsn(Opcodes.INVOKESTATIC, guard, method.getName(), Type.getMethodDescriptor(method), false);
    }

    private static Method guardsMethod(String name) {
        for (Method method : Guard.class.getMethods()) {
            if (method.getName().equals(name)) {
                return method;
            }
        }
        throw new IllegalArgumentException("the guard has no " + name);
    }
}
