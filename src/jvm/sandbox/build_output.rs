//! Keeps what the build has written from leading the tests back into the project.
//!
//! Filtered resources hold absolute paths, and so does the model from which Quarkus learns where to load classes.

use std::fs;
use std::path::Path;

use memchr::memmem;

use super::arguments::Redirection;
use super::contents::{Contents, Item};

const BUILD_FOLDERS: [&str; 2] = ["target", "build"];
/// No test reads these, and each has the project's path.
const REPORT_FOLDERS: [&str; 4] = [
    "surefire-reports",
    "failsafe-reports",
    "test-results",
    "reports",
];
const LARGEST: u64 = 4 << 20;
/// How a stream of serialised objects opens. No path can be replaced in one, so a cache in that form is left out.
const SERIALISED: [u8; 2] = [0xac, 0xed];

/// Notes the files in build folders that name the project's folder.
pub fn find_paths(contents: &mut Contents) {
    let Contents {
        top,
        root,
        items,
        naming_root,
    } = contents;
    let to_nowhere = Redirection::new(root, "".as_ref());
    items.retain(|path, item| {
        let is_built = top
            .join(path)
            .strip_prefix(&root)
            .is_ok_and(is_build_output);
        let Some(bytes) = is_built.then(|| contents_of(item)).flatten() else {
            return true;
        };
        if bytes.starts_with(&SERIALISED) {
            return memmem::find(&bytes, root.as_os_str().as_encoded_bytes()).is_none();
        }
        if let Ok(text) = String::from_utf8(bytes)
            && to_nowhere.applies_to(&text)
        {
            naming_root.push(path.clone());
        }
        true
    });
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

fn contents_of(item: &Item) -> Option<Vec<u8>> {
    match item {
        Item::File(source) if source.metadata().ok()?.len() <= LARGEST => fs::read(source).ok(),
        _ => None,
    }
}
