package simfl.hooks;

import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.security.ProtectionDomain;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.pitest.reloc.asm.ClassReader;
import org.pitest.reloc.asm.ClassVisitor;
import org.pitest.reloc.asm.ClassWriter;
import org.pitest.reloc.asm.MethodVisitor;
import org.pitest.reloc.asm.Opcodes;

/** Writes the hooks into the JDK's classes, and again whenever another agent, such as Mockito's, has those redone. */
public final class Hooks implements ClassFileTransformer {
    private final Map<String, List<Hook>> byOwner = new HashMap<>();
    private final Set<Hook> written = ConcurrentHashMap.newKeySet();

    private Hooks() {}

    /** Fails if this JDK has a class but not its hooked method, since the guard would then have a hole. */
    public static void install(Instrumentation instrumentation) throws UnmodifiableClassException {
        Hooks hooks = new Hooks();
        for (Hook hook : Places.all()) {
            hooks.byOwner.computeIfAbsent(hook.owner, owner -> new ArrayList<>()).add(hook);
        }
        List<Class<?>> present = new ArrayList<>();
        for (String owner : List.copyOf(hooks.byOwner.keySet())) {
            try {
                present.add(Class.forName(owner.replace('/', '.'), false, null));
            } catch (ClassNotFoundException ofAnotherJdk) {
                hooks.byOwner.remove(owner);
            }
        }
        instrumentation.addTransformer(hooks, true);
        instrumentation.retransformClasses(present.toArray(new Class<?>[0]));
        for (List<Hook> ofOwner : hooks.byOwner.values()) {
            for (Hook hook : ofOwner) {
                if (!hooks.written.contains(hook)) {
                    throw new IllegalStateException("cannot hook " + hook.owner + '.' + hook.method + ')');
                }
            }
        }
    }

    @Override
    public byte[] transform(ClassLoader loader, String name, Class<?> again, ProtectionDomain domain, byte[] bytes) {
        List<Hook> hooks = loader == null ? byOwner.get(name) : null;
        if (hooks == null) {
            return null;
        }
        ClassReader reader = new ClassReader(bytes);
        ClassWriter writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS);
        reader.accept(new ClassVisitor(Opcodes.ASM9, writer) {
            @Override
            public MethodVisitor visitMethod(int access, String method, String type, String generic, String[] thrown) {
                MethodVisitor code = super.visitMethod(access, method, type, generic, thrown);
                for (Hook hook : hooks) {
                    if ((method + type).startsWith(hook.method)) {
                        code = withHook(hook, code);
                    }
                }
                return code;
            }
        }, 0);
        return writer.toByteArray();
    }

    private MethodVisitor withHook(Hook hook, MethodVisitor code) {
        return new MethodVisitor(Opcodes.ASM9, code) {
            @Override
            public void visitCode() {
                super.visitCode();
                hook.writeTo(code);
                written.add(hook);
            }
        };
    }
}
