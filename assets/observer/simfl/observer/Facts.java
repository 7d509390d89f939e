package simfl.observer;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import simfl.wire.Line;

/** A file of facts between simfl and the build: a line for each, with its kind and then its values. */
final class Facts {
    private final List<String> lines = new ArrayList<>();

    static List<String> valuesIn(File file, String kind) {
        List<String> values = new ArrayList<>();
        try {
            for (String line : Files.readAllLines(file.toPath())) {
                String[] fields = Line.fields(line);
                if (fields[0].equals(kind)) {
                    values.add(fields[1]);
                }
            }
        } catch (IOException unreadable) {
            throw new UncheckedIOException(unreadable);
        }
        return values;
    }

    /** Null and empty text are no facts. */
    void add(String kind, Object value) {
        if (value != null && !value.toString().isEmpty()) {
            lines.add(Line.of(kind, value));
        }
    }

    void addEach(String kind, Object values) {
        for (Object value : Members.items(values)) {
            add(kind, value);
        }
    }

    void addPairs(String kind, Map<?, ?> pairs) {
        pairs.forEach((name, value) -> lines.add(Line.of(kind, name, value == null ? "" : value)));
    }

    /** Adds how the JVM that runs this code was started. */
    void addThisJvm() {
        add("java-home", System.getProperty("java.home"));
        add("encoding", System.getProperty("file.encoding"));
        addEach("argument", ManagementFactory.getRuntimeMXBean().getInputArguments());
        addPairs("variable", System.getenv());
    }

    void writeTo(File file) {
        try {
            Files.createDirectories(file.toPath().getParent());
            Files.write(file.toPath(), (String.join("\n", lines) + "\n").getBytes(StandardCharsets.UTF_8));
        } catch (IOException unwritable) {
            throw new UncheckedIOException(unwritable);
        }
    }
}
