//! The record of a project's files at its last green run and at its latest run, and how it is stored.

use std::path::Path;
use std::time::SystemTime;

use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::decompress_to_vec_with_limit;
use serde::{Deserialize, Serialize};

use super::compare::Comparison;
use super::compiled::BuildOutput;
use super::{Cutoff, ProjectState, Recent, Reference, Since, WorkTree, git};
use crate::files::{checked, is_in_future, with_checksum};
use crate::formats::limits;
use crate::run::Run;

/// Format 2 is format 1 with a checksum, and with the id of a commit after the record if there is one.
const FORMAT_1: &[u8] = b"simfl history 1\n";
const FORMAT_2: &[u8] = b"simfl history 2\n";
const QUICKEST: u8 = 1;

/// Without a green run on record the baseline stands in, so a record that is lost or damaged is simply empty.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct GreenRecord {
    /// With the date of the run's last report, which tells it from other runs even if the clock was wrong.
    green: Option<(SystemTime, ProjectState)>,
    /// The files that the latest run saw in another state than that.
    tested: ProjectState,
    /// What was checked out at the green run.
    #[serde(skip)]
    commit: Option<String>,
}

impl GreenRecord {
    pub fn new(finished: SystemTime, files: ProjectState, commit: Option<String>) -> Self {
        Self {
            green: Some((finished, files)),
            tested: ProjectState::default(),
            commit,
        }
    }

    /// The last green run, if there is one.
    pub fn reference(&self) -> Option<Reference<'_>> {
        let (time, files) = self.green.as_ref()?;
        Some(Reference {
            since: Since::Green(SystemTime::now().min(*time)),
            commit: self.commit.clone(),
            files,
        })
    }

    /// The files of the last green run or, if there is none, the others.
    pub fn files_or<'a>(&'a self, others: &'a ProjectState) -> &'a ProjectState {
        self.green.as_ref().map_or(others, |(_, files)| files)
    }

    /// Takes in a run in which every test passed, and returns whether it was news.
    pub fn note_green(&mut self, run: &Run, tree: WorkTree<'_>, baseline: &ProjectState) -> bool {
        let Some((finished, cutoff)) = run.finished().zip(Cutoff::of(run)) else {
            return false;
        };
        let last = self.green.as_ref().map(|(time, _)| *time);
        if last.is_some_and(|last| last == finished || last > finished && !is_in_future(last)) {
            return false;
        }
        // Gradle does not compile a file again that was saved unchanged. What was there at the last run has been built.
        let is_since_last =
            |file: &Path| last.is_none_or(|last| Cutoff(last).is_before_saving(file));
        let output = BuildOutput::of(run);
        let is_untested = |file: &Path| {
            cutoff.is_before_saving(file) || output.is_older_than(file) && is_since_last(file)
        };
        let earlier = self.files_or(baseline);
        let mut files = ProjectState::of(tree, earlier);
        put_back(&mut files, earlier, tree, is_untested);
        *self = Self::new(finished, files, git::current_commit(tree.root));
        true
    }

    /// What changed from a reference up to the run with this cutoff, and the files that this run saw in another state.
    pub fn compare(
        &self,
        tree: WorkTree<'_>,
        reference: Reference<'_>,
        cutoff: Option<Cutoff>,
    ) -> (Recent, ProjectState) {
        Comparison {
            tree,
            reference,
            tested: &self.tested,
            cutoff,
        }
        .make()
    }

    /// Takes in the second result of [`Self::compare`], and returns whether it was news.
    pub fn note_tested(&mut self, tested: ProjectState) -> bool {
        std::mem::replace(&mut self.tested, tested) != self.tested
    }

    /// Deflated, so that no text shows in it: some builds search every file of the project for what they forbid.
    pub fn to_bytes(&self) -> Option<Vec<u8>> {
        let mut bytes = postcard::to_stdvec(self).ok()?;
        bytes.extend(self.commit.iter().flat_map(|commit| commit.bytes()));
        let packed = compress_to_vec(&bytes, QUICKEST);
        Some(with_checksum(&[FORMAT_2, &packed].concat()))
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let unpack = |packed| {
            let bytes = decompress_to_vec_with_limit(packed, limits::TEXT).ok()?;
            let (record, rest) = postcard::take_from_bytes::<Self>(&bytes).ok()?;
            let commit = String::from_utf8(rest.to_vec())
                .ok()
                .filter(|id| !id.is_empty());
            Some(Self { commit, ..record })
        };
        match bytes.strip_prefix(FORMAT_1) {
            Some(packed) => unpack(packed).filter(Self::is_sound),
            None => unpack(checked(bytes)?.strip_prefix(FORMAT_2)?),
        }
    }

    fn is_sound(&self) -> bool {
        self.tested.is_sound() && self.green.iter().all(|(_, files)| files.is_sound())
    }
}

