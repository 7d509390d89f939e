package simfl.channel;

import java.io.BufferedReader;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import simfl.wire.Line;

/** Takes over the standard streams, to hear simfl's commands and to answer them. */
public final class Channel {
    /** Native code and child processes can still write to the stream, so each message has a mark of its own. */
    private static final String MARK = "\n@simfl\t";

    private final OutputStream out = new FileOutputStream(FileDescriptor.out);
    private final StringBuilder unsent = new StringBuilder();
    private final BlockingQueue<String> commands = new LinkedBlockingQueue<>();

    public Channel() {
        InputStream in = System.in;
        System.setIn(InputStream.nullInputStream());
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        System.setErr(new PrintStream(OutputStream.nullOutputStream()));
        Thread reader = new Thread(() -> listen(in), "simfl-commands");
        reader.setDaemon(true);
        reader.start();
    }

    /** The fields of the next command. */
    public String[] receive() {
        while (true) {
            try {
                return Line.fields(commands.take());
            } catch (InterruptedException meantForATest) {
                continue;
            }
        }
    }

    /** Holds the message back until the next {@link #flush}, since waking simfl costs more than a quick test. */
    public synchronized void send(Object... fields) {
        unsent.append(MARK).append(Line.of(fields)).append('\n');
    }

    public synchronized void flush() {
        if (unsent.length() == 0) {
            return;
        }
        try {
            out.write(unsent.toString().getBytes(StandardCharsets.UTF_8));
            unsent.setLength(0);
        } catch (IOException simflIsGone) {
            Runtime.getRuntime().halt(0);
        }
    }

    /** The input ends when simfl does, however that happens, and this JVM must not outlive it. */
    private void listen(InputStream in) {
        try (BufferedReader lines = new BufferedReader(new InputStreamReader(in, StandardCharsets.UTF_8))) {
            lines.lines().forEach(commands::add);
        } catch (IOException simflIsGone) {
            return;
        } finally {
            Runtime.getRuntime().halt(0);
        }
    }
}
