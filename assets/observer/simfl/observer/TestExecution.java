package simfl.observer;

import static simfl.observer.Members.call;
import static simfl.observer.Members.get;
import static simfl.observer.Members.set;

import java.io.File;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import simfl.wire.AgentOption;

/** One run of Surefire or Failsafe, which is about to begin. Its JVMs are given the {@link ForkAgent}. */
final class TestExecution {
    private final Object event;
    private final Object plugin;
    private final boolean isIntegration;
    private final File folder;

    TestExecution(Object event, boolean isIntegration, File folder) {
        this.event = event;
        this.plugin = call(event, "getMojo");
        this.isIntegration = isIntegration;
        this.folder = folder;
    }

    void prepare(File orders) {
        String purpose = Facts.valuesIn(orders, "purpose").get(0);
        if (purpose.equals("guard")) {
            // Maven's own JVM cannot be given the guard.
            if (!forks()) {
                forkOnce();
            }
            addArguments(Facts.valuesIn(orders, "first"), Facts.valuesIn(orders, "last"));
            return;
        }
        describe().writeTo(new File(folder, "facts.txt"));
        boolean forks = forks();
        if (forks) {
            String option = purpose + '=' + AgentOption.of(folder.getPath());
            String agent = "-javaagent:" + Facts.valuesIn(orders, "agent").get(0) + '=' + option;
            addArguments(Collections.singletonList(agent), Collections.emptyList());
        } else if (!isSkipped()) {
            withoutFork().writeTo(new File(folder, ForkAgent.LAUNCH));
        }
        if (purpose.equals("describe")) {
            runNoTest(forks);
        }
    }

    private Facts describe() {
        Facts facts = new Facts();
        facts.add("is-integration", isIntegration);
        facts.add("id", call(event, "getExecution", "getExecutionId"));
        facts.add("reports", call(plugin, "getReportsDirectory"));
        boolean isForEachClass = Boolean.FALSE.equals(get(plugin, "reuseForks"))
                || Arrays.asList("always", "pertest").contains(get(plugin, "forkMode"));
        facts.add("is-new-for-each-class", isForEachClass && forks());
        return facts;
    }

    private boolean forks() {
        return !"0".equals(get(plugin, "forkCount")) && !Arrays.asList("never", "none").contains(get(plugin, "forkMode"));
    }

    private boolean isSkipped() {
        return Boolean.TRUE.equals(call(plugin, "isSkipExecution"));
    }

    private void forkOnce() {
        set(plugin, "forkMode", "once");
        set(plugin, "forkCount", "1");
        set(plugin, "reuseForks", true);
    }

    /** The fork still starts, and the agent takes its tests away. The reports of the user's last run stay as they are. */
    private void runNoTest(boolean forks) {
        if (forks) {
            forkOnce();
        } else {
            set(plugin, "skipTests", true);
        }
        set(plugin, "reportsDirectory", new File(folder, "reports"));
        set(plugin, "summaryFile", new File(folder, "summary.xml"));
        set(plugin, "failIfNoTests", false);
        set(plugin, "failIfNoSpecifiedTests", false);
    }

    private void addArguments(List<String> first, List<String> last) {
        Object own = get(plugin, "argLine");
        set(plugin, "argLine", quoted(first) + ' ' + (own == null ? "" : own) + ' ' + quoted(last));
    }

    private static String quoted(List<String> arguments) {
        return arguments.stream()
                .map(argument -> argument.contains("\"") ? '\'' + argument + '\'' : '"' + argument + '"')
                .collect(Collectors.joining(" "));
    }

    /** The tests will run in Maven's own JVM, where no launch can be seen. So the plugin's settings stand in for one. */
    private Facts withoutFork() {
        Facts facts = new Facts();
        facts.addThisJvm();
        Object folder = call(event, "getProject", "getBasedir");
        facts.add("working-folder", folder);
        List<Object> classPath = new ArrayList<>(Members.items(call(event, "getProject", "getTestClasspathElements")));
        classPath.addAll(Members.items(get(plugin, "additionalClasspathElements")));
        facts.addEach("class-path", classPath);
        facts.add("has-assertions", get(plugin, "enableAssertions"));
        facts.add("groups", get(plugin, "groups"));
        facts.add("excluded-groups", get(plugin, "excludedGroups"));
        facts.addEach("engines", get(plugin, "includeJUnit5Engines"));
        facts.addEach("excluded-engines", get(plugin, "excludeJUnit5Engines"));
        facts.addEach("suite-file", get(plugin, "suiteXmlFiles"));
        facts.addPairs("parameter", Booter.parametersIn(mapOf(get(plugin, "properties"))));
        facts.addPairs("property", Collections.singletonMap("basedir", folder));
        facts.addPairs("property", mapOf(call(plugin, "setupProperties")));
        return facts;
    }

    private static Map<?, ?> mapOf(Object value) {
        return value instanceof Map ? (Map<?, ?>) value : Collections.emptyMap();
    }
}
