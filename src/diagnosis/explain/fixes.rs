//! Puts a proof into words. Each sentence is a fact about the tests, since an edit may be right and its test outdated.

use std::collections::BTreeSet;

use super::reasons::Reason;
use crate::changes::Site;
use crate::changes::git::Commit;
use crate::diagnosis::incident::proven::Proven;
use crate::diagnosis::{Diagnosis, Failure, Inputs, Suspect};
use crate::matrix::TestName;
use crate::models::blend::Finding;
use crate::proof::{Fix, FixKind, Member};
use crate::text::{count, some_of};

/// A fix that still fits the files, ready to be shown.
#[derive(Clone, Debug)]
pub struct ShownFix {
    pub fix: Fix,
    pub is_verified: bool,
    pub passes: Vec<TestName>,
    pub sentence: String,
}

/// The fixes for the failures that count, best first.
pub fn shown_fixes(inputs: &Inputs, failures: &[Failure]) -> Vec<ShownFix> {
    let mut shown = Vec::new();
    for (fix, is_verified) in inputs.proof.best_fixes() {
        let passes = Vec::from_iter(
            failures
                .iter()
                .filter(|failure| fix.passes.contains(&failure.key)),
        );
        if passes.iter().any(|failure| !failure.is_left_out)
            && fix.patch.0.iter().all(|file| file.fits(&inputs.root))
        {
            let partial = if inputs.proof.gap.is_some() {
                " The last run was partial."
            } else {
                ""
            };
            shown.push(ShownFix {
                sentence: format!(
                    "{} makes {} pass{}.{partial}",
                    change(fix, inputs),
                    cured(fix, failures),
                    others(fix)
                ),
                passes: passes.iter().map(|failure| failure.name.clone()).collect(),
                fix: fix.clone(),
                is_verified,
            });
        }
    }
    shown
}

fn change(fix: &Fix, inputs: &Inputs) -> String {
    let mut members = Vec::from_iter(fix.places.iter().map(|place| &place.member.name));
    members.dedup();
    let names = match members[..] {
        [first, second] => format!("{first} and {second}"),
        _ => some_of(members, 2),
    };
    let first = fix.places.first();
    let commit = first.and_then(|place| inputs.commit_at(&place.member, Some(place.line)));
    match (fix.kind, fix.places.len(), commit) {
        (FixKind::Undo, 1, Some(commit)) => {
            format!("Undoing the edit to {names} in commit {:.7}", commit.id)
        }
        (FixKind::Undo, 1, None) => format!("Undoing your edit to {names}"),
        (FixKind::Undo, edits, _) => format!("Undoing {edits} edits, to {names},"),
        _ => format!(
            "A change to line {} of {names}",
            first.map_or(1, |place| place.line)
        ),
    }
}

fn cured(fix: &Fix, failures: &[Failure]) -> String {
    let passing = Vec::from_iter(
        failures
            .iter()
            .filter(|failure| fix.passes.contains(&failure.key)),
    );
    match (passing.len(), failures.len()) {
        (1, 1) => "the failing test".to_owned(),
        (1, _) => passing[0].name.short(),
        (2, 2) => "both failing tests".to_owned(),
        (some, all) if some == all => format!("all {all} failing tests"),
        (some, all) => format!("{some} of the {all} failing tests"),
    }
}

fn others(fix: &Fix) -> String {
    let short = |name: &String| {
        name.split_once(|c: char| c.is_uppercase())
            .map_or(name.clone(), |(package, _)| {
                name[package.len()..].to_owned()
            })
    };
    match (fix.unchecked, fix.checked) {
        _ if !fix.breaks.is_empty() => {
            format!(", but breaks {}", some_of(fix.breaks.iter().map(short), 1))
        }
        (None, _) => ". There was no time to run the passing tests on it".to_owned(),
        (Some(0), 0) => ". No passing test reaches it".to_owned(),
        (Some(0), 1) => ", and does not break the 1 other that reaches it".to_owned(),
        (Some(0), checked) => format!(", and breaks none of the {checked} others that reach it"),
        (Some(unchecked), _) => format!(
            ". It is not checked with {} that simfl cannot run",
            count(unchecked, "passing test")
        ),
    }
}

impl Inputs {
    /// The commit since the reference that holds the edit to a member. `line` tells which of its edits is meant.
    pub fn commit_at(&self, member: &Member, line: Option<u32>) -> Option<Commit> {
        let recent = &self.recent;
        recent.commit.as_ref()?;
        let site = match self.method_at(member) {
            Some(method) => Site::of_edit(recent.edit_of(&method)?)?,
            None => recent
                .outer_edits
                .iter()
                .find(|edit| self.member_of_edit(edit) == *member)?
                .site
                .clone(),
        };
        recent.commit_holding(&site, line)
    }
}

