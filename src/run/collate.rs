//! Makes one run out of report files that may repeat each other and come from different builds.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use foldhash::{HashMap, HashSet};

use super::crash::crash_told_by;
use super::identify::without_suffix;
use super::{Report, TestCase, reported_name};
use crate::matrix::{TestName, is_class_name, top_level, unqualified};
use crate::text::composed;

/// Idle time between two reports of one folder that must be a new build starting.
const GAP_IN_FOLDER: Duration = Duration::from_secs(10);
/// Between folders, a module may be compiling.
const GAP_BETWEEN_FOLDERS: Duration = Duration::from_secs(60);

/// The results of a project's tests, gathered from all of its report files.
#[derive(Clone, Debug, Default)]
pub struct Run {
    /// Each result once, in the order of the reports' paths.
    pub entries: Vec<Entry>,
    /// Reports that could not be read, and signs of a crash. With any, no run is all green.
    pub faults: Vec<String>,
    /// The reports list failures only, and every other test passed.
    pub omits_passes: bool,
}

/// One test's result in a run, with the report that it came from.
#[derive(Clone, Debug)]
pub struct Entry {
    pub report: Arc<Report>,
    index: usize,
    /// The test, as far as the report's spelling tells.
    pub name: TestName,
    /// Whether the latest build wrote it. Surefire leaves the reports of earlier ones behind.
    pub is_latest: bool,
}

impl Entry {
    /// The result as the report gives it.
    pub fn case(&self) -> &TestCase {
        &self.report.results.cases[self.index]
    }

    /// The class that the runner was given, as the suite names it or else the file. It is not checked to be one.
    pub fn suite_class(&self) -> Option<&str> {
        let suite = without_suffix(&self.case().suite);
        let file = self.report.path.file_stem().and_then(|stem| stem.to_str());
        // Surefire puts its `reportNameSuffix` after a hyphen here.
        let of_file = file.and_then(|stem| stem.strip_prefix("TEST-")?.split('-').next());
        let of_file = of_file.filter(|class| composed(class) != unqualified(suite));
        // A title can look like a class too, so the file comes first, and a name with a package before one without.
        let names = of_file.into_iter().chain([suite]);
        names
            .filter(|name| is_class_name(name))
            .min_by_key(|name| !name.contains('.'))
    }

    /// Equal for reports of the same test. An inherited nested class, or one shown by a display name, can
    /// stand for a different class in each suite.
    fn key(&self) -> (TestName, Option<String>) {
        let class = &self.name.class;
        let may_be_borrowed =
            (class.contains('$') || !class.contains('.')) && self.case().unique_id.is_none();
        let suite = may_be_borrowed
            .then(|| self.suite_class())
            .flatten()
            .filter(|suite| top_level(suite) != top_level(class));
        (self.name.clone(), suite.map(str::to_owned))
    }
}

impl Run {
    /// Makes a run that has each test once. `faults` are the reports that could not be read.
    pub fn collate(mut reports: Vec<Arc<Report>>, mut faults: Vec<String>) -> Self {
        reports.sort_by(|a, b| {
            b.written
                .cmp(&a.written)
                .then_with(|| a.path.as_os_str().cmp(b.path.as_os_str()))
        });
        let builds = builds(&reports);

        // One file counts for each test: the newest, unless another saw it fail and was not simply run again.
        let mut counting: HashMap<_, (usize, bool)> = HashMap::default();
        let mut entries = Vec::new();
        for (at, report) in reports.iter().enumerate() {
            for (index, case) in report.results.cases.iter().enumerate() {
                if let Some(crash) = crash_told_by(case, report) {
                    faults.push(crash);
                    continue;
                }
                let entry = Entry {
                    report: report.clone(),
                    index,
                    name: reported_name(case),
                    is_latest: builds[at] == 0,
                };
                let failed = case.outcome.trace().is_some();
                let (newer, failed_there) = counting.entry(entry.key()).or_insert((at, failed));
                if failed
                    && !*failed_there
                    && (builds[*newer] == builds[at] || !runs_again(&reports[*newer], report, case))
                {
                    (*newer, *failed_there) = (at, true);
                }
                entries.push((at, entry));
            }
        }
        let omits_passes =
            !reports.is_empty() && reports.iter().all(|report| report.results.omits_passes);
        entries.retain(|(at, entry)| counting[&entry.key()].0 == *at);
        entries.sort_by_key(|(at, _)| reports[*at].path.as_os_str());
        Self {
            entries: entries.into_iter().map(|(_, entry)| entry).collect(),
            faults,
            omits_passes,
        }
    }

    /// Whether the reports say nothing at all.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.faults.is_empty() && !self.omits_passes
    }

    /// When the newest report that counts was written.
    pub fn finished(&self) -> Option<SystemTime> {
        self.entries.iter().map(|entry| entry.report.written).max()
    }
}

/// A test that passes in another module, Gradle task or Surefire execution may still fail in this one.
fn runs_again(newer: &Report, older: &Report, case: &TestCase) -> bool {
    let mut cases = newer.results.cases.iter();
    newer.path.parent() == older.path.parent() && cases.any(|other| other.class == case.class)
}

