//! Undoes edits until the failing tests pass: the likeliest one by one, the others in groups, and then sets of them.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::Trials;
use super::check::{Cure, Reach};
use super::companions::{Effort, Undone};
use super::failing::{NO_REPAIR, Verdict, Verdicts};
use super::smallest::smallest;
use super::units::{Relevance, Undoing, member_of, redirected_imports, relevance};
use crate::changes::Effect;
use crate::java::without_qualifier;
use crate::jvm::runner::edited::Afresh;
use crate::proof::{FailingSet, FixKind, Member, Place};
use crate::text::count;

/// More failing tests than this add little to a trial. All of them run when a fix is checked.
const MOST_TESTS: usize = 30;
/// The likeliest edits are each undone alone. The other edits that the tests run, and then the rest, are divided into
/// so many groups, and a group is halved if undoing it changes anything.
const ALONE: usize = 4;
const GROUPS: [(Relevance, usize); 2] = [(Relevance::Run, 12), (Relevance::Possible, 4)];
/// Once every failure has its edit, the other edits get this much time to be cleared.
const TIME_AFTER_VERDICT: Duration = Duration::from_millis(400);
/// Before repairs are tried, sets of edits get twice the time that the single ones took, and this much more.
const SPARE_TIME_FOR_SETS: Duration = Duration::from_secs(1);

/// The state of one search.
#[derive(Default)]
struct Search {
    /// Those that could matter, likeliest first.
    units: Vec<Undoing>,
    /// For each hunk that was undone, the tests that failed as they do today.
    unaffected: BTreeMap<usize, FailingSet>,
    /// The units that do not compile, whatever is undone with them, or that take a failing test away.
    unusable: Vec<Undoing>,
}

