//! Plays random histories against a real store, and checks that no measurement is lost by accident.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use proptest::collection::vec;
use proptest::prelude::*;

use super::store::{Journal, Kept, read};
use super::*;
use crate::matrix::{Mutant, Pair, TestSet};
use crate::testing::{files, matrix};

const CLASSES: [&str; 3] = ["A", "B", "C"];
const TESTS: [&str; 4] = ["T::a", "T::b", "U::c", "U::d"];

/// A run of PIT over some classes and tests. Its results follow from the seed.
#[derive(Clone, Debug)]
struct PitRun {
    classes: Vec<&'static str>,
    tests: Vec<&'static str>,
    seed: u64,
}

#[derive(Clone, Debug)]
enum Step {
    Import(PitRun),
    Replace(PitRun),
    /// A command that reads comes across a newer report, with only these classes' sources in sight.
    Read(PitRun, Vec<&'static str>),
    Edit(&'static str),
    /// The runner saves a result.
    Progress(&'static str, bool),
    /// It is killed after writing so much of one.
    TornProgress(&'static str, prop::sample::Index),
    /// A whole write is killed before its draft is in place.
    TornWrite,
}

fn any_step() -> impl Strategy<Value = Step> {
    let some = |all: &'static [&'static str]| prop::sample::subsequence(all, 1..=all.len());
    let run = move || {
        (some(&CLASSES), some(&TESTS), any::<u64>()).prop_map(|(classes, tests, seed)| PitRun {
            classes,
            tests,
            seed,
        })
    };
    let class = || prop::sample::select(&CLASSES[..]);
    prop_oneof![
        4 => run().prop_map(Step::Import),
        1 => run().prop_map(Step::Replace),
        4 => (run(), some(&CLASSES)).prop_map(|(run, visible)| Step::Read(run, visible)),
        1 => class().prop_map(Step::Edit),
        3 => (class(), any::<bool>()).prop_map(|(class, kills)| Step::Progress(class, kills)),
        2 => (class(), any::<prop::sample::Index>()).prop_map(|(class, at)| Step::TornProgress(class, at)),
        1 => Just(Step::TornWrite),
    ]
}

/// Whether the test killed the mutant, for each pair that has a result.
type Results = BTreeMap<(String, String), bool>;

fn results(matrix: &Matrix) -> Results {
    let mut results = Results::new();
    for mutant in &matrix.mutants {
        for &test in mutant
            .covers
            .iter()
            .filter(|&&test| mutant.pair(test).has_result())
        {
            let pair = (
                matrix.methods[mutant.method].key.to_string(),
                matrix.columns[test as usize].spelling.clone(),
            );
            results.insert(pair, mutant.pair(test) == Pair::Killed);
        }
    }
    results
}

impl PitRun {
    /// Every test covers every mutant, and some rows time out or are not started.
    fn matrix(&self) -> Matrix {
        let mut random = fastrand::Rng::with_seed(self.seed);
        let mut rows = Vec::new();
        for method in self
            .classes
            .iter()
            .flat_map(|class| [format!("{class}.f"), format!("{class}.g")])
        {
            let killers: Vec<&str> = self
                .tests
                .iter()
                .copied()
                .filter(|_| random.bool())
                .collect();
            let killers = random
                .choice([
                    "?".to_owned(),
                    "…".to_owned(),
                    killers.join(" "),
                    killers.join(" "),
                ])
                .unwrap();
            rows.push((method, killers, self.tests.join(" ")));
        }
        let mut matrix = matrix(
            &rows
                .iter()
                .map(|(a, b, c)| (&**a, &**b, &**c))
                .collect::<Vec<_>>(),
        );
        for mutant in &mut matrix.mutants {
            mutant.line = 1;
        }
        matrix
    }
}

struct World {
    folder: tempfile::TempDir,
    steps: u64,
}

impl World {
    fn new() -> Self {
        let world = Self {
            folder: files(&[]),
            steps: 0,
        };
        fs::create_dir(world.root().join("src")).unwrap();
        CLASSES.iter().for_each(|class| world.edit(class));
        world
    }

    fn root(&self) -> &Path {
        self.folder.path()
    }

    fn store(&self) -> Store {
        Store::of(self.root())
    }

    fn edit(&self, class: &str) {
        let text = format!(
            "class {class} {{ void f() {{ x({}); }} void g() {{}} }}",
            self.steps
        );
        fs::write(self.root().join(format!("src/{class}.java")), text).unwrap();
    }

    fn sources(&self, visible: &[&str]) -> Sources {
        let paths: Vec<PathBuf> = visible
            .iter()
            .map(|class| self.root().join(format!("src/{class}.java")))
            .collect();
        Sources::default().scan(&paths)
    }

    /// Dated in the future, so that it is newer than the store and the sources.
    fn report(&self, run: &PitRun) -> PathBuf {
        export(run.matrix(), &self.root().join("pit")).unwrap();
        let path = self.root().join("pit/mutations.xml");
        let mut file = fs::File::options().append(true).open(&path).unwrap();
        write!(file, "<!-- {} -->", self.steps).unwrap();
        file.set_modified(SystemTime::now() + Duration::from_secs(60))
            .unwrap();
        path
    }

    fn stored(&self) -> Results {
        let stored = self.store().load(Detail::WithCauses).unwrap();
        stored.map_or_else(Results::new, |baseline| results(&baseline.matrix))
    }

    /// Gives every pair of a class a result, and returns those.
    fn progress(&self, class: &str, kills: bool) -> Results {
        let (store, file) = (self.store(), format!("{class}.java"));
        let Some(baseline) = store.load(Detail::ForRanking).unwrap() else {
            return Results::new();
        };
        let mut news = baseline.matrix.clone();
        news.mutants
            .retain(|mutant| news.methods[mutant.method].key.class == class);
        let measure = |mutant: &mut Mutant| {
            let covers = mutant.covers.clone();
            let kills = if kills {
                covers.clone()
            } else {
                TestSet::default()
            };
            mutant.take_pairs(
                &Mutant {
                    covers: covers.clone(),
                    kills,
                    ..Mutant::default()
                },
                &covers,
            );
        };
        news.mutants.iter_mut().for_each(measure);
        let mut journal = Journal::new(&store, baseline.matrix.columns);
        let edit = |piece: &mut store::Piece, _: &[_]| {
            piece
                .mutants
                .iter_mut()
                .for_each(|(_, mutant)| measure(mutant));
            true
        };
        journal.edit([&*file], edit).unwrap();
        results(&news)
    }

    /// Returns the results that the step measured, and where the baseline before it was kept.
    fn play(&mut self, step: &Step) -> (Results, Option<Kept>) {
        self.steps += 1;
        match step {
            Step::Import(run) | Step::Replace(run) => {
                let options = ImportOptions {
                    replace: matches!(step, Step::Replace(_)),
                    ..ImportOptions::default()
                };
                let saved = import(
                    self.root(),
                    &self.sources(&CLASSES),
                    &[self.report(run)],
                    options,
                )
                .unwrap();
                return (results(&run.matrix()), saved.kept);
            }
            Step::Read(run, visible) => {
                let (reports, sources) =
                    ([MatrixFile::Pit(self.report(run))], self.sources(visible));
                let found = FoundReports {
                    root: self.root(),
                    reports: &reports,
                    sources: &sources,
                };
                let loaded = found.load(Detail::ForRanking, &mut Vec::new()).unwrap();
                assert_eq!(loaded.unwrap().1.keep(self.root(), &sources), None);
                return (results(&run.matrix()), None);
            }
            Step::Progress(class, kills) => return (self.progress(class, *kills), None),
            Step::Edit(class) => self.edit(class),
            Step::TornProgress(class, at) => {
                if let Ok(before) = fs::read(self.store().path()) {
                    self.progress(class, true);
                    let after = fs::read(self.store().path()).unwrap();
                    let appended = after.get(before.len()..).unwrap_or_default();
                    let written = &appended[..at.index(appended.len() + 1)];
                    fs::write(self.store().path(), [&before, written].concat()).unwrap();
                }
            }
            Step::TornWrite => {
                fs::create_dir_all(self.root().join(crate::files::STORE_FOLDER)).unwrap();
                fs::write(self.root().join(".simfl/.tmpTorn"), "simfl base").unwrap();
            }
        }
        (Results::new(), None)
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, ..crate::testing::seeded() })]

    #[test]
    fn a_measurement_gives_way_only_to_a_newer_one_or_a_replacement(steps in vec(any_step(), 1..12)) {
        let mut world = World::new();
        for step in &steps {
            let before = world.stored();
            let (measured, kept) = world.play(step);
            let mut expected = before.clone();
            if matches!(step, Step::Replace(_)) {
                expected.clear();
            }
            if let Some(Kept::Previous(path)) = kept {
                prop_assert_eq!(results(&read(&path, Detail::WithCauses).unwrap().matrix), before);
            } else {
                prop_assert_eq!(&expected, &before, "replaced without a copy");
            }
            expected.extend(measured);
            prop_assert_eq!(world.stored(), expected, "after {:?}", step);
        }
    }
}

#[test]
fn saving_progress_writes_one_piece_and_leaves_the_rest_where_it_is() {
    let mut world = World::new();
    let run = PitRun {
        classes: CLASSES.to_vec(),
        tests: TESTS.to_vec(),
        seed: 1,
    };
    world.play(&Step::Import(run));
    let before = fs::read(world.store().path()).unwrap();
    world.progress("B", true);
    let after = fs::read(world.store().path()).unwrap();
    let head = 43;
    assert_eq!(after[head..before.len()], before[head..]);
    assert!((1..before.len() / 2).contains(&(after.len() - before.len())));

    for _ in 0..50 {
        world.progress("B", false);
    }
    assert!(fs::read(world.store().path()).unwrap().len() < 4 * before.len());
    let columns = Vec::new();
    Journal::new(&world.store(), columns).finish().unwrap();
    assert!(fs::read(world.store().path()).unwrap().len() < before.len() + 100);
}
