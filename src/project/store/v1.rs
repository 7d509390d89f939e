//! Format 1 of the stored baseline, as postcard lays it out.
//!
//! Stored files must open in every later release, so these types never change. A new format gets a module of
//! its own, and this one stays to read the old files.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use foldhash::HashMap;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::java::PackedSource;
use crate::matrix::{Column, Matrix, Method, MethodKey, Mutant, MutantStatus, SetMemo, TestSet};
use crate::project::{Baseline, Origin};

/// A status is stored as its position here.
const STATUSES: [MutantStatus; 8] = [
    MutantStatus::Killed,
    MutantStatus::Survived,
    MutantStatus::NoCoverage,
    MutantStatus::TimedOut,
    MutantStatus::MemoryError,
    MutantStatus::RunError,
    MutantStatus::NonViable,
    MutantStatus::NotRun,
];

#[derive(Serialize, Deserialize)]
pub struct Stored<'a> {
    /// Both since 1970.
    made: Duration,
    updated: Duration,
    commit: Option<&'a str>,
    taken_up: Vec<u64>,
    has_coverage: bool,
    /// As the mutation tool spelt them.
    tests: Vec<&'a str>,
    /// Class, name, descriptor and source file.
    methods: Vec<(&'a str, &'a str, &'a str, Option<&'a str>)>,
    /// The names of mutators, and descriptions.
    labels: Vec<&'a str>,
    /// Each a list of its first test and then the gaps between its tests, which mostly take one byte. They are
    /// packed one by one, so that they can be unpacked on all cores.
    sets: Vec<Bytes<'a>>,
    mutants: Vec<StoredMutant>,
    sources: Vec<(&'a str, Option<StoredSource<'a>>)>,
}

/// Every `usize` is a position in one of the lists above.
#[derive(Serialize, Deserialize)]
struct StoredMutant {
    method: usize,
    compiled_in: usize,
    line: u32,
    mutator: usize,
    indexes: Vec<u32>,
    description: usize,
    status: usize,
    kills: usize,
    covers: usize,
    kills_by_reason: Option<[usize; 3]>,
}

#[derive(Serialize, Deserialize)]
struct StoredSource<'a> {
    hash: u64,
    size: usize,
    #[serde(borrow)]
    lz4: Bytes<'a>,
}

#[derive(Serialize, Deserialize)]
struct Bytes<'a>(#[serde(borrow)] Cow<'a, [u8]>);

impl<'a> From<&'a Baseline> for Stored<'a> {
    fn from(baseline: &'a Baseline) -> Self {
        let matrix = &baseline.matrix;
        let (mut labels, mut label_positions) = (Vec::new(), HashMap::default());
        let mut label = |text: &'a str| {
            *label_positions
                .entry(text)
                .or_insert_with(|| pushed(&mut labels, text))
        };
        let (mut sets, mut set_positions) = (Vec::new(), SetMemo::default());
        let mut set = |set: &TestSet| set_positions.get(set, |set| pushed(&mut sets, packed(set)));
        let mutant = |mutant: &'a Mutant| StoredMutant {
            method: mutant.method,
            compiled_in: mutant.compiled_in,
            line: mutant.line,
            mutator: label(&mutant.mutator),
            indexes: mutant.indexes.to_vec(),
            description: label(&mutant.description),
            status: STATUSES
                .iter()
                .take_while(|status| **status != mutant.status)
                .count(),
            kills: set(&mutant.kills),
            covers: set(&mutant.covers),
            kills_by_reason: mutant
                .kills_by_reason
                .as_ref()
                .map(|sets| sets.each_ref().map(&mut set)),
        };
        let mutants = matrix.mutants.iter().map(mutant).collect();
        let method = |Method { key, source_file }: &'a Method| {
            (
                &*key.class,
                &*key.name,
                &*key.descriptor,
                source_file.as_deref(),
            )
        };
        let source = |PackedSource { hash, size, lz4 }: &'a PackedSource| StoredSource {
            hash: *hash,
            size: *size,
            lz4: Bytes(Cow::Borrowed(lz4)),
        };
        Self {
            made: baseline
                .origin
                .made
                .duration_since(UNIX_EPOCH)
                .unwrap_or_default(),
            updated: baseline
                .updated
                .duration_since(UNIX_EPOCH)
                .unwrap_or_default(),
            commit: baseline.origin.commit.as_deref(),
            taken_up: baseline.taken_up.clone(),
            has_coverage: matrix.has_coverage,
            tests: matrix
                .columns
                .iter()
                .map(|column| column.spelling.as_str())
                .collect(),
            methods: matrix.methods.iter().map(method).collect(),
            labels,
            sets,
            mutants,
            sources: baseline
                .snapshot
                .iter()
                .map(|(key, text)| (key.as_str(), text.as_ref().map(source)))
                .collect(),
        }
    }
}

