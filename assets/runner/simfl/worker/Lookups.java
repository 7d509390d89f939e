package simfl.worker;

import java.lang.instrument.ClassFileTransformer;
import java.lang.invoke.MethodHandle;
import java.security.ProtectionDomain;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.pitest.reloc.asm.ClassReader;
import org.pitest.reloc.asm.ClassVisitor;
import org.pitest.reloc.asm.ClassWriter;
import org.pitest.reloc.asm.Handle;
import org.pitest.reloc.asm.MethodVisitor;
import org.pitest.reloc.asm.Opcodes;
import org.pitest.reloc.asm.Type;

/**
 * Has test frameworks remember what they search for anew in every run, which takes longer than most tests do. JUnit
 * searches each test class by reflection, and Spring Boot the whole class path for its lists of classes.
 *
 * <p>The searches named here depend on their arguments alone, and no mutant changes what a class or such a list
 * declares. A version that lacks one of them is merely slower.
 */
public final class Lookups implements ClassFileTransformer {
    private static final String UTILITIES = "org/junit/platform/commons/util/";
    private static final String MODE = "L" + UTILITIES + "ReflectionUtils$HierarchyTraversalMode;";
    private static final String IMPORTS = "org/springframework/boot/context/annotation/ImportCandidates";
    private static final String INCLUDES = "org/springframework/boot/test/context/filter/annotation/TypeIncludes";
    private static final Set<String> CLASSES = Set.of(UTILITIES + "AnnotationUtils", UTILITIES + "ReflectionUtils", IMPORTS, INCLUDES);
    private static final Set<String> SEARCHES = Set.of(
            "findAnnotation(Ljava/lang/reflect/AnnotatedElement;Ljava/lang/Class;)Ljava/util/Optional;",
            "findRepeatableAnnotations(Ljava/lang/reflect/AnnotatedElement;Ljava/lang/Class;)Ljava/util/List;",
            "findAnnotatedMethods(Ljava/lang/Class;Ljava/lang/Class;" + MODE + ")Ljava/util/List;",
            "findAllMethodsInHierarchy(Ljava/lang/Class;" + MODE + ")Ljava/util/List;",
            "findAllFieldsInHierarchy(Ljava/lang/Class;" + MODE + ")Ljava/util/List;",
            "findMethod(Ljava/lang/Class;Ljava/lang/String;Ljava/lang/String;)Ljava/util/Optional;",
            "load(Ljava/lang/Class;Ljava/lang/ClassLoader;)L" + IMPORTS + ";",
            "load(Ljava/lang/Class;Ljava/lang/ClassLoader;)L" + INCLUDES + ";");
    private static final String RENAMED = "$anew";

    private static final Map<List<Object>, Object> FOUND = new ConcurrentHashMap<>();

    Lookups() {}

    /** What a framework calls in place of a search. */
    public static Object recall(MethodHandle search, Object[] arguments) throws Throwable {
        List<Object> question = Arrays.asList(search, Arrays.asList(arguments));
        Object answer = FOUND.get(question);
        if (answer == null) {
            answer = search.invokeWithArguments(arguments);
            FOUND.put(question, answer);
        }
        return answer;
    }

    /** Lets go of the classes that were searched. */
    static void forget() {
        FOUND.clear();
    }

    @Override
    public byte[] transform(ClassLoader loader, String name, Class<?> again, ProtectionDomain domain, byte[] bytes) {
        if (name == null || !CLASSES.contains(name) || loader != Lookups.class.getClassLoader()) {
            return null;
        }
        ClassReader reader = new ClassReader(bytes);
        ClassWriter writer = new ClassWriter(reader, ClassWriter.COMPUTE_MAXS);
        reader.accept(new Redirection(name, writer), 0);
        return writer.toByteArray();
    }

    /** Renames each search, and puts a call to {@link #recall} under its name. */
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
            code.visitMethodInsn(Opcodes.INVOKESTATIC, Type.getInternalName(Lookups.class), "recall", recall, false);
            code.visitTypeInsn(Opcodes.CHECKCAST, Type.getReturnType(search.getDesc()).getInternalName());
            code.visitInsn(Opcodes.ARETURN);
            code.visitMaxs(0, 0);
            code.visitEnd();
        }
    }
}
