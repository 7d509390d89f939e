package simfl.prepare;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;
import org.pitest.mutationtest.engine.gregor.MethodInfo;
import org.pitest.reloc.asm.Label;
import org.pitest.reloc.asm.MethodVisitor;
import org.pitest.reloc.asm.Opcodes;
import org.pitest.reloc.asm.commons.AnalyzerAdapter;
import org.pitest.reloc.asm.tree.AbstractInsnNode;
import org.pitest.reloc.asm.tree.InsnList;
import org.pitest.reloc.asm.tree.LabelNode;

/** Stands for a mutated instruction, and writes {@code if (runsMutant(1)) replacement; else if (…) …; else instruction}. */
final class Switch extends AbstractInsnNode {
    private final AbstractInsnNode original;
    private final MethodInfo method;
    private final List<Mutation> mutations;
    private final IntConsumer leaveOut;

    Switch(AbstractInsnNode original, MethodInfo method, List<Mutation> mutations, IntConsumer leaveOut) {
        super(original.getOpcode());
        this.original = original;
        this.method = method;
        this.mutations = mutations;
        this.leaveOut = leaveOut;
    }

    @Override
    public int getType() {
        return original.getType();
    }

    @Override
    public AbstractInsnNode clone(Map<LabelNode, LabelNode> labels) {
        return new Switch(original.clone(labels), method, mutations, leaveOut);
    }

    @Override
    public void accept(MethodVisitor code) {
        Label end = new Label();
        for (Mutation mutation : mutations) {
            InsnList replacement = mutation.replacementFor(original, method);
            if (replacement != null && fits(replacement, code)) {
                writeBranch(mutation.number, replacement, end, code);
            } else {
                leaveOut.accept(mutation.number);
            }
        }
        original.accept(code);
        if (goesOn(original)) {
            frameAt(code).writeAt(end, code);
            // The next instruction may have a frame of its own, and two cannot share a place.
            code.visitInsn(Opcodes.NOP);
        }
    }

    private static void writeBranch(int mutant, InsnList replacement, Label end, MethodVisitor code) {
        Frame before = frameAt(code);
        Label otherwise = new Label();
        code.visitLdcInsn(mutant);
        code.visitMethodInsn(Opcodes.INVOKESTATIC, Instrumenter.POINTS, "runsMutant", "(I)Z", false);
        code.visitJumpInsn(Opcodes.IFEQ, otherwise);
        replacement.accept(code);
        if (replacement.size() == 0 || goesOn(replacement.getLast())) {
            code.visitJumpInsn(Opcodes.GOTO, end);
        }
        before.writeAt(otherwise, code);
    }

    /**
     * Whether the replacement leaves the locals as the instruction does, and as deep a stack. If not, the JVM would reject
     * the whole class. That happens where a removed constructor's object is not where javac keeps it.
     */
    private boolean fits(InsnList replacement, MethodVisitor code) {
        if (!(code instanceof AnalyzerAdapter) || original.getOpcode() != Opcodes.INVOKESPECIAL) {
            return true;
        }
        AnalyzerAdapter usual = copyOf((AnalyzerAdapter) code);
        AnalyzerAdapter mutated = copyOf((AnalyzerAdapter) code);
        original.accept(usual);
        try {
            replacement.accept(mutated);
        } catch (IndexOutOfBoundsException emptyStack) {
            return false;
        }
        return usual.locals.equals(mutated.locals)
                && usual.stack.size() == mutated.stack.size()
                && belowTop(usual.stack).equals(belowTop(mutated.stack));
    }

    private static List<Object> belowTop(List<Object> stack) {
        return stack.subList(0, Math.max(0, stack.size() - 1));
    }

    private AnalyzerAdapter copyOf(AnalyzerAdapter types) {
        AnalyzerAdapter copy = new AnalyzerAdapter(method.getOwningClass().getName(), Opcodes.ACC_STATIC, "", "()V", null);
        copy.locals.addAll(types.locals);
        copy.stack.addAll(types.stack);
        copy.uninitializedTypes.putAll(types.uninitializedTypes);
        return copy;
    }

    private static boolean goesOn(AbstractInsnNode instruction) {
        int opcode = instruction.getOpcode();
        // These opcodes are the jumps without a condition, the switches and the returns.
        return (opcode < Opcodes.GOTO || opcode > Opcodes.RETURN) && opcode != Opcodes.ATHROW;
    }

    /** The types at one place in a method. */
    private interface Frame {
        void writeAt(Label label, MethodVisitor code);
    }

    /** A class from before Java 7 needs no frames, and its types are not followed. */
    private static Frame frameAt(MethodVisitor code) {
        if (!(code instanceof AnalyzerAdapter)) {
            return (label, next) -> next.visitLabel(label);
        }
        Object[] locals = compact(((AnalyzerAdapter) code).locals);
        Object[] stack = compact(((AnalyzerAdapter) code).stack);
        return (label, next) -> {
            next.visitLabel(label);
            next.visitFrame(Opcodes.F_NEW, locals.length, locals, stack.length, stack);
        };
    }

    /** A long or a double takes two slots, but one entry of a frame. */
    private static Object[] compact(List<Object> slots) {
        List<Object> types = new ArrayList<>();
        for (int at = 0; at < slots.size(); at++) {
            Object type = slots.get(at);
            types.add(type);
            at += Opcodes.LONG.equals(type) || Opcodes.DOUBLE.equals(type) ? 1 : 0;
        }
        return types.toArray();
    }
}
