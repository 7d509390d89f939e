//! Reads a baseline's file in any format, and writes one in the newest.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use rayon::prelude::*;

use super::envelope::{self, Contents, NONSENSE, Unreadable};
use super::piece::{self, Piece};
use super::{Detail, v1, v2};
use crate::baseline::Baseline;
use crate::files::Draft;

/// The extension of a stored baseline's file.
pub const EXTENSION: &str = "simfl";

/// So many pieces are unpacked side by side, and put in their places before the next.
const PIECES_AT_ONCE: usize = 64;

/// Reads a baseline's file in any format.
pub fn read(path: &Path, detail: Detail) -> Result<Baseline> {
    ensure!(
        path.is_file(),
        "{}: this is not a baseline's file. Move it away.",
        path.display()
    );
    // A reader takes no lock, and so may catch a writer in the middle of the head.
    decode(&bytes_of(path)?, detail)
        .or_else(|_| decode(&bytes_of(path)?, detail).map_err(|cause| in_file(cause, path)))
}

/// The whole of a baseline's file, or an error that names it.
pub(super) fn bytes_of(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).with_context(|| format!("{}: cannot read this baseline", path.display()))
}

/// Puts the file's name before the reason why it cannot be read.
pub(super) fn in_file(cause: Unreadable, path: &Path) -> anyhow::Error {
    anyhow!("{}: {cause}", path.display())
}

/// The message for a baseline's file that could not be written.
pub(super) fn cannot_write(path: &Path) -> String {
    format!("{}: cannot write the baseline", path.display())
}

/// The file, ready to take the place of the one at `path`.
pub(super) fn draft<'a>(path: &'a Path, baseline: &Baseline) -> Result<Draft<'a>> {
    Draft::write(path, |out| envelope::seal(&records(baseline), out))
        .with_context(|| cannot_write(path))
}

pub(super) fn put_in_place(draft: Draft, path: &Path) -> Result<()> {
    draft.put_in_place().with_context(|| cannot_write(path))
}

fn records(baseline: &Baseline) -> Vec<Vec<u8>> {
    let extents = piece::extents(baseline);
    let pieces = extents
        .par_iter()
        .map(|(file, extent)| v2::encode_piece(&Piece::of(baseline, file, extent)));
    rayon::iter::once(v2::encode_summary(baseline))
        .chain(pieces)
        .collect()
}

/// Reads a baseline from the bytes of its file, in any format.
pub fn decode(bytes: &[u8], detail: Detail) -> Result<Baseline, Unreadable> {
    let baseline = match envelope::open(bytes)? {
        Contents::Format1(contents) => v1::decode(&contents),
        Contents::Format2(_, records) => decode_records(bytes, &records, detail),
    };
    baseline.ok_or(NONSENSE)
}

fn decode_records(bytes: &[u8], records: &[Range<usize>], detail: Detail) -> Option<Baseline> {
    let (summary, pieces) = records.split_first()?;
    let baseline = v2::decode_summary(&bytes[summary.clone()])?;
    let tests = baseline.matrix.columns.len();
    let latest: Vec<Range<usize>> = latest_pieces(bytes, pieces)?.into_values().collect();
    let decode = |place: &Range<usize>| v2::decode_piece(&bytes[place.clone()], tests, detail);
    let chunks = latest.chunks(PIECES_AT_ONCE);
    let decoded = chunks.flat_map(|chunk| chunk.par_iter().map(decode).collect::<Vec<_>>());
    piece::assemble(baseline, decoded)
}

/// Where the current piece of each source file is. A piece that was appended takes the place of the earlier one for its
/// file.
pub(super) fn latest_pieces(
    bytes: &[u8],
    pieces: &[Range<usize>],
) -> Option<BTreeMap<String, Range<usize>>> {
    let mut latest = BTreeMap::new();
    for place in pieces {
        let file = v2::file_of(&bytes[place.clone()])?;
        latest.insert(file.to_owned(), place.clone());
    }
    Some(latest)
}

