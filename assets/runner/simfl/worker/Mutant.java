package simfl.worker;

import java.util.Arrays;
import org.pitest.reloc.asm.MethodVisitor;
import org.pitest.reloc.asm.Opcodes;
import org.pitest.reloc.asm.Type;
import simfl.coverage.Points;

/** A mutated method, which shows by its number when it runs. */
final class Mutant {
    private static final String POINTS = Type.getInternalName(Points.class);

    final int number;
    final String className;
    /** Those of the instructions that it changes, which only the unchanged code has. */
    final int[] points;
    /** The class as the project has it. */
    final byte[] clean;
    private final String method;
    /** A class that has nothing but the mutated method. */
    private final byte[] mutated;

    Mutant(int number, String className, int[] points, byte[] clean, String method, byte[] mutated) {
        this.number = number;
        this.className = className;
        this.points = points;
        this.clean = clean;
        this.method = method;
        this.mutated = mutated;
    }

    /** The class as some loader has defined it, with the mutant in it. Null if that loader has rewritten the method. */
    byte[] in(byte[] defined) {
        Graft graft = new Graft(defined, method);
        boolean hasMethodAsItIs =
                Arrays.equals(defined, clean) || Arrays.equals(graft.code(), new Graft(clean, method).code());
        return hasMethodAsItIs ? graft.join(mutated, Marker::new) : null;
    }

    /** Has the mutant's number hit in place of its points. */
    private final class Marker extends MethodVisitor {
        private Object lastConstant;

        Marker(MethodVisitor next) {
            super(Opcodes.ASM9, next);
        }

        @Override
        public void visitLdcInsn(Object constant) {
            lastConstant = constant;
            super.visitLdcInsn(constant);
        }

        @Override
        public void visitMethodInsn(int opcode, String owner, String name, String type, boolean isInterface) {
            boolean isOwnPoint = owner.equals(POINTS)
                    && name.equals("hit")
                    && Arrays.stream(points).boxed().anyMatch(point -> point.equals(lastConstant));
            if (isOwnPoint) {
                super.visitInsn(Opcodes.POP);
                super.visitLdcInsn(number);
            }
            super.visitMethodInsn(opcode, owner, isOwnPoint ? "hitMutant" : name, type, isInterface);
        }
    }
}
