package simfl.observer;

import java.io.File;
import java.io.IOException;
import simfl.wire.AgentOption;

/**
 * Runs first in each JVM that a build starts for its tests.
 *
 * <p>The argument is a purpose, {@code =}, and a path. To {@code observe} is to write down, in that folder, how the JVM
 * was started. To {@code describe} is that, and to leave the JVM no test to run. To {@code guard} is to have the command
 * in that file start the JVM again under the kernel's guard, which no JVM can put on itself.
 */
public final class ForkAgent {
    static final String LAUNCH = "launch.txt";
    private static final String IS_GUARDED = "SIMFL_IS_GUARDED";

    private ForkAgent() {}

    public static void premain(String argument) throws IOException, InterruptedException {
        String[] parts = argument.split("=", 2);
        File path = new File(AgentOption.pathIn(parts[1]));
        if (parts[0].equals("guard")) {
            startAgainGuarded(path);
            return;
        }
        Booter booter = Booter.ofThisJvm();
        // The forks of one execution differ only in their tests.
        if (new File(path, LAUNCH).createNewFile()) {
            Facts facts = new Facts();
            facts.addThisJvm();
            facts.add("working-folder", new File("").getAbsoluteFile());
            booter.addTo(facts);
            facts.writeTo(new File(path, LAUNCH));
        }
        if (parts[0].equals("describe")) {
            booter.takeTestsAway();
        }
    }

    private static void startAgainGuarded(File orders) throws IOException, InterruptedException {
        if (System.getenv(IS_GUARDED) == null) {
            ProcessBuilder again = new ProcessBuilder(Facts.valuesIn(orders, "command")).inheritIO();
            again.environment().put(IS_GUARDED, "true");
            Runtime.getRuntime().halt(again.start().waitFor());
        }
    }
}
