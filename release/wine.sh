# shellcheck shell=bash disable=SC2154
# Sets up Wine with a Windows JDK and Maven. What is slow to make is kept in target/wine.

wine_home=$target_dir/wine
maven_version=3.9.16
export WINEPREFIX=$wine_home/prefix WINEARCH=win64 WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
export LC_ALL=C.UTF-8
programs="$WINEPREFIX/drive_c/Program Files"

# Debian's launcher asks for a 32-bit Wine at each start, and nothing here needs that.
wine=$(command -v /usr/lib/wine/wine64 || command -v wine) || fail "there is no Wine. Install the Debian packages wine and wine64."

# Rust's library needs this DLL, which Wine 8 lacks.
add_random_numbers() {
    local dll=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
    [[ -f $dll ]] || x86_64-w64-mingw32-gcc -shared -o "$dll" release/bcryptprimitives.c -ladvapi32
}

add_jdk() {
    [[ ! -d $programs/jdk ]] || return 0
    micromamba create -q -y -p "$wine_home/conda" --platform win-64 --override-channels -c conda-forge openjdk=17
    mv "$wine_home/conda/Library/lib/jvm" "$programs/jdk"
    rm -rf "$wine_home/conda"
}

add_maven() {
    [[ ! -d $programs/maven ]] || return 0
    local unpacked=$wine_home/apache-maven-$maven_version jar
    mvn -B -q org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy \
        -Dartifact="org.apache.maven:apache-maven:$maven_version:zip:bin" -DoutputDirectory="$wine_home"
    unzip -q -o "$unpacked-bin.zip" -d "$wine_home"
    # Wine's cmd finds no file for the pattern with which mvn.cmd looks for this jar.
    jar=$(basename "$unpacked"/boot/plexus-classworlds-*.jar)
    sed -i "s|^for .*plexus-classworlds.*|set CLASSWORLDS_JAR=\"%MAVEN_HOME%\\\\boot\\\\$jar\"\r|" "$unpacked/bin/mvn.cmd"
    mv "$unpacked" "$programs/maven"
}

# Maven under Wine downloads nothing. It reads what Maven on Linux has fetched.
share_repository() {
    local repository=$HOME/.m2/repository
    cat >"$programs/maven/conf/settings.xml" <<END
<settings><localRepository>Z:${repository//\//\\}</localRepository><offline>true</offline></settings>
END
}

# Those in the registry win over the inherited ones, so a JAVA_HOME for Linux does no harm.
set_variables() {
    export WINEPATH='C:\Program Files\maven\bin'
    "$wine" reg add 'HKCU\Environment' /v JAVA_HOME /d 'C:\Program Files\jdk' /f >/dev/null
    wineserver --wait
}

# The folder becomes drive D:, so that the project is on another drive than the JDK and the libraries.
start_wine() {
    mkdir -p "$wine_home"
    [[ -d $programs ]] || { "$wine" wineboot --init && wineserver --wait; }
    ln -sfn "$1" "$WINEPREFIX/dosdevices/d:"
    add_random_numbers
    add_jdk
    add_maven
    share_repository
    set_variables
    wineserver --persistent
    "$wine" wineboot >/dev/null 2>&1
}

stop_wine() {
    wineserver --kill || true
    rm -f "$WINEPREFIX/dosdevices/d:"
}
