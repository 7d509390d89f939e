package simfl.compile;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import java.util.TreeSet;
import org.pitest.reloc.asm.ClassReader;
import org.pitest.reloc.asm.Opcodes;
import org.pitest.reloc.asm.tree.ClassNode;
import org.pitest.reloc.asm.tree.FieldNode;
import org.pitest.reloc.asm.tree.MethodNode;
import simfl.coverage.ClassFiles;
import simfl.wire.Line;

/** Finds what other classes see of a class, so that those which depend on a change are compiled again too. */
final class Signatures {
    private static final int HIDDEN = Opcodes.ACC_PRIVATE | Opcodes.ACC_SYNTHETIC;

    private Signatures() {}

    /** The names that a source would have to spell to depend on a difference between two folders of classes. */
    static Set<String> differing(Path before, Path after) throws IOException {
        Set<String> names = new TreeSet<>();
        for (Path file : ClassFiles.in(after)) {
            Path earlier = before.resolve(after.relativize(file));
            Set<String> then = Files.exists(earlier) ? of(earlier) : Set.of();
            Set<String> now = of(file);
            Set<String> all = new HashSet<>(then);
            all.addAll(now);
            all.removeIf(signature -> then.contains(signature) && now.contains(signature));
            all.forEach(signature -> names.add(Line.fields(signature)[0]));
        }
        return names;
    }

    /** Each starts with the name by which other sources reach it. */
    private static Set<String> of(Path file) throws IOException {
        ClassNode type = new ClassNode();
        new ClassReader(Files.readAllBytes(file)).accept(type, ClassReader.SKIP_CODE);
        Set<String> signatures = new HashSet<>();
        if (type.outerClass != null || (type.access & Opcodes.ACC_SYNTHETIC) != 0) {
            return signatures;
        }
        String own = type.name.substring(Math.max(type.name.lastIndexOf('/'), type.name.lastIndexOf('$')) + 1);
        signatures.add(Line.of(own, type.access, type.superName, type.interfaces, type.signature));
        for (FieldNode field : type.fields) {
            if ((field.access & HIDDEN) == 0) {
                signatures.add(Line.of(field.name, field.access, field.desc, field.signature, field.value));
            }
        }
        for (MethodNode method : type.methods) {
            if ((method.access & HIDDEN) == 0 && !method.name.equals("<clinit>")) {
                String name = method.name.equals("<init>") ? own : method.name;
                signatures.add(Line.of(name, method.access, method.desc, method.signature, method.exceptions));
            }
            // A class has to implement it, whether it spells its name or not.
            if ((method.access & Opcodes.ACC_ABSTRACT) != 0) {
                signatures.add(Line.of(own, method.name, method.desc));
            }
        }
        return signatures;
    }
}
