package simfl.worker;

import java.io.File;
import java.lang.instrument.UnmodifiableClassException;
import java.net.MalformedURLException;
import java.net.URL;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import org.junit.platform.engine.DiscoverySelector;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import simfl.guard.Guard;
import simfl.coverage.Counters;
import simfl.wire.Line;

/**
 * A long-lived JVM that runs tests as simfl tells it, on clean code or on a mutant. It decides nothing itself.
 *
 * <p>The arguments are the folders of the project's classes. {@code docs/runner.md} lists the commands.
 */
public final class Worker {
    /** Frameworks hold on to what each loader brought, so only a new JVM frees it. */
    private static final int MOST_FRESH_LOADERS = 40;

    private final Channel channel;
    private final URL[] folders;
    private final Watchdog watchdog;
    private final Leftovers leftovers;
    private final Platform platform = new Platform();
    private final Swapper swapper = new Swapper();
    private final Detours detours = new Detours();
    private final Map<Integer, KnownTest> tests = new HashMap<>();
    private final Set<String> classesRun = new HashSet<>();
    private ClassLoader loader = ClassLoader.getSystemClassLoader();
    private int freshLoaders;
    private long denialsTold;
    private int[] mutantPoints = new int[0];

    private Worker(Channel channel, URL[] folders) {
        this.channel = channel;
        this.folders = folders;
        watchdog = new Watchdog(channel);
        leftovers = new Leftovers(new FreshLoader(folders)::has);
    }

    public static void main(String[] args) throws MalformedURLException {
        URL[] folders = new URL[args.length];
        for (int at = 0; at < args.length; at++) {
            folders[at] = new File(args[at]).toURI().toURL();
        }
        Channel channel = new Channel();
        try {
            new Worker(channel, folders).serve();
        } catch (Exception | Error unexpected) {
            channel.send("broken", unexpected);
            channel.flush();
        } finally {
            Runtime.getRuntime().halt(1);
        }
    }

    private void serve() throws ClassNotFoundException, UnmodifiableClassException {
        watchdog.start();
        while (true) {
            String[] command = channel.receive();
            switch (command[0]) {
                case "include":
                    platform.includeTag(command[1]);
                    break;
                case "exclude":
                    platform.excludeTag(command[1]);
                    break;
                case "only":
                    platform.includeMethod(command[1]);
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
                case "restore":
                    restore();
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
        loader = new FreshLoader(folders);
        freshLoaders++;
        Lookups.forget();
        classesRun.clear();
    }

    private void restore() throws ClassNotFoundException, UnmodifiableClassException {
        swapper.restore();
        mutantPoints = new int[0];
        Counters.trapExit(false);
    }

    private void mutate(String[] command) throws ClassNotFoundException, UnmodifiableClassException {
        try {
            swapper.mutate(
                    Swapper.identify(command[1], command[2], command[3], command[4], Line.numbers(command[5])), loader);
            mutantPoints = Line.numbers(command[6]);
            Counters.trapExit(true);
        } catch (RuntimeException | LinkageError refused) {
            restore();
            channel.send("not-viable");
        }
        finish(false);
    }

    private void cover(String className, long millis) {
        if (classesRun.contains(className)) {
            finish(false);
            return;
        }
        List<DiscoverySelector> selectors = List.of(DiscoverySelectors.selectClass(className));
        launch(selectors, new CoverageObserver(channel, watchdog, millis, classesRun, detours));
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
        BiConsumer<String, Usage> reached = swapper.isMutated() ? detours::sawMutated : detours::sawClean;
        launch(selectors,
                new ResultObserver(channel, watchdog, selected, mutantPoints, extra, announcesTests, reached));
    }

    private void launch(List<DiscoverySelector> selectors, Observer observer) {
        try {
            platform.run(selectors, loader, observer);
        } catch (OutOfMemoryError full) {
            finish(true);
            return;
        } catch (RuntimeException | Error inDiscovery) {
            channel.send("refused", inDiscovery.getCause() == null ? inDiscovery : inDiscovery.getCause());
        }
        finish(leftovers.spoilTheJvm(swapper.isMutated()) || freshLoaders >= MOST_FRESH_LOADERS);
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
