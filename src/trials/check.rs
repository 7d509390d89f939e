//! Checks a change with which failing tests pass: they have to fail without it, and the passing tests to stay so.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::failing::{NO_REPAIR, UNLIMITED, Verdict, Verdicts, judge, name_of};
use super::{MethodLines, TestClass, Trials};
use crate::java::{SourceFile, without_qualifier};
use crate::jvm::runner::Limits;
use crate::jvm::runner::edited::{
    Afresh, ClassesId, Compiled, Ends, SourceTestEnd, Trial, is_related,
};
use crate::matrix::{TestName, top_level};
use crate::proof::{FilePatch, Fix, FixKind, Member, Patch, Place};

/// If the build's tests take no longer, all of them run, which needs no trust in the baseline's coverage.
const QUICK_SUITE: Duration = Duration::from_secs(1);
/// A flaky test can pass by chance, so the tests take turns with and without the fix: so often, or for so long.
const TURNS: usize = 4;
const TIME_FOR_TURNS: Duration = Duration::from_millis(200);
/// After the first class that it breaks, it is no fix, and the others get only this long.
const TIME_AFTER_BREAK: Duration = Duration::from_millis(300);
/// What a class may take on a fix: so many times what it took in the build, and then some.
const TIME_FACTOR: u32 = 5;
const SPARE_TIME: Duration = Duration::from_secs(20);
const STEPS_PER_MILLISECOND: u64 = 500_000;
const SPARE_STEPS: u64 = 50_000_000;

/// A change with which some failing tests have passed once.
pub struct Cure {
    pub kind: FixKind,
    pub patch: Patch,
    pub classes: ClassesId,
    pub places: Vec<Place>,
    pub reach: Reach,
    pub bypassed: Vec<Member>,
}

/// Which tests a change can bear on.
pub enum Reach {
    /// Those that enter one of these methods.
    Methods(Vec<MethodLines>),
    /// It is to data, a declaration, the tests, or code that runs once for all tests.
    Everything,
}

/// What the passing tests did on a change.
#[derive(Default)]
struct Tally {
    /// By their ids.
    checked: BTreeSet<String>,
    breaks: BTreeSet<String>,
    unchecked: usize,
    /// The failing tests that did not pass among their classmates.
    still_failing: BTreeSet<usize>,
}

impl Reach {
    fn includes(&self, end: &SourceTestEnd) -> bool {
        match self {
            Self::Methods(methods) => methods.iter().any(|method| method.is_run_by(end)),
            Self::Everything => true,
        }
    }

    /// The same methods, with the lines that they have once the patch is in.
    fn after(&self, patch: &Patch, root: &Path) -> Self {
        let Self::Methods(methods) = self else {
            return Self::Everything;
        };
        let moved = |method: &MethodLines| {
            let follow = |line: u32| {
                patch
                    .of_file(&method.member(root).file)
                    .map_or(line, |file| file.line_after(line))
            };
            MethodLines {
                lines: follow(*method.lines.start())..=follow(*method.lines.end()),
                ..method.clone()
            }
        };
        Self::Methods(methods.iter().map(moved).collect())
    }
}

