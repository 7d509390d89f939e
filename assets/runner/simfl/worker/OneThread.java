package simfl.worker;

import java.lang.instrument.ClassFileTransformer;
import java.security.ProtectionDomain;
import org.pitest.reloc.asm.ClassReader;
import org.pitest.reloc.asm.ClassVisitor;
import org.pitest.reloc.asm.ClassWriter;
import org.pitest.reloc.asm.MethodVisitor;
import org.pitest.reloc.asm.Opcodes;

/**
 * Has Jupiter, Spock, Cucumber and their kin run one test at a time, since only then can it be told what each reaches.
 * Some take that from a file of their own, which no parameter overrides.
 */
final class OneThread implements ClassFileTransformer {
    private static final String PACKAGE = "org/junit/platform/engine/support/hierarchical/";
    private static final String ENGINE = PACKAGE + "HierarchicalTestEngine";
    private static final String EXECUTOR = PACKAGE + "SameThreadHierarchicalTestExecutorService";

    @Override
    public byte[] transform(ClassLoader loader, String name, Class<?> again, ProtectionDomain domain, byte[] bytes) {
        if (!ENGINE.equals(name)) {
            return null;
        }
        ClassReader reader = new ClassReader(bytes);
        ClassWriter writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS);
        reader.accept(new ClassVisitor(Opcodes.ASM9, writer) {
            @Override
            public MethodVisitor visitMethod(int access, String method, String type, String generic, String[] thrown) {
                return new OwnExecutor(super.visitMethod(access, method, type, generic, thrown));
            }
        }, 0);
        return writer.toByteArray();
    }

    /** Makes the executor where the engine would have been asked for one. */
    private static final class OwnExecutor extends MethodVisitor {
        OwnExecutor(MethodVisitor next) {
            super(Opcodes.ASM9, next);
        }

        @Override
        public void visitMethodInsn(int opcode, String owner, String name, String type, boolean isInterface) {
            if (!name.equals("createExecutorService")) {
                super.visitMethodInsn(opcode, owner, name, type, isInterface);
                return;
            }
            super.visitInsn(Opcodes.POP2);
            super.visitTypeInsn(Opcodes.NEW, EXECUTOR);
            super.visitInsn(Opcodes.DUP);
            super.visitMethodInsn(Opcodes.INVOKESPECIAL, EXECUTOR, "<init>", "()V", false);
        }
    }
}
