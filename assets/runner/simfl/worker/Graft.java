package simfl.worker;

import java.util.function.UnaryOperator;
import org.pitest.reloc.asm.ClassReader;
import org.pitest.reloc.asm.ClassVisitor;
import org.pitest.reloc.asm.ClassWriter;
import org.pitest.reloc.asm.MethodVisitor;
import org.pitest.reloc.asm.Opcodes;

/**
 * Cuts one method out of a class, and puts its mutant back. PIT works out the frames of every method that it is
 * shown, so showing it only one makes a mutant several times sooner.
 */
final class Graft {
    private final ClassReader whole;
    private final String method;

    /** {@code method} is a name and a descriptor. */
    Graft(byte[] whole, String method) {
        this.whole = new ClassReader(whole);
        this.method = method;
    }

    /** The class with no other method. */
    byte[] cut() {
        ClassWriter writer = new ClassWriter(whole, 0);
        whole.accept(new ClassVisitor(Opcodes.ASM9, writer) {
            @Override
            public MethodVisitor visitMethod(int access, String name, String type, String generic, String[] thrown) {
                return method.equals(name + type) ? super.visitMethod(access, name, type, generic, thrown) : null;
            }
        }, 0);
        return writer.toByteArray();
    }

    /** The method in a form that is equal for equal code, however its class was written. */
    byte[] code() {
        ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
        writer.visit(Opcodes.V11, 0, whole.getClassName(), null, null, null);
        whole.accept(new ClassVisitor(Opcodes.ASM9) {
            @Override
            public MethodVisitor visitMethod(int access, String name, String type, String generic, String[] thrown) {
                return method.equals(name + type) ? writer.visitMethod(0, name, type, null, null) : null;
            }
        }, ClassReader.SKIP_DEBUG | ClassReader.SKIP_FRAMES);
        return writer.toByteArray();
    }

    /** The whole class, with the one method of {@code mutated} in place of its own, as {@code adapt} passes it on. */
    byte[] join(byte[] mutated, UnaryOperator<MethodVisitor> adapt) {
        ClassWriter writer = new ClassWriter(whole, 0);
        whole.accept(new ClassVisitor(Opcodes.ASM9, writer) {
            @Override
            public MethodVisitor visitMethod(int access, String name, String type, String generic, String[] thrown) {
                MethodVisitor code = super.visitMethod(access, name, type, generic, thrown);
                if (!method.equals(name + type)) {
                    return code;
                }
                copyOnlyMethod(mutated, adapt.apply(code));
                return null;
            }
        }, 0);
        return writer.toByteArray();
    }

    private static void copyOnlyMethod(byte[] from, MethodVisitor to) {
        new ClassReader(from).accept(new ClassVisitor(Opcodes.ASM9) {
            @Override
            public MethodVisitor visitMethod(int access, String name, String type, String generic, String[] thrown) {
                return to;
            }
        }, 0);
    }
}
