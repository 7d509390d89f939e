package simfl.prepare;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.AnnotationNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * Hashes of the parts of a class, by which simfl tells later what has changed. They do not depend on lines, on the
 * names of variables or on the numbers of lambdas, all of which an edit elsewhere in the file can shift.
 */
final class Hashes {
    /** Annotations that nothing acts on at run time, or only a test engine, which shows in what the tests run. */
    private static final List<String> PLAIN_ANNOTATIONS =
            List.of("Ljava/lang/", "Lkotlin/", "Lscala/", "Lorg/junit/", "Lorg/testng/", "Lnet/jqwik/");

    private static final long FNV_OFFSET = 0xcbf29ce484222325L;
    private static final long FNV_PRIME = 0x100000001b3L;

    /** Of the annotations that a framework may read without running any of the class's code, or 0 for none. */
    final long annotations;
    /** Of those, the supertypes, the fields and the static initialiser. */
    final long shape;

    private final Map<String, Long> methods = new HashMap<>();

    Hashes(ClassReader reader) {
        ClassNode type = new ClassNode();
        reader.accept(type, ClassReader.SKIP_DEBUG | ClassReader.SKIP_FRAMES);
        for (MethodNode method : type.methods) {
            String key = method.name + method.desc;
            unnumberLambdas(method);
            ClassWriter alone = writerFor(type);
            method.accept(alone);
            methods.put(key, of(alone.toByteArray()));
        }
        annotations = annotationsOf(type);
        shape = shapeOf(type) + annotations + methods.getOrDefault("<clinit>()V", 0L);
    }

    long ofMethod(MethodNode method) {
        return methods.get(method.name + method.desc);
    }

    static long of(byte[] bytes) {
        long hash = FNV_OFFSET;
        for (byte next : bytes) {
            hash = (hash ^ (next & 0xff)) * FNV_PRIME;
        }
        return hash;
    }

    /** {@code lambda$total} for {@code lambda$total$3}. */
    static String unnumbered(String method) {
        return method.startsWith("lambda$") ? method.substring(0, method.lastIndexOf('$')) : method;
    }

    private static void unnumberLambdas(MethodNode method) {
        method.name = unnumbered(method.name);
        for (AbstractInsnNode instruction : method.instructions) {
            if (instruction instanceof InvokeDynamicInsnNode) {
                unnumberHandles(((InvokeDynamicInsnNode) instruction).bsmArgs);
            }
        }
    }

    private static void unnumberHandles(Object[] arguments) {
        for (int at = 0; at < arguments.length; at++) {
            if (arguments[at] instanceof Handle) {
                Handle old = (Handle) arguments[at];
                String name = unnumbered(old.getName());
                arguments[at] = new Handle(old.getTag(), old.getOwner(), name, old.getDesc(), old.isInterface());
            }
        }
    }

    private static ClassWriter writerFor(ClassNode type) {
        ClassWriter writer = new ClassWriter(0);
        writer.visit(type.version, Opcodes.ACC_PUBLIC, type.name, null, null, null);
        return writer;
    }

    private static long shapeOf(ClassNode type) {
        ClassWriter writer = new ClassWriter(0);
        String[] interfaces = type.interfaces.toArray(new String[0]);
        writer.visit(type.version, type.access, type.name, type.signature, type.superName, interfaces);
        for (AnnotationNode annotation : those(type.visibleAnnotations, any -> true)) {
            annotation.accept(writer.visitAnnotation(annotation.desc, true));
        }
        for (FieldNode field : type.fields) {
            field.accept(writer);
        }
        return of(writer.toByteArray());
    }

    private static long annotationsOf(ClassNode type) {
        long sum = ofAnnotations(type, "", type.visibleAnnotations);
        for (FieldNode field : type.fields) {
            sum += ofAnnotations(type, field.name + field.desc, field.visibleAnnotations);
            sum += ofAnnotations(type, field.name + field.desc, field.visibleTypeAnnotations);
        }
        for (MethodNode method : type.methods) {
            String member = method.name + method.desc;
            sum += ofAnnotations(type, member, method.visibleAnnotations);
            List<AnnotationNode>[] parameters = method.visibleParameterAnnotations;
            for (int at = 0; parameters != null && at < parameters.length; at++) {
                sum += ofAnnotations(type, member + at, parameters[at]);
            }
        }
        return sum;
    }

    private static long ofAnnotations(ClassNode type, String member, List<? extends AnnotationNode> all) {
        List<AnnotationNode> telling = those(all, Hashes::mayBeRead);
        if (telling.isEmpty()) {
            return 0;
        }
        ClassWriter writer = writerFor(type);
        writer.newUTF8(member);
        for (AnnotationNode annotation : telling) {
            annotation.accept(writer.visitAnnotation(annotation.desc, true));
        }
        return of(writer.toByteArray());
    }

    private static boolean mayBeRead(AnnotationNode annotation) {
        return PLAIN_ANNOTATIONS.stream().noneMatch(annotation.desc::startsWith);
    }

    /** ASM has null for an empty list. */
    private static List<AnnotationNode> those(List<? extends AnnotationNode> all, Predicate<AnnotationNode> wanted) {
        List<AnnotationNode> chosen = all == null ? new ArrayList<>() : new ArrayList<>(all);
        chosen.removeIf(wanted.negate());
        return chosen;
    }
}
