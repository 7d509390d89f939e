package simfl.prepare;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.pitest.mutationtest.engine.gregor.ClassInfo;
import org.pitest.mutationtest.engine.gregor.MethodInfo;
import org.pitest.reloc.asm.ClassReader;
import org.pitest.reloc.asm.ClassVisitor;
import org.pitest.reloc.asm.ClassWriter;
import org.pitest.reloc.asm.MethodTooLargeException;
import org.pitest.reloc.asm.MethodVisitor;
import org.pitest.reloc.asm.Opcodes;
import org.pitest.reloc.asm.commons.AnalyzerAdapter;
import org.pitest.reloc.asm.tree.AbstractInsnNode;
import org.pitest.reloc.asm.tree.ClassNode;
import org.pitest.reloc.asm.tree.LdcInsnNode;
import org.pitest.reloc.asm.tree.MethodInsnNode;
import org.pitest.reloc.asm.tree.MethodNode;

/**
 * Puts all the mutants of a class into it, each behind a switch. A worker then goes from mutant to mutant without
 * changing a class, so the JVM keeps its compiled code, and the mutant is in force in every loader and thread at once.
 */
final class Switches {
    private final Map<Integer, List<Mutation>> byPoint = new HashMap<>();
    private final Set<Integer> leftOut = new TreeSet<>();
    /** By name and descriptor. */
    private final Set<String> fullMethods = new HashSet<>();

    /** The instruction after the point is to get the mutation. */
    void add(int point, Mutation mutation) {
        byPoint.computeIfAbsent(point, unseen -> new ArrayList<>()).add(mutation);
    }

    /** The numbers of the mutants that {@link #putInto} found no place for. */
    Set<Integer> leftOut() {
        return leftOut;
    }

    byte[] putInto(byte[] withPoints) {
        if (byPoint.isEmpty()) {
            return withPoints;
        }
        try {
            return write(new ClassReader(withPoints));
        } catch (MethodTooLargeException tooLarge) {
            if (!fullMethods.add(tooLarge.getMethodName() + tooLarge.getDescriptor())) {
                throw tooLarge;
            }
            return putInto(withPoints);
        }
    }

    private byte[] write(ClassReader reader) {
        ClassNode type = new ClassNode();
        reader.accept(type, ClassReader.EXPAND_FRAMES);
        for (MethodNode method : type.methods) {
            addSwitches(type, method);
        }
        ClassWriter writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS);
        boolean needsFrames = (type.version & 0xFFFF) >= Opcodes.V1_7;
        type.accept(needsFrames ? new FrameTracking(type.name, writer) : writer);
        return writer.toByteArray();
    }

    private void addSwitches(ClassNode type, MethodNode method) {
        MethodInfo info = new MethodInfo()
                .withOwner(new ClassInfo(type.access, type.name, type.superName))
                .withAccess(method.access)
                .withMethodName(method.name)
                .withMethodDescriptor(method.desc);
        AbstractInsnNode[] code = method.instructions.toArray();
        for (int at = 2; at < code.length; at++) {
            List<Mutation> mutations = byPoint.get(pointOf(code[at - 2], code[at - 1]));
            if (mutations == null) {
                continue;
            }
            if (fullMethods.contains(method.name + method.desc)) {
                mutations.forEach(mutation -> leftOut.add(mutation.number));
            } else {
                method.instructions.set(code[at], new Switch(code[at], info, mutations, leftOut::add));
            }
        }
    }

    /** The point that two instructions hit, or null. */
    private static Object pointOf(AbstractInsnNode constant, AbstractInsnNode call) {
        boolean isHit = call instanceof MethodInsnNode
                && ((MethodInsnNode) call).owner.equals(Instrumenter.POINTS)
                && ((MethodInsnNode) call).name.equals("hit");
        return isHit ? ((LdcInsnNode) constant).cst : null;
    }

    /** Follows the types from the frames that the class has. Working them out anew would need every class that it names. */
    private static final class FrameTracking extends ClassVisitor {
        private final String owner;

        FrameTracking(String owner, ClassVisitor next) {
            super(Opcodes.ASM9, next);
            this.owner = owner;
        }

        @Override
        public MethodVisitor visitMethod(int access, String name, String type, String generic, String[] thrown) {
            return new AnalyzerAdapter(owner, access, name, type, super.visitMethod(access, name, type, generic, thrown));
        }
    }
}
