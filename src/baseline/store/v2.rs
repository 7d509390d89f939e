//! Format 2 of the stored baseline, as postcard lays it out: a summary, and a piece for each source file.
//!
//! Stored files must open in every later release, so once released these types never change.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::hash::Hash;
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use foldhash::HashMap;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::piece::Piece;
use super::v1::{STATUSES, unpacked_set};
use super::{Detail, envelope};
use crate::baseline::{Baseline, Conditions, Origin};
use crate::changes::{PackedSource, TestPrints};
use crate::jvm::Shard;
use crate::matrix::{
    Cause, Column, Labels, Matrix, Method, MethodKey, Mutant, SetMemo, Sign, Standing, TestId,
    TestSet,
};

/// A standing is stored as its position here.
const STANDINGS: [Standing; 3] = [Standing::Green, Standing::Probed, Standing::Retired];

/// Names, each with a hash.
type Hashes<'a> = Vec<(&'a str, u64)>;

#[derive(Serialize, Deserialize)]
struct Summary<'a> {
    /// Both since 1970.
    made: Duration,
    updated: Duration,
    commit: Option<&'a str>,
    taken_up: Vec<u64>,
    has_coverage: bool,
    /// Each as the mutation tool spelt it, with its standing. Pieces refer to them by position.
    tests: Vec<(&'a str, usize)>,
    surroundings: Hashes<'a>,
    shards: Vec<(usize, usize)>,
    /// Pairs of hashes: see [`Conditions`] and [`TestPrints`].
    dependencies: Vec<(u64, u64)>,
    run_once: Vec<(u64, u64)>,
    test_prints: Vec<(u64, u64)>,
}

/// The parts of a piece are packed one by one, since a ranking needs only the signs of causes, and unpacks few sources.
#[derive(Serialize, Deserialize)]
struct StoredPiece<'a> {
    file: &'a str,
    /// The outer `None` for a file that was not there, and the inner for one whose text is unknown.
    source: Option<Option<StoredSource<'a>>>,
    classes: Option<Hashes<'a>>,
    rows: Packed<'a>,
    signs: Packed<'a>,
    causes: Packed<'a>,
}

#[derive(Serialize, Deserialize)]
struct StoredSource<'a> {
    hash: u64,
    #[serde(borrow)]
    text: Packed<'a>,
}

#[derive(Serialize, Deserialize)]
struct Rows<'a> {
    #[serde(borrow)]
    methods: Vec<StoredMethod<'a>>,
    /// The names of mutators, and descriptions.
    labels: Vec<&'a str>,
    /// Each a list of its first test and then the gaps between its tests, which mostly take one byte.
    sets: Vec<Bytes<'a>>,
    mutants: Vec<StoredMutant>,
}

#[derive(Serialize, Deserialize)]
struct StoredMethod<'a> {
    /// Among all methods of the baseline.
    id: usize,
    class: &'a str,
    name: &'a str,
    descriptor: &'a str,
    source_file: Option<&'a str>,
    reach: Option<usize>,
}

/// Labels and sets are positions in the piece's lists.
#[derive(Serialize, Deserialize)]
struct StoredMutant {
    /// Among all mutants of the baseline. Trained models see them in this order.
    position: usize,
    method: usize,
    compiled_in: usize,
    line: u32,
    mutator: usize,
    indexes: Vec<u32>,
    description: usize,
    status: usize,
    /// Covers, kills, pending, lost, outdated and cures.
    sets: [usize; 6],
    kills_by_reason: Option<[usize; 3]>,
    is_retired: bool,
}

#[derive(Serialize, Deserialize)]
struct Signs {
    /// One for each of the piece's causes.
    signs: Vec<[u32; 3]>,
    /// For each mutant of the piece, its killers with their causes.
    kills: Vec<Vec<(TestId, usize)>>,
}

#[derive(Serialize, Deserialize)]
struct Causes<'a> {
    #[serde(borrow)]
    texts: Vec<&'a str>,
    /// The exception, the message and the frames, as positions among the texts.
    causes: Vec<(usize, usize, Vec<usize>)>,

    /// For each mutant of the piece.
    bases: Vec<Box<[u64]>>,
}

#[derive(Serialize, Deserialize)]
struct Packed<'a> {
    size: usize,
    #[serde(borrow)]
    lz4: Bytes<'a>,
}

#[derive(Serialize, Deserialize)]
struct Bytes<'a>(#[serde(borrow)] Cow<'a, [u8]>);

