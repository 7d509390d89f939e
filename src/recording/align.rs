//! Finds for each call of one recording the same call in another, of code that may have been edited.

use std::hash::{Hash, Hasher};
use std::time::{Duration, Instant};

use foldhash::{HashMap, HashSet};
use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};
use xxhash_rust::xxh3::Xxh3;

use super::{Recording, Tree};
use crate::matrix::holder_name;

/// After this, long lists of calls that differ are paired more coarsely.
const PATIENCE: Duration = Duration::from_secs(1);

/// How much of two calls has to be equal for them to be paired, from most to least.
const WITH_RESULT: usize = 0;
const WITH_ARGUMENTS: usize = 1;
const METHOD: usize = 2;

/// One of the two recordings.
struct Side<'a> {
    recording: &'a Recording,
    tree: Tree,
    /// For each call, a hash for each of the three degrees above.
    keys: Vec<[u64; 3]>,
    /// The methods that the other recording calls too.
    shared: HashSet<u64>,
}

/// For each call of `own`, its position in `other`.
pub fn align(own: &Recording, other: &Recording) -> Vec<Option<usize>> {
    let (mut own, mut other) = (Side::of(own), Side::of(other));
    (own.shared, other.shared) = (other.methods(), own.methods());
    let deadline = Instant::now() + PATIENCE;
    let mut partners = vec![None; own.keys.len()];
    let mut waiting = pair_other_threads(&own, &other);
    waiting.extend(pair_callees([&own, &other], [None, None], deadline));
    while let Some((call, partner)) = waiting.pop() {
        partners[call] = Some(partner);
        waiting.extend(pair_callees(
            [&own, &other],
            [Some(call), Some(partner)],
            deadline,
        ));
    }
    partners
}

impl<'a> Side<'a> {
    fn of(recording: &'a Recording) -> Self {
        let keys_of = |at: usize| {
            let (call, method) = (&recording.calls[at], recording.method_of(at));
            let mut hasher = Xxh3::new();
            // The compiler numbers lambdas, and an edit may add one.
            let holder = holder_name(&method.name);
            (&method.class, holder, holder == method.name).hash(&mut hasher);
            let of_method = hasher.finish();
            for argument in &call.arguments {
                argument.parts.hash(&mut hasher);
            }
            let with_arguments = hasher.finish();
            call.ending
                .value()
                .map(|value| &value.parts)
                .hash(&mut hasher);
            [hasher.finish(), with_arguments, of_method]
        };
        Self {
            recording,
            tree: Tree::of(&recording.calls),
            keys: (0..recording.calls.len()).map(keys_of).collect(),
            shared: HashSet::default(),
        }
    }

    fn methods(&self) -> HashSet<u64> {
        self.keys.iter().map(|keys| keys[METHOD]).collect()
    }

    /// With `None`, the outermost calls of the test's thread.
    fn children(&self, call: Option<usize>) -> Vec<usize> {
        let is_wanted = |&at: &usize| call.is_some() || self.recording.calls[at].thread.is_none();
        self.tree.children(call).filter(is_wanted).collect()
    }

    fn lacks_some(&self, call: Option<usize>, children: &[usize]) -> bool {
        let calls = &self.recording.calls;
        let last = children.last().map_or(0, |&last| calls[last].position + 1);
        call.map_or(last, |call| calls[call].callees) > children.len() as u64
    }

    /// A method that only this side has, such as one that was extracted or renamed, gives way to the calls that it makes.
    fn through_own_methods(&self, mut calls: Vec<usize>) -> Vec<usize> {
        let mut shared = Vec::new();
        calls.reverse();
        while let Some(call) = calls.pop() {
            if self.shared.contains(&self.keys[call][METHOD]) {
                shared.push(call);
            } else {
                calls.extend(self.children(Some(call)).into_iter().rev());
            }
        }
        shared
    }

    /// The outermost calls of the other threads, by what they are given, where only one is given that.
    fn unique_elsewhere(&self) -> HashMap<u64, Option<usize>> {
        let mut unique = HashMap::default();
        let outermost = self.tree.children(None);
        for call in outermost.filter(|&at| self.recording.calls[at].thread.is_some()) {
            unique
                .entry(self.keys[call][WITH_ARGUMENTS])
                .and_modify(|known| *known = None)
                .or_insert(Some(call));
        }
        unique
    }
}

/// Which thread does what is chance, so order says nothing there.
fn pair_other_threads(own: &Side, other: &Side) -> Vec<(usize, usize)> {
    let others = other.unique_elsewhere();
    let unique = own.unique_elsewhere().into_iter();
    unique
        .filter_map(|(key, call)| call.zip(*others.get(&key)?))
        .collect()
}

fn pair_callees(
    sides: [&Side; 2],
    callers: [Option<usize>; 2],
    deadline: Instant,
) -> Vec<(usize, usize)> {
    let [own, other] = sides;
    let (owns, others) = (own.children(callers[0]), other.children(callers[1]));
    if own.lacks_some(callers[0], &owns) || other.lacks_some(callers[1], &others) {
        return pair_by_position(sides, &owns, &others);
    }
    let (owns, others) = (
        own.through_own_methods(owns),
        other.through_own_methods(others),
    );
    // Up to the first difference the runs are in step. Going by results there would pair `next()` with the one after it.
    let is_alike =
        |&(a, b): &(usize, usize)| own.keys[a][WITH_ARGUMENTS] == other.keys[b][WITH_ARGUMENTS];
    let in_step = owns.iter().copied().zip(others.iter().copied());
    let mut pairs = Vec::from_iter(in_step.take_while(is_alike));
    let rest = [&owns[pairs.len()..], &others[pairs.len()..]];
    pair_by_diff(sides, rest, WITH_RESULT, deadline, &mut pairs);
    pairs
}

fn pair_by_position(
    [own, other]: [&Side; 2],
    owns: &[usize],
    others: &[usize],
) -> Vec<(usize, usize)> {
    let place = |side: &Side, at: usize| (side.recording.calls[at].position, side.keys[at][METHOD]);
    let by_place = HashMap::from_iter(others.iter().map(|&at| (place(other, at), at)));
    let partner = |&at: &usize| Some((at, *by_place.get(&place(own, at))?));
    owns.iter().filter_map(partner).collect()
}

/// What is left between the pairs of one degree is paired by the next.
fn pair_by_diff(
    sides: [&Side; 2],
    calls: [&[usize]; 2],
    degree: usize,
    deadline: Instant,
    pairs: &mut Vec<(usize, usize)>,
) {
    if degree > METHOD || calls.iter().any(|calls| calls.is_empty()) {
        return;
    }
    let [owns, others] = [0, 1]
        .map(|side| Vec::from_iter(calls[side].iter().map(|&at| sides[side].keys[at][degree])));
    for step in capture_diff_slices_deadline(Algorithm::Myers, &owns, &others, Some(deadline)) {
        let (owns, others) = (&calls[0][step.old_range()], &calls[1][step.new_range()]);
        if step.tag() == DiffTag::Equal {
            pairs.extend(owns.iter().copied().zip(others.iter().copied()));
        } else {
            pair_by_diff(sides, [owns, others], degree + 1, deadline, pairs);
        }
    }
}
