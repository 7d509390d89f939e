//! Sifts hundreds of repairs of one file for the few that are worth a check, with one compilation and one loader.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::Result;

use super::Trials;
use super::failing::{NO_REPAIR, Verdict, judge, limits_for};
use crate::changes::member_at;
use crate::files::relative;
use crate::java::repairs::{Repair, RepairKind, Schema};
use crate::java::{SourceFile, has_word, without_qualifier};
use crate::jvm::CompileError;
use crate::jvm::runner::edited::{Afresh, ClassesId, Compiled, Selection, SourceTestEnd};
use crate::proof::{FilePatch, Patch};

/// In one schema, which has to stay within the JVM's limit on a method's size.
const BATCH: usize = 300;
const MOST_COMPILATIONS: usize = 24;
/// javac objects to one argument of a call at a time. After so many compilations, an error costs its statement all repairs.
const PATIENT_COMPILATIONS: usize = 12;
/// Of the repairs that fit no schema, each of which is compiled by itself: operators and constants, and the others.
const MOST_SINGLE: [usize; 2] = [40, 6];
/// With no more that make tests pass, checking each costs less than sifting them with the passing tests.
const FEW: usize = 2;
/// Of the failing tests that run a repair.
const MOST_TESTS: usize = 10;

/// A repair with which failing tests have passed.
pub struct Promising {
    pub file: Arc<SourceFile>,
    pub repair: Repair,
    pub passes: usize,
}

impl Promising {
    pub fn member(&self) -> String {
        member_at(&self.file, *self.repair.lines.start())
    }

    /// The better comes first.
    pub fn order(&self) -> impl Ord + use<> {
        (usize::MAX - self.passes, self.repair.kind)
    }
}

type Numbered<'a> = Vec<(usize, &'a Repair)>;