/// Gives each file that was not tested its earlier state.
fn put_back(
    files: &mut ProjectState,
    earlier: &ProjectState,
    tree: WorkTree<'_>,
    is_untested: impl Fn(&Path) -> bool,
) {
    let kinds = [
        (tree.sources.main_files(), &mut files.main, &earlier.main),
        (tree.sources.test_files(), &mut files.tests, &earlier.tests),
    ];
    for (sources, snapshot, earlier) in kinds {
        for file in sources.iter().filter(|file| is_untested(&file.path)) {
            match earlier.get(&file.key) {
                None if !earlier.is_empty() => snapshot.remove(&file.key),
                known => snapshot.insert(file.key.clone(), known.cloned().flatten()),
            };
        }
    }
    files
        .others
        .retain(|name, version| match earlier.others.get(name) {
            Some(known) => {
                if known.hash != version.hash && is_untested(&tree.root.join(name)) {
                    version.clone_from(known);
                }
                true
            }
            None => earlier.others.is_empty() || !is_untested(&tree.root.join(name)),
        });
}

#[cfg(test)]
mod tests {
    use std::fs::{self, File};
    use std::sync::Arc;
    use std::time::Duration;

    use super::*;
    use crate::java::Sources;
    use crate::run::{Report, Results};
    use crate::testing::{files, passed};

    const SOURCE: &str = "src/main/java/A.java";

    struct Project {
        folder: tempfile::TempDir,
        record: GreenRecord,
        start: SystemTime,
    }

    impl Project {
        /// Its first version was saved, built and found green in the seconds 0 to 2. Second 1,000 is now.
        fn new() -> Self {
            let mut project = Self {
                folder: files(&[(SOURCE, ""), ("target/classes/A.class", "")]),
                record: GreenRecord::default(),
                start: SystemTime::now() - Duration::from_secs(1000),
            };
            project.save(0, 0).compile(1).is_green(2);
            project
        }

        fn date(&self, name: &str, second: u64) {
            let file = File::options()
                .write(true)
                .open(self.folder.path().join(name));
            file.unwrap()
                .set_modified(self.start + Duration::from_secs(second))
                .unwrap();
        }

        fn save(&mut self, version: u32, second: u64) -> &mut Self {
            let text = format!("class A {{ int f() {{ return {version}; }} }}");
            fs::write(self.folder.path().join(SOURCE), text).unwrap();
            self.date(SOURCE, second);
            self
        }

        fn compile(&mut self, second: u64) -> &mut Self {
            self.date("target/classes/A.class", second);
            self
        }

        fn with_tree<T>(&mut self, act: impl FnOnce(&mut GreenRecord, WorkTree<'_>) -> T) -> T {
            let root = self.folder.path();
            let sources = &Sources::default().scan(&[root.join("src")]);
            act(
                &mut self.record,
                WorkTree {
                    root,
                    sources,
                    list_paths: &Vec::new,
                },
            )
        }

        fn is_green(&mut self, second: u64) -> &mut Self {
            let report = Report {
                path: "TEST-T.xml".into(),
                written: self.start + Duration::from_secs(second),
                results: Results {
                    cases: vec![passed("T", "a")],
                    ..Results::default()
                },
            };
            let run = Run::collate(vec![Arc::new(report)], Vec::new());
            self.with_tree(|record, tree| record.note_green(&run, tree, &ProjectState::default()));
            self
        }

        fn edits_at(&mut self, second: u64) -> usize {
            let cutoff = Some(Cutoff(self.start + Duration::from_secs(second)));
            self.with_tree(|record, tree| {
                let (recent, tested) = record.compare(tree, record.reference().unwrap(), cutoff);
                record.note_tested(tested);
                recent.edits.len()
            })
        }
    }

    #[test]
    fn an_edit_is_green_only_once_it_has_been_built_and_tested() {
        assert_eq!(
            Project::new()
                .save(1, 10)
                .compile(20)
                .is_green(30)
                .edits_at(99),
            0
        );
        assert_eq!(
            Project::new()
                .compile(20)
                .save(1, 40)
                .is_green(30)
                .edits_at(99),
            1
        );
        let mut during_build = Project::new();
        assert_eq!(
            during_build
                .compile(20)
                .save(1, 25)
                .is_green(30)
                .edits_at(99),
            1
        );
        assert_eq!(during_build.is_green(60).edits_at(99), 0);
    }

    #[test]
    fn a_date_in_the_future_proves_nothing() {
        let mut ahead = Project::new();
        assert_eq!(
            ahead
                .is_green(2000)
                .save(1, 50)
                .compile(51)
                .is_green(2000)
                .edits_at(2100),
            1
        );
        assert_eq!(ahead.is_green(60).edits_at(99), 0);
        assert_eq!(Project::new().save(1, 5000).edits_at(99), 1);
    }

    #[test]
    fn a_damaged_record_is_none_and_a_released_one_opens() {
        let record = Project::new().record;
        let bytes = record.to_bytes().unwrap();
        assert_eq!(GreenRecord::from_bytes(&bytes), Some(record));
        for bit in 0..8 * bytes.len() {
            let mut damaged = bytes.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(GreenRecord::from_bytes(&damaged), None);
        }
        let released =
            GreenRecord::from_bytes(include_bytes!("../../tests/fixtures/baselines/history-1"))
                .unwrap();
        let (_, files) = released.green.unwrap();
        assert!(
            files.main["tiny/Counter.java"]
                .as_ref()
                .unwrap()
                .unpack("")
                .unwrap()
                .text
                .contains("class Counter")
        );
    }
}
