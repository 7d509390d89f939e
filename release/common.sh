# shellcheck shell=bash disable=SC2034
# What the release scripts share: the names of the archives, and how to fail. It is read at the top of the checkout.

fail() {
    echo "${0##*/}: $*" >&2
    exit 1
}

need() {
    command -v "$1" >/dev/null || fail "\`$1\` is not on the PATH. Install ${3:-the Debian package} $2."
}

# `package.metadata.binstall` in Cargo.toml spells the same names.
name_of() {
    echo "simfl-$version-$1"
}

archive_of() {
    case $1 in
    *-windows-*) echo "$dist/$(name_of "$1").zip" ;;
    *) echo "$dist/$(name_of "$1").tar.gz" ;;
    esac
}

# Unpacks a target's archive in a folder, and prints the path of its binary.
unpack() {
    local archive
    archive=$(archive_of "$1")
    [[ -f $archive ]] || fail "$archive is missing. Run release/build first."
    case $archive in
    *.zip) unzip -q "$archive" -d "$2" && echo "$2/$(name_of "$1")/simfl.exe" ;;
    *) tar -C "$2" -xzf "$archive" && echo "$2/$(name_of "$1")/simfl" ;;
    esac
}

need jq jq
linux_target=x86_64-unknown-linux-musl
windows_target=x86_64-pc-windows-gnu
version=$(cargo metadata --format-version 1 --no-deps | jq -r '.packages[0].version')
target_dir=$(cargo metadata --format-version 1 --no-deps | jq -r .target_directory)
dist=$target_dir/dist
demo_fault=shop.Shipping#weightSurcharge
