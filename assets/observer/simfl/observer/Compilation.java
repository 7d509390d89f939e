package simfl.observer;

import static simfl.observer.Members.call;
import static simfl.observer.Members.get;
import static simfl.observer.Members.items;

import java.io.File;
import java.util.stream.Collectors;

/**
 * The options that Maven's compiler plugin has for javac. They are read from the plugin, and not from javac, which does
 * not run while the classes are up to date.
 */
final class Compilation {
    private final Facts facts = new Facts();

    private Compilation() {}

    static Facts of(Object event, boolean isOfTests) {
        Object plugin = call(event, "getMojo");
        Compilation compilation = new Compilation();
        Facts facts = compilation.facts;
        facts.add("output", call(plugin, "getOutputDirectory"));
        facts.add("generated", call(plugin, "getGeneratedSourcesDirectory"));
        facts.addEach("sources", call(plugin, "getCompileSourceRoots"));
        String classPath = isOfTests ? "getTestClasspathElements" : "getCompileClasspathElements";
        facts.addEach("class-path", call(event, "getProject", classPath));
        compilation.addLanguageOptions(plugin);
        compilation.addProcessorOptions(plugin);
        facts.addEach("option", get(plugin, "compilerArgs"));
        facts.add("option", call(plugin, "getCompilerArgument"));
        return facts;
    }

    private void addLanguageOptions(Object plugin) {
        if (!addOption("--release", call(plugin, "getRelease"))) {
            addOption("-source", call(plugin, "getSource"));
            addOption("-target", call(plugin, "getTarget"));
        }
        addOption("-encoding", get(plugin, "encoding"));
        addFlag("-parameters", get(plugin, "parameters"));
        addFlag("--enable-preview", get(plugin, "enablePreview"));
        Object level = get(plugin, "debuglevel");
        addFlag(level == null ? "-g" : "-g:" + level, get(plugin, "debug"));
    }

    private void addProcessorOptions(Object plugin) {
        Object mode = get(plugin, "proc");
        addFlag("-proc:" + mode, mode != null);
        addOption("-processor", joined(get(plugin, "annotationProcessors"), ","));
        addOption("-processorpath", joined(call(plugin, "resolveProcessorPathEntries"), File.pathSeparator));
    }

    /** Returns whether it has a value. */
    private boolean addOption(String name, Object value) {
        boolean isSet = value != null && !value.toString().isEmpty();
        if (isSet) {
            facts.add("option", name);
            facts.add("option", value);
        }
        return isSet;
    }

    private void addFlag(String name, Object isOn) {
        if (Boolean.TRUE.equals(isOn)) {
            facts.add("option", name);
        }
    }

    private static String joined(Object values, String separator) {
        return items(values).stream().map(String::valueOf).collect(Collectors.joining(separator));
    }
}
