package simfl.prepare;

import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.pitest.mutationtest.engine.MutationIdentifier;
import org.pitest.mutationtest.engine.gregor.ClassInfo;
import org.pitest.mutationtest.engine.gregor.MethodInfo;
import org.pitest.mutationtest.engine.gregor.MethodMutatorFactory;
import org.pitest.mutationtest.engine.gregor.MutationContext;
import org.pitest.mutationtest.engine.gregor.config.Mutator;
import org.pitest.reloc.asm.AnnotationVisitor;
import org.pitest.reloc.asm.Label;
import org.pitest.reloc.asm.Opcodes;
import org.pitest.reloc.asm.TypePath;
import org.pitest.reloc.asm.tree.AbstractInsnNode;
import org.pitest.reloc.asm.tree.InsnList;
import org.pitest.reloc.asm.tree.LabelNode;
import org.pitest.reloc.asm.tree.MethodNode;

/** A mutant's change. Each of PIT's mutators replaces single instructions, so it is shown one and asked what it puts there. */
final class Mutation {
    private static final Map<String, MethodMutatorFactory> MUTATORS = Mutator.all().stream()
            .collect(Collectors.toMap(MethodMutatorFactory::getGloballyUniqueId, Function.identity(), (first, same) -> first));

    /** The mutant's, by which a worker switches it on. */
    final int number;
    private final MutationIdentifier id;

    Mutation(int number, MutationIdentifier id) {
        this.number = number;
        this.id = id;
    }

    /** Null if the mutator does not change the instruction. */
    InsnList replacementFor(AbstractInsnNode instruction, MethodInfo method) {
        MethodNode replacement = new Replacement();
        Context context = new Context(method.getOwningClass());
        instruction.accept(MUTATORS.get(id.getMutator()).create(context, method, replacement));
        return context.hasMutated ? replacement.instructions : null;
    }

    /** Its jumps go to the very labels that the instruction has. */
    private static final class Replacement extends MethodNode {
        Replacement() {
            super(Opcodes.ASM9);
        }

        @Override
        protected LabelNode getLabelNode(Label label) {
            return new LabelNode(label);
        }

        @Override
        public AnnotationVisitor visitInsnAnnotation(int place, TypePath path, String type, boolean isVisible) {
            return null;
        }
    }

    /** Has the mutator make the one change that it finds. */
    private final class Context implements MutationContext {
        private final ClassInfo owner;
        boolean hasMutated;

        Context(ClassInfo owner) {
            this.owner = owner;
        }

        @Override
        public ClassInfo getClassInfo() {
            return owner;
        }

        @Override
        public MutationIdentifier registerMutation(MethodMutatorFactory mutator, String description) {
            return id;
        }

        @Override
        public boolean shouldMutate(MutationIdentifier found) {
            hasMutated = true;
            return true;
        }

        @Override
        public void registerMutation(MutationIdentifier found, String description) {}

        @Override
        public void registerCurrentLine(int line) {}

        @Override
        public void registerNewBlock() {}

        @Override
        public void registerNewMethodStart() {}
    }
}
