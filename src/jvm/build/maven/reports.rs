//! Takes from Surefire's reports what they say about the run itself. The results are the caller's to read.

use std::fs::{self, DirEntry, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use roxmltree::Document;

use super::surefire::Properties;
use crate::text::composed;

/// The properties open a report, whose test output can run to any size.
const HEAD_BYTES: u64 = 4 << 20;
/// Some file systems keep times in steps of two seconds.
const FILE_TIME_SLACK: Duration = Duration::from_secs(2);

/// The reports of one run. Surefire never deletes those of earlier ones.
pub struct Reports(Vec<PathBuf>);

impl Reports {
    /// Lists the report files in these folders that a build which began at this time wrote.
    pub fn written_since(started: SystemTime, dirs: &[PathBuf]) -> Reports {
        let entries = dirs.iter().flat_map(fs::read_dir).flatten().flatten();
        let files = entries
            .filter(|entry| is_fresh(entry, started))
            .map(|entry| entry.path());
        Reports(files.filter(|file| suite_name(file).is_some()).collect())
    }

    /// The suites that ran, by the files' names. These are mostly class names, even where Surefire has put display
    /// names inside the files.
    pub fn suite_names(&self) -> Vec<String> {
        self.0
            .iter()
            .filter_map(|file| suite_name(file))
            .map(composed)
            .collect()
    }

    /// The system properties of the test JVM, or none. Old versions of Surefire give those of Maven's.
    pub fn properties(&self) -> Properties {
        self.0
            .iter()
            .find_map(|file| read_properties(file))
            .unwrap_or_default()
    }
}

fn is_fresh(entry: &DirEntry, started: SystemTime) -> bool {
    let written = entry.metadata().and_then(|metadata| metadata.modified());
    written.is_ok_and(|time| time + FILE_TIME_SLACK >= started)
}

fn read_properties(file: &Path) -> Option<Properties> {
    let mut head = Vec::new();
    let file = File::open(file).ok()?;
    file.take(HEAD_BYTES).read_to_end(&mut head).ok()?;
    parse_properties(&String::from_utf8_lossy(&head))
}

fn suite_name(file: &Path) -> Option<&str> {
    file.file_name()?
        .to_str()?
        .strip_prefix("TEST-")?
        .strip_suffix(".xml")
}

fn parse_properties(report: &str) -> Option<Properties> {
    let (_, rest) = report.split_once("<properties>")?;
    let (inside, _) = rest.split_once("</properties>")?;
    let xml = format!("<properties>{inside}</properties>");
    let document = Document::parse(&xml).ok()?;
    let mut properties = Properties::new();
    for node in document.descendants() {
        if let (Some(name), Some(value)) = (node.attribute("name"), node.attribute("value")) {
            properties.insert(name.to_owned(), value.to_owned());
        }
    }
    Some(properties)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn properties_are_read_from_a_report_that_is_cut_off() {
        let report =
            "<testsuite><properties><property name='a' value='&lt;'/></properties><testcase na";
        assert_eq!(parse_properties(report).unwrap()["a"], "<");
    }

    #[test]
    fn reports_of_earlier_runs_do_not_count() {
        let dir = tempfile::tempdir().unwrap();
        let started = SystemTime::now();
        let create = |name| File::create(dir.path().join(name)).unwrap();
        create("TEST-p.Old.xml")
            .set_modified(started - Duration::from_secs(60))
            .unwrap();
        create("TEST-p.New.xml");
        create("p.New.txt");
        assert_eq!(
            Reports::written_since(started, &[dir.path().into()]).suite_names(),
            ["p.New"]
        );
    }
}