impl Trials<'_> {
    /// For a change on these lines of today's files.
    pub(super) fn reach_of(&self, lines: &[(Arc<SourceFile>, u32)]) -> Reach {
        let method_around = |(file, line): &(Arc<SourceFile>, u32)| {
            let method = file
                .outline()
                .around(*line)
                .filter(|method| !method.is_field)?;
            let key = without_qualifier(&file.key);
            let runs_once = self
                .run_once
                .iter()
                .any(|(own, line)| method.span.contains(line) && **own == *key);
            (!runs_once).then(|| MethodLines {
                file: file.clone(),
                lines: method.span.clone(),
                name: method.key.signature(),
            })
        };
        let methods: Option<Vec<_>> = lines.iter().map(method_around).collect();
        methods.map_or(Reach::Everything, Reach::Methods)
    }

    /// Adds it to the proof, unless the tests turn out not to need it. `first` is the run in which they passed, which
    /// is still loaded. A repair that breaks a test is dropped, since it says little.
    pub(super) fn check(&mut self, cure: Cure, first: &Verdicts) -> Result<()> {
        let rest = Vec::from_iter(
            (0..self.failing.len()).filter(|at| first.all.iter().all(|own| own.0 != *at)),
        );
        let verdicts = [&first.all[..], &self.run_failing(&rest, NO_REPAIR)?.all].concat();
        let passing = verdicts
            .iter()
            .filter(|own| own.1 == Verdict::Passes)
            .map(|own| own.0);
        let mut passes = self.needing(&cure, passing.collect())?;
        if passes.is_empty()
            || self
                .proof
                .fixes
                .iter()
                .any(|known| known.patch == cure.patch)
        {
            return Ok(());
        }
        let leaves = |passes: &[usize]| {
            Vec::from_iter(
                verdicts
                    .iter()
                    .copied()
                    .filter(|own| !passes.contains(&own.0)),
            )
        };
        // It stays unchecked if the time is up before the passing tests are through.
        self.proof
            .fixes
            .push(self.fix_of(&cure, &passes, &leaves(&passes)));
        let tally = self.run_passing(&cure, &passes)?;
        self.proof.fixes.pop();

        passes.retain(|at| !tally.still_failing.contains(at));
        if !passes.is_empty() && (cure.kind == FixKind::Undo || tally.breaks.is_empty()) {
            self.proof.fixes.push(Fix {
                checked: tally.checked.len(),
                breaks: tally.breaks.into_iter().collect(),
                unchecked: Some(tally.unchecked),
                ..self.fix_of(&cure, &passes, &leaves(&passes))
            });
            if self
                .proof
                .fixes
                .last()
                .is_some_and(|fix| self.proof.is_verified(fix))
            {
                self.publish()?;
                self.monitor.announce("A verified fix is stored".to_owned());
            }
        }
        Ok(())
    }

    fn fix_of(&self, cure: &Cure, passes: &[usize], others: &[(usize, Verdict)]) -> Fix {
        let is_left = |&&(at, verdict): &&(usize, Verdict)| {
            let test = &self.failing[at];
            let runs_it = matches!(&cure.reach, Reach::Methods(_))
                && test.runs(|end| cure.reach.includes(end));
            let may_need_the_edit = cure.kind != FixKind::Undo || test.reported.is_new_or_edited;
            !self.proof.tests[&test.reported.key].is_set_apart()
                && (verdict != Verdict::FailsAlike || runs_it && may_need_the_edit)
        };
        Fix {
            kind: cure.kind,
            patch: cure.patch.clone(),
            places: cure.places.clone(),
            passes: self.keys(passes.iter().copied()),
            leaves: self.keys(others.iter().filter(is_left).map(|own| own.0)),
            breaks: Vec::new(),
            checked: 0,
            unchecked: None,
            bypassed: cure.bypassed.clone(),
        }
    }

    /// Those of the tests that fail without the change. The same files are compiled for that, since a class that the
    /// build has left may be outdated.
    fn needing(&mut self, cure: &Cure, mut tests: Vec<usize>) -> Result<Vec<usize>> {
        let unchanged = |file: &FilePatch| FilePatch {
            after: file.before.clone(),
            ..file.clone()
        };
        let Compiled::Classes(without) =
            self.compile(&Patch(cure.patch.0.iter().map(unchanged).collect()), false)?
        else {
            return Ok(Vec::new());
        };
        let started = Instant::now();
        for turn in 0..2 * TURNS - 1 {
            let is_with = turn % 2 == 1;
            if is_with && started.elapsed() > TIME_FOR_TURNS || tests.is_empty() {
                break;
            }
            self.runner.load(
                if is_with { cure.classes } else { without },
                Afresh::Classes,
            );
            let verdicts = self.run_failing(&tests, NO_REPAIR)?;
            let is_as_it_should = |verdict: Verdict| {
                verdict != Verdict::Unknown && is_with == (verdict == Verdict::Passes)
            };
            tests = verdicts
                .all
                .iter()
                .filter(|own| is_as_it_should(own.1))
                .map(|own| own.0)
                .collect();
        }
        Ok(tests)
    }

    /// The positions of the test classes that may reach a change. Those that another change has broken come first.
    pub(super) fn classes_reaching(&self, reach: &Reach) -> Vec<usize> {
        let classes = &self.brief.classes;
        let wanted = match reach {
            Reach::Methods(methods)
                if classes.iter().map(|class| class.took).sum::<Duration>() > QUICK_SUITE =>
            {
                let declared = methods
                    .iter()
                    .filter_map(|method| method.file.outline().around(*method.lines.start()));
                (self.brief.reachers)(&Vec::from_iter(declared.map(|method| method.key.clone())))
            }
            _ => None,
        };
        let is_wanted = |class: &TestClass| {
            wanted
                .as_ref()
                .is_none_or(|wanted| wanted.contains(top_level(&class.name)))
        };
        let mut positions =
            Vec::from_iter((0..classes.len()).filter(|&at| is_wanted(&classes[at])));
        let has_broken = |class: &TestClass| {
            self.proof
                .fixes
                .iter()
                .flat_map(|fix| &fix.breaks)
                .any(|test| test.starts_with(&class.name))
        };
        positions.sort_by_key(|&at| !has_broken(&classes[at]));
        positions
    }

    fn run_passing(&mut self, cure: &Cure, passes: &[usize]) -> Result<Tally> {
        self.monitor
            .announce("Running the passing tests on a fix".to_owned());
        let (reach, mut tally) = (
            cure.reach.after(&cure.patch, self.brief.root),
            Tally::default(),
        );
        let (mut classes_seen, mut broken_at) = (BTreeSet::new(), None);
        self.runner.load(cure.classes, Afresh::Classes);
        for at in self.classes_reaching(&cure.reach) {
            let class = &self.brief.classes[at];
            if broken_at.is_some_and(|at: Instant| {
                cure.kind != FixKind::Undo || at.elapsed() > TIME_AFTER_BREAK
            }) {
                break;
            }
            // The class around it has run it.
            if classes_seen.contains(&(class.module, class.name.clone())) {
                continue;
            }
            let ends = self.run_class_on(cure, at, &mut tally)?;
            classes_seen.extend(
                ends.tests
                    .iter()
                    .map(|end| (class.module, name_of(&class.name, &end.id).class)),
            );
            let is_checked = |end: &&SourceTestEnd| {
                end.failure.is_none() && reach.includes(end) && !self.was_failing(class, end)
            };
            tally.checked.extend(
                ends.tests
                    .iter()
                    .filter(is_checked)
                    .map(|end| end.id.clone()),
            );
            let fails = |test: &&usize| {
                matches!(
                    self.failing[**test].judge(&ends.tests),
                    Verdict::FailsAlike | Verdict::FailsOtherwise
                )
            };
            tally.still_failing.extend(passes.iter().filter(fails));
            broken_at = broken_at.or((!tally.breaks.is_empty()).then(Instant::now));
        }
        Ok(tally)
    }

    /// If any test that passed in the build does not pass, the class runs afresh without the change and with it.
    fn run_class_on(&mut self, cure: &Cure, at: usize, tally: &mut Tally) -> Result<Ends> {
        let class = &self.brief.classes[at];
        let ends = self.runner.run(&class.whole(), limits_of(class))?;
        let fails = |end: &SourceTestEnd| {
            (end.failure.is_some() || end.was_denied) && !self.was_failing(class, end)
        };
        let is_in_family = |other: &&TestClass| {
            other.module == class.module && top_level(&other.name) == class.name
        };
        let is_short = ends.tests.len() < class.count
            && (self.brief.classes.iter().filter(is_in_family).count() == 1
                || matches!(cure.reach, Reach::Everything));
        if !ends.is_cut_off && !is_short && !ends.tests.iter().any(fails) {
            return Ok(ends);
        }
        self.run_as_usual(&[at])?;
        self.runner.load(cure.classes, Afresh::Classes);
        let ends = self.runner.run(&class.whole(), limits_of(class))?;
        let usual = &self.usual[&at];
        for test in usual
            .tests
            .iter()
            .filter(|test| !self.was_failing(class, test))
        {
            match (judge(test, &ends.tests), &test.failure) {
                (Verdict::Passes, _) => {}
                (_, Some(_)) => tally.unchecked += usize::from(cure.reach.includes(test)),
                (_, None) => {
                    tally.checked.insert(test.id.clone());
                    tally
                        .breaks
                        .insert(name_of(&class.name, &test.id).to_string());
                }
            }
        }
        if usual.is_cut_off || usual.tests.is_empty() && is_short {
            tally.unchecked += class.count.saturating_sub(usual.tests.len()).max(1);
        }
        Ok(ends)
    }

    /// Runs those of the classes on the build's code that have not been.
    pub(super) fn run_as_usual(&mut self, classes: &[usize]) -> Result<()> {
        self.runner.load(ClassesId::BUILT, Afresh::Classes);
        for &at in classes {
            if !self.usual.contains_key(&at) {
                let ends = self
                    .runner
                    .run(&self.brief.classes[at].whole(), UNLIMITED)?;
                self.usual.insert(at, ends);
            }
        }
        Ok(())
    }

    /// Whether the build reported this test as failing.
    pub(super) fn was_failing(&self, class: &TestClass, end: &SourceTestEnd) -> bool {
        let mut known = self.failing.iter().flat_map(|test| &test.usual);
        let is_another_failure = || {
            let name = name_of(&class.name, &end.id);
            let is_it = |failed: &TestName| {
                (&failed.class, &failed.method, &failed.invocation)
                    == (&name.class, &name.method, &name.invocation)
            };
            self.brief.all_failing.iter().any(is_it)
        };
        known.any(|usual| is_related(&usual.id, &end.id)) || is_another_failure()
    }
}

fn limits_of(class: &TestClass) -> Trial {
    let steps = (class.took.as_millis() as u64).saturating_mul(STEPS_PER_MILLISECOND);
    Trial {
        limits: Limits {
            steps: steps.saturating_add(SPARE_STEPS),
            time: class.took * TIME_FACTOR + SPARE_TIME,
        },
        repair: NO_REPAIR,
        wants_traces: false,
    }
}
