package simfl.observer;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Properties;

/** The two files from which Surefire's booter is about to set up a fork: its settings, and the tests' properties. */
final class Booter {
    private File settingsFile;
    private Properties settings = new Properties();
    private Properties systemProperties = new Properties();

    private Booter() {}

    static Booter ofThisJvm() throws IOException {
        Booter booter = new Booter();
        for (File file : filesIn(System.getProperty("sun.java.command", ""))) {
            Properties read = new Properties();
            try (InputStream in = Files.newInputStream(file.toPath())) {
                read.load(in);
            }
            if (read.containsKey("providerConfiguration")) {
                booter.settingsFile = file;
                booter.settings = read;
            } else {
                booter.systemProperties = read;
            }
        }
        if (booter.settingsFile == null) {
            throw new IOException("simfl does not know how this version of Surefire starts its tests");
        }
        return booter;
    }

    /** The JUnit Platform's parameters, which Surefire keeps as the text of a properties file. */
    static Properties parametersIn(Map<?, ?> settings) {
        Object text = settings.get("configurationParameters");
        Properties parameters = new Properties();
        try {
            parameters.load(new StringReader(text == null ? "" : text.toString()));
        } catch (IOException impossibleForText) {
            throw new UncheckedIOException(impossibleForText);
        }
        return parameters;
    }

    void addTo(Facts facts) {
        facts.addEach("class-path", list("classPathUrl."));
        facts.addEach("class", list("tc."));
        facts.addEach("suite-file", list("testSuiteXmlFiles"));
        facts.add("has-assertions", settings.get("enableAssertions"));
        facts.add("groups", settings.get("groups"));
        facts.add("excluded-groups", settings.getProperty("excludegroups", settings.getProperty("excludedgroups")));
        facts.add("engines", settings.get("includejunit5engines"));
        facts.add("excluded-engines", settings.get("excludejunit5engines"));
        facts.addPairs("parameter", parametersIn(settings));
        facts.addPairs("property", systemProperties);
    }

    void takeTestsAway() throws IOException {
        settings.keySet().removeIf(key -> key.toString().matches("tc\\.\\d+|testSuiteXmlFiles\\d+|forkTestSet"));
        try (OutputStream out = Files.newOutputStream(settingsFile.toPath())) {
            settings.store(out, null);
        }
    }

    private List<String> list(String prefix) {
        List<String> items = new ArrayList<>();
        while (settings.containsKey(prefix + items.size())) {
            items.add(settings.getProperty(prefix + items.size()));
        }
        return items;
    }

    /**
     * The JVM joins the arguments with spaces, which a path may hold too, so every run of words is tried. Newer
     * versions of Surefire give a folder, and then the files' names.
     */
    private static List<File> filesIn(String command) {
        List<String> words = Arrays.asList(command.split(" ", -1));
        List<File> files = new ArrayList<>();
        for (int start = 0; start < words.size(); start++) {
            for (int end = start + 1; end <= words.size(); end++) {
                File path = new File(String.join(" ", words.subList(start, end)));
                if (path.isAbsolute() && path.isDirectory()) {
                    words.subList(end, words.size()).forEach(name -> files.add(new File(path, name)));
                }
                files.add(path);
            }
        }
        files.removeIf(file -> !file.isAbsolute() || !file.isFile() || !file.getName().matches("surefire.*tmp"));
        return files;
    }
}
