//! Ties a proof to the suspects: which member each is, and what the trials have shown of it for the failures that count.

use crate::changes::{Declared, OuterEdit};
use crate::diagnosis::{Failure, Inputs};
use crate::models::Candidate;
use crate::models::blend::Finding;
use crate::proof::{FailingSet, Fix, FixKind, Member};

/// A proof, as it bears on some of the failures.
pub struct Proven<'a> {
    inputs: &'a Inputs,
    /// Those that count and were tried. Of failures that are set apart, only if there are no others.
    pub failing: FailingSet,
    has_new_tests: bool,
    /// Those that cure any of them, best first, each with whether it is verified.
    fixes: Vec<(&'a Fix, bool)>,
}

impl Inputs {
    pub fn member_of_edit(&self, edit: &OuterEdit) -> Member {
        Member::new(&edit.site.file.path, &self.root, edit.name.clone())
    }

    pub fn member_of_method(&self, method: &Declared) -> Member {
        Member::new(&method.file.path, &self.root, method.key.signature())
    }

    /// `None` if the proof says nothing of the candidate's file, which saves parsing it.
    pub fn member_of(&self, candidate: &Candidate) -> Option<Member> {
        let (proof, name) = (&self.proof, candidate.method.file_name());
        let fixed = proof
            .fixes
            .iter()
            .flat_map(|fix| &fix.places)
            .map(|place| &place.member);
        proof
            .members
            .keys()
            .chain(fixed)
            .find(|member| member.file.ends_with(&name))?;
        Some(self.member_of_method(&self.declared_today(candidate)?))
    }

    /// The method of the main code that a member is, if it is one.
    pub fn method_at(&self, member: &Member) -> Option<Declared> {
        let file = self
            .sources
            .by_path(&self.root.join(&member.file))
            .filter(|file| !self.sources.is_test(file));
        Declared::all_in(&file)
            .find(|method| method.has_code && method.key.signature() == member.name)
    }
}

impl<'a> Proven<'a> {
    pub fn of(inputs: &'a Inputs, failures: &[Failure]) -> Self {
        let mut counted = Vec::from_iter(failures.iter().filter(|failure| {
            !failure.is_left_out && inputs.proof.tests.contains_key(&failure.key)
        }));
        if counted.iter().any(|failure| !failure.facts.is_set_apart()) {
            counted.retain(|failure| !failure.facts.is_set_apart());
        }
        let failing = FailingSet::from_iter(counted.iter().map(|failure| failure.key.clone()));
        let mut fixes = inputs.proof.best_fixes();
        fixes.retain(|(fix, _)| !fix.passes.is_disjoint(&failing));
        Self {
            inputs,
            has_new_tests: counted
                .iter()
                .any(|failure| failure.facts.failed_before.is_none()),
            failing,
            fixes,
        }
    }

    /// The members that have a fix, or that have changed and are run by a failing test.
    pub fn members_at_stake(&self) -> impl Iterator<Item = &Member> {
        let run = self
            .inputs
            .proof
            .members
            .keys()
            .filter(|member| self.runners_of(member) > 0);
        run.chain(
            self.fixes
                .iter()
                .flat_map(|(fix, _)| &fix.places)
                .map(|place| &place.member),
        )
    }

    /// How many of the failing tests were seen to run a changed method.
    pub fn runners_of(&self, member: &Member) -> usize {
        let facts = self.inputs.proof.members.get(member);
        facts.map_or(0, |facts| facts.run_by.intersection(&self.failing).count())
    }

    /// How many of them pass with the edit to their own code undone.
    pub fn own_tests_passing(&self, member: &Member) -> usize {
        let facts = self.inputs.proof.members.get(member);
        facts.map_or(0, |facts| {
            facts.own_tests_passing.intersection(&self.failing).count()
        })
    }

    /// The strongest finding, with the fix that it comes from.
    pub fn finding(&self, member: &Member) -> Option<(Finding, Option<&'a Fix>)> {
        let of_fixes = self.fixes.iter().rev().filter_map(|&(fix, is_verified)| {
            Some((self.by_fix(member, fix, is_verified)?, Some(fix)))
        });
        of_fixes
            .max_by_key(|(finding, _)| *finding)
            .or_else(|| Some((self.without_fix(member)?, None)))
    }

    fn by_fix(&self, member: &Member, fix: &Fix, is_verified: bool) -> Option<Finding> {
        let is_changed = fix
            .places
            .iter()
            .any(|place| place.member == *member && !place.is_companion);
        let is_bypassed = |(other, _): &(&Fix, bool)| {
            let is_companion = other
                .place_in(member)
                .is_some_and(|place| place.is_companion);
            (is_companion || other.bypassed.contains(member))
                && !other.passes.is_disjoint(&fix.passes)
        };
        let facts = self.inputs.proof.members.get(member);
        let has_changed = facts.is_some();
        // It is undone only for the sake of the passing tests.
        let is_out_of_reach =
            facts.is_some_and(|facts| fix.passes.is_subset(&facts.out_of_reach_of));
        Some(match fix.kind {
            // Which of so many edits was asked for is chance.
            FixKind::Undo if fix.is_sweeping() && fix.place_in(member).is_some() => {
                Finding::NearUndoing
            }
            FixKind::Undo if is_changed && is_verified && !is_out_of_reach => Finding::Undoing,
            FixKind::Undo if is_changed || fix.bypassed.contains(member) => Finding::NearUndoing,
            _ if !is_changed => return None,
            FixKind::Repair if is_verified && self.fixes.iter().any(is_bypassed) => {
                Finding::RepairBehindUndoing
            }
            FixKind::Repair if is_verified && has_changed => Finding::RepairOfEdit,
            FixKind::Repair if is_verified => Finding::RepairOfOldCode,
            _ => Finding::WeakRepair,
        })
    }

    /// Of many failing tests only some are tried, and those speak for the rest.
    fn without_fix(&self, member: &Member) -> Option<Finding> {
        let all = &self.inputs.proof.members;
        let facts = all.get(member)?;
        // No edit is undone for a test that fails at the reference too, but it was seen which methods it runs.
        let failed_before =
            |test: &String| self.inputs.proof.tests[test].failed_before == Some(true);
        if !self.failing.is_empty() && self.failing.iter().all(failed_before) {
            let is_apart = self.runners_of(member) == 0 && self.inputs.method_at(member).is_some();
            return is_apart.then_some(Finding::NotRun);
        }
        let was_tried = |test: &&String| {
            all.values().any(|facts| {
                facts.unaffected.contains(*test) || facts.out_of_reach_of.contains(*test)
            })
        };
        let tried = FailingSet::from_iter(self.failing.iter().filter(was_tried).cloned());
        if tried.is_empty() || !tried.is_subset(&(&facts.unaffected | &facts.out_of_reach_of)) {
            return None;
        }
        Some(
            match (
                self.failing.is_subset(&facts.out_of_reach_of),
                self.has_new_tests && self.runners_of(member) > 0,
            ) {
                (true, _) => Finding::NotRun,
                (false, true) => Finding::NoEffectOnNewTests,
                (false, false) => Finding::NoEffect,
            },
        )
    }
}
