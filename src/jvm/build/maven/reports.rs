//! Takes from the names of Surefire's reports which suites ran. The results are the caller's to read.

use std::fs::{self, DirEntry};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use crate::text::composed;

/// Some file systems keep times in steps of two seconds.
const FILE_TIME_SLACK: Duration = Duration::from_secs(2);

/// The suites of a build that began at this time, since Surefire never deletes the reports of earlier ones. These are
/// mostly class names, even where Surefire has put display names inside the files.
pub fn suites_since(started: SystemTime, dirs: &[PathBuf]) -> Vec<String> {
    let entries = dirs.iter().flat_map(fs::read_dir).flatten().flatten();
    let fresh = entries.filter(|entry| is_fresh(entry, started));
    fresh.filter_map(|entry| suite_name(&entry)).collect()
}

fn is_fresh(entry: &DirEntry, started: SystemTime) -> bool {
    let written = entry.metadata().and_then(|metadata| metadata.modified());
    written.is_ok_and(|time| time + FILE_TIME_SLACK >= started)
}

fn suite_name(entry: &DirEntry) -> Option<String> {
    let name = entry.file_name().into_string().ok()?;
    Some(composed(name.strip_prefix("TEST-")?.strip_suffix(".xml")?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reports_of_earlier_runs_do_not_count() {
        let dir = tempfile::tempdir().unwrap();
        let started = SystemTime::now();
        let create = |name| fs::File::create(dir.path().join(name)).unwrap();
        create("TEST-p.Old.xml")
            .set_modified(started - Duration::from_secs(60))
            .unwrap();
        create("TEST-p.New.xml");
        create("p.New.txt");
        assert_eq!(suites_since(started, &[dir.path().into()]), ["p.New"]);
    }
}