impl Diagnosis {
    /// The best verified fix of each cause.
    pub fn leading_fixes(&self) -> Vec<&ShownFix> {
        let mut cured = BTreeSet::new();
        let is_news = |shown: &&ShownFix| {
            let is_news = shown.is_verified && !shown.fix.passes.is_subset(&cured);
            cured.extend(shown.fix.passes.iter().filter(|_| is_news).cloned());
            is_news
        };
        self.fixes.iter().filter(is_news).collect()
    }

    /// A suspect's edit since the reference or else since the baseline, and whether it is the former.
    pub fn edited_site(&self, suspect: &Suspect) -> Option<(Site, bool)> {
        let candidate = self.candidate(suspect);
        if let Some(edit) = self.inputs.recent_edit(candidate) {
            return Some((Site::of_edit(edit)?, true));
        }
        let edit = self.inputs.edit_since_baseline(candidate)?;
        Some((Site::of_edit(&edit)?, false))
    }

    /// The commit that holds the edit to a changed place, and of several edits there the one that a fix undoes.
    pub fn commit_of(&self, member: &Member, site: &Site) -> Option<Commit> {
        let place = self
            .fixes
            .iter()
            .find_map(|shown| shown.fix.place_in(member));
        self.inputs
            .recent
            .commit_holding(site, place.map(|place| place.line))
    }

    /// What running a failing test again has shown, in a few words.
    pub fn sorting_of(&self, failure: &Failure) -> Option<String> {
        let facts = &failure.facts;
        match &facts.after {
            Some(other) => Some(format!("fails only after {other}")),
            None if facts.is_flaky() => Some("flaky: it passes when run again".to_owned()),
            None => (facts.failed_before == Some(true))
                .then(|| format!("fails {} too", self.inputs.recent.since.place())),
        }
    }
}

/// What the trials have shown of one member, if anything.
pub fn reason(inputs: &Inputs, failures: &[Failure], member: &Member) -> Option<Reason> {
    let proven = Proven::of(inputs, failures);
    if let passing @ 1.. = proven.own_tests_passing(member) {
        let tests = if passing == 1 {
            "the test passes"
        } else {
            "its tests pass"
        };
        return Some(Reason::pro(format!("With this edit undone, {tests}.")));
    }
    let (one, those) = if proven.failing.len() == 1 {
        (true, "The failing test")
    } else {
        (false, "The failing tests")
    };
    Some(match proven.finding(member)? {
        (Finding::NotRun, _) => Reason::contra(format!(
            "{those} {} not run it.",
            if one { "does" } else { "do" }
        )),
        (_, None) => Reason::contra("Undoing its edit changes nothing in the failure."),
        (_, Some(fix)) => Reason::pro(of_fix(fix, member, failures)),
    })
}

fn of_fix(fix: &Fix, member: &Member, failures: &[Failure]) -> String {
    let cured = cured(fix, failures);
    let but = if fix.breaks.is_empty() {
        String::new()
    } else {
        others(fix)
    };
    let Some(place) = fix.place_in(member).filter(|place| !place.is_companion) else {
        let caller = fix.places.first().map_or("", |place| &place.member.name);
        return format!(
            "Undoing the edit to {caller} makes {cured} pass, and it is then no longer run."
        );
    };
    match (fix.kind, fix.places.len() - 1) {
        (FixKind::Undo, 0) => format!(
            "Undoing its edit on line {} makes {cured} pass{but}.",
            place.line
        ),
        (FixKind::Undo, more) => format!(
            "Undoing its edit on line {}, with {}, makes {cured} pass{but}.",
            place.line,
            count(more, "other")
        ),
        _ => format!("A small change to line {} makes {cured} pass.", place.line),
    }
}

/// What a reader should know of the trials besides their results.
pub fn notes(inputs: &Inputs) -> Vec<String> {
    let proof = &inputs.proof;
    let mut notes = proof.obstacles.clone();
    if proof.fails_at_head {
        notes.push(
            "The tests fail at HEAD too, so changes count from the baseline's sources.".to_owned(),
        );
    }
    if !proof.untried.is_empty() {
        notes.push(format!(
            "Untried, since simfl cannot undo such edits: {}.",
            some_of(&proof.untried, 5)
        ));
    }
    if let Some(gap) = proof.gap.as_ref().filter(|_| !proof.fixes.is_empty()) {
        notes.push(format!("A fix is checked only with the tests that the last run had, and that was partial: {gap}"));
    }
    if proof.has_run_out_of_time {
        notes.push("The probe ran out of time. A larger --budget may find more.".to_owned());
    }
    notes
}
