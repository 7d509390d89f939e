package org.apache.maven.execution;

/** Stands in for Maven's class while the listener is compiled, since Maven's jars are not at hand then. */
public class MojoExecutionEvent {
    private MojoExecutionEvent() {}
}
