//! Lists the test reports, and reads again only those that changed.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;
use walkdir::WalkDir;

use crate::files::{Listing, Stamp, stamped};
use crate::formats::{
    Problem, ReadError, crash_in_dump, is_report_name, limits, read_report, read_text,
};

use crate::matrix::Homonyms;
use crate::run::{Report, Run};

/// A cut-off report this young is taken to be still in the writing.
pub const WRITING_TIME: Duration = Duration::from_secs(1);
/// Surefire writes its dump at the end of a run, so one this much older than a report is from an earlier run.
const DUMP_LEAD: Duration = Duration::from_secs(2);
/// The copies of one run's results are written within this time of each other.
const COPYING_TIME: Duration = Duration::from_secs(30);
const DEEPEST: usize = 16;

/// Reads all test reports at or under these paths, as one run.
pub fn read_run(paths: &[PathBuf]) -> Run {
    read_listed(list_reports(paths), &Homonyms::default())
}

/// Reads these reports once, as they are now.
pub fn read_listed(listing: Listing, homonyms: &Homonyms) -> Run {
    ReportCache::default().read(listing, homonyms, false).run
}

/// The report and dump files at or under these paths, each once, with their stamps.
pub fn list_reports(paths: &[PathBuf]) -> Listing {
    let mut files = Listing::new();
    let mut seen = HashSet::default();
    for path in paths {
        let walk = WalkDir::new(path)
            .max_depth(DEEPEST)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .flatten();
        let found = stamped(walk.filter(is_wanted).map(walkdir::DirEntry::into_path));
        for (file, stamp) in without_testng_copies(found) {
            if seen.insert(file.as_os_str().to_owned()) {
                files.push((file, stamp));
            }
        }
    }
    files
}

/// A file that the user named counts whatever it is called.
fn is_wanted(entry: &walkdir::DirEntry) -> bool {
    if entry.depth() == 0 {
        return !entry.file_type().is_dir();
    }
    let is_named =
        is_report_name(&entry.file_name().to_string_lossy()) || tells_of_an_end(entry.path());
    is_named && entry.file_type().is_file()
}

/// TestNG writes its results up to three times, in spellings that differ, and Surefire adds its own. Files of
/// another time are from another run, and no copies.
fn without_testng_copies(mut files: Listing) -> Listing {
    let is_own = |(file, _): &&(PathBuf, Stamp)| file.ends_with("testng-results.xml");
    let own: Listing = files.iter().filter(is_own).cloned().collect();
    for (results, Stamp { written, .. }) in own {
        let Some(folder) = results.parent() else {
            continue;
        };
        let is_copy = |(file, stamp): &(PathBuf, Stamp)| {
            file.starts_with(folder)
                && !is_dump(file)
                && apart(stamp.written, written) < COPYING_TIME
        };
        let is_surefires =
            |file: &Path| file.parent() == Some(folder) && is_named_like_a_report(file);
        let has_surefires = files
            .iter()
            .any(|file| is_copy(file) && is_surefires(&file.0));
        let is_kept = |file: &Path| {
            if has_surefires {
                is_surefires(file)
            } else {
                file == results
            }
        };
        files.retain(|file| !is_copy(file) || is_kept(&file.0));
    }
    files
}

fn apart(a: SystemTime, b: SystemTime) -> Duration {
    a.duration_since(b)
        .unwrap_or_else(|earlier| earlier.duration())
}

/// Whether the file is no report, but may show that a run broke off.
fn tells_of_an_end(path: &Path) -> bool {
    is_dump(path) || is_unfinished_gradle_task(path)
}

/// Gradle opens this file when a test task starts, and writes the results beside it at the end. If the test JVM
/// exits, it never does, and the XML of the run before stays.
fn is_unfinished_gradle_task(path: &Path) -> bool {
    path.ends_with("binary/output.bin") && !path.with_file_name("results.bin").exists()
}

fn is_dump(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension == "dump" || extension == "dumpstream")
}

/// The reports as they were last read, so that only those that changed are parsed again.
#[derive(Default)]
pub struct ReportCache {
    read: HashMap<PathBuf, Cached>,
}

struct Cached {
    stamp: Stamp,
    result: Result<Arc<Report>, ReadError>,
    /// Stands in while the file is being written again.
    last_whole: Option<Arc<Report>>,
}

/// The run that the reports give at one look, with what else that look showed.
pub struct Reading {
    pub run: Run,
    /// About files that are no reports at all.
    pub warnings: Vec<String>,
    /// A report is still being written, so the listing is worth another look after [`WRITING_TIME`].
    pub is_settling: bool,
}

impl ReportCache {
    /// Makes a run of the listed reports, and parses only those that changed. With `patient`, a report that is cut off
    /// but was written a moment ago is no fault yet.
    pub fn read(&mut self, listing: Listing, homonyms: &Homonyms, patient: bool) -> Reading {
        let (dumps, files): (Listing, Listing) = listing
            .into_iter()
            .partition(|(path, _)| tells_of_an_end(path));
        let mut known = Vec::with_capacity(files.len());
        for (path, stamp) in files {
            known.push((self.read.remove(&path), path, stamp));
        }
        let current: Vec<(PathBuf, Cached)> = known
            .into_par_iter()
            .map(|(old, path, stamp)| (path.clone(), refreshed(old, path, stamp)))
            .collect();

        let (mut reports, mut faults, mut warnings, mut is_settling) =
            (Vec::<Arc<Report>>::new(), Vec::new(), Vec::new(), false);
        for (_, cached) in &current {
            let age = cached.stamp.written.elapsed();
            let is_young = age.is_ok_and(|age| age < WRITING_TIME);
            match &cached.result {
                Ok(report) => reports.push(report.clone()),
                Err(error) if patient && is_young && error.problem.may_be_unfinished() => {
                    is_settling = true;
                    reports.extend(cached.last_whole.clone());
                }
                Err(error)
                    if matches!(error.problem, Problem::Foreign(_))
                        && !is_named_like_a_report(&error.path) =>
                {
                    warnings.push(error.to_string());
                }
                Err(error) => faults.push(error.to_string()),
            }
        }
        for report in &mut reports {
            let qualifiers = homonyms.at(&report.path);
            if !qualifiers.is_empty() {
                *report = Arc::new(Report::clone(report).qualified(&qualifiers));
            }
        }
        let newest = reports.iter().map(|report| report.written).max();
        faults.extend(crash_among(&dumps, newest));
        self.read = current.into_iter().collect();
        Reading {
            run: Run::collate(reports, faults),
            warnings,
            is_settling,
        }
    }
}