/// For each of some reports, newest first: how many builds have come after the one that wrote it.
fn builds(reports: &[Arc<Report>]) -> Vec<usize> {
    let has_failed = |case: &TestCase| case.outcome.trace().is_some();
    let results = reports.iter().map(|report| &report.results);
    let red = results.filter(|results| results.cases.iter().any(has_failed));
    let red_marks = red.flat_map(|results| &results.run_mark).collect();
    let mut builds = vec![0; reports.len()];
    for at in 1..reports.len() {
        let is_another = !same_build(&reports[at - 1], &reports[at], &red_marks);
        builds[at] = builds[at - 1] + usize::from(is_another);
    }
    builds
}

/// `red_marks` are those of the reports with a failure.
fn same_build(newer: &Report, older: &Report, red_marks: &HashSet<&String>) -> bool {
    let folders = [newer, older].map(|report| report.path.parent());
    let same_folder = folders[0] == folders[1];
    let same_plugin = folders[0].map(Path::file_name) == folders[1].map(Path::file_name);
    match (&newer.results.run_mark, &older.results.run_mark) {
        (Some(a), Some(b)) if a == b => true,
        // Surefire and Failsafe mark one build differently, but they write to different folders.
        (Some(_), Some(_)) if same_folder => false,
        // A module that sets Surefire up in its own way gets its own mark too, but a failure ends the build.
        (Some(_), Some(old)) if same_plugin && red_marks.contains(old) => false,
        _ => {
            let apart = newer.written.duration_since(older.written);
            let idle = apart.unwrap_or_default().saturating_sub(newer.results.took);
            idle <= if same_folder {
                GAP_IN_FOLDER
            } else {
                GAP_BETWEEN_FOLDERS
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Results;
    use crate::testing::{failed, passed};

    fn report(path: &str, second: u64, results: Results) -> Arc<Report> {
        Arc::new(Report {
            path: path.into(),
            written: SystemTime::UNIX_EPOCH + Duration::from_secs(second),
            results,
        })
    }

    fn of(cases: &[TestCase]) -> Results {
        Results {
            cases: cases.to_vec(),
            ..Results::default()
        }
    }

    fn summary(reports: Vec<Arc<Report>>) -> Vec<(String, bool, bool)> {
        let describe = |entry: &Entry| {
            (
                entry.name.to_string(),
                entry.case().outcome.trace().is_some(),
                entry.is_latest,
            )
        };
        Run::collate(reports, Vec::new())
            .entries
            .iter()
            .map(describe)
            .collect()
    }

    #[test]
    fn results_written_twice_count_once() {
        let cases = [passed("T", "a"), failed("T", "b", &[])];
        let entries = summary(vec![
            report("r/one", 5, of(&cases)),
            report("r/all", 6, of(&cases)),
        ]);
        assert_eq!(
            entries,
            [("T.a".into(), false, true), ("T.b".into(), true, true)]
        );
    }

    #[test]
    fn a_later_build_overrules_a_failure_but_the_same_build_does_not() {
        let with_pass_at = |second| {
            summary(vec![
                report("r/a", 0, of(&[failed("T", "a", &[])])),
                report("r/b", second, of(&[passed("T", "a")])),
            ])
        };
        assert_eq!(with_pass_at(1), [("T.a".into(), true, true)]);
        assert_eq!(with_pass_at(600), [("T.a".into(), false, true)]);
    }

    #[test]
    fn a_slow_class_does_not_start_a_new_build_but_a_new_mark_does() {
        let first = Results {
            run_mark: Some("1".into()),
            ..of(&[passed("T", "a")])
        };
        let slow = Results {
            took: Duration::from_secs(99),
            ..of(&[passed("U", "a")])
        };
        assert!(
            summary(vec![
                report("r/a", 0, first.clone()),
                report("r/b", 100, slow)
            ])[0]
                .2
        );
        let second = Results {
            run_mark: Some("2".into()),
            ..of(&[passed("U", "a")])
        };
        assert!(!summary(vec![report("r/a", 0, first), report("r/b", 3, second)])[0].2);
    }

    #[test]
    fn a_later_pass_in_another_execution_leaves_the_failure() {
        for (path, class) in [("other/b", "T"), ("r/b", "T(jdk21)")] {
            let reports = vec![
                report("r/a", 0, of(&[failed("T", "a", &[])])),
                report(path, 600, of(&[passed(class, "a")])),
            ];
            assert_eq!(summary(reports), [("T.a".into(), true, false)]);
        }
    }

    #[test]
    fn a_failure_under_another_mark_in_another_module_is_from_an_earlier_build() {
        let is_latest = |path, case| {
            let marked = |mark: &str, case| Results {
                run_mark: Some(mark.into()),
                ..of(&[case])
            };
            let newer = report("z/surefire/b", 20, marked("2", failed("U", "a", &[])));
            summary(vec![report(path, 0, marked("1", case)), newer])[0].2
        };
        assert!(!is_latest("a/surefire/a", failed("T", "a", &[])));
        assert!(
            is_latest("a/surefire/a", passed("T", "a"))
                && is_latest("a/failsafe/a", failed("T", "a", &[]))
        );
    }
}
