package simfl.observer;

import static simfl.observer.Members.call;

import java.io.File;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.util.IdentityHashMap;
import java.util.Map;
import org.apache.maven.execution.MojoExecutionEvent;
import org.apache.maven.execution.MojoExecutionListener;

/**
 * simfl's view into a Maven build that it has started. Maven loads it as an extension.
 *
 * <p>The variable {@code SIMFL_OBSERVER} names a folder with simfl's orders. Each project of the build gets a folder in
 * there, for its effective POM and the facts of each time that it is compiled or tested.
 */
public final class MavenListener implements MojoExecutionListener {
    private final File folder = new File(System.getenv("SIMFL_OBSERVER"));
    private final Map<Object, File> projectFolders = new IdentityHashMap<>();
    private int steps;

    public MavenListener() {}

    @Override
    public void beforeMojoExecution(MojoExecutionEvent event) {
        boolean isIntegration = runs(event, "maven-failsafe-plugin", "integration-test");
        if (isIntegration || runs(event, "maven-surefire-plugin", "test")) {
            new TestExecution(event, isIntegration, newFolder(event, "tests")).prepare(new File(folder, "orders.txt"));
        }
    }

    @Override
    public void afterMojoExecutionSuccess(MojoExecutionEvent event) {
        boolean isOfTests = runs(event, "maven-compiler-plugin", "testCompile");
        if (isOfTests || runs(event, "maven-compiler-plugin", "compile")) {
            Compilation.of(event, isOfTests).writeTo(new File(newFolder(event, "compilation"), "facts.txt"));
        }
        // Plugins add sources and jars as they go.
        Object project = call(event, "getProject");
        Facts facts = new Facts();
        facts.add("jar", call(project, "getArtifact", "getFile"));
        facts.addEach("sources", call(project, "getCompileSourceRoots"));
        facts.writeTo(new File(folderOf(project), "facts.txt"));
    }

    @Override
    public void afterExecutionFailure(MojoExecutionEvent event) {}

    private static boolean runs(MojoExecutionEvent event, String plugin, String goal) {
        return plugin.equals(call(event, "getExecution", "getArtifactId"))
                && goal.equals(call(event, "getExecution", "getGoal"));
    }

    private synchronized File newFolder(MojoExecutionEvent event, String kind) {
        return numbered(folderOf(call(event, "getProject")), kind);
    }

    private synchronized File folderOf(Object project) {
        if (!projectFolders.containsKey(project)) {
            projectFolders.put(project, numbered(folder, "project"));
            writePom(call(project, "getModel"), new File(projectFolders.get(project), "pom.xml"));
        }
        return projectFolders.get(project);
    }

    /** The names sort in the order of the build. */
    private File numbered(File parent, String kind) {
        File made = new File(parent, kind + '-' + (1_000_000 + steps++));
        made.mkdirs();
        return made;
    }

    private static void writePom(Object model, File file) {
        try (Writer text = Files.newBufferedWriter(file.toPath())) {
            Class<?> writer = model.getClass().getClassLoader().loadClass("org.apache.maven.model.io.xpp3.MavenXpp3Writer");
            writer.getMethod("write", Writer.class, model.getClass())
                    .invoke(writer.getConstructor().newInstance(), text, model);
        } catch (IOException | ReflectiveOperationException failure) {
            throw new IllegalStateException("simfl cannot write " + file, failure);
        }
    }
}
