package simfl.record;

import java.simfl.record.Call;
import java.simfl.record.Calls;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.pitest.reloc.asm.Opcodes;
import org.pitest.reloc.asm.Type;
import org.pitest.reloc.asm.tree.AbstractInsnNode;
import org.pitest.reloc.asm.tree.ClassNode;
import org.pitest.reloc.asm.tree.FieldInsnNode;
import org.pitest.reloc.asm.tree.FrameNode;
import org.pitest.reloc.asm.tree.IincInsnNode;
import org.pitest.reloc.asm.tree.InsnList;
import org.pitest.reloc.asm.tree.InsnNode;
import org.pitest.reloc.asm.tree.LabelNode;
import org.pitest.reloc.asm.tree.LdcInsnNode;
import org.pitest.reloc.asm.tree.LineNumberNode;
import org.pitest.reloc.asm.tree.LocalVariableNode;
import org.pitest.reloc.asm.tree.MethodInsnNode;
import org.pitest.reloc.asm.tree.MethodNode;
import org.pitest.reloc.asm.tree.TryCatchBlockNode;
import org.pitest.reloc.asm.tree.VarInsnNode;

/**
 * Inserts the calls of {@link Calls} into one method. It adds one local and one handler, and no branch, so the frames
 * can be mended without loading any class.
 */
final class MethodHooks {
    private static final String CALL = Type.getInternalName(Call.class);
    private static final String WITH_CALL = "L" + CALL + ";";
    private static final String WITH_VALUE = "Ljava/lang/Object;" + WITH_CALL;
    private static final String WITH_THROWN = "Ljava/lang/Throwable;" + WITH_CALL;
    /** By {@link Type#getSort}. */
    private static final List<String> BOXES =
            List.of("Void", "Boolean", "Character", "Byte", "Short", "Integer", "Float", "Long", "Double");
    private static final int EXTRA_STACK = 5;

    private final MethodNode method;
    private final InsnList code;
    private final Sites sites;
    private final Sites.Method site;
    private final Names names;
    private final int callSlot;
    private final Map<List<Object>, Integer> variables = new HashMap<>();
    /** Looking a name up needs the code as it was, so the insertions wait. */
    private final List<Runnable> insertions = new ArrayList<>();

    MethodHooks(ClassNode type, MethodNode method, Sites sites) {
        this.method = method;
        this.sites = sites;
        code = method.instructions;
        names = new Names(method);
        callSlot = method.maxLocals;
        String file = type.name.substring(0, type.name.lastIndexOf('/') + 1) + type.sourceFile;
        site = new Sites.Method(type.name.replace('/', '.'), method.name, method.desc, file);
    }

    void insert(boolean tellsValues) {
        AbstractInsnNode superCall = isConstructor() ? superCall() : null;
        planHooks(tellsValues, superCall != null);
        InsnList entry = entry();
        AbstractInsnNode entered = entry.getLast();
        insertions.forEach(Runnable::run);
        code.insert(entry);
        for (AbstractInsnNode node : code.toArray()) {
            if (node instanceof FrameNode) {
                ((FrameNode) node).local = withCall(((FrameNode) node).local);
            }
        }
        // The JVM allows no such handler around code in which `this` is not yet initialised.
        if (!isConstructor() || superCall != null) {
            addHandlerAfter(superCall == null ? entered : superCall);
        }
        method.maxLocals++;
        method.maxStack += EXTRA_STACK;
    }

    private boolean isConstructor() {
        return method.name.equals("<init>");
    }

    /** The call after which {@code this} is initialised, or null if there are several. */
    private AbstractInsnNode superCall() {
        AbstractInsnNode found = null;
        int unfinished = 0;
        for (AbstractInsnNode node : code.toArray()) {
            boolean isUninitialised = node instanceof FrameNode && ((FrameNode) node).local.contains(Opcodes.UNINITIALIZED_THIS);
            boolean isInit = node instanceof MethodInsnNode && ((MethodInsnNode) node).name.equals("<init>");
            if (found != null && (isUninitialised || isInit && unfinished == 0)) {
                return null;
            }
            if (node.getOpcode() == Opcodes.NEW) {
                unfinished++;
            } else if (isInit && unfinished > 0) {
                unfinished--;
            } else if (isInit) {
                found = node;
            }
        }
        return found;
    }

