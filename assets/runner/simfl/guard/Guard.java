package simfl.guard;

import java.io.File;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.net.ConnectException;
import java.net.DatagramPacket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.file.AccessDeniedException;
import java.nio.file.InvalidPathException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import simfl.guard.Rules.Use;

/**
 * What the JDK's hooked methods call before they change a file or open a connection.
 *
 * <p>A denied operation fails as it would for lack of permission, so code that copes with that still does. This
 * protects against accidents: code that sets out to get round it can.
 */
public final class Guard {
    private static final String DENIED = "denied by simfl's sandbox";
    /** In the mode that {@code RandomAccessFile} opens with. */
    private static final int READ_AND_WRITE = 2;

    private static final AtomicLong DENIALS = new AtomicLong();
    private static final AtomicBoolean HAS_CHANGED_COPY = new AtomicBoolean();
    private static volatile boolean seesAllChanges;
    private static volatile Rules rules;

    private Guard() {}

    static void enforce(Rules given) {
        rules = given;
    }

    static void hooksAreInPlace() {
        seesAllChanges = true;
    }

    /** How many operations have been denied in all. */
    public static long denials() {
        return DENIALS.get();
    }

    /** Whether the copy of the project may have changed since the last call. */
    public static boolean takeChange() {
        return HAS_CHANGED_COPY.getAndSet(false) || !seesAllChanges;
    }

    public static void startingProcess() {
        seesAllChanges = false;
    }

    public static void loadingLibrary(Class<?> caller) {
        boolean isTheJdks = caller != null && caller.getModule().isNamed();
        if (!isTheJdks) {
            seesAllChanges = false;
        }
    }

    public static boolean mayCreate(String name) {
        return allows(Use.CREATE, name);
    }

    public static boolean mayRemove(String name) {
        return allows(Use.REMOVE, name);
    }

    public static boolean mayChange(String name) {
        return allows(Use.CHANGE, name);
    }

    public static boolean mayRename(String from, File to) {
        return allows(Use.REMOVE, from) && (to == null || allows(Use.REPLACE, to.getPath()));
    }

    public static void creatingFile(String name) throws IOException {
        if (!allows(Use.CREATE, name)) {
            throw new IOException(name + " (" + DENIED + ")");
        }
    }

    /** Without a folder, the file goes into the JVM's temporary folder, which is always writable. */
    public static void creatingTemporaryFile(String prefix, File folder) throws IOException {
        if (folder != null && !allows(Use.REPLACE, folder.getPath() + File.separator + prefix + ".tmp")) {
            throw new IOException(folder + " (" + DENIED + ")");
        }
    }

    public static void openingStream(String name) throws FileNotFoundException {
        if (!allows(Use.WRITE, name)) {
            throw new FileNotFoundException(name + " (" + DENIED + ")");
        }
    }

    public static void openingRandomAccess(String name, int mode) throws FileNotFoundException {
        if ((mode & READ_AND_WRITE) != 0) {
            openingStream(name);
        }
    }

    public static void opening(Path path, Set<? extends OpenOption> options) throws IOException {
        if (options.contains(StandardOpenOption.DELETE_ON_CLOSE)) {
            removing(path);
        }
        if (options.contains(StandardOpenOption.WRITE) || options.contains(StandardOpenOption.APPEND)) {
            require(options.contains(StandardOpenOption.CREATE_NEW) ? Use.CREATE : Use.WRITE, path);
        }
    }

    public static void creating(Path path) throws IOException {
        require(Use.CREATE, path);
    }

    public static void removing(Path path) throws IOException {
        require(Use.REMOVE, path);
    }

    public static void replacing(Path path) throws IOException {
        require(Use.REPLACE, path);
    }

    public static void changing(Path path) throws IOException {
        require(Use.CHANGE, path);
    }

    /** The path that a directory stream means by a name, where null is its folder itself. */
    public static Path inFolder(Path folder, Path name) {
        return name == null ? folder : folder.resolve(name);
    }

    public static void connecting(InetAddress address) throws IOException {
        if (address != null && !rules.allows(address)) {
            // The name that was looked up, if there was one. Asking for it could start another lookup.
            String name = address.toString().substring(0, address.toString().indexOf('/'));
            deny("connect", name.isEmpty() ? address.getHostAddress() : name);
            throw new ConnectException(address + " (" + DENIED + ")");
        }
    }

    public static void connectingTo(SocketAddress address) throws IOException {
        if (address instanceof InetSocketAddress) {
            connecting(((InetSocketAddress) address).getAddress());
        }
    }

    public static void sending(DatagramPacket packet) throws IOException {
        connecting(packet.getAddress());
    }

    private static void require(Use use, Path path) throws AccessDeniedException {
        if (path != null && !allows(use, path)) {
            throw new AccessDeniedException(path.toString(), null, DENIED);
        }
    }

    /** A mocked {@code File} has no name. */
    private static boolean allows(Use use, String name) {
        try {
            return name == null || allows(use, rules.pathOf(name));
        } catch (InvalidPathException impossibleToPlace) {
            return false;
        }
    }

    private static boolean allows(Use use, Path path) {
        Path target = rules.targetOf(use, path);
        if (target == null) {
            return true;
        }
        if (!rules.allows(use, target)) {
            if (rules.systemAllows(use, target)) {
                deny("write", target);
            }
            return false;
        }
        if (rules.isInCopy(target)) {
            HAS_CHANGED_COPY.set(true);
        }
        return true;
    }

    private static void deny(String kind, Object what) {
        DENIALS.incrementAndGet();
        Notes.add(kind, what);
    }
}
