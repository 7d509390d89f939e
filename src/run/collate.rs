//! Makes one run out of report files that may repeat each other and come from different builds.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use foldhash::HashMap;

use super::{Report, TestCase, reported_name};
use crate::matrix::{TestName, is_class_name, top_level};

/// Idle time between two reports of one folder that must be a new build starting.
const GAP_IN_FOLDER: Duration = Duration::from_secs(10);
/// Between folders, a module may be compiling.
const GAP_BETWEEN_FOLDERS: Duration = Duration::from_secs(60);

#[derive(Clone, Debug, Default)]
pub struct Run {
    /// Each result once, in the order of the reports' paths.
    pub entries: Vec<Entry>,
    /// Reports that could not be read, and signs of a crash. With any, no run is all green.
    pub faults: Vec<String>,
    /// The reports list failures only, and every other test passed.
    pub omits_passes: bool,
}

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
    pub fn case(&self) -> &TestCase {
        &self.report.results.cases[self.index]
    }

    /// Equal for reports of the same test. An inherited nested class, or one shown by a display name, can
    /// stand for a different class in each suite.
    fn key(&self) -> (TestName, Option<Arc<str>>) {
        let (class, suite) = (&self.name.class, &self.case().suite);
        let is_borrowed =
            (class.contains('$') || !class.contains('.')) && top_level(class) != top_level(suite);
        (
            self.name.clone(),
            (is_borrowed && is_class_name(suite) && self.case().unique_id.is_none())
                .then(|| suite.clone()),
        )
    }
}

impl Run {
    pub fn collate(mut reports: Vec<Arc<Report>>, faults: Vec<String>) -> Self {
        reports.sort_by(|a, b| {
            b.written
                .cmp(&a.written)
                .then_with(|| a.path.as_os_str().cmp(b.path.as_os_str()))
        });
        let mut builds = vec![0_usize; reports.len()];
        for at in 1..reports.len() {
            builds[at] = builds[at - 1] + usize::from(!same_build(&reports[at - 1], &reports[at]));
        }

        // One file speaks for each test: the newest, unless another saw it fail and was not simply run again.
        let mut speakers: HashMap<_, (usize, bool)> = HashMap::default();
        let mut entries = Vec::new();
        for (at, report) in reports.iter().enumerate() {
            for (index, case) in report.results.cases.iter().enumerate() {
                let entry = Entry {
                    report: report.clone(),
                    index,
                    name: reported_name(case),
                    is_latest: builds[at] == 0,
                };
                let failed = case.outcome.trace().is_some();
                let (speaker, speaker_failed) = speakers.entry(entry.key()).or_insert((at, failed));
                if failed
                    && !*speaker_failed
                    && (builds[*speaker] == builds[at]
                        || !runs_again(&reports[*speaker], report, case))
                {
                    (*speaker, *speaker_failed) = (at, true);
                }
                entries.push((at, entry));
            }
        }
        let omits_passes =
            !reports.is_empty() && reports.iter().all(|report| report.results.omits_passes);
        entries.retain(|(at, entry)| {
            speakers
                .get(&entry.key())
                .is_some_and(|(speaker, _)| speaker == at)
        });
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

    pub fn finished(&self) -> Option<SystemTime> {
        self.entries.iter().map(|entry| entry.report.written).max()
    }
}

/// A test that passes in another module, Gradle task or Surefire execution may still fail in this one.
fn runs_again(newer: &Report, older: &Report, case: &TestCase) -> bool {
    newer.path.parent() == older.path.parent()
        && newer
            .results
            .cases
            .iter()
            .any(|other| other.class == case.class)
}

fn same_build(newer: &Report, older: &Report) -> bool {
    let same_folder = newer.path.parent() == older.path.parent();
    match (&newer.results.run_mark, &older.results.run_mark) {
        (Some(a), Some(b)) if a == b => true,
        // Surefire and Failsafe mark one build differently, but they write to different folders.
        (Some(_), Some(_)) if same_folder => false,
        _ => {
            let apart = newer
                .written
                .duration_since(older.written)
                .unwrap_or_default();
            apart.saturating_sub(newer.results.took)
                <= if same_folder {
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
}