impl Stored<'_> {
    /// `None` when a position lies outside its list.
    pub fn into_baseline(self) -> Option<Baseline> {
        let tests = self.tests.len();
        let sets: Vec<TestSet> = self
            .sets
            .par_iter()
            .map(|bytes| unpacked(bytes, tests))
            .collect::<Option<_>>()?;
        let labels: Vec<Arc<str>> = self.labels.into_iter().map(Arc::from).collect();
        let set = |position: usize| sets.get(position).cloned();
        let method = |position: usize| (position < self.methods.len()).then_some(position);
        let mutant = |stored: StoredMutant| {
            Some(Mutant {
                method: method(stored.method)?,
                compiled_in: method(stored.compiled_in)?,
                line: stored.line,
                mutator: labels.get(stored.mutator)?.clone(),
                indexes: stored.indexes.as_slice().into(),
                description: labels.get(stored.description)?.clone(),
                status: *STATUSES.get(stored.status)?,
                kills: set(stored.kills)?,
                covers: set(stored.covers)?,
                kills_by_reason: match stored.kills_by_reason {
                    Some([a, b, c]) => Some(Box::new([set(a)?, set(b)?, set(c)?])),
                    None => None,
                },
            })
        };
        let named = |&(class, name, descriptor, file): &(&str, &str, &str, Option<&str>)| Method {
            key: MethodKey::new(class, name, descriptor),
            source_file: file.map(str::to_owned),
        };
        let matrix = Matrix {
            mutants: self
                .mutants
                .into_iter()
                .map(mutant)
                .collect::<Option<_>>()?,
            columns: self.tests.into_par_iter().map(Column::parse).collect(),
            methods: self.methods.iter().map(named).collect(),
            has_coverage: self.has_coverage,
            unmeasured: TestSet::default(),
        };
        let source = |StoredSource { hash, size, lz4 }| PackedSource {
            hash,
            size,
            lz4: lz4.0.into(),
        };
        Some(Baseline {
            matrix,
            snapshot: self
                .sources
                .into_iter()
                .map(|(key, stored)| (key.to_owned(), stored.map(source)))
                .collect(),
            origin: Origin {
                made: UNIX_EPOCH.checked_add(self.made)?,
                commit: self.commit.map(str::to_owned),
            },
            updated: UNIX_EPOCH.checked_add(self.updated)?,
            taken_up: self.taken_up,
        })
    }
}

fn pushed<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}

fn packed(set: &TestSet) -> Bytes<'static> {
    let gaps: Vec<u32> = set
        .first()
        .copied()
        .into_iter()
        .chain(set.windows(2).map(|pair| pair[1] - pair[0]))
        .collect();
    Bytes(postcard::to_stdvec(&gaps).unwrap_or_default().into())
}

fn unpacked(bytes: &Bytes<'_>, columns: usize) -> Option<TestSet> {
    let mut tests: Vec<u32> = postcard::from_bytes(&bytes.0).ok()?;
    let mut test = 0_u32;
    for gap in &mut tests {
        test = test.wrapping_add(*gap);
        *gap = test;
    }
    TestSet::from_sorted(&tests).filter(|set| set.is_empty() || (test as usize) < columns)
}
