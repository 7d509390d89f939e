package simfl.hooks;

import static simfl.hooks.Hook.Argument.intSlot;
import static simfl.hooks.Hook.Argument.slot;

import java.util.ArrayList;
import java.util.List;
import simfl.hooks.Hook.Argument;

/**
 * The JDK's methods through which every change to a file and every connection passes, from version 11 on. A class
 * that a JDK lacks, being of another system or version, is passed over.
 */
final class Places {
    private static final String FS = "sun/nio/fs/";
    private static final String UNIX_PATH = FS + "UnixPath";
    private static final String PATH = "(Ljava/nio/file/Path;";

    private final List<Hook> hooks = new ArrayList<>();

    private Places() {}

    static List<Hook> all() {
        Places places = new Places();
        places.addJavaIo();
        places.addProvider(FS + "UnixFileSystemProvider");
        places.addProvider(FS + "WindowsFileSystemProvider");
        places.addAttributeViews();
        places.addSecureDirectoryStream();
        places.addNetwork();
        // What these start changes files unseen.
        places.add("java/lang/ProcessImpl", "start(", "startingProcess");
        places.add("java/lang/Runtime", "load0(", "loadingLibrary", slot(1));
        places.add("java/lang/Runtime", "loadLibrary0(", "loadingLibrary", slot(1));
        return places.hooks;
    }

    private void add(String owner, String method, String check, Argument... arguments) {
        hooks.add(new Hook(owner, method, check, arguments));
    }

    private void addJavaIo() {
        String file = "java/io/File";
        Argument name = slot(0).field(file, "path", "java/lang/String");
        add(file, "createNewFile(", "creatingFile", name);
        add(file, "mkdir(", "mayCreate", name);
        add(file, "delete(", "mayRemove", name);
        add(file, "renameTo(", "mayRename", name, slot(1));
        for (String setter : List.of(
                "setLastModified(", "setReadOnly(", "setWritable(ZZ", "setReadable(ZZ", "setExecutable(ZZ")) {
            add(file, setter, "mayChange", name);
        }
        add(file, "createTempFile(Ljava/lang/String;Ljava/lang/String;L", "creatingTemporaryFile", slot(0), slot(2));
        add("java/io/FileOutputStream", "open(", "openingStream", slot(1));
        add("java/io/RandomAccessFile", "open(", "openingRandomAccess", slot(1), intSlot(2));
    }

    private void addProvider(String provider) {
        for (String open : List.of("newByteChannel(", "newFileChannel(", "newAsynchronousFileChannel(")) {
            add(provider, open, "opening", slot(1), slot(2));
        }
        for (String create : List.of("createDirectory(", "createSymbolicLink(", "createLink(")) {
            add(provider, create, "creating", slot(1));
        }
        // A hard link would let the file be written under a name that is allowed.
        add(provider, "createLink(", "changing", slot(2));
        add(provider, "implDelete(", "removing", slot(1));
        add(provider, "move(", "removing", slot(1));
        add(provider, "move(", "replacing", slot(2));
        add(provider, "copy(", "replacing", slot(2));
    }

    private void addAttributeViews() {
        addView("UnixFileAttributeViews$Basic", "setTimes(");
        addView("UnixFileAttributeViews$Posix", "setMode(", "setOwners(");
        addView("LinuxDosFileAttributeView", "updateDosAttribute(");
        addView("UnixUserDefinedFileAttributeView", "write(", "delete(");
        addView("WindowsFileAttributeViews$Basic", "setTimes(");
        addView("WindowsFileAttributeViews$Dos", "updateAttributes(");
        addView("WindowsAclFileAttributeView", "setOwner(", "setAcl(");
        addView("WindowsUserDefinedFileAttributeView", "write(", "delete(");
    }

    private void addView(String view, String... setters) {
        Argument file = slot(0).field(FS + view, "file", view.startsWith("Windows") ? FS + "WindowsPath" : UNIX_PATH);
        for (String setter : setters) {
            add(FS + view, setter, "changing", file);
        }
    }

    /** Libraries delete trees with it, and it bypasses the provider. */
    private void addSecureDirectoryStream() {
        String stream = FS + "UnixSecureDirectoryStream";
        Argument entry = folderOf(slot(0)).resolve(slot(1));
        add(stream, "newByteChannel" + PATH, "opening", entry, slot(2));
        add(stream, "implDelete" + PATH, "removing", entry);
        add(stream, "move" + PATH, "removing", entry);
        add(stream, "move" + PATH, "replacing", folderOf(slot(2).cast(stream)).resolve(slot(3)));

        String basic = stream + "$BasicFileAttributeViewImpl";
        String posix = stream + "$PosixFileAttributeViewImpl";
        Argument viewed = folderOf(slot(0).field(basic, "this$0", stream)).resolve(slot(0).field(basic, "file", UNIX_PATH));
        add(basic, "setTimes(", "changing", viewed);
        add(posix, "setPermissions(", "changing", viewed);
        add(posix, "setOwners(", "changing", viewed);
    }

    private static Argument folderOf(Argument secureStream) {
        String plain = FS + "UnixDirectoryStream";
        return secureStream.field(FS + "UnixSecureDirectoryStream", "ds", plain).getter(plain, "directory", UNIX_PATH);
    }

    private void addNetwork() {
        String connect = "connect(Ljava/net/ProtocolFamily;Ljava/io/FileDescriptor;Ljava/net/InetAddress;";
        add("sun/nio/ch/Net", connect, "connecting", slot(2));
        add("java/net/AbstractPlainSocketImpl", "doConnect(", "connecting", slot(1));
        add("sun/nio/ch/WindowsAsynchronousSocketChannelImpl", "implConnect(", "connectingTo", slot(1));
        add("sun/nio/ch/DatagramChannelImpl", "send(Ljava/io/FileDescriptor;", "connectingTo", slot(3));
        add("java/net/DatagramSocket", "send(", "sending", slot(1));
        add("java/net/InetAddress", "isReachable(Ljava/net/NetworkInterface;", "connecting", slot(0));
        add("sun/nio/ch/UnixDomainSockets", "bind(", "creating", slot(1));
    }
}
