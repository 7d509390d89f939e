package simfl.record;

import java.lang.instrument.ClassFileTransformer;
import java.nio.ByteBuffer;
import java.security.ProtectionDomain;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.pitest.reloc.asm.ClassReader;
import org.pitest.reloc.asm.ClassWriter;
import org.pitest.reloc.asm.MethodTooLargeException;
import org.pitest.reloc.asm.Opcodes;
import org.pitest.reloc.asm.tree.ClassNode;
import org.pitest.reloc.asm.tree.MethodNode;

/** Makes the project's classes tell of their calls, lines and values, if they are loaded while it is switched on. */
public final class CallHooks implements ClassFileTransformer {
    final Sites sites = new Sites();

    /** Most classes are the same in every loader. */
    private final Map<ByteBuffer, byte[]> instrumented = new HashMap<>();
    private volatile Predicate<String> isWanted;

    /** How much a method tells, from most to least. One that would get too large for the JVM tells less. */
    enum Detail {
        VALUES,
        CALLS,
        NOTHING
    }

    public CallHooks() {}

    /** With null it is off. */
    public void switchOnFor(Predicate<String> classNames) {
        isWanted = classNames;
    }

    @Override
    public byte[] transform(ClassLoader loader, String path, Class<?> again, ProtectionDomain domain, byte[] bytes) {
        Predicate<String> wanted = isWanted;
        if (wanted == null || path == null || again != null || !wanted.test(path.replace('/', '.'))) {
            return null;
        }
        synchronized (this) {
            return instrumented.computeIfAbsent(ByteBuffer.wrap(bytes), unseen -> instrument(bytes));
        }
    }

    private byte[] instrument(byte[] bytes) {
        Map<String, Detail> details = new HashMap<>();
        while (true) {
            try {
                return instrument(bytes, details);
            } catch (MethodTooLargeException large) {
                details.merge(large.getMethodName() + large.getDescriptor(), Detail.CALLS, (tried, less) -> Detail.NOTHING);
            }
        }
    }

    private byte[] instrument(byte[] bytes, Map<String, Detail> details) {
        ClassNode type = new ClassNode();
        new ClassReader(bytes).accept(type, ClassReader.EXPAND_FRAMES);
        for (MethodNode method : type.methods) {
            Detail detail = details.getOrDefault(method.name + method.desc, Detail.VALUES);
            if (detail != Detail.NOTHING && isInSource(type, method)) {
                new MethodHooks(type, method, sites).insert(detail == Detail.VALUES);
            }
        }
        ClassWriter writer = new ClassWriter(0);
        type.accept(writer);
        return writer.toByteArray();
    }

    private static boolean isInSource(ClassNode type, MethodNode method) {
        boolean isSynthetic = ((type.access | method.access) & Opcodes.ACC_SYNTHETIC) != 0;
        return method.instructions.size() > 0 && (!isSynthetic || method.name.startsWith("lambda$"));
    }
}