impl Packed<'_> {
    fn of(value: &impl Serialize) -> Self {
        let bytes = to_bytes(value);
        Self {
            size: bytes.len(),
            lz4: Bytes(lz4_flex::compress(&bytes).into()),
        }
    }

    fn unpack(&self) -> Option<Vec<u8>> {
        envelope::unpack(&self.lz4.0, self.size)
    }
}

/// postcard fails only for types that these are not.
fn to_bytes(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).unwrap_or_default()
}

/// Numbers values as they first appear.
struct Table<T> {
    values: Vec<T>,
    positions: HashMap<T, usize>,
}

impl<T: Copy + Eq + Hash> Table<T> {
    fn new() -> Self {
        Self {
            values: Vec::new(),
            positions: HashMap::default(),
        }
    }

    fn position(&mut self, value: T) -> usize {
        let position = *self.positions.entry(value).or_insert(self.values.len());
        if position == self.values.len() {
            self.values.push(value);
        }
        position
    }
}

/// Packs and numbers sets as they first appear. The empty one is number 0.
struct SetTable {
    packed: Vec<Bytes<'static>>,
    positions: SetMemo<usize>,
}

impl SetTable {
    fn new() -> Self {
        Self {
            packed: vec![packed_set(&[])],
            positions: SetMemo::default(),
        }
    }

    fn position(&mut self, set: &TestSet) -> usize {
        if set.is_empty() {
            return 0;
        }
        let next = self.packed.len();
        let position = self.positions.get(set, |_| next);
        if position == next {
            self.packed.push(packed_set(set));
        }
        position
    }
}

impl<'a> StoredSource<'a> {
    fn of(source: &'a PackedSource) -> Self {
        Self {
            hash: source.hash,
            text: Packed {
                size: source.size,
                lz4: Bytes(Cow::Borrowed(&source.lz4)),
            },
        }
    }

    fn into_packed(self) -> PackedSource {
        PackedSource {
            hash: self.hash,
            size: self.text.size,
            lz4: self.text.lz4.0.into(),
        }
    }
}

fn position_in<T: PartialEq>(list: &[T], value: &T) -> usize {
    list.iter().take_while(|other| *other != value).count()
}

/// The first record of a file: the tests, and all else that belongs to no one source file.
pub fn encode_summary(baseline: &Baseline) -> Vec<u8> {
    let since_1970 = |time: SystemTime| time.duration_since(UNIX_EPOCH).unwrap_or_default();
    let columns = baseline.matrix.columns.iter();
    to_bytes(&Packed::of(&Summary {
        made: since_1970(baseline.origin.made),
        updated: since_1970(baseline.updated),
        commit: baseline.origin.commit.as_deref(),
        taken_up: baseline.taken_up.clone(),
        has_coverage: baseline.matrix.has_coverage,
        tests: columns
            .map(|column| (&*column.spelling, position_in(&STANDINGS, &column.standing)))
            .collect(),
        surroundings: borrowed(&baseline.surroundings),
        shards: baseline
            .shards
            .iter()
            .map(|shard| (shard.index, shard.count))
            .collect(),
        dependencies: Vec::from_iter(baseline.conditions.dependencies.clone()),
        run_once: Vec::from_iter(baseline.conditions.run_once.clone()),
        test_prints: Vec::from_iter(baseline.test_prints.0.clone()),
    }))
}

/// Reads the first record of a file, into a baseline that has its tests but no piece yet.
pub fn decode_summary(bytes: &[u8]) -> Option<Baseline> {
    let unpacked = postcard::from_bytes::<Packed>(bytes).ok()?.unpack()?;
    let summary: Summary = postcard::from_bytes(&unpacked).ok()?;
    let matrix = Matrix {
        columns: summary
            .tests
            .into_par_iter()
            .map(|(spelling, standing)| column_of(spelling, standing))
            .collect::<Option<_>>()?,
        has_coverage: summary.has_coverage,
        ..Matrix::default()
    };
    Some(Baseline {
        origin: Origin {
            made: UNIX_EPOCH.checked_add(summary.made)?,
            commit: summary.commit.map(str::to_owned),
        },
        taken_up: summary.taken_up,
        surroundings: owned(summary.surroundings),
        conditions: Conditions {
            dependencies: summary.dependencies.into_iter().collect(),
            run_once: summary.run_once.into_iter().collect(),
        },
        test_prints: TestPrints(summary.test_prints.into_iter().collect()),
        shards: summary
            .shards
            .iter()
            .map(|&(index, count)| Shard::new(index, count))
            .collect::<Option<_>>()?,
        ..Baseline::of(matrix, UNIX_EPOCH.checked_add(summary.updated)?)
    })
}

