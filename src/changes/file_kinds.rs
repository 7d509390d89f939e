//! What counts as a change to a file depends on its kind: line ends matter in a resource, and in nothing else.

use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use crate::files::content_hash;
use crate::formats::{limits, read_text};
use crate::java::is_source_name;

/// In each module, the files that decide how it is built and tested.
pub const BUILD_FILES: [&str; 9] = [
    "pom.xml",
    ".mvn/maven.config",
    ".mvn/jvm.config",
    "build.gradle",
    "build.gradle.kts",
    "settings.gradle",
    "settings.gradle.kts",
    "gradle.properties",
    "gradle/libs.versions.toml",
];

/// Whether a path is that of a POM, a Gradle script or another file that sets up the build.
pub fn is_build_file(path: &Path) -> bool {
    BUILD_FILES.iter().any(|name| path.ends_with(name))
}

/// A hash that differs whenever the file has changed. `None` if it cannot be read.
pub fn hash_of(path: &Path) -> Option<u64> {
    let is_resource = path.iter().any(|folder| folder == "resources") || !is_source_name(path);
    if (is_build_file(path) || !is_resource)
        && let Ok(text) = read_text(path, limits::SOURCE)
    {
        // With one line end after the text, a usual file has the hash of its bytes, which earlier releases stored.
        return Some(xxh3_64([text.trim_end(), "\n"].concat().as_bytes()));
    }
    content_hash(path).ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::files;

    #[test]
    fn line_ends_change_a_resource_alone() {
        let changes = |name: &str| {
            let hash = |text| hash_of(&files(&[(name, text)]).path().join(name));
            hash("a\nb\n") != hash("a\r\nb")
        };
        let names = [
            "pom.xml",
            "src/test/java/T.java",
            "a.txt",
            "src/test/resources/Golden.java",
        ];
        assert_eq!(names.map(changes), [false, false, true, true]);
    }
}