impl Trials<'_> {
    /// The repairs with which any of these failing tests passes. Of those in one method, few that break a test are left.
    pub(super) fn screen(
        &mut self,
        file: &Arc<SourceFile>,
        repairs: &[Repair],
        tests: &[usize],
    ) -> Result<Vec<Promising>> {
        let (hosted, single): (Vec<&Repair>, Vec<&Repair>) =
            repairs.iter().partition(|repair| repair.fits_a_schema());
        let mut found = Vec::new();
        for batch in hosted.chunks(BATCH) {
            if self.has_time() {
                found.extend(self.screen_batch(
                    file,
                    (1..).zip(batch.iter().copied()).collect(),
                    tests,
                )?);
            }
        }
        let (simple, others) =
            single.split_at(single.partition_point(|repair| repair.kind <= RepairKind::Constant));
        for &repair in simple
            .iter()
            .take(MOST_SINGLE[0])
            .chain(others.iter().take(MOST_SINGLE[1]))
        {
            if self.has_time()
                && let Some(patch) = self.patch_of(file, &repair.made_in(&file.text))
                && let Compiled::Classes(classes) = self.compile(&patch, false)?
            {
                self.runner.load(classes, Afresh::Classes);
                found.extend(self.try_repair(file, (NO_REPAIR, repair), tests)?);
            }
        }
        Ok(found)
    }

    /// The patch that gives a file another text.
    pub(super) fn patch_of(&self, file: &SourceFile, text: &str) -> Option<Patch> {
        let bytes = std::fs::read(&file.path).ok()?;
        Some(Patch(vec![FilePatch::of_text(
            &file.path,
            self.brief.root,
            bytes,
            &file.text,
            text,
        )?]))
    }

    fn screen_batch(
        &mut self,
        file: &Arc<SourceFile>,
        mut repairs: Numbered,
        tests: &[usize],
    ) -> Result<Vec<Promising>> {
        let Some(schema) = self.compile_schema(file, &mut repairs)? else {
            return Ok(Vec::new());
        };
        let (mut found, mut needs_loading) = (Vec::new(), true);
        for &(number, repair) in &repairs {
            if !self.has_time() {
                break;
            }
            // A repair of code that runs once has to be on from the start, and then stays in effect.
            let runs_once = self.runs_once(file, &repair.lines);
            if std::mem::replace(&mut needs_loading, runs_once) || runs_once {
                self.runner.load(schema, Afresh::Classes);
                // No repair may be on while classes are initialised for good.
                if !runs_once {
                    self.run_failing(&tests[..tests.len().min(MOST_TESTS)], NO_REPAIR)?;
                }
            }
            found.extend(
                self.try_repair(file, (number, repair), tests)?
                    .map(|promising| (number, promising)),
            );
        }
        log::info!(
            "of {} repairs of {}, {} make a test pass",
            repairs.len(),
            file.key,
            found.len()
        );
        found.sort_by_key(|(_, promising)| promising.order());
        if found.len() > FEW {
            found = self.best_that_break_nothing(found, schema)?;
        }
        Ok(found.into_iter().map(|(_, promising)| promising).collect())
    }

    /// Drops the repairs that javac objects to, until the others compile.
    fn compile_schema(
        &mut self,
        file: &SourceFile,
        repairs: &mut Numbered,
    ) -> Result<Option<ClassesId>> {
        for done in 0..MOST_COMPILATIONS {
            let schema = Schema::of(&file.text, repairs);
            let Some(patch) = self
                .patch_of(file, &schema.text)
                .filter(|_| !repairs.is_empty())
            else {
                break;
            };
            let mut errors = match self.compile(&patch, false)? {
                Compiled::Classes(classes) => return Ok(Some(classes)),
                Compiled::Errors(errors) => errors,
                Compiled::Unsupported => break,
            };
            // An error in a repair can cause others around it.
            if errors.iter().any(|error| schema.is_in_repair(error.line)) {
                errors.retain(|error| schema.is_in_repair(error.line));
            }
            let method_at = |line| {
                file.outline()
                    .around(line)
                    .map_or(0..=u32::MAX, |method| method.span.clone())
            };
            let blame = |error: &CompileError| {
                let named = touching_variable_of(error, file, repairs);
                match schema.is_in_repair(error.line) || named.is_empty() {
                    true => schema.blame(error.line, repairs, method_at),
                    false => named,
                }
            };
            let blamed = BTreeSet::from_iter(errors.iter().flat_map(blame));
            if blamed.is_empty() {
                break;
            }
            let culprits = repairs.iter().filter(|(number, _)| blamed.contains(number));
            let statements = Vec::from_iter(culprits.map(|(_, repair)| repair.lines.clone()));
            repairs.retain(|(number, repair)| {
                !blamed.contains(number)
                    && (done < PATIENT_COMPILATIONS || !statements.contains(&repair.lines))
            });
        }
        log::info!(
            "{} repairs of {} are untried, since they do not compile together",
            repairs.len(),
            file.key
        );
        Ok(None)
    }

    fn runs_once(&self, file: &SourceFile, lines: &RangeInclusive<u32>) -> bool {
        let key = without_qualifier(&file.key);
        self.run_once
            .iter()
            .any(|(own, line)| lines.contains(line) && **own == *key)
    }

    /// The first test that runs it decides whether the others are worth running.
    fn try_repair(
        &mut self,
        file: &Arc<SourceFile>,
        (number, repair): (usize, &Repair),
        tests: &[usize],
    ) -> Result<Option<Promising>> {
        let key = without_qualifier(&file.key);
        let running = tests
            .iter()
            .copied()
            .filter(|&at| self.failing[at].runs(|end| end.runs(key, &repair.lines)));
        let mut chosen = Vec::from_iter(running.take(MOST_TESTS));
        // No test runs the line of a constant.
        if chosen.is_empty() {
            chosen.extend(tests.iter().take(MOST_TESTS));
        }
        let (first, others) = chosen.split_at(chosen.len().min(1));
        if first.is_empty() || !self.run_failing(first, number)?.are_all(Verdict::Passes) {
            return Ok(None);
        }
        let curing = self
            .proof
            .curing_lines
            .entry(relative(&file.path, self.brief.root));
        curing.or_default().insert(repair.line_in(&file.text));
        let passes = 1 + self
            .run_failing(others, number)?
            .those(Verdict::Passes)
            .count();
        Ok(Some(Promising {
            file: file.clone(),
            repair: repair.clone(),
            passes,
        }))
    }

    /// For each method, the first of its repairs with which the passing tests that run it still pass.
    fn best_that_break_nothing(
        &mut self,
        found: Vec<(usize, Promising)>,
        schema: ClassesId,
    ) -> Result<Vec<(usize, Promising)>> {
        let lines = Vec::from_iter(
            found
                .iter()
                .map(|(_, own)| (own.file.clone(), *own.repair.lines.start())),
        );
        let mut classes = self.classes_reaching(&self.reach_of(&lines));
        self.run_as_usual(&classes)?;
        self.runner.load(schema, Afresh::Classes);
        let mut kept: Vec<(usize, Promising)> = Vec::new();
        for (number, promising) in found {
            let is_outdone = |(_, better): &(usize, Promising)| {
                better.member() == promising.member()
                    && better.repair.kind != RepairKind::ConstantResult
            };
            if kept.iter().any(is_outdone) || !self.has_time() {
                continue;
            }
            match self.first_broken(&classes, number, &promising, schema)? {
                // It is likely to catch the next one too.
                Some(position) => classes[..=position].rotate_right(1),
                None => kept.push((number, promising)),
            }
        }
        Ok(kept)
    }

    /// The position of the first of these classes in which a test fails that runs the repair.
    fn first_broken(
        &mut self,
        classes: &[usize],
        number: usize,
        promising: &Promising,
        schema: ClassesId,
    ) -> Result<Option<usize>> {
        let (file, lines) = (&promising.file, &promising.repair.lines);
        let runs_once = self.runs_once(file, lines);
        if runs_once {
            self.runner.load(schema, Afresh::Classes);
        }
        for (position, at) in classes.iter().enumerate() {
            let class = &self.brief.classes[*at];
            let is_witness = |end: &&SourceTestEnd| {
                end.failure.is_none()
                    && (runs_once || end.runs(without_qualifier(&file.key), lines))
                    && !self.was_failing(class, end)
            };
            let witnesses = Vec::from_iter(self.usual[at].tests.iter().filter(is_witness));
            if witnesses.is_empty() {
                continue;
            }
            let selection = Selection {
                ids: witnesses.iter().map(|end| end.id.clone()).collect(),
                ..class.whole()
            };
            let ends = self
                .runner
                .run(&selection, limits_for(self.usual[at].tests.iter(), number))?;
            if ends.is_cut_off
                || witnesses
                    .iter()
                    .any(|usual| matches!(judge(usual, &ends.tests), Verdict::FailsOtherwise))
            {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }
}

/// For an error such as "variable total might not have been initialized": the repairs that assign it, or no longer do.
fn touching_variable_of(
    error: &CompileError,
    file: &SourceFile,
    repairs: &Numbered,
) -> BTreeSet<usize> {
    let Some(name) = error
        .message
        .strip_prefix("variable ")
        .and_then(|rest| rest.split(' ').next())
    else {
        return BTreeSet::new();
    };
    let touches = |repair: &Repair| {
        let is_target = file.text[repair.range.end..].trim_start().starts_with("= ");
        let is_statement = matches!(
            repair.kind,
            RepairKind::AddedStatement | RepairKind::DroppedStatement | RepairKind::EarlierLine
        );
        (is_target || is_statement)
            && has_word(&repair.with, name) != has_word(&file.text[repair.range.clone()], name)
    };
    let touching = repairs.iter().filter(|(_, repair)| touches(repair));
    touching.map(|(number, _)| *number).collect()
}
