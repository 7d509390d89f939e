package simfl.compile;

import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.util.JavacTask;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import javax.tools.Diagnostic;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileObject;
import javax.tools.ToolProvider;
import simfl.channel.Channel;
import simfl.wire.Line;

/** A long-lived javac, which compiles a few edited sources at a time. {@code docs/fixes.md} lists the commands. */
public final class Compiler {
    /** javac goes deep into its stack for a long chain of calls. */
    private static final long STACK_BYTES = 64L << 20;

    private final JavaCompiler javac = ToolProvider.getSystemJavaCompiler();
    private final Channel channel = new Channel();
    /** By the name of a compilation of the build. */
    private final Map<String, List<String>> options = new HashMap<>();
    private final Map<String, KeptFiles> files = new HashMap<>();

    private Compiler() {}

    public static void main(String[] args) {
        new Thread(null, () -> new Compiler().serve(), "simfl-compiler", STACK_BYTES).start();
    }

    private void serve() {
        while (true) {
            String[] command = channel.receive();
            if (command[0].equals("options")) {
                options.put(command[1], rest(command, 2));
                continue;
            }
            try {
                perform(command);
            } catch (IOException | RuntimeException | Error inJavacOrAProcessor) {
                channel.send("error", "", 0, inJavacOrAProcessor);
            }
            channel.send("done");
            channel.flush();
        }
    }

    private void perform(String[] command) throws IOException {
        if (command[0].equals("compile")) {
            compile(command[1], Boolean.parseBoolean(command[2]), Paths.get(command[3]), Paths.get(command[4]), rest(command, 5));
        } else {
            listAlternatives(command[1], command[2], command[3], Line.numbers(command[4]));
        }
    }

    /** {@code built} has the classes as the build made them. Unless {@code isStrict}, a warning is never an error. */
    private void compile(String name, boolean isStrict, Path output, Path built, List<String> sources) throws IOException {
        if (!task(name, isStrict, output.toString(), sources).call()) {
            channel.send("error", "", 0, "it does not compile");
            return;
        }
        for (String changed : Signatures.differing(built, output)) {
            channel.send("changed", changed);
        }
    }

    private void listAlternatives(String name, String output, String source, int[] lines) throws IOException {
        JavacTask task = task(name, false, output, List.of(source));
        CompilationUnitTree unit = task.parse().iterator().next();
        task.analyze();
        new Alternatives(task, unit, lines, channel).scan(unit, null);
    }

    private JavacTask task(String name, boolean isStrict, String output, List<String> sources) throws IOException {
        KeptFiles kept = files.computeIfAbsent(name, unseen -> new KeptFiles(javac.getStandardFileManager(null, null, null)));
        kept.flush();
        List<String> all = new ArrayList<>(options.get(name));
        all.removeIf(option -> !isStrict && (option.equals("-Werror") || option.startsWith("-Xdoclint")));
        all.addAll(List.of("-d", output, "-s", output, "-implicit:none", "-sourcepath", "", "-Xmaxerrs", "10000"));
        return (JavacTask) javac.getTask(Writer.nullWriter(), kept, this::report, all, null, kept.sources(sources));
    }

    private void report(Diagnostic<? extends JavaFileObject> problem) {
        if (problem.getKind() == Diagnostic.Kind.ERROR) {
            String file = problem.getSource() == null ? "" : problem.getSource().getName();
            channel.send("error", file, Math.max(0, problem.getLineNumber()), problem.getMessage(Locale.ROOT));
        }
    }

    private static List<String> rest(String[] command, int start) {
        return Arrays.asList(command).subList(start, command.length);
    }
}