fn column_of(spelling: &str, standing: usize) -> Option<Column> {
    Some(Column {
        standing: *STANDINGS.get(standing)?,
        ..Column::parse(spelling)
    })
}

fn borrowed(hashes: &BTreeMap<String, u64>) -> Hashes<'_> {
    hashes.iter().map(|(name, hash)| (&**name, *hash)).collect()
}

fn owned(hashes: Hashes) -> BTreeMap<String, u64> {
    hashes
        .into_iter()
        .map(|(name, hash)| (name.to_owned(), hash))
        .collect()
}

/// The record of one source file's piece.
pub fn encode_piece(piece: &Piece) -> Vec<u8> {
    let source = piece.source.as_ref();
    let (signs, causes) = causes_of(piece);
    to_bytes(&StoredPiece {
        file: &piece.file,
        source: source.map(|known| known.as_ref().map(StoredSource::of)),
        classes: piece.classes.as_ref().map(borrowed),
        rows: Packed::of(&rows_of(piece)),
        signs: Packed::of(&signs),
        causes: Packed::of(&causes),
    })
}

fn rows_of(piece: &Piece) -> Rows<'_> {
    let (mut labels, mut sets) = (Table::new(), SetTable::new());
    let mut methods = Vec::new();
    for (&id, Method { key, source_file }) in &piece.methods {
        methods.push(StoredMethod {
            id,
            class: &key.class,
            name: &key.name,
            descriptor: &key.descriptor,
            source_file: source_file.as_deref(),
            reach: piece.reach.get(&id).map(|tests| sets.position(tests)),
        });
    }
    let mut mutants = Vec::new();
    for (position, mutant) in &piece.mutants {
        mutants.push(StoredMutant {
            position: *position,
            method: mutant.method,
            compiled_in: mutant.compiled_in,
            line: mutant.line,
            mutator: labels.position(&*mutant.mutator),
            indexes: mutant.indexes.to_vec(),
            description: labels.position(&*mutant.description),
            status: position_in(&STATUSES, &mutant.status),
            sets: [
                &mutant.covers,
                &mutant.kills,
                &mutant.pending,
                &mutant.lost,
                &mutant.outdated,
                &mutant.cures,
            ]
            .map(|tests| sets.position(tests)),
            kills_by_reason: mutant
                .kills_by_reason
                .as_ref()
                .map(|by_reason| by_reason.each_ref().map(|tests| sets.position(tests))),
            is_retired: mutant.is_retired,
        });
    }
    Rows {
        methods,
        labels: labels.values,
        sets: sets.packed,
        mutants,
    }
}

fn causes_of(piece: &Piece) -> (Signs, Causes<'_>) {
    let (mut texts, mut distinct) = (Table::new(), Table::<&Cause>::new());
    let (mut kills, mut bases) = (Vec::new(), Vec::new());
    for (_, mutant) in &piece.mutants {
        let killers = mutant.causes.iter();
        let numbered = killers.map(|(test, cause)| (*test, distinct.position(cause)));
        kills.push(numbered.collect());
        bases.push(mutant.basis.clone());
    }
    let (mut signs, mut causes) = (Vec::new(), Vec::new());
    for cause in distinct.values {
        signs.push([cause.sign.what, cause.sign.thrower, cause.sign.test_line]);
        let frames = cause
            .frames
            .iter()
            .map(|frame| texts.position(&**frame))
            .collect();
        causes.push((
            texts.position(&*cause.exception),
            texts.position(&*cause.message),
            frames,
        ));
    }
    let causes = Causes {
        texts: texts.values,
        causes,
        bases,
    };
    (Signs { signs, kills }, causes)
}

fn packed_set(tests: &[TestId]) -> Bytes<'static> {
    let gaps = tests.windows(2).map(|pair| pair[1] - pair[0]);
    let numbers: Vec<u32> = tests.first().copied().into_iter().chain(gaps).collect();
    Bytes(to_bytes(&numbers).into())
}

/// The key of a piece's source file, which comes first in it.
pub fn file_of(piece: &[u8]) -> Option<&str> {
    postcard::take_from_bytes(piece).ok().map(|(file, _)| file)
}

