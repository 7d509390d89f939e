//! Keeps what the build has written from leading the tests back into the project.
//!
//! Filtered resources hold absolute paths, and so does the model from which Quarkus learns where to load classes.

use std::fs;
use std::path::Path;

use memchr::memmem;

use super::arguments::Redirection;

const BUILD_FOLDERS: [&str; 2] = ["target", "build"];
/// No test reads these, and each has the project's path.
const REPORT_FOLDERS: [&str; 4] = [
    "surefire-reports",
    "failsafe-reports",
    "test-results",
    "reports",
];
const LARGEST: u64 = 4 << 20;
/// How a stream of serialised objects opens. No path can be replaced in one.
const SERIALISED: [u8; 2] = [0xac, 0xed];

/// How a file holds the path of the project's folder.
pub enum Mention {
    /// In text, where the copy's path can take its place.
    Replaceable,
    Fixed,
}

/// Whether the build wrote the path of `root` into the file that is at `place`, and whose bytes are at `source`.
pub fn mention_of(root: &Path, place: &Path, source: &Path) -> Option<Mention> {
    if !place.strip_prefix(root).is_ok_and(is_build_output)
        || source.metadata().ok()?.len() > LARGEST
    {
        return None;
    }
    let bytes = fs::read(source).ok()?;
    if bytes.starts_with(&SERIALISED) {
        return memmem::find(&bytes, root.as_os_str().as_encoded_bytes()).map(|_| Mention::Fixed);
    }
    let to_nowhere = Redirection::new(root, "".as_ref());
    let text = String::from_utf8(bytes).ok()?;
    to_nowhere.applies_to(&text).then_some(Mention::Replaceable)
}

fn is_build_output(path: &Path) -> bool {
    let has_any = |names: &[&str]| {
        path.iter()
            .any(|part| names.iter().any(|name| part == *name))
    };
    let is_code = path
        .extension()
        .is_some_and(|own| own == "class" || own == "jar");
    has_any(&BUILD_FOLDERS) && !has_any(&REPORT_FOLDERS) && !path.starts_with("src") && !is_code
}