    private InsnList entry() {
        InsnList arguments = new InsnList();
        int slot = (method.access & Opcodes.ACC_STATIC) == 0 ? 1 : 0;
        for (Type type : Type.getArgumentTypes(method.desc)) {
            LocalVariableNode parameter = names.ofParameter(slot);
            // An enum constant's name and an inner class's outer object are the compiler's arguments.
            if (parameter != null || !isConstructor() || !names.areKnown()) {
                site.parameters.add(parameter == null ? "" : parameter.name);
                arguments.add(new VarInsnNode(type.getOpcode(Opcodes.ILOAD), slot));
                arguments.add(hookWithValue(type, "argument", null));
            }
            slot += type.getSize();
        }
        InsnList entry = list(new LdcInsnNode(sites.add(site)), callOf("enter", "(I)" + WITH_CALL));
        entry.add(new VarInsnNode(Opcodes.ASTORE, callSlot));
        AbstractInsnNode stored = entry.getLast();
        insertions.add(() -> entry.insert(stored, arguments));
        return entry;
    }

    private void planHooks(boolean tellsValues, boolean tellsThis) {
        Map<LabelNode, Boolean> handlers = new HashMap<>();
        for (TryCatchBlockNode block : method.tryCatchBlocks) {
            handlers.merge(block.handler, block.type != null, Boolean::logicalAnd);
        }
        int line = 0;
        boolean startsLine = false;
        Boolean startsCatch = null;
        for (AbstractInsnNode node : code.toArray()) {
            if (node instanceof LineNumberNode) {
                line = ((LineNumberNode) node).line;
                startsLine = tellsValues;
            } else if (handlers.containsKey(node)) {
                startsCatch = handlers.get(node);
            } else if (node.getOpcode() >= 0) {
                if (Boolean.TRUE.equals(startsCatch) && node.getOpcode() != Opcodes.NEW) {
                    before(node, list(new InsnNode(Opcodes.DUP)), hook("caught", WITH_THROWN, null));
                }
                // The handler of a `finally` may guard its own first instruction, where a hook that overflows would loop.
                if (startsLine && !Boolean.FALSE.equals(startsCatch)) {
                    planLine(node, line);
                    startsLine = false;
                }
                if (tellsValues) {
                    planAssignment(node, line);
                }
                planReturn(node, tellsThis);
                startsCatch = null;
            }
        }
    }

    private void planLine(AbstractInsnNode first, int line) {
        if (first.getOpcode() == Opcodes.NEW) {
            // Frames refer to an object under construction by the label just before this instruction.
            after(first, hook("line", WITH_CALL, line));
        } else {
            before(first, hook("line", WITH_CALL, line));
        }
    }

    private void planAssignment(AbstractInsnNode node, int line) {
        int opcode = node.getOpcode();
        if (opcode == Opcodes.IINC || opcode >= Opcodes.ISTORE && opcode <= Opcodes.ASTORE) {
            int slot = opcode == Opcodes.IINC ? ((IincInsnNode) node).var : ((VarInsnNode) node).var;
            LocalVariableNode local = names.storedBy(node, slot);
            if (local != null) {
                Type type = Type.getType(local.desc);
                InsnList load = list(new VarInsnNode(type.getOpcode(Opcodes.ILOAD), slot));
                after(node, load, hookWithValue(type, "assigned", variable(local.name, line)));
            }
        } else if ((opcode == Opcodes.PUTFIELD || opcode == Opcodes.PUTSTATIC) && Names.isInSource(((FieldInsnNode) node).name)) {
            FieldInsnNode field = (FieldInsnNode) node;
            Type type = Type.getType(field.desc);
            int copy = type.getSize() == 2 ? Opcodes.DUP2 : Opcodes.DUP;
            int copyBelowObject = type.getSize() == 2 ? Opcodes.DUP2_X1 : Opcodes.DUP_X1;
            before(node, list(new InsnNode(opcode == Opcodes.PUTFIELD ? copyBelowObject : copy)));
            after(node, hookWithValue(type, "assigned", variable(field.name, line)));
        }
    }

