package simfl.prepare;

import java.simfl.Counters;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.InsnList;
import org.objectweb.asm.tree.JumpInsnNode;
import org.objectweb.asm.tree.LabelNode;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.LineNumberNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.pitest.mutationtest.engine.MutationDetails;
import simfl.coverage.Points;
import simfl.wire.Line;

/** Puts calls to {@link Points} into classes, and their mutants behind {@link Switches}. It lists what each stands for. */
final class Instrumenter {
    static final String POINTS = Type.getInternalName(Points.class);

    private final Mutants mutants;
    private final MutableStatics statics;
    private int lastPoint = Counters.MUTANT;
    private int lastMutant;

    Instrumenter(Mutants mutants, MutableStatics statics) {
        this.mutants = mutants;
        this.statics = statics;
    }

    int pointCount() {
        return lastPoint + 1;
    }

    /** Returns the instrumented class, and adds its methods and mutants to the listing. */
    byte[] instrument(ClassReader reader, String mark, Hashes hashes, List<String> listing) {
        ClassNode type = new ClassNode();
        reader.accept(type, ClassReader.EXPAND_FRAMES);
        List<String> lines = new ArrayList<>();
        Switches switches = new Switches();
        for (MethodNode method : type.methods) {
            if (method.instructions.size() > 0) {
                instrument(type, method, hashes, switches, lines);
            }
        }
        ClassWriter writer = new ClassWriter(0);
        type.accept(writer);
        writer.newUTF8(mark);
        byte[] instrumented = switches.putInto(writer.toByteArray());
        listing.addAll(lines);
        switches.leftOut().forEach(mutant -> listing.add(Line.of("left-out", mutant)));
        return instrumented;
    }

    private void instrument(ClassNode type, MethodNode method, Hashes hashes, Switches switches, List<String> listing) {
        InsnList code = method.instructions;
        AbstractInsnNode[] original = code.toArray();
        List<AbstractInsnNode> branches = branchesIn(original);
        method.maxStack++;
        addGuards(method);
        int entry = ++lastPoint;
        code.insert(call("enter", entry));
        String className = type.name.replace('/', '.');
        String name = Hashes.unnumbered(method.name) + method.desc;
        listing.add(Line.of("code", entry, className, name, hashes.ofMethod(method), hashes.shape));
        if (!mutants.isTarget(type.name) || isGenerated(type, method)) {
            return;
        }
        String file = type.sourceFile == null ? "" : type.sourceFile;
        listing.add(Line.of("method", entry, className, method.name, method.desc, file, firstLine(original)));

        List<MutationDetails> own = mutants.in(type.name, method.name, method.desc);
        Map<AbstractInsnNode, Integer> points = new IdentityHashMap<>();
        for (MutationDetails mutant : own) {
            for (AbstractInsnNode site : sites(mutant, original)) {
                points.computeIfAbsent(site, uncounted -> addPoint(code, uncounted));
            }
        }
        for (AbstractInsnNode branch : branches) {
            points.computeIfAbsent(branch, uncounted -> addPoint(code, uncounted));
        }
        for (MutationDetails mutant : own) {
            List<AbstractInsnNode> sites = sites(mutant, original);
            Mutation mutation = new Mutation(++lastMutant, mutant.getId());
            sites.forEach(site -> switches.add(points.get(site), mutation));
            listing.add(Line.of(
                    "mutant",
                    mutation.number,
                    Line.list(sites.stream().mapToInt(points::get).toArray()),
                    mutant.getLineNumber(),
                    mutant.getMutator(),
                    Line.list(mutant.getId().getIndexes().stream().mapToInt(Integer::intValue).toArray()),
                    mutant.getDescription()));
        }
    }

