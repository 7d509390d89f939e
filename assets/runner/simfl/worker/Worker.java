package simfl.worker;

import java.simfl.Counters;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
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
    private final Channel channel;
    private final ProjectClasses classes;
    private final Watchdog watchdog;
    private final Leftovers leftovers;
    private final Platform platform = new Platform();
    private final Routes routes = new Routes();
    private final Detours detours = new Detours();
    private final Map<Integer, KnownTest> tests = new HashMap<>();
    private final Set<String> classesRun = new HashSet<>();
    /** For the next run, or null. */
    private Recorder recorder;
    private boolean isMutated;
    private long denialsTold;

    private Worker(Channel channel, ProjectClasses classes) {
        this.channel = channel;
        this.classes = classes;
        watchdog = new Watchdog(channel);
        leftovers = new Leftovers(classes::has);
        Agent.OWN_LOADERS.watch(classes);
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

    private void serve() {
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
                case "mutant":
                    Counters.setMutant(Integer.parseInt(command[1]));
                    isMutated = !Counters.isMutant(0);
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
        boolean hasEnded = LibraryState.end();
        ClassLoader fresh = classes.freshLoader();
        Agent.LOADERS.add(fresh);
        platform.useLoader(fresh);
        Answers.forgetOtherLoaders();
        routes.forget();
        classesRun.clear();
        finish(!hasEnded);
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
        List<KnownTest> selected = Arrays.stream(Line.numbers(command[1])).mapToObj(tests::get).collect(Collectors.toList());
        Observer.Limits extra = new Observer.Limits(Long.parseLong(command[2]), Long.parseLong(command[3]));
        String mode = command[4];
        BiConsumer<String, Usage> reached = isMutated ? detours::sawMutated : detours::sawClean;
        Observer observer = new ResultObserver(channel, watchdog, selected, extra, mode.equals("announced"), reached);
        watchdog.expectExtraSteps(extra.steps > 0);
        if (mode.equals("rehearsal")) {
            finish(perform(observer, () -> routes.rehearse(platform.isExtended() ? List.of() : selected, observer)));
        } else {
            finish(perform(observer, () -> routes.run(selected, observer, some -> execute(some, observer))));
        }
        watchdog.expectExtraSteps(false);
    }

    private void execute(List<KnownTest> selected, Observer observer) {
        platform.execute(selected.stream().map(test -> test.selector).collect(Collectors.toList()), List.of(), observer);
    }

    private boolean launch(List<DiscoverySelector> selectors, List<String> onlyMethods, Observer observer) {
        return perform(observer, () -> platform.execute(selectors, onlyMethods, observer));
    }

    /** Returns whether the JVM is spent. */
    private boolean perform(Observer observer, Runnable work) {
        try {
            platform.observe(observer, work);
        } catch (OutOfMemoryError full) {
            return true;
        } catch (RuntimeException | Error inDiscovery) {
            channel.send("refused", inDiscovery.getCause() == null ? inDiscovery : inDiscovery.getCause());
        }
        return leftovers.spoilTheJvm(isMutated) || Agent.LOADERS.areTooMany();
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