fn refreshed(old: Option<Cached>, path: PathBuf, stamp: Stamp) -> Cached {
    let before = match old {
        Some(same) if same.stamp == stamp => return same,
        old => old.and_then(|old| old.result.ok().or(old.last_whole)),
    };
    let result = read_report(&path).map(|results| {
        Arc::new(Report {
            path,
            written: stamp.written,
            results,
        })
    });
    Cached {
        stamp,
        last_whole: before.filter(|_| result.is_err()),
        result,
    }
}

fn is_named_like_a_report(path: &Path) -> bool {
    path.file_name()
        .is_some_and(|name| name.as_encoded_bytes().starts_with(b"TEST-"))
}

/// `newest` is the time of the latest report.
fn crash_among(files: &Listing, newest: Option<SystemTime>) -> Option<String> {
    for (path, stamp) in files {
        if is_unfinished_gradle_task(path) {
            return Some(format!(
                "{}: Gradle has started these tests and written no results. They are still running, or their JVM \
                 exited. See the build's output.",
                path.ancestors().nth(2).unwrap_or(path).display()
            ));
        }
        if newest.is_none_or(|newest| stamp.written + DUMP_LEAD >= newest)
            && let Some(crash) = crash_told_by(path)
        {
            return Some(crash);
        }
    }
    None
}

fn crash_told_by(dump: &Path) -> Option<String> {
    let text = read_text(dump, limits::SOURCE).ok()?;
    Some(format!(
        "{}: the test run crashed, so results are missing: {:.300}. See this file and the build's output.",
        dump.display(),
        crash_in_dump(&text)?.trim_end_matches(['.', ':'])
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::files;

    const GREEN: &str = "<testsuite name='T'><testcase classname='T' name='a'/></testsuite>";

    #[test]
    fn a_gradle_task_that_wrote_no_results_is_a_fault_beside_the_older_reports() {
        let folder = files(&[("test/TEST-a.xml", GREEN), ("test/binary/output.bin", "")]);
        let faults = || read_run(&[folder.path().to_owned()]).faults;
        assert!(faults()[0].contains("written no results"));
        std::fs::write(folder.path().join("test/binary/results.bin"), "").unwrap();
        assert!(faults().is_empty());
    }

    #[test]
    fn an_unchanged_report_is_not_read_again() {
        let folder = files(&[("TEST-a.xml", GREEN)]);
        let mut cache = ReportCache::default();
        let mut report = || {
            cache
                .read(
                    list_reports(&[folder.path().to_owned()]),
                    &Homonyms::default(),
                    false,
                )
                .run
                .entries[0]
                .report
                .clone()
        };
        assert!(Arc::ptr_eq(&report(), &report()));
    }

    #[test]
    fn the_last_whole_report_stands_in_only_while_the_new_one_is_young() {
        let folder = files(&[("TEST-a.xml", GREEN)]);
        let mut cache = ReportCache::default();
        cache.read(
            list_reports(&[folder.path().to_owned()]),
            &Homonyms::default(),
            true,
        );
        std::fs::write(folder.path().join("TEST-a.xml"), &GREEN[..30]).unwrap();
        let mut with_age = |age: Duration| {
            let mut listing = list_reports(&[folder.path().to_owned()]);
            listing[0].1.written = std::time::SystemTime::now() - age;
            let reading = cache.read(listing, &Homonyms::default(), true);
            (
                reading.run.entries.len(),
                reading.run.faults.len(),
                reading.is_settling,
            )
        };
        assert_eq!(with_age(Duration::ZERO), (1, 0, true));
        assert_eq!(with_age(2 * WRITING_TIME), (0, 1, false));
    }

    #[test]
    fn testngs_copies_are_passed_over_but_not_another_runs_reports() {
        let kept = |other: &str, hours_older: u64| {
            let folder = files(&[
                (other, ""),
                ("junitreports/TEST-T.xml", ""),
                ("testng-results.xml", ""),
            ]);
            let mut listing = stamped(
                [other, "junitreports/TEST-T.xml", "testng-results.xml"]
                    .map(|name| folder.path().join(name)),
            );
            listing[0].1.written -= Duration::from_secs(3600 * hours_older);
            without_testng_copies(listing)
                .iter()
                .map(|(path, _)| crate::files::relative(path, folder.path()))
                .collect::<Vec<_>>()
        };
        assert_eq!(kept("suite/test.xml", 0), ["testng-results.xml"]);
        assert_eq!(kept("TEST-S.xml", 0), ["TEST-S.xml"]);
        assert_eq!(kept("TEST-S.xml", 24), ["TEST-S.xml", "testng-results.xml"]);
    }
}
