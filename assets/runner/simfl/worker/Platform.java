package simfl.worker;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.platform.engine.DiscoverySelector;
import org.junit.platform.engine.Filter;
import org.junit.platform.engine.FilterResult;
import org.junit.platform.engine.TestDescriptor;
import org.junit.platform.engine.TestSource;
import org.junit.platform.engine.support.descriptor.MethodSource;
import org.junit.platform.launcher.Launcher;
import org.junit.platform.launcher.LauncherDiscoveryRequest;
import org.junit.platform.launcher.PostDiscoveryFilter;
import org.junit.platform.launcher.TagFilter;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import simfl.filter.ReportedTests;

/** Runs tests on the JUnit Platform, with one launcher throughout and only calls that every version has. */
final class Platform {
    private final Launcher launcher = LauncherFactory.create();
    private final ReportedTests reportedTests = new ReportedTests();
    private final List<String> includedTags = new ArrayList<>();
    private final List<String> excludedTags = new ArrayList<>();
    private final Set<String> includedMethods = new HashSet<>();

    /** Once any is named, only test methods of those names run. */
    void includeMethod(String name) {
        includedMethods.add(name);
    }

    void includeTag(String expression) {
        includedTags.add(expression);
    }

    void excludeTag(String expression) {
        excludedTags.add(expression);
    }

    void run(List<DiscoverySelector> selectors, ClassLoader loader, Observer observer) {
        Thread.currentThread().setContextClassLoader(loader);
        List<Filter<?>> filters = new ArrayList<>(List.of(reportedTests));
        if (!includedTags.isEmpty()) {
            filters.add(TagFilter.includeTags(includedTags));
        }
        if (!excludedTags.isEmpty()) {
            filters.add(TagFilter.excludeTags(excludedTags));
        }
        if (!includedMethods.isEmpty()) {
            filters.add((PostDiscoveryFilter) this::byMethod);
        }
        LauncherDiscoveryRequest request = LauncherDiscoveryRequestBuilder.request()
                .selectors(selectors)
                .filters(filters.toArray(new Filter<?>[0]))
                // What a test reaches can be told only if it runs alone.
                .configurationParameter("junit.jupiter.execution.parallel.enabled", "false")
                .configurationParameter("junit.vintage.execution.parallel.enabled", "false")
                .configurationParameter("testng.parallel", "none")
                .configurationParameter("testng.dataProviderThreadCount", "1")
                .configurationParameter("junit.platform.stacktrace.pruning.enabled", "false")
                // These listeners would write over the build's own reports, wherever those are.
                .configurationParameter("junit.platform.reporting.open.xml.enabled", "false")
                .configurationParameter("junit.platform.listeners.uid.tracking.enabled", "false")
                .build();
        observer.observe(() -> launcher.execute(request, observer));
    }

    private FilterResult byMethod(TestDescriptor test) {
        TestSource source = test.getSource().orElse(null);
        return FilterResult.includedIf(
                !(source instanceof MethodSource) || includedMethods.contains(((MethodSource) source).getMethodName()));
    }
}
