//! Looks for a small change that makes the failing tests pass: first in the edited lines, then in the first suspects.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;

use super::check::Cure;
use super::failing::NO_REPAIR;
use super::screen::Promising;
use super::units::member_of;
use super::{MethodLines, Trials};
use crate::changes::{Effect, Hunk, member_at};
use crate::java::repairs::{self, Clues, Repair, RepairKind};
use crate::java::{SourceFile, without_qualifier};
use crate::jvm::runner::edited::{Afresh, Compiled};
use crate::proof::{FixKind, Member, Place};
use crate::text::count;

/// Of the repairs that one search has found, so many are checked, and so many methods get a fix.
const MOST_CHECKS: usize = 8;
const MOST_FIXES: usize = 3;
/// The suspects are searched so many at a time.
const SUSPECTS_AT_ONCE: usize = 3;

/// The lines of some files in which to look.
type Scope = BTreeMap<PathBuf, (Arc<SourceFile>, BTreeSet<u32>)>;
type Finder = fn(&SourceFile, &BTreeSet<u32>, &Clues) -> Vec<Repair>;
const FINDERS: [Finder; 2] = [repairs::changes, repairs::additions];

impl Trials<'_> {
    /// For the failures that no undoing cures, and for those whose undoing takes other edits along.
    pub fn repair_edits(&mut self) -> Result<()> {
        let all = self.scope_of(self.brief.hunks.all.iter());
        for finder in FINDERS {
            self.repair_open(&all, finder)?;
        }

        let undoings = Vec::from_iter(
            self.proof
                .fixes
                .iter()
                .filter(|fix| fix.kind == FixKind::Undo && fix.removes_other_edits())
                .cloned(),
        );
        let repaired = self.proof.cured_by(&[FixKind::Repair]);
        for undoing in undoings
            .iter()
            .filter(|fix| fix.passes.is_disjoint(&repaired))
            .take(1)
        {
            let members = Vec::from_iter(
                undoing
                    .bypassed
                    .iter()
                    .chain(undoing.places.iter().map(|place| &place.member)),
            );
            let is_concerned = |hunk: &&Hunk| {
                members.iter().any(|member| {
                    member.file == member_of(hunk, self.brief).file
                        && (hunk.file.old.is_none() || member.name == hunk.member)
                })
            };
            let scope = self.scope_of(self.brief.hunks.all.iter().filter(is_concerned));
            let tests = Vec::from_iter(
                (0..self.failing.len())
                    .filter(|&at| undoing.passes.contains(&self.failing[at].reported.key)),
            );
            for finder in FINDERS {
                if self
                    .proof
                    .cured_by(&[FixKind::Repair])
                    .is_disjoint(&undoing.passes)
                {
                    self.repair(&scope, &tests, finder)?;
                }
            }
        }
        self.publish()
    }

    /// For the failures that are still without a fix. The suspects come likeliest first.
    pub fn repair_suspects(&mut self, suspects: &[MethodLines]) -> Result<()> {
        for some in suspects.chunks(SUSPECTS_AT_ONCE) {
            let mut scope = Scope::new();
            for suspect in some {
                let (_, lines) = scope
                    .entry(suspect.file.path.clone())
                    .or_insert_with(|| (suspect.file.clone(), BTreeSet::new()));
                lines.extend(suspect.lines.clone());
            }
            self.repair_open(&scope, repairs::changes)?;
        }
        self.publish()
    }

    pub fn has_open_failures(&self) -> bool {
        !self.open().is_empty()
    }

    /// The lines of these hunks in the main code, and those on either side of a deletion.
    fn scope_of<'h>(&self, hunks: impl Iterator<Item = &'h Hunk>) -> Scope {
        let mut scope = Scope::new();
        for hunk in hunks.filter(|hunk| {
            hunk.file.is_java && !hunk.file.is_test && hunk.effect != Effect::WithOthers
        }) {
            let Some(file) = &hunk.file.new else { continue };
            let (_, lines) = scope
                .entry(file.path.clone())
                .or_insert_with(|| (file.clone(), BTreeSet::new()));
            let (first, last) = (hunk.now.start as u32 + 1, hunk.now.end as u32);
            match hunk.effect {
                Effect::IfEntered(_) if hunk.now.len() < hunk.then.len() => {
                    lines.extend(first - 1..=last + 1)
                }
                _ => lines.extend(first..=last),
            }
        }
        scope
    }

    /// A fix for some of the failures leaves the others to search again for.
    fn repair_open(&mut self, scope: &Scope, finder: Finder) -> Result<()> {
        let mut before = usize::MAX;
        loop {
            let open = self.open();
            if open.is_empty()
                || open.len() >= std::mem::replace(&mut before, open.len())
                || !self.has_time()
            {
                return Ok(());
            }
            self.repair(scope, &open, finder)?;
        }
    }

    fn repair(&mut self, scope: &Scope, tests: &[usize], finder: Finder) -> Result<()> {
        let mut files = Vec::from_iter(scope.values());
        files.sort_by_key(|(file, _)| {
            self.brief
                .leads
                .iter()
                .position(|lead| file.path.ends_with(&lead.file))
                .unwrap_or(usize::MAX)
        });
        let mut found = Vec::new();
        for (file, lines) in files {
            let repairs = self.repairs_in(file, lines, tests, finder)?;
            if !repairs.is_empty() {
                self.monitor.announce(format!(
                    "Trying {} in {}",
                    count(repairs.len(), "repair"),
                    file.name()
                ));
                found.extend(self.screen(file, &repairs, tests)?);
            }
        }
        found.sort_by_key(Promising::order);
        self.check_best(&found, tests)
    }

    /// Those on lines that the tests run, and in the values of fields, whose lines may never run.
    fn repairs_in(
        &mut self,
        file: &Arc<SourceFile>,
        lines: &BTreeSet<u32>,
        tests: &[usize],
        finder: Finder,
    ) -> Result<Vec<Repair>> {
        let ends = tests.iter().flat_map(|&at| &self.failing[at].usual);
        let key = without_qualifier(&file.key);
        let run = BTreeSet::from_iter(
            ends.flat_map(|end| &end.lines)
                .filter(|(own, _)| **own == *key)
                .map(|(_, line)| *line),
        );
        let is_run = |lines| run.range(lines).next().is_some();
        let in_reach = |line: &u32| match file.outline().around(*line) {
            Some(method) => is_run(method.span.clone()),
            None => self.may_matter(file, *line, tests),
        };
        let wanted = BTreeSet::from_iter(lines.iter().copied().filter(in_reach));
        if wanted.is_empty() || !self.has_time() {
            return Ok(Vec::new());
        }
        let failures = || tests.iter().map(|&at| self.failing[at].reported);
        let own_hunks = self
            .brief
            .hunks
            .all
            .iter()
            .filter(|hunk| hunk.file.path == file.path);
        let clues = Clues {
            mismatches: failures()
                .filter_map(|failure| failure.mismatch.clone())
                .take(3)
                .collect(),
            messages: failures()
                .take(3)
                .map(|failure| failure.trace.message.to_string())
                .collect(),
            has_null_pointer: failures()
                .any(|failure| failure.trace.text.contains("NullPointerException")),
            earlier_lines: own_hunks
                .flat_map(Hunk::old_lines)
                .map(str::to_owned)
                .collect(),
            names: self
                .runner
                .names_on(&file.path, &Vec::from_iter(wanted.iter().copied()))?,
        };
        let mut repairs = finder(file, &wanted, &clues);
        repairs.retain(|repair| {
            is_run(repair.lines.clone()) || file.outline().around(*repair.lines.start()).is_none()
        });
        Ok(repairs)
    }

    /// Whether a line outside the methods has a value, and undoing its edit has not been seen to change nothing.
    fn may_matter(&self, file: &SourceFile, line: u32, tests: &[usize]) -> bool {
        let member = Member::new(&file.path, self.brief.root, member_at(file, line));
        let is_cleared = self.proof.members.get(&member).is_some_and(|facts| {
            facts
                .unaffected
                .is_superset(&self.keys(tests.iter().copied()))
        });
        !is_cleared
            && !member.name.starts_with("source file")
            && !member.name.starts_with("imports")
    }

    /// One fix for a method is enough. Those for other methods tell the ranking that there is a rival.
    fn check_best(&mut self, found: &[Promising], tests: &[usize]) -> Result<()> {
        let (mut fixed, mut checks) = (BTreeSet::new(), 0);
        for promising in found {
            let member = Member::new(&promising.file.path, self.brief.root, promising.member());
            let is_worse = promising.passes < found[0].passes
                || promising.repair.kind == RepairKind::ConstantResult;
            if checks == MOST_CHECKS || fixed.len() == MOST_FIXES || !fixed.is_empty() && is_worse {
                break;
            }
            if !fixed.contains(&member) {
                let known = self.proof.fixes.len();
                self.check_repair(promising, member.clone(), tests)?;
                fixed.extend(
                    self.proof.fixes[known..]
                        .iter()
                        .any(|fix| self.proof.is_verified(fix))
                        .then_some(member),
                );
                checks += 1;
                self.publish()?;
            }
        }
        Ok(())
    }

    fn check_repair(
        &mut self,
        Promising { file, repair, .. }: &Promising,
        member: Member,
        tests: &[usize],
    ) -> Result<()> {
        let Some(patch) = self.patch_of(file, &repair.made_in(&file.text)) else {
            return Ok(());
        };
        let Compiled::Classes(classes) = self.compile(&patch, true)? else {
            return Ok(());
        };
        self.runner.load(classes, Afresh::Classes);
        let first = self.run_failing(tests, NO_REPAIR)?;
        let cure = Cure {
            kind: if repair.kind == RepairKind::ConstantResult {
                FixKind::ConstantResult
            } else {
                FixKind::Repair
            },
            places: vec![Place {
                member,
                line: patch.0[0].first_line(),
                is_companion: false,
            }],
            reach: self.reach_of(&[(file.clone(), *repair.lines.start())]),
            bypassed: Vec::new(),
            patch,
            classes,
        };
        self.check(cure, &first)
    }
}
