package simfl.prepare;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.pitest.classinfo.CachingByteArraySource;
import org.pitest.classinfo.ClassByteArraySource;
import org.pitest.classinfo.ClassName;
import org.pitest.classpath.ClassPathByteArraySource;
import org.pitest.classpath.ClassloaderByteArraySource;
import org.pitest.classpath.CodeSource;
import org.pitest.coverage.NoCoverage;
import org.pitest.mutationtest.EngineArguments;
import org.pitest.mutationtest.MutationConfig;
import org.pitest.mutationtest.build.MutationInterceptor;
import org.pitest.mutationtest.build.MutationSource;
import org.pitest.mutationtest.build.TestPrioritiser;
import org.pitest.mutationtest.commandline.OptionsParser;
import org.pitest.mutationtest.commandline.ParseResult;
import org.pitest.mutationtest.commandline.PluginFilter;
import org.pitest.mutationtest.config.PluginServices;
import org.pitest.mutationtest.config.ReportOptions;
import org.pitest.mutationtest.config.SettingsFactory;
import org.pitest.mutationtest.engine.MutationDetails;
import org.pitest.mutationtest.engine.MutationEngine;
import org.pitest.mutationtest.incremental.NullHistory;

/** The mutants that PIT's command line would make with the same arguments, after the same filters. */
final class Mutants {
    private static final int CLASSES_CACHED = 500;

    /** By the internal name of each class that is to be measured, with mutants or without. */
    private final Map<String, List<MutationDetails>> byClass = new HashMap<>();

    private Mutants() {}

    static Mutants find(List<String> pitArguments) {
        PluginServices plugins = PluginServices.makeForContextLoader();
        ParseResult parsed = new OptionsParser(new PluginFilter(plugins)).parse(pitArguments.toArray(new String[0]));
        if (!parsed.isOk()) {
            throw new IllegalArgumentException(parsed.getErrorMessage().orElse("PIT refuses its arguments"));
        }
        ReportOptions options = parsed.getOptions();
        SettingsFactory settings = new SettingsFactory(options, plugins);
        CodeSource code = settings.createCodeSource(options.getMutationClassPaths());
        MutationSource source = source(options, settings, code);

        Mutants mutants = new Mutants();
        for (ClassName name : code.getCodeUnderTestNames()) {
            List<MutationDetails> found = new ArrayList<>(source.createMutations(name));
            found.sort(Comparator.comparing(MutationDetails::getFirstIndex).thenComparing(MutationDetails::getMutator));
            mutants.byClass.put(name.asInternalName(), found);
        }
        return mutants;
    }

    boolean isTarget(String internalName) {
        return byClass.containsKey(internalName);
    }

    List<MutationDetails> in(String internalName, String method, String descriptor) {
        List<MutationDetails> inMethod = new ArrayList<>();
        for (MutationDetails mutant : byClass.get(internalName)) {
            if (mutant.getMethod().equals(method) && mutant.getId().getLocation().getMethodDesc().equals(descriptor)) {
                inMethod.add(mutant);
            }
        }
        return inMethod;
    }

    private static MutationSource source(ReportOptions options, SettingsFactory settings, CodeSource code) {
        ClassByteArraySource project = new ClassPathByteArraySource(options.getClassPath());
        ClassByteArraySource jdk = ClassloaderByteArraySource.fromContext();
        ClassByteArraySource bytes =
                new CachingByteArraySource(name -> project.getBytes(name).or(() -> jdk.getBytes(name)), CLASSES_CACHED);
        TestPrioritiser noTests = mutant -> List.of();
        MutationInterceptor filters = settings.getInterceptor()
                .createInterceptor(options, new NoCoverage(), bytes, noTests, code, new NullHistory());
        filters.initialise(code);
        MutationEngine engine = settings.createEngine()
                .createEngine(EngineArguments.arguments()
                        .withExcludedMethods(options.getExcludedMethods())
                        .withMutators(options.getMutators()));
        return new MutationSource(new MutationConfig(engine, null), noTests, bytes, filters);
    }
}