/// Reads the bytes as a file, and as the contents of one in either format whose checksums are right. The byte
/// 0x1C separates records.
#[cfg(any(test, fuzzing))]
pub fn from_bytes(bytes: &[u8]) -> Option<Baseline> {
    let mut resealed = Vec::new();
    let records: Vec<&[u8]> = bytes.split(|&byte| byte == 0x1C).collect();
    envelope::seal(&records, &mut resealed).ok()?;
    let forms = [bytes, &resealed, &envelope::seal_format_1(bytes)];
    forms
        .into_iter()
        .find_map(|bytes| decode(bytes, Detail::WithCauses).ok())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::changes::PackedSource;
    use crate::java::SourceFile;
    use crate::jvm::Shard;
    use crate::matrix::{Matrix, Standing};
    use crate::testing::any_partial_matrix;

    fn sample(mut matrix: Matrix) -> Baseline {
        for (at, method) in matrix.methods.iter_mut().enumerate() {
            method.key.class = format!("a.A{}", at % 2);
        }
        matrix.mutants[0].is_retired = true;
        matrix.mutants[0].basis = [8, 9].into();
        matrix.mutants[0].cures = matrix.mutants[0].kills.clone();
        matrix.mutants[0].outdated = matrix.mutants[0].kills.clone();
        if let Some(column) = matrix.columns.first_mut() {
            column.standing = Standing::Probed;
        }
        let mut baseline = Baseline::of(
            matrix,
            std::time::UNIX_EPOCH + std::time::Duration::new(9, 5),
        );
        let source = PackedSource::of(&SourceFile::new("A0.java".into(), "class A0 {}".to_owned()));
        baseline.snapshot = [
            ("a/A0.java".to_owned(), Some(source)),
            ("B.java".to_owned(), None),
        ]
        .into();
        baseline.classes = [("a/A0.java".to_owned(), [("a.A0".to_owned(), 3)].into())].into();
        baseline.conditions.dependencies = [(1, 2)].into();
        baseline.conditions.run_once = [(3, 4)].into();
        baseline.test_prints.0 = [(5, 6)].into();
        baseline.surroundings = [("pom.xml".to_owned(), 5)].into();
        baseline.shards = Shard::new(1, 2).into_iter().collect();
        baseline.origin.commit = Some("abc".to_owned());
        baseline.taken_up = vec![7];
        baseline
    }

    fn sealed(records: &[Vec<u8>]) -> Vec<u8> {
        let mut bytes = Vec::new();
        envelope::seal(records, &mut bytes).unwrap();
        bytes
    }

    #[test]
    fn a_later_format_asks_for_an_update() {
        let bytes = [&b"simfl baseline\n"[..], &3_u32.to_le_bytes()].concat();
        assert_eq!(
            decode(&bytes, Detail::WithCauses),
            Err(Unreadable::Newer(3))
        );
    }

    #[test]
    fn format_1_is_the_same_baseline_when_written_again() {
        for bytes in [
            &include_bytes!("../../../tests/fixtures/baselines/format-1.simfl")[..],
            include_bytes!("../../../tests/fixtures/baselines/format-1-major.simfl"),
        ] {
            let baseline = decode(bytes, Detail::WithCauses).unwrap();
            assert_eq!(
                decode(&sealed(&records(&baseline)), Detail::WithCauses),
                Ok(baseline)
            );
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn a_baseline_comes_back_whole(matrix in any_partial_matrix()) {
            let baseline = sample(matrix);
            prop_assert_eq!(decode(&sealed(&records(&baseline)), Detail::WithCauses), Ok(baseline));
        }

        #[test]
        fn any_changed_or_missing_byte_is_noticed(matrix in any_partial_matrix(), at: prop::sample::Index, flip in 1..=255_u8) {
            let mut bytes = sealed(&records(&sample(matrix)));
            let at = at.index(bytes.len());
            prop_assert!(decode(&bytes[..at], Detail::ForRanking).is_err());
            bytes[at] ^= flip;
            prop_assert!(decode(&bytes, Detail::ForRanking).is_err());
        }

        #[test]
        fn nonsense_under_a_good_checksum_never_points_outside_the_matrix(
            matrix in any_partial_matrix(), record: prop::sample::Index, at: prop::sample::Index, byte: u8
        ) {
            let mut records = records(&sample(matrix));
            let record: &mut Vec<u8> = record.get_mut(&mut records);
            *at.get_mut(record) = byte;
            if let Ok(Baseline { matrix, .. }) = decode(&sealed(&records), Detail::WithCauses) {
                for mutant in &matrix.mutants {
                    prop_assert!(mutant.method.max(mutant.compiled_in) < matrix.methods.len());
                    prop_assert!(mutant.covers.iter().chain(mutant.kills.iter()).all(|&test| (test as usize) < matrix.columns.len()));
                }
            }
        }
    }
}
