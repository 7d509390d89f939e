package simfl.worker;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import org.junit.platform.engine.ConfigurationParameters;
import org.junit.platform.engine.DiscoverySelector;
import org.junit.platform.engine.Filter;
import org.junit.platform.engine.FilterResult;
import org.junit.platform.engine.TestDescriptor;
import org.junit.platform.engine.TestSource;
import org.junit.platform.engine.support.descriptor.MethodSource;
import org.junit.platform.launcher.EngineFilter;
import org.junit.platform.launcher.LauncherDiscoveryRequest;
import org.junit.platform.launcher.PostDiscoveryFilter;
import org.junit.platform.launcher.TagFilter;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import simfl.filter.ReportedTests;

/** Runs tests on the JUnit Platform, in one launcher session as Surefire does, and with calls that every version has. */
final class Platform {
    private static final Map<String, String> OWN_PARAMETERS = Map.of(
            // What a test reaches can be told only if it runs alone.
            "junit.jupiter.execution.parallel.enabled", "false",
            "junit.vintage.execution.parallel.enabled", "false",
            "testng.parallel", "none",
            "testng.dataProviderThreadCount", "1",
            "junit.platform.stacktrace.pruning.enabled", "false",
            // These listeners would write over the build's own reports, wherever those are.
            "junit.platform.reporting.open.xml.enabled", "false",
            "junit.platform.listeners.uid.tracking.enabled", "false");
    private static final List<String> EXTENDING_SETTINGS = List.of(
            "extensions.autodetection.enabled",
            "testinstance.lifecycle.default",
            "params.displayname.default",
            "execution.timeout.default",
            "execution.timeout.testable.method.default",
            "execution.timeout.test.method.default",
            "execution.timeout.testtemplate.method.default",
            "execution.timeout.lifecycle.method.default",
            "execution.timeout.beforeall.method.default",
            "execution.timeout.beforeeach.method.default",
            "execution.timeout.aftereach.method.default",
            "execution.timeout.afterall.method.default");
    private static final List<String> PLUG_INS =
            List.of("TestExecutionListener", "LauncherDiscoveryListener", "LauncherSessionListener", "LauncherInterceptor");

    private final List<Filter<?>> filters = new ArrayList<>(List.of(new ReportedTests()));
    private final Map<String, String> parameters = new HashMap<>();
    private ClassLoader loader = ClassLoader.getSystemClassLoader();
    private Session session;

    /** Narrows the tests that run from now on. */
    void addFilter(String kind, List<String> names) {
        switch (kind) {
            case "tags":
                filters.add(TagFilter.includeTags(names));
                break;
            case "not-tags":
                filters.add(TagFilter.excludeTags(names));
                break;
            case "engines":
                filters.add(EngineFilter.includeEngines(names));
                break;
            case "not-engines":
                filters.add(EngineFilter.excludeEngines(names));
                break;
            case "methods":
                filters.add((PostDiscoveryFilter) test -> byMethod(test, names));
                break;
            default:
                throw new IllegalArgumentException("unknown filter " + kind);
        }
    }

    void setParameter(String name, String value) {
        parameters.put(name, value);
    }

    /** The project's listeners are loaded anew too, and so get a new session. */
    void useLoader(ClassLoader fresh) {
        if (session != null) {
            session.close();
        }
        session = null;
        loader = fresh;
    }

    /** Does some work, such as {@link #execute}, with the tests' loader and within the observer's limits. */
    void observe(Observer observer, Runnable work) {
        Thread.currentThread().setContextClassLoader(loader);
        observer.observe(work);
    }

    /** Unless {@code onlyMethods} is empty, only test methods of those names run. */
    void execute(List<DiscoverySelector> selectors, List<String> onlyMethods, Observer observer) {
        if (session == null) {
            session = new Session();
        }
        session.execute(request(selectors, onlyMethods), observer);
    }

    /** Whether a setting or a plug-in may add something to every test, which no annotation shows. */
    boolean isExtended() {
        ConfigurationParameters settings = request(List.of(), List.of()).getConfigurationParameters();
        return EXTENDING_SETTINGS.stream().anyMatch(name -> settings.get("junit.jupiter." + name).isPresent())
                || PLUG_INS.stream().anyMatch(this::hasForeignProvider);
    }

    private boolean hasForeignProvider(String service) {
        try {
            Class<?> type = Class.forName("org.junit.platform.launcher." + service);
            return ServiceLoader.load(type, loader).stream().anyMatch(found -> !found.type().getName().startsWith("org.junit."));
        } catch (ClassNotFoundException inLaterVersionsOnly) {
            return false;
        } catch (ServiceConfigurationError unreadable) {
            return true;
        }
    }

    private LauncherDiscoveryRequest request(List<DiscoverySelector> selectors, List<String> onlyMethods) {
        return LauncherDiscoveryRequestBuilder.request()
                .selectors(selectors)
                .filters(filters.toArray(new Filter<?>[0]))
                .filters((PostDiscoveryFilter) test -> byMethod(test, onlyMethods))
                .configurationParameters(parameters)
                .configurationParameters(OWN_PARAMETERS)
                .build();
    }

    private static FilterResult byMethod(TestDescriptor test, List<String> includedMethods) {
        TestSource source = test.getSource().orElse(null);
        return FilterResult.includedIf(includedMethods.isEmpty()
                || !(source instanceof MethodSource)
                || includedMethods.contains(((MethodSource) source).getMethodName()));
    }
}
