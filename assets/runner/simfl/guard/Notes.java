package simfl.guard;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.util.HashSet;
import java.util.Set;
import simfl.wire.Line;

/** The file in which the guard tells simfl what it denied. It serves PIT's JVMs too, which have no other channel. */
final class Notes {
    /** A mutant that tries to delete a whole disk is not to fill one with notes. */
    private static final int MOST = 200;

    private static final Set<String> WRITTEN = new HashSet<>();
    private static OutputStream file = OutputStream.nullOutputStream();

    private Notes() {}

    static synchronized void open(String path) throws IOException {
        file = new FileOutputStream(path, true);
    }

    static synchronized void add(String kind, Object detail) {
        String line = Line.of(kind, detail) + '\n';
        if (WRITTEN.size() >= MOST || !WRITTEN.add(line)) {
            return;
        }
        try {
            file.write(line.getBytes(StandardCharsets.UTF_8));
        } catch (IOException full) {
            // The operation is denied all the same. Only the warning lacks its name.
            return;
        }
    }
}
