package org.apache.maven.execution;

/** Stands in for Maven's interface while the listener is compiled, since Maven's jars are not at hand then. */
public interface MojoExecutionListener {
    void beforeMojoExecution(MojoExecutionEvent event);

    void afterMojoExecutionSuccess(MojoExecutionEvent event);

    void afterExecutionFailure(MojoExecutionEvent event);
}
