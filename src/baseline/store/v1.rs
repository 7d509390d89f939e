//! Format 1 of the stored baseline, as postcard lays it out.
//!
//! Stored files must open in every later release, so these types never change. A new format gets a module of
//! its own, and this one stays to read the old files.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use rayon::prelude::*;
use serde::Deserialize;

use crate::baseline::{Baseline, Origin};
use crate::changes::PackedSource;
use crate::matrix::{Column, Matrix, Method, MethodKey, Mutant, MutantStatus, TestSet};

/// A status is stored as its position here.
pub const STATUSES: [MutantStatus; 8] = [
    MutantStatus::Killed,
    MutantStatus::Survived,
    MutantStatus::NoCoverage,
    MutantStatus::TimedOut,
    MutantStatus::MemoryError,
    MutantStatus::RunError,
    MutantStatus::NonViable,
    MutantStatus::NotRun,
];

#[derive(Deserialize)]
struct Stored<'a> {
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
#[derive(Deserialize)]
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

#[derive(Deserialize)]
struct StoredSource<'a> {
    hash: u64,
    size: usize,
    #[serde(borrow)]
    lz4: Bytes<'a>,
}

#[derive(Deserialize)]
struct Bytes<'a>(#[serde(borrow)] Cow<'a, [u8]>);

/// Reads the unpacked contents of a file in format 1, or gives `None` if they make no sense.
pub fn decode(contents: &[u8]) -> Option<Baseline> {
    postcard::from_bytes::<Stored<'_>>(contents)
        .ok()?
        .into_baseline()
}

impl Stored<'_> {
    /// `None` when a position lies outside its list.
    fn into_baseline(self) -> Option<Baseline> {
        let tests = self.tests.len();
        let sets: Vec<TestSet> = self
            .sets
            .par_iter()
            .map(|bytes| unpacked_set(&bytes.0, tests))
            .collect::<Option<_>>()?;
        let labels: Vec<Arc<str>> = self.labels.into_iter().map(Arc::from).collect();
        let matrix = Matrix {
            mutants: self
                .mutants
                .into_iter()
                .map(|stored| stored.into_mutant(self.methods.len(), &labels, &sets))
                .collect::<Option<_>>()?,
            columns: self.tests.into_par_iter().map(Column::parse).collect(),
            methods: self
                .methods
                .iter()
                .map(|&(class, name, descriptor, file)| Method {
                    key: MethodKey::new(class, name, descriptor),
                    source_file: file.map(str::to_owned),
                })
                .collect(),
            has_coverage: self.has_coverage,
            ..Matrix::default()
        };
        Some(Baseline {
            snapshot: self
                .sources
                .into_iter()
                .map(|(key, stored)| (key.to_owned(), stored.map(StoredSource::into_packed)))
                .collect(),
            origin: Origin {
                made: UNIX_EPOCH.checked_add(self.made)?,
                commit: self.commit.map(str::to_owned),
            },
            taken_up: self.taken_up,
            ..Baseline::of(matrix, UNIX_EPOCH.checked_add(self.updated)?)
        })
    }
}

impl StoredMutant {
    /// `None` when a position lies outside its list. `methods` is how many there are.
    fn into_mutant(self, methods: usize, labels: &[Arc<str>], sets: &[TestSet]) -> Option<Mutant> {
        if self.method >= methods || self.compiled_in >= methods {
            return None;
        }
        let set = |position: usize| sets.get(position).cloned();
        let mut mutant = Mutant {
            method: self.method,
            compiled_in: self.compiled_in,
            line: self.line,
            mutator: labels.get(self.mutator)?.clone(),
            indexes: self.indexes.as_slice().into(),
            description: labels.get(self.description)?.clone(),
            status: *STATUSES.get(self.status)?,
            kills: set(self.kills)?,
            covers: set(self.covers)?,
            kills_by_reason: match self.kills_by_reason {
                Some([a, b, c]) => Some(Box::new([set(a)?, set(b)?, set(c)?])),
                None => None,
            },
            ..Mutant::default()
        };
        mutant.spread_status();
        Some(mutant)
    }
}

impl StoredSource<'_> {
    fn into_packed(self) -> PackedSource {
        PackedSource {
            hash: self.hash,
            size: self.size,
            lz4: self.lz4.0.into(),
        }
    }
}

/// Reads a set that is stored as its first test and the gaps after it. `None` if any test is beyond the columns.
pub fn unpacked_set(bytes: &[u8], columns: usize) -> Option<TestSet> {
    let mut tests: Vec<u32> = postcard::from_bytes(bytes).ok()?;
    let mut test = 0_u32;
    for gap in &mut tests {
        test = test.wrapping_add(*gap);
        *gap = test;
    }
    TestSet::from_sorted(&tests).filter(|set| set.is_empty() || (test as usize) < columns)
}
