package simfl.worker;

import java.lang.instrument.ClassFileTransformer;
import java.security.ProtectionDomain;
import java.util.Set;
import org.pitest.reloc.asm.ClassReader;
import org.pitest.reloc.asm.ClassVisitor;
import org.pitest.reloc.asm.ClassWriter;
import org.pitest.reloc.asm.Handle;
import org.pitest.reloc.asm.MethodVisitor;
import org.pitest.reloc.asm.Opcodes;
import org.pitest.reloc.asm.Type;

/**
 * Has test frameworks remember what they search for anew in every run, which takes longer than most tests do. JUnit
 * searches each test class by reflection, Spring each method of each bean for annotations, and Spring Boot the whole
 * class path for its lists of classes.
 *
 * <p>The searches named here depend on their arguments alone, and no mutant changes what a class or such a list
 * declares. A version that lacks one of them is merely slower.
 */
final class Lookups implements ClassFileTransformer {
    private static final String UTILITIES = "org/junit/platform/commons/util/";
    private static final String MODE = "L" + UTILITIES + "ReflectionUtils$HierarchyTraversalMode;";
    private static final String IMPORTS = "org/springframework/boot/context/annotation/ImportCandidates";
    private static final String INCLUDES = "org/springframework/boot/test/context/filter/annotation/TypeIncludes";
    private static final String ELEMENTS = "org/springframework/core/annotation/AnnotatedElementUtils";
    private static final Set<String> CLASSES =
            Set.of(UTILITIES + "AnnotationUtils", UTILITIES + "ReflectionUtils", IMPORTS, INCLUDES, ELEMENTS);
    private static final Set<String> SEARCHES = Set.of(
            "findAnnotation(Ljava/lang/reflect/AnnotatedElement;Ljava/lang/Class;)Ljava/util/Optional;",
            "findRepeatableAnnotations(Ljava/lang/reflect/AnnotatedElement;Ljava/lang/Class;)Ljava/util/List;",
            "findAnnotatedMethods(Ljava/lang/Class;Ljava/lang/Class;" + MODE + ")Ljava/util/List;",
            "findAllMethodsInHierarchy(Ljava/lang/Class;" + MODE + ")Ljava/util/List;",
            "findAllFieldsInHierarchy(Ljava/lang/Class;" + MODE + ")Ljava/util/List;",
            "findMethod(Ljava/lang/Class;Ljava/lang/String;Ljava/lang/String;)Ljava/util/Optional;",
            "hasAnnotation(Ljava/lang/reflect/AnnotatedElement;Ljava/lang/Class;)Z",
            "load(Ljava/lang/Class;Ljava/lang/ClassLoader;)L" + IMPORTS + ";",
            "load(Ljava/lang/Class;Ljava/lang/ClassLoader;)L" + INCLUDES + ";");
    private static final String RENAMED = "$anew";
    /** Where a class file has its major version. */
    private static final int VERSION_OFFSET = 6;

    @Override
    public byte[] transform(ClassLoader loader, String name, Class<?> again, ProtectionDomain domain, byte[] bytes) {
        if (name == null || !CLASSES.contains(name) || loader != Lookups.class.getClassLoader()) {
            return null;
        }
        ClassReader reader = new ClassReader(bytes);
        // An older class, as Spring 4 has them, cannot hold a method handle.
        if (reader.readUnsignedShort(VERSION_OFFSET) < Opcodes.V1_7) {
            return null;
        }
        ClassWriter writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS);
        reader.accept(new Redirection(name, writer), 0);
        return writer.toByteArray();
    }

    /** Renames each search, and puts a call to {@link Answers#recall} under its name. */
    private static final class Redirection extends ClassVisitor {
        private final String owner;

        Redirection(String owner, ClassVisitor next) {
            super(Opcodes.ASM9, next);
            this.owner = owner;
        }

        @Override
        public MethodVisitor visitMethod(int access, String name, String descriptor, String generic, String[] thrown) {
            if (!SEARCHES.contains(name + descriptor) || (access & Opcodes.ACC_STATIC) == 0) {
                return super.visitMethod(access, name, descriptor, generic, thrown);
            }
            Handle search = new Handle(Opcodes.H_INVOKESTATIC, owner, name + RENAMED, descriptor, false);
            writeRecall(super.visitMethod(access, name, descriptor, generic, thrown), search);
            return super.visitMethod(access, search.getName(), descriptor, generic, thrown);
        }

        private static void writeRecall(MethodVisitor code, Handle search) {
            int arguments = Type.getArgumentTypes(search.getDesc()).length;
            code.visitCode();
            code.visitLdcInsn(search);
            code.visitIntInsn(Opcodes.BIPUSH, arguments);
            code.visitTypeInsn(Opcodes.ANEWARRAY, "java/lang/Object");
            for (int at = 0; at < arguments; at++) {
                code.visitInsn(Opcodes.DUP);
                code.visitIntInsn(Opcodes.BIPUSH, at);
                code.visitVarInsn(Opcodes.ALOAD, at);
                code.visitInsn(Opcodes.AASTORE);
            }
            String recall = "(Ljava/lang/invoke/MethodHandle;[Ljava/lang/Object;)Ljava/lang/Object;";
            code.visitMethodInsn(Opcodes.INVOKESTATIC, Type.getInternalName(Answers.class), "recall", recall, false);
            writeReturn(code, Type.getReturnType(search.getDesc()));
            code.visitMaxs(0, 0);
            code.visitEnd();
        }

        private static void writeReturn(MethodVisitor code, Type answer) {
            if (answer.equals(Type.BOOLEAN_TYPE)) {
                code.visitTypeInsn(Opcodes.CHECKCAST, "java/lang/Boolean");
                code.visitMethodInsn(Opcodes.INVOKEVIRTUAL, "java/lang/Boolean", "booleanValue", "()Z", false);
            } else {
                code.visitTypeInsn(Opcodes.CHECKCAST, answer.getInternalName());
            }
            code.visitInsn(answer.getOpcode(Opcodes.IRETURN));
        }
    }
}