impl Trials<'_> {
    pub(super) fn search_undoings(&mut self) -> Result<()> {
        let is_worth_it = |at: &usize| {
            self.proof.tests[&self.failing[*at].reported.key].failed_before != Some(true)
        };
        let mut tests = self.open();
        tests.retain(is_worth_it);
        if tests.is_empty() || self.brief.hunks.all.is_empty() {
            return Ok(());
        }
        let (mut search, mut queue) = self.plan(&tests);
        self.monitor
            .announce(format!("Undoing {}", count(search.units.len(), "edit")));
        let (started, mut verdict_at) = (Instant::now(), None::<Instant>);
        while let Some(group) = queue.pop_front() {
            if verdict_at.is_some_and(|at| at.elapsed() > TIME_AFTER_VERDICT) || !self.has_time() {
                break;
            }
            // The tests that have their fix come last, and so make room for others.
            let open = self.open();
            tests.sort_by_key(|at| !open.contains(at));
            if !self.try_group(&group, &tests[..tests.len().min(MOST_TESTS)], &mut search)? {
                let (first, second) = group.split_at(group.len() / 2);
                queue.push_front(second.to_vec());
                queue.push_front(first.to_vec());
            }
            if verdict_at.is_none() && self.open().iter().all(|at| !tests.contains(at)) {
                verdict_at = Some(Instant::now());
                self.note_members(&search, &tests);
                self.publish()?;
            }
        }
        self.note_members(&search, &tests);
        self.publish()?;
        let usable = search
            .units
            .iter()
            .filter(|unit| !search.unusable.contains(unit));
        let usable = Vec::from_iter(usable.cloned());
        if self.effort == Effort::QUICK {
            let time = started.elapsed() * 2 + SPARE_TIME_FOR_SETS;
            return self.within(time, |trials| trials.search_sets(&usable, &tests));
        }
        self.search_sets(&usable, &tests)?;
        // Whatever passes at the reference passes with every edit undone.
        tests.retain(|&at| {
            self.proof.tests[&self.failing[at].reported.key].failed_before == Some(false)
        });
        let all = (0..self.brief.hunks.all.len()).map(|at| Undoing::from_iter([at]));
        self.search_sets(&Vec::from_iter(all), &tests)
    }

    fn plan(&self, tests: &[usize]) -> (Search, VecDeque<Vec<Undoing>>) {
        let (brief, failing) = (
            self.brief,
            Vec::from_iter(tests.iter().map(|&at| &self.failing[at])),
        );
        let mut units: Vec<(Relevance, Undoing)> = Vec::new();
        for (at, hunk) in brief.hunks.all.iter().enumerate() {
            let (own, unit) = (
                relevance(hunk, &failing, brief),
                Undoing::from_iter([at]).with_knots(brief),
            );
            match units.iter_mut().find(|known| known.1 == unit) {
                Some(known) => known.0 = known.0.min(own),
                None => units.push((own, unit)),
            }
        }
        units.extend(
            redirected_imports(brief)
                .into_iter()
                .map(|unit| (Relevance::Possible, unit)),
        );
        units.retain(|(relevance, _)| *relevance <= Relevance::Possible);
        let rank = |unit: &Undoing| {
            let ranks = unit.hunks(brief).map(|hunk| {
                brief
                    .leads
                    .iter()
                    .position(|lead| *lead == member_of(hunk, brief))
            });
            ranks.flatten().min().unwrap_or(usize::MAX)
        };
        units.sort_by_cached_key(|(relevance, unit)| {
            (
                unit.hunks(brief).all(|hunk| hunk.file.is_test),
                *relevance,
                rank(unit),
            )
        });

        let (first, rest) = units.split_at(ALONE.min(units.len()));
        let mut queue = VecDeque::from_iter(first.iter().map(|(_, unit)| vec![unit.clone()]));
        for (relevance, groups) in GROUPS {
            let own = Vec::from_iter(
                rest.iter()
                    .filter(|unit| unit.0 == relevance)
                    .map(|unit| unit.1.clone()),
            );
            queue.extend(
                own.chunks(own.len().div_ceil(groups).max(1))
                    .map(<[_]>::to_vec),
            );
        }
        (
            Search {
                units: units.into_iter().map(|(_, unit)| unit).collect(),
                ..Search::default()
            },
            queue,
        )
    }

    /// Returns whether that settles it. If not, its halves have to be tried.
    fn try_group(
        &mut self,
        group: &[Undoing],
        tests: &[usize],
        search: &mut Search,
    ) -> Result<bool> {
        let is_single = group.len() == 1;
        let Some((undone, verdicts)) = self.try_undoing(&Undoing::union(group), tests)? else {
            search
                .unusable
                .extend(group.iter().filter(|_| is_single).cloned());
            return Ok(is_single);
        };
        if !is_single && !verdicts.are_all(Verdict::FailsAlike) {
            return Ok(false);
        }
        let unaffected = self.keys(verdicts.those(Verdict::FailsAlike));
        search.unaffected.extend(
            undone
                .asked
                .0
                .iter()
                .map(|&hunk| (hunk, unaffected.clone())),
        );
        if !self.own_tests_in(&undone.all).is_empty() {
            search.unusable.extend(group.iter().cloned());
        }
        self.follow_up(&undone, &verdicts)?;
        Ok(true)
    }

    pub(super) fn try_undoing(
        &mut self,
        undoing: &Undoing,
        tests: &[usize],
    ) -> Result<Option<(Undone, Verdicts)>> {
        let Some(undone) = self.compile_undoing(undoing)? else {
            return Ok(None);
        };
        self.runner.load(undone.classes, Afresh::Classes);
        let verdicts = self.run_failing(tests, NO_REPAIR)?;
        log::info!(
            "undoing {:?}: {:?}",
            Vec::from_iter(
                undone
                    .all
                    .hunks(self.brief)
                    .map(|hunk| (&hunk.member, hunk.line()))
            ),
            verdicts.all
        );
        Ok(Some((undone, verdicts)))
    }

    /// The failing tests whose own code is among these hunks, each with the member.
    fn own_tests_in(&self, undoing: &Undoing) -> Vec<(usize, Member)> {
        let mut found = Vec::new();
        for member in undoing
            .hunks(self.brief)
            .map(|hunk| member_of(hunk, self.brief))
        {
            let owners = (0..self.failing.len())
                .filter(|&at| self.failing[at].reported.own_members.contains(&member));
            found.extend(owners.map(|at| (at, member.clone())));
        }
        found
    }

    /// Checks it as a fix if tests pass with it, unless it only gives a failing test its old expectation.
    pub(super) fn follow_up(&mut self, undone: &Undone, verdicts: &Verdicts) -> Result<()> {
        let passing = Vec::from_iter(verdicts.those(Verdict::Passes));
        let own_tests = self.own_tests_in(&undone.all);
        if own_tests.is_empty() && !passing.is_empty() {
            let cure = self.cure_by_undoing(undone, verdicts);
            return self.check(cure, verdicts);
        }
        let is_only_in_tests = undone.all.hunks(self.brief).all(|hunk| hunk.file.is_test);
        for (test, member) in own_tests
            .into_iter()
            .filter(|(test, _)| is_only_in_tests && passing.contains(test))
        {
            let facts = self.proof.members.entry(member).or_default();
            facts
                .own_tests_passing
                .insert(self.failing[test].reported.key.clone());
        }
        Ok(())
    }

    fn cure_by_undoing(&self, undone: &Undone, verdicts: &Verdicts) -> Cure {
        let (brief, asked) = (self.brief, undone.asked.with_knots(self.brief));
        let place = |&at: &usize| {
            let hunk = &brief.hunks.all[at];
            Place {
                member: member_of(hunk, brief),
                line: hunk.line(),
                is_companion: !asked.0.contains(&at),
            }
        };
        let mut places = Vec::from_iter(undone.all.0.iter().map(place));
        places.sort_by_key(|place| place.is_companion);

        let methods = undone
            .all
            .hunks(brief)
            .filter(|hunk| hunk.effect != Effect::WithOthers || undone.all.0.len() <= 2);
        let lines = methods.map(|hunk| match (&hunk.effect, &hunk.file.new) {
            (Effect::IfEntered(lines), Some(file)) if !hunk.file.is_test => {
                Some((file.clone(), *lines.start()))
            }
            _ => None,
        });
        let passing = Vec::from_iter(verdicts.those(Verdict::Passes).map(|at| &self.failing[at]));
        let bypassed = brief.changed_methods.iter().filter(|method| {
            let (member, file) = (
                method.member(brief.root),
                without_qualifier(&method.file.key),
            );
            let lines = match undone.patch.of_file(&member.file) {
                Some(patch) => {
                    patch.line_after(*method.lines.start())..=patch.line_after(*method.lines.end())
                }
                None => method.lines.clone(),
            };
            let is_gone = places
                .iter()
                .any(|place| place.is_companion && place.member == member);
            passing
                .iter()
                .any(|test| test.runs(|end| method.is_run_by(end)))
                && (is_gone || !verdicts.ends.iter().any(|end| end.runs(file, &lines)))
        });
        Cure {
            kind: FixKind::Undo,
            patch: undone.patch.clone(),
            classes: undone.classes,
            reach: lines
                .collect::<Option<Vec<_>>>()
                .map_or(Reach::Everything, |lines| self.reach_of(&lines)),
            bypassed: bypassed.map(|method| method.member(brief.root)).collect(),
            places,
        }
    }

    /// Sums up for each member what its hunks have shown.
    fn note_members(&mut self, search: &Search, tests: &[usize]) {
        let brief = self.brief;
        let mut by_member: BTreeMap<Member, Vec<usize>> = BTreeMap::new();
        for (at, hunk) in brief.hunks.all.iter().enumerate() {
            by_member
                .entry(member_of(hunk, brief))
                .or_default()
                .push(at);
        }
        for (member, hunks) in by_member {
            let (mut out_of_reach_of, mut unaffected) = (Vec::new(), Vec::new());
            for &test in tests {
                let failing = &self.failing[test];
                let is_out_of_reach = |&at: &usize| match &brief.hunks.all[at].effect {
                    Effect::IfEntered(_) => {
                        relevance(&brief.hunks.all[at], &[failing], brief) == Relevance::OutOfReach
                    }
                    Effect::Always | Effect::WithOthers => false,
                };
                let is_unaffected = |at: &usize| {
                    search
                        .unaffected
                        .get(at)
                        .is_some_and(|own| own.contains(&failing.reported.key))
                };
                out_of_reach_of.extend(hunks.iter().all(is_out_of_reach).then_some(test));
                unaffected.extend(hunks.iter().all(is_unaffected).then_some(test));
            }
            let (out_of_reach_of, unaffected) = (self.keys(out_of_reach_of), self.keys(unaffected));
            let facts = self.proof.members.entry(member).or_default();
            facts.out_of_reach_of.extend(out_of_reach_of);
            facts.unaffected.extend(unaffected);
        }
    }

    /// For each test that no single edit cures, the fewest that do, if all of them together do.
    fn search_sets(&mut self, units: &[Undoing], tests: &[usize]) -> Result<()> {
        let mut waiting = Vec::from_iter(tests.iter().copied().take(MOST_TESTS));
        self.keep_uncured(&mut waiting);
        if units.len() < 2 || waiting.is_empty() || !self.has_time() {
            return Ok(());
        }
        let all = self.try_undoing(&Undoing::union(units), &waiting)?;
        waiting = all.map_or_else(Vec::new, |(_, verdicts)| {
            verdicts.those(Verdict::Passes).collect()
        });
        while let Some(test) = waiting.pop().filter(|_| self.has_time()) {
            self.search_set(units, test, tests)?;
            self.keep_uncured(&mut waiting);
        }
        Ok(())
    }

    /// Keeps the tests that nothing has been found to make pass.
    fn keep_uncured(&self, tests: &mut Vec<usize>) {
        tests.retain(|&at| {
            let key = &self.failing[at].reported.key;
            self.proof.fixes.iter().all(|fix| !fix.passes.contains(key))
        });
    }

    fn search_set(&mut self, units: &[Undoing], test: usize, tests: &[usize]) -> Result<()> {
        self.monitor
            .announce("Looking for the fewest edits to undo".to_owned());
        let fewest = smallest(units.to_vec(), |some| {
            let tried = if self.has_time() {
                self.try_undoing(&Undoing::union(some), &[test])?
            } else {
                None
            };
            Ok(tried.is_some_and(|(_, verdicts)| verdicts.are_all(Verdict::Passes)))
        })?;
        // A set that there was no time to make smaller blames edits that have nothing to do with it.
        if self.has_time()
            && let Some((undone, verdicts)) = self.try_undoing(&Undoing::union(&fewest), tests)?
        {
            self.follow_up(&undone, &verdicts)?;
        }
        self.publish()
    }
}
