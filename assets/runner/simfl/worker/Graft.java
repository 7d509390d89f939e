package simfl.worker;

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

    /** The whole class, with the one method of {@code mutated} in place of its own. */
    byte[] join(byte[] mutated) {
        ClassWriter writer = new ClassWriter(whole, 0);
        ClassVisitor onlyMethods = new ClassVisitor(Opcodes.ASM9) {
            @Override
            public MethodVisitor visitMethod(int access, String name, String type, String generic, String[] thrown) {
                return writer.visitMethod(access, name, type, generic, thrown);
            }
        };
        whole.accept(new ClassVisitor(Opcodes.ASM9, writer) {
            @Override
            public MethodVisitor visitMethod(int access, String name, String type, String generic, String[] thrown) {
                if (!method.equals(name + type)) {
                    return super.visitMethod(access, name, type, generic, thrown);
                }
                new ClassReader(mutated).accept(onlyMethods, 0);
                return null;
            }
        }, 0);
        return writer.toByteArray();
    }
}
