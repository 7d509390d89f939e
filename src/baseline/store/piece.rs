//! Takes a baseline apart by source file, and puts it together again.
//!
//! A piece is a top-level class with all that is nested in it. It goes by the file because that is what an edit
//! changes, and the one text that its lines can refer to.

use std::collections::BTreeMap;

use crate::baseline::{Baseline, ClassHashes};
use crate::changes::PackedSource;
use crate::matrix::{Method, MethodId, Mutant, MutantId, TestSet};

/// What a baseline has of one source file, which is stored and replaced as a unit. Methods, mutants and tests have the
/// numbers that they have in the whole baseline.
#[derive(Debug, Default)]
pub struct Piece {
    pub file: String,
    /// As in a snapshot: `None` if the file is not listed, and `Some(None)` if its text is unknown.
    pub source: Option<Option<PackedSource>>,
    pub classes: Option<ClassHashes>,
    pub methods: BTreeMap<MethodId, Method>,
    pub reach: BTreeMap<MethodId, TestSet>,
    pub mutants: Vec<(MutantId, Mutant)>,
}

/// What of a baseline belongs to one file.
#[derive(Default)]
pub struct Extent {
    methods: Vec<MethodId>,
    mutants: Vec<MutantId>,
}

/// Sorts a baseline's methods and mutants by their source file.
pub fn extents(baseline: &Baseline) -> BTreeMap<String, Extent> {
    let matrix = &baseline.matrix;
    let mut compiled_in = vec![Vec::new(); matrix.methods.len()];
    for (id, mutant) in matrix.mutants.iter().enumerate() {
        compiled_in[mutant.compiled_in].push(id);
    }
    let files = baseline.snapshot.keys().chain(baseline.classes.keys());
    let mut extents: BTreeMap<String, Extent> = files
        .map(|file| (file.clone(), Extent::default()))
        .collect();
    for (id, (method, mutants)) in matrix.methods.iter().zip(compiled_in).enumerate() {
        let extent = extents.entry(method.file_key()).or_default();
        extent.methods.push(id);
        extent.mutants.extend(mutants);
    }
    extents
}

impl Piece {
    /// Copies one file's part out of a baseline.
    pub fn of(baseline: &Baseline, file: &str, extent: &Extent) -> Self {
        let matrix = &baseline.matrix;
        let methods = || extent.methods.iter().copied();
        Self {
            file: file.to_owned(),
            source: baseline.snapshot.get(file).cloned(),
            classes: baseline.classes.get(file).cloned(),
            methods: methods()
                .map(|id| (id, matrix.methods[id].clone()))
                .collect(),
            reach: methods()
                .filter_map(|id| Some((id, matrix.reach.get(&id)?.clone())))
                .collect(),
            mutants: extent
                .mutants
                .iter()
                .map(|&id| (id, matrix.mutants[id].clone()))
                .collect(),
        }
    }
}

/// Puts pieces into a baseline that has only its tests. `None` if their numbers have gaps or repeats.
pub fn assemble(
    mut baseline: Baseline,
    pieces: impl Iterator<Item = Option<Piece>>,
) -> Option<Baseline> {
    let mut methods: Numbered<Method> = Default::default();
    let mut mutants: Numbered<Mutant> = Default::default();
    let mut reach = Vec::new();
    for piece in pieces {
        let piece = piece?;
        methods.extend(piece.methods);
        mutants.extend(piece.mutants);
        reach.extend(piece.reach);
        if let Some(classes) = piece.classes {
            baseline.classes.insert(piece.file.clone(), classes);
        }
        if let Some(source) = piece.source {
            baseline.snapshot.insert(piece.file, source);
        }
    }
    let matrix = &mut baseline.matrix;
    (matrix.methods, matrix.mutants) = (in_order(methods)?, in_order(mutants)?);
    matrix.reach = reach.into_iter().collect();
    let is_sound = matrix
        .mutants
        .iter()
        .all(|mutant| mutant.method < matrix.methods.len());
    is_sound.then_some(baseline)
}

/// The places of items that come in any order, and the items.
type Numbered<T> = (Vec<usize>, Vec<T>);

/// Each swap puts one item where it belongs, so this takes no second copy of a large matrix.
fn in_order<T>((mut places, mut items): Numbered<T>) -> Option<Vec<T>> {
    for at in 0..items.len() {
        while places[at] != at {
            let place = places[at];
            if *places.get(place)? == place {
                return None;
            }
            places.swap(at, place);
            items.swap(at, place);
        }
    }
    Some(items)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_must_count_from_zero_without_gaps_or_repeats() {
        let ordered = |places: [usize; 3]| in_order((places.to_vec(), vec!['a', 'b', 'c']));
        assert_eq!(ordered([2, 0, 1]), Some(vec!['b', 'c', 'a']));
        assert_eq!([[0, 1, 3], [1, 1, 0]].map(ordered), [None, None]);
    }
}
