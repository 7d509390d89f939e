package simfl.worker;

import java.io.IOException;
import java.lang.instrument.UnmodifiableClassException;
import java.simfl.Counters;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.junit.platform.engine.DiscoverySelector;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import simfl.channel.Channel;
import simfl.guard.Guard;
import simfl.record.Recorder;
import simfl.wire.Line;

/**
 * A long-lived JVM that runs tests as simfl tells it, on clean code, a mutant or edited sources. It decides nothing itself.
 *
 * <p>The arguments are the folders of the project's classes. {@code docs/runner.md} lists the commands.
 */
public final class Worker {
    /** Frameworks hold on to what each loader brought, so only a new JVM frees it. */
    private static final int MOST_LOADERS = 40;

    private final Channel channel;
    private final ProjectClasses classes;
    private final Watchdog watchdog;
    private final Leftovers leftovers;
    private final Platform platform = new Platform();
    private final Swapper swapper = Agent.SWAPPER;
    private final Detours detours = new Detours();
    private final Map<Integer, KnownTest> tests = new HashMap<>();
    private final Set<String> classesRun = new HashSet<>();
    private Mutater mutater;
    /** For the next run, or null. */
    private Recorder recorder;
    private int freshLoaders;
    private long denialsTold;

    private Worker(Channel channel, ProjectClasses classes) {
        this.channel = channel;
        this.classes = classes;
        watchdog = new Watchdog(channel);
        leftovers = new Leftovers(classes::has);
        swapper.watch(classes);
        Agent.LINES.watch(classes);
    }

    public static void main(String[] args) {
        Channel channel = new Channel();
        try {
            new Worker(channel, new ProjectClasses(args)).serve();
        } catch (Exception | Error unexpected) {
            channel.send("broken", unexpected);
            channel.flush();
        } finally {
            Runtime.getRuntime().halt(1);
        }
    }

    private void serve() throws ClassNotFoundException, UnmodifiableClassException, IOException {
        watchdog.start();
        while (true) {
            String[] command = channel.receive();
            switch (command[0]) {
                case "property":
                    System.setProperty(command[1], command[2]);
                    break;
                case "parameter":
                    platform.setParameter(command[1], command[2]);
                    break;
                case "filter":
                    platform.addFilter(command[1], Arrays.asList(command).subList(2, command.length));
                    break;
                case "direction":
                    channel.send("direction", Set.of(1, 2).iterator().next() == 1);
                    finish(false);
                    break;
                case "again":
                    classesRun.clear();
                    break;
                case "define":
                    define(command);
                    break;
                case "reload":
                    useFreshLoader();
                    break;
                case "classes":
                    classes.add(Arrays.asList(command).subList(1, command.length));
                    break;
                case "hooks":
                    Agent.CALLS.switchOnFor(Boolean.parseBoolean(command[1]) ? classes::has : null);
                    break;
                case "record":
                    Agent.openForRecording();
                    recorder = new Recorder(Agent.CALLS, command[1], command[2], Boolean.parseBoolean(command[3]));
                    break;
                case "try":
                    tryEdited(command);
                    break;
                case "restore":
                    swapper.swap(null, platform.loader());
                    break;
                case "mutate":
                    mutate(command);
                    break;
                case "cover":
                    cover(command[1], Long.parseLong(command[2]));
                    break;
                case "run":
                    run(command);
                    break;
                default:
                    throw new IllegalArgumentException("unknown command " + command[0]);
            }
        }
    }

    private void define(String[] command) {
        int number = Integer.parseInt(command[1]);
        tests.put(number, new KnownTest(number, command[2], Long.parseLong(command[3]), Long.parseLong(command[4])));
    }

    private void useFreshLoader() {
        if (freshLoaders > 0) {
            swapper.forget(platform.loader());
        }
        platform.useLoader(classes.freshLoader());
        freshLoaders++;
        Lookups.forget();
        classesRun.clear();
    }

    private void mutate(String[] command) throws ClassNotFoundException, UnmodifiableClassException, IOException {
        mutater = mutater == null ? new Mutater() : mutater;
        try {
            Mutant mutant = mutater.make(
                    command[1], command[2], command[3], command[4], Line.numbers(command[5]), Line.numbers(command[6]));
            swapper.swap(mutant, platform.loader());
            if (Boolean.parseBoolean(command[7])) {
                classes.writeToDisk(mutant);
            }
        } catch (RuntimeException | LinkageError refused) {
            swapper.swap(null, platform.loader());
            channel.send("not-viable");
        }
        // What it wrote is to stay until the tests have run.
        channel.send("done", false, false);
        channel.flush();
    }