/// Reads the record of one piece. `None` if anything in it points outside its list, or to one of more than so many
/// tests.
pub fn decode_piece(bytes: &[u8], tests: usize, detail: Detail) -> Option<Piece> {
    let stored: StoredPiece = postcard::from_bytes(bytes).ok()?;
    let mut piece = Piece {
        file: stored.file.to_owned(),
        source: stored
            .source
            .map(|known| known.map(StoredSource::into_packed)),
        classes: stored.classes.map(owned),
        ..Piece::default()
    };
    add_rows(&mut piece, &stored.rows.unpack()?, tests)?;
    let Signs { signs, kills } = postcard::from_bytes(&stored.signs.unpack()?).ok()?;
    let bare = Cause::default();
    let mut causes = Vec::with_capacity(signs.len());
    for [what, thrower, test_line] in signs {
        let sign = Sign {
            what,
            thrower,
            test_line,
        };
        causes.push(Cause {
            sign,
            ..bare.clone()
        });
    }
    if detail == Detail::WithCauses {
        add_details(&mut piece, &mut causes, &stored.causes.unpack()?)?;
    }
    add_kills(&mut piece, causes, kills)?;
    Some(piece)
}

fn add_rows(piece: &mut Piece, bytes: &[u8], tests: usize) -> Option<()> {
    let rows: Rows = postcard::from_bytes(bytes).ok()?;
    let sets: Vec<TestSet> = rows
        .sets
        .par_iter()
        .with_min_len(64)
        .map(|set| unpacked_set(&set.0, tests))
        .collect::<Option<_>>()?;
    let set = |position: usize| sets.get(position).cloned();
    let labels: Vec<Arc<str>> = rows.labels.into_iter().map(Arc::from).collect();
    for stored in rows.methods {
        let key = MethodKey::new(stored.class, stored.name, stored.descriptor);
        let source_file = stored.source_file.map(str::to_owned);
        piece.methods.insert(stored.id, Method { key, source_file });
        if let Some(reach) = stored.reach {
            piece.reach.insert(stored.id, set(reach)?);
        }
    }
    piece.mutants.reserve_exact(rows.mutants.len());
    for stored in rows.mutants {
        if !piece.methods.contains_key(&stored.compiled_in) {
            return None;
        }
        let [covers, kills, pending, lost, outdated, cures] = stored.sets.map(set);
        let mutant = Mutant {
            method: stored.method,
            compiled_in: stored.compiled_in,
            line: stored.line,
            mutator: labels.get(stored.mutator)?.clone(),
            indexes: stored.indexes.as_slice().into(),
            description: labels.get(stored.description)?.clone(),
            status: *STATUSES.get(stored.status)?,
            covers: covers?,
            kills: kills?,
            pending: pending?,
            lost: lost?,
            outdated: outdated?,
            cures: cures?,
            basis: Box::default(),
            kills_by_reason: match stored.kills_by_reason {
                Some([a, b, c]) => Some(Box::new([set(a)?, set(b)?, set(c)?])),
                None => None,
            },
            causes: Box::default(),
            is_retired: stored.is_retired,
        };
        piece.mutants.push((stored.position, mutant));
    }
    Some(())
}

fn add_details(piece: &mut Piece, causes: &mut [Cause], bytes: &[u8]) -> Option<()> {
    let stored: Causes = postcard::from_bytes(bytes).ok()?;
    let texts: Vec<Arc<str>> = stored.texts.into_iter().map(Arc::from).collect();
    let text = |position: usize| texts.get(position).cloned();
    for (cause, (exception, message, frames)) in causes.iter_mut().zip(stored.causes) {
        (cause.exception, cause.message) = (text(exception)?, text(message)?);
        cause.frames = frames.into_iter().map(text).collect::<Option<_>>()?;
    }
    for ((_, mutant), basis) in piece.mutants.iter_mut().zip(stored.bases) {
        mutant.basis = basis;
    }
    Some(())
}

fn add_kills(
    piece: &mut Piece,
    causes: Vec<Cause>,
    kills: Vec<Vec<(TestId, usize)>>,
) -> Option<()> {
    // Earlier releases gave a cure this cause, besides its place in `cures`.
    let cure = Labels::default().cause("passes", "", "").sign;
    let causes: Vec<Arc<Cause>> = causes.into_iter().map(Arc::new).collect();
    for ((_, mutant), kills) in piece.mutants.iter_mut().zip(kills) {
        let mut own = Vec::with_capacity(kills.len());
        for (test, cause) in kills {
            if !mutant.kills.contains(test) {
                return None;
            }
            own.push((test, causes.get(cause)?.clone()));
        }
        own.retain(|(_, cause)| cause.sign != cure);
        mutant.causes = own.into();
    }
    Some(())
}