    /** The first instruction on either side of each condition. One that is reached only once gives away a lazy guard. */
    private static List<AbstractInsnNode> branchesIn(AbstractInsnNode[] code) {
        List<AbstractInsnNode> firsts = new ArrayList<>();
        for (AbstractInsnNode next : code) {
            if (next instanceof JumpInsnNode && next.getOpcode() != Opcodes.GOTO && next.getOpcode() != Opcodes.JSR) {
                firsts.add(firstInstructionFrom(next.getNext()));
                firsts.add(firstInstructionFrom(((JumpInsnNode) next).label));
            }
        }
        return firsts;
    }

    private static AbstractInsnNode firstInstructionFrom(AbstractInsnNode node) {
        return node.getOpcode() < 0 ? firstInstructionFrom(node.getNext()) : node;
    }

    private static int firstLine(AbstractInsnNode[] code) {
        for (AbstractInsnNode next : code) {
            if (next instanceof LineNumberNode) {
                return ((LineNumberNode) next).line;
            }
        }
        return 0;
    }

    /** PIT counts labels, lines and frames too, and from 1. A finally block has a site in each of its copies. */
    private static List<AbstractInsnNode> sites(MutationDetails mutant, AbstractInsnNode[] original) {
        List<AbstractInsnNode> sites = new ArrayList<>();
        for (int index : mutant.getId().getIndexes()) {
            sites.add(original[index - 1]);
        }
        return sites;
    }

    private int addPoint(InsnList code, AbstractInsnNode site) {
        int point = ++lastPoint;
        if (site.getOpcode() == Opcodes.NEW) {
            // Frames refer to an object under construction by the label just before this instruction.
            code.insert(site, call("hit", point));
        } else {
            code.insertBefore(site, call("hit", point));
        }
        return point;
    }

    /** Counts the turns of loops, and marks what could harm later tests. */
    private void addGuards(MethodNode method) {
        InsnList code = method.instructions;
        Set<LabelNode> passed = new HashSet<>();
        for (AbstractInsnNode next : code.toArray()) {
            if (next instanceof LabelNode) {
                passed.add((LabelNode) next);
            } else if (next instanceof JumpInsnNode && passed.contains(((JumpInsnNode) next).label)) {
                code.insertBefore(next, call("step"));
            } else if (next instanceof FieldInsnNode && statics.isAccessedBy((FieldInsnNode) next)) {
                code.insertBefore(next, call("hit", Counters.SHARED_STATE));
                if (statics.mayBeChangedBy((FieldInsnNode) next, method)) {
                    code.insertBefore(next, call("hit", Counters.CHANGED_STATE));
                }
            } else if (next instanceof MethodInsnNode && endsTheJvm((MethodInsnNode) next)) {
                code.insertBefore(next, call("exiting"));
            }
        }
    }

    private static boolean endsTheJvm(MethodInsnNode call) {
        boolean isSystem = call.owner.equals("java/lang/System") || call.owner.equals("java/lang/Runtime");
        return isSystem && (call.name.equals("exit") || call.name.equals("halt"));
    }

    /** Code that has no source cannot be a suspect. A lambda is synthetic, but has one. */
    private static boolean isGenerated(ClassNode type, MethodNode method) {
        if (method.name.startsWith("lambda$")) {
            return false;
        }
        if ((method.access & Opcodes.ACC_SYNTHETIC) != 0) {
            return true;
        }
        if ((type.access & Opcodes.ACC_SYNTHETIC) != 0) {
            return method.name.equals("<clinit>");
        }
        String signature = method.name + method.desc;
        boolean isEnum = (type.access & Opcodes.ACC_ENUM) != 0;
        return isEnum && (signature.startsWith("values()") || signature.startsWith("valueOf(Ljava/lang/String;)"));
    }

    private static MethodInsnNode call(String name) {
        return new MethodInsnNode(Opcodes.INVOKESTATIC, POINTS, name, "()V");
    }

    private static InsnList call(String name, int point) {
        InsnList call = new InsnList();
        call.add(new LdcInsnNode(point));
        call.add(new MethodInsnNode(Opcodes.INVOKESTATIC, POINTS, name, "(I)V"));
        return call;
    }
}
