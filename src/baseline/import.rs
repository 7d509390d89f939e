//! Stores matrices that were made elsewhere.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::Result;
use foldhash::HashMap;
use rayon::prelude::*;

use super::store::{Detail, Saved, Store, Successor};
use super::{Baseline, MatrixFile, UpdateKind};
use crate::changes::git::current_commit;
use crate::changes::{PackedSource, Snapshot};
use crate::java::{SourceFile, Sources};
use crate::matrix::Matrix;

/// A source and a matrix that were copied together get dates this far apart, in either order.
const COPYING: Duration = Duration::from_secs(2);

/// How `import` treats what is there already.
#[derive(Clone, Copy, Debug, Default)]
pub struct ImportOptions {
    /// Set the stored baseline aside, where otherwise it is brought up to date.
    pub replace: bool,
    /// Move aside a stored baseline that cannot be read.
    pub force: bool,
    /// The user knows that today's sources are the matrix's, whatever their dates.
    pub same_sources: bool,
}

/// Reads the matrices at these paths into the project's stored baseline. `sources` are today's, of the project at
/// `root`.
pub fn import(
    root: &Path,
    sources: &Sources,
    paths: &[PathBuf],
    options: ImportOptions,
) -> Result<Saved> {
    let grace = if options.same_sources {
        Duration::MAX
    } else {
        COPYING
    };
    let parts = MatrixFile::named(paths)?
        .iter()
        .map(|file| read_to_keep(file, sources))
        .collect::<Result<_>>()?;
    let newer = assemble(parts, sources, grace, root);
    Store::of(root).change(options.force, |older| {
        let mut successor = match older {
            Some(older) if !options.replace => older.renewed_by(newer, UpdateKind::Asked, sources),
            _ => Successor {
                baseline: newer,
                is_destructive: true,
            },
        };
        successor.baseline.updated = SystemTime::now();
        successor
    })
}

/// Reads a matrix in full, for storing, with the hash by which its report is known again.
pub(super) fn read_to_keep(file: &MatrixFile, sources: &Sources) -> Result<Baseline> {
    let (baseline, hash) = rayon::join(
        || file.read(Detail::WithCauses, &sources.homonyms),
        || file.content_hash(),
    );
    let mut baseline = baseline?;
    baseline.taken_up.extend(hash);
    Ok(baseline)
}

/// Merges the parts. Those that came without sources take today's, where these can be shown to be theirs.
pub(super) fn assemble(
    parts: Vec<Baseline>,
    sources: &Sources,
    grace: Duration,
    root: &Path,
) -> Baseline {
    let (bare, mut whole): (Vec<_>, Vec<_>) =
        parts.into_iter().partition(|part| part.snapshot.is_empty());
    if !bare.is_empty() {
        let mut merged = Baseline::merge(bare);
        merged.snapshot = sources_of(&merged, sources, grace);
        let is_all_known =
            !merged.snapshot.is_empty() && merged.snapshot.values().all(Option::is_some);
        merged.origin.commit = is_all_known.then(|| current_commit(root)).flatten();
        whole.push(merged);
    }
    let mut baseline = Baseline::merge(whole);
    baseline.fold_lambdas(sources);
    baseline
}

/// Today's main sources, with the texts of those that the baseline can be shown to have been made from.
fn sources_of(baseline: &Baseline, sources: &Sources, grace: Duration) -> Snapshot {
    let matrix = &baseline.matrix;
    let mut mutants: HashMap<String, Vec<usize>> = HashMap::default();
    for (method, own) in matrix.methods.iter().zip(matrix.mutants_by_method()) {
        mutants.entry(method.file_key()).or_default().extend(own);
    }
    let entry_for = |file: &SourceFile| {
        let own = mutants.get(&file.key).map_or(&[][..], Vec::as_slice);
        let is_theirs = was_saved_by(file, baseline.origin.made, grace) && fits(file, matrix, own);
        (file.key.clone(), is_theirs.then(|| PackedSource::of(file)))
    };
    let files = sources.main_files();
    files.par_iter().map(|file| entry_for(file)).collect()
}

/// Whether the file was last saved before a time, or no more than `grace` after it.
fn was_saved_by(file: &SourceFile, time: SystemTime, grace: Duration) -> bool {
    let saved = file.path.metadata().and_then(|file| file.modified());
    saved.is_ok_and(|saved| saved.duration_since(time).unwrap_or_default() <= grace)
}

/// Whether every mutant lies inside its method. A matrix from another revision seldom passes this, whatever
/// date a download gave it.
fn fits(file: &SourceFile, matrix: &Matrix, mutants: &[usize]) -> bool {
    mutants.iter().map(|&id| &matrix.mutants[id]).all(|mutant| {
        let key = &matrix.methods[mutant.compiled_in].key;
        let outline = file.outline();
        // Field initialisers lie outside their constructors, and generated methods have no declaration.
        let may_lie_outside = key.name.starts_with('<') || key.is_lambda();
        may_lie_outside
            || outline
                .locate(key, Some(mutant.line))
                .is_none_or(|at| outline.methods[at].span.contains(&mutant.line))
    })
}