    /** A constructor's result is the object that it has made. */
    private void planReturn(AbstractInsnNode node, boolean tellsThis) {
        int opcode = node.getOpcode();
        if (opcode == Opcodes.RETURN && tellsThis) {
            before(node, list(new VarInsnNode(Opcodes.ALOAD, 0)), hook("returned", WITH_VALUE, null));
        } else if (opcode == Opcodes.RETURN) {
            before(node, hook("returned", WITH_CALL, null));
        } else if (opcode >= Opcodes.IRETURN && opcode <= Opcodes.ARETURN) {
            Type type = Type.getReturnType(method.desc);
            before(node, list(new InsnNode(type.getSize() == 2 ? Opcodes.DUP2 : Opcodes.DUP)), hookWithValue(type, "returned", null));
        }
    }

    /** It is the last in the table, so the method's own handlers come first. */
    private void addHandlerAfter(AbstractInsnNode first) {
        LabelNode start = new LabelNode();
        LabelNode handler = new LabelNode();
        code.insert(first, start);
        Object[] locals = withCall(List.of()).toArray();
        code.add(handler);
        code.add(new FrameNode(Opcodes.F_NEW, locals.length, locals, 1, new Object[] {"java/lang/Throwable"}));
        code.add(new InsnNode(Opcodes.DUP));
        code.add(hook("threw", WITH_THROWN, null));
        code.add(new InsnNode(Opcodes.ATHROW));
        method.tryCatchBlocks.add(new TryCatchBlockNode(start, handler, handler, null));
    }

    private List<Object> withCall(List<Object> locals) {
        int slots = locals.size() + Collections.frequency(locals, Opcodes.LONG) + Collections.frequency(locals, Opcodes.DOUBLE);
        List<Object> all = new ArrayList<>(locals);
        all.addAll(Collections.nCopies(callSlot - slots, Opcodes.TOP));
        all.add(CALL);
        return all;
    }

    private int variable(String name, int line) {
        return variables.computeIfAbsent(List.of(name, line), unseen -> sites.add(new Sites.Variable(name, line)));
    }

    private void before(AbstractInsnNode node, InsnList... pieces) {
        for (InsnList piece : pieces) {
            insertions.add(() -> code.insertBefore(node, piece));
        }
    }

    private void after(AbstractInsnNode node, InsnList... pieces) {
        InsnList whole = new InsnList();
        for (InsnList piece : pieces) {
            whole.add(piece);
        }
        insertions.add(() -> code.insert(node, whole));
    }

    /** For a value that is on the stack. */
    private InsnList hookWithValue(Type type, String name, Integer number) {
        InsnList hook = hook(name, WITH_VALUE, number);
        if (type.getSort() < BOXES.size()) {
            String box = "java/lang/" + BOXES.get(type.getSort());
            hook.insert(new MethodInsnNode(Opcodes.INVOKESTATIC, box, "valueOf", "(" + type + ")L" + box + ";"));
        }
        return hook;
    }

    /** It passes what is on the stack, then the call, and then the number unless that is null. */
    private InsnList hook(String name, String parameters, Integer number) {
        InsnList hook = list(new VarInsnNode(Opcodes.ALOAD, callSlot));
        if (number != null) {
            hook.add(new LdcInsnNode(number));
        }
        hook.add(callOf(name, "(" + parameters + (number == null ? "" : "I") + ")V"));
        return hook;
    }

    private static MethodInsnNode callOf(String name, String descriptor) {
        return new MethodInsnNode(Opcodes.INVOKESTATIC, Type.getInternalName(Calls.class), name, descriptor);
    }

    private static InsnList list(AbstractInsnNode... nodes) {
        InsnList list = new InsnList();
        for (AbstractInsnNode node : nodes) {
            list.add(node);
        }
        return list;
    }
}
