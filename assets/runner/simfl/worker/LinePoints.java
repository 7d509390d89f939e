package simfl.worker;

import java.lang.instrument.ClassFileTransformer;
import java.nio.ByteBuffer;
import java.security.ProtectionDomain;
import java.simfl.Counters;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.pitest.reloc.asm.ClassReader;
import org.pitest.reloc.asm.ClassWriter;
import org.pitest.reloc.asm.Opcodes;
import org.pitest.reloc.asm.Type;
import org.pitest.reloc.asm.tree.AbstractInsnNode;
import org.pitest.reloc.asm.tree.ClassNode;
import org.pitest.reloc.asm.tree.InsnList;
import org.pitest.reloc.asm.tree.JumpInsnNode;
import org.pitest.reloc.asm.tree.LdcInsnNode;
import org.pitest.reloc.asm.tree.LineNumberNode;
import org.pitest.reloc.asm.tree.MethodInsnNode;
import org.pitest.reloc.asm.tree.MethodNode;
import simfl.channel.Channel;
import simfl.coverage.Points;

/**
 * Gives each line of the project's classes a point as they are loaded, for a worker that runs edited sources. Every
 * line that runs is also a step, so a loop cannot go on for ever.
 */
final class LinePoints implements ClassFileTransformer {
    private static final String POINTS = Type.getInternalName(Points.class);
    private static final int FIRST = Counters.MUTANT + 1;
    private static final int MOST = Integer.getInteger("simfl.points", FIRST);

    /** Each is a source file and a line in it. Its position is its point, less the first. */
    private final List<List<Object>> lines = new ArrayList<>();
    private final Map<List<Object>, Integer> points = new HashMap<>();
    /** Most classes are the same in every loader. */
    private final Map<ByteBuffer, byte[]> instrumented = new HashMap<>();
    private int told;
    private volatile ProjectClasses classes;
    private volatile boolean isInSystemLoader;

    void watch(ProjectClasses projectClasses) {
        classes = projectClasses;
    }

    /** Tells simfl which lines the new points stand for, and whether a fresh loader can still replace every class. */
    synchronized void tell(Channel channel) {
        for (; told < lines.size(); told++) {
            channel.send("line", FIRST + told, lines.get(told).get(0), lines.get(told).get(1));
        }
        if (isInSystemLoader) {
            channel.send("in-system-loader");
        }
    }

    @Override
    public byte[] transform(ClassLoader loader, String path, Class<?> again, ProtectionDomain domain, byte[] bytes) {
        if (classes == null || path == null || again != null || !classes.has(path.replace('/', '.'))) {
            return null;
        }
        isInSystemLoader |= loader == ClassLoader.getSystemClassLoader();
        synchronized (this) {
            return instrumented.computeIfAbsent(ByteBuffer.wrap(bytes), unseen -> instrument(bytes));
        }
    }

    private byte[] instrument(byte[] bytes) {
        ClassNode type = new ClassNode();
        new ClassReader(bytes).accept(type, 0);
        String file = type.name.substring(0, type.name.lastIndexOf('/') + 1) + type.sourceFile;
        for (MethodNode method : type.methods) {
            method.maxStack++;
            instrument(method.instructions, file);
        }
        ClassWriter writer = new ClassWriter(0);
        type.accept(writer);
        return writer.toByteArray();
    }

    private void instrument(InsnList code, String file) {
        Set<AbstractInsnNode> passed = new HashSet<>();
        LineNumberNode starting = null;
        for (AbstractInsnNode next : code.toArray()) {
            passed.add(next);
            if (next instanceof LineNumberNode) {
                starting = (LineNumberNode) next;
            } else if (next.getOpcode() >= 0 && starting != null) {
                addPoint(code, next, List.of(file, starting.line));
                starting = null;
            }
            if (next instanceof JumpInsnNode && passed.contains(((JumpInsnNode) next).label)) {
                code.insertBefore(next, call("step", "()V"));
            }
        }
    }

    private void addPoint(InsnList code, AbstractInsnNode site, List<Object> line) {
        if (!points.containsKey(line) && FIRST + lines.size() < MOST) {
            points.put(line, FIRST + lines.size());
            lines.add(line);
        }
        InsnList call = new InsnList();
        call.add(new LdcInsnNode(points.getOrDefault(line, Counters.SHARED_STATE)));
        call.add(call("enter", "(I)V"));
        if (site.getOpcode() == Opcodes.NEW) {
            // Frames refer to an object under construction by the label just before this instruction.
            code.insert(site, call);
        } else {
            code.insertBefore(site, call);
        }
    }

    private static MethodInsnNode call(String name, String descriptor) {
        return new MethodInsnNode(Opcodes.INVOKESTATIC, POINTS, name, descriptor);
    }
}
