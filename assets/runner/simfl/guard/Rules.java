package simfl.guard;

import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.nio.file.AccessMode;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Decides what changed code may do. It goes by where a path really leads, through links and {@code ..}.
 *
 * <p>It asks the file system's provider and not {@code Files}, whose static methods a test may have mocked.
 */
class Rules {
    private static final int MOST_LINKS = 40;
    /** Writing to these changes no file. */
    private static final Set<String> STREAMS =
            Set.of("/dev/null", "/dev/zero", "/dev/full", "/dev/stdout", "/dev/stderr", "/dev/random", "/dev/urandom");

    private final FileSystem files = FileSystems.getDefault();
    private final List<Path> writable = new ArrayList<>();
    private final Set<Path> kept = new HashSet<>();
    private Path copy;
    private Path workingFolder = files.getPath("").toAbsolutePath();
    private boolean allowsNetwork;

    /** What an operation does to the file that it is given. */
    enum Use {
        /** Writes to it or to where it links, and makes it if it is missing. */
        WRITE,
        /** Sets the mode, owner or dates of it or of where it links. */
        CHANGE,
        /** Makes it, and fails if it is there. */
        CREATE,
        /** Puts another in its place. */
        REPLACE,
        REMOVE;

        boolean followsLink() {
            return this == WRITE || this == CHANGE;
        }
    }

    void set(String name, String value) {
        switch (name) {
            case "copy":
                copy = files.getPath(value);
                writable.add(copy);
                break;
            case "writable":
                writable.add(files.getPath(value));
                break;
            case "kept":
                kept.add(files.getPath(value));
                break;
            case "working-folder":
                workingFolder = files.getPath(value);
                break;
            case "network":
                allowsNetwork = Boolean.parseBoolean(value);
                break;
            default:
                throw new IllegalArgumentException("unknown setting " + name);
        }
    }

    boolean allows(InetAddress address) {
        if (allowsNetwork || address.isLoopbackAddress() || address.isAnyLocalAddress()) {
            return true;
        }
        try {
            return NetworkInterface.getByInetAddress(address) != null;
        } catch (SocketException unknown) {
            return false;
        }
    }

    /** A writable folder's own name belongs to the folder above it, as it does for the kernel's guard. */
    boolean allows(Use use, Path target) {
        Path changed = use.followsLink() ? target : target.getParent();
        if (changed == null || kept.contains(target)) {
            return false;
        }
        for (Path place : writable) {
            if (changed.startsWith(place)) {
                return true;
            }
        }
        return false;
    }

    boolean isInCopy(Path target) {
        return copy != null && target.startsWith(copy);
    }

    /** Whether the system would let this user do it. If not, the guard makes no difference to the test. */
    boolean systemAllows(Use use, Path target) {
        boolean changesItsContents = use.followsLink() && attributesOf(target) != null;
        Path changed = changesItsContents || target.getParent() == null ? target : target.getParent();
        try {
            files.provider().checkAccess(changed, AccessMode.WRITE);
            return true;
        } catch (IOException forbidden) {
            return use == Use.CHANGE;
        }
    }

    /** The path that {@code java.io} means by a name. It puts {@code ?} for what the system's charset lacks. */
    Path pathOf(String name) {
        try {
            return workingFolder.resolve(name);
        } catch (InvalidPathException unmappable) {
            return workingFolder.resolve(name.replaceAll("[^ -~]", "?"));
        }
    }

    /** The real file that an operation would change, or null if it would change none, as by failing. */
    Path targetOf(Use use, Path given) {
        if (given.getFileSystem() != files || use == Use.WRITE && isStream(given)) {
            return null;
        }
        Path target = locate(given.toAbsolutePath(), use.followsLink() ? MOST_LINKS : 0);
        if (target == null || use == Use.WRITE && isStream(target)) {
            return null;
        }
        boolean exists = attributesOf(target) != null;
        boolean mustExist = use == Use.CHANGE || use == Use.REMOVE;
        return (exists ? use == Use.CREATE : mustExist) ? null : target;
    }

    private static boolean isStream(Path path) {
        return STREAMS.contains(path.toString()) || path.getFileSystem().getSeparator().equals("\\") && path.endsWith("NUL");
    }

    /** Null if its folder is missing. A link is followed by hand, since a write through it can make its target. */
    private Path locate(Path path, int linksToFollow) {
        try {
            if (path.getParent() == null || path.endsWith(".") || path.endsWith("..")) {
                return path.toRealPath();
            }
            Path entry = path.getParent().toRealPath().resolve(path.getFileName());
            BasicFileAttributes attributes = attributesOf(entry);
            if (linksToFollow == 0 || attributes == null) {
                return entry;
            }
            if (!attributes.isSymbolicLink()) {
                return entry.toRealPath();
            }
            return locate(entry.resolveSibling(files.provider().readSymbolicLink(entry)), linksToFollow - 1);
        } catch (IOException unreachable) {
            return null;
        }
    }

    private BasicFileAttributes attributesOf(Path entry) {
        try {
            return files.provider().readAttributes(entry, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
        } catch (IOException missing) {
            return null;
        }
    }
}