    /** {@code name} is that of a class, or the id of one test. */
    private void cover(String name, long millis) {
        if (classesRun.contains(name)) {
            finish(false);
            return;
        }
        Counters.takeCounts();
        Observer.Limits limits = new Observer.Limits(Long.MAX_VALUE, millis);
        Observer observer = new CoverageObserver(channel, watchdog, limits, classesRun, detours);
        boolean isSpent = launch(List.of(selectorOf(name)), List.of(), observer);
        int[] counts = Counters.takeCounts();
        int[] points = IntStream.range(0, counts.length).filter(point -> counts[point] != 0).toArray();
        channel.send("counts", Line.list(points), Line.list(Arrays.stream(points).map(point -> counts[point] & Integer.MAX_VALUE).toArray()));
        finish(isSpent);
    }

    /** Runs tests on the classes that simfl has put on the disk, with one of the repairs in them switched on. */
    private void tryEdited(String[] command) {
        Counters.setMutant(Integer.parseInt(command[1]));
        Observer.Limits limits = new Observer.Limits(Long.parseLong(command[2]), Long.parseLong(command[3]));
        List<String> methods = command[4].isEmpty() ? List.of() : List.of(command[4].split(";"));
        List<DiscoverySelector> selectors = new ArrayList<>();
        Arrays.stream(command).skip(6).forEach(name -> selectors.add(selectorOf(name)));
        boolean isSpent;
        if (recorder != null) {
            isSpent = launchRecorded(selectors, methods, limits);
        } else if (Boolean.parseBoolean(command[5])) {
            isSpent = launch(selectors, methods, new TraceObserver(channel, watchdog, limits, classesRun));
        } else {
            isSpent = launch(selectors, methods, new CoverageObserver(channel, watchdog, limits, classesRun, new Detours()));
        }
        Agent.LINES.tell(channel);
        finish(isSpent);
    }

    private boolean launchRecorded(List<DiscoverySelector> selectors, List<String> methods, Observer.Limits limits) {
        recorder.restart();
        boolean isSpent = launch(selectors, methods, new RecordingObserver(channel, watchdog, limits, classesRun, recorder));
        recorder.stop();
        recorder.tell(channel);
        recorder = null;
        return isSpent;
    }

    private static DiscoverySelector selectorOf(String name) {
        return name.startsWith("[") ? KnownTest.selectorOf(name) : DiscoverySelectors.selectClass(name);
    }

    private void run(String[] command) {
        List<KnownTest> selected = new ArrayList<>();
        List<DiscoverySelector> selectors = new ArrayList<>();
        for (int number : Line.numbers(command[1])) {
            selected.add(tests.get(number));
            selectors.add(tests.get(number).selector);
        }
        Observer.Limits extra = new Observer.Limits(Long.parseLong(command[2]), Long.parseLong(command[3]));
        boolean announcesTests = Boolean.parseBoolean(command[4]);
        Mutant mutant = swapper.inPlace();
        BiConsumer<String, Usage> reached = mutant == null ? detours::sawClean : detours::sawMutated;
        int[] points = mutant == null ? new int[0] : mutant.points;
        Observer observer = new ResultObserver(channel, watchdog, selected, points, extra, announcesTests, reached);
        finish(launch(selectors, List.of(), observer));
    }

    /** Returns whether the JVM is spent. */
    private boolean launch(List<DiscoverySelector> selectors, List<String> onlyMethods, Observer observer) {
        try {
            platform.run(selectors, onlyMethods, observer);
        } catch (OutOfMemoryError full) {
            return true;
        } catch (RuntimeException | Error inDiscovery) {
            channel.send("refused", inDiscovery.getCause() == null ? inDiscovery : inDiscovery.getCause());
        }
        return leftovers.spoilTheJvm(swapper.inPlace() != null)
                || Counters.hasRunEarlierMutant()
                || freshLoaders + swapper.loaderCount() >= MOST_LOADERS;
    }

    private void finish(boolean isSpent) {
        if (Guard.denials() > denialsTold) {
            denialsTold = Guard.denials();
            channel.send("denied");
        }
        channel.send("detours", Line.list(detours.take()));
        channel.send("done", isSpent, Guard.takeChange());
        channel.flush();
    }
}
