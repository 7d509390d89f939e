//! The envelope of a baseline file: a mark, a format version, a checksum, and the compressed contents.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use xxhash_rust::xxh3::xxh3_128;

use super::v1;
use crate::project::Baseline;

pub const EXTENSION: &str = "simfl";

const MARK: &[u8] = b"simfl baseline\n";
const VERSION: u32 = 1;
/// LZ4 cannot pack tighter, so a larger stated size is a lie.
const BEST_RATIO: usize = 255;

#[derive(Debug, PartialEq, thiserror::Error)]
enum Unreadable {
    #[error(
        "this baseline is damaged ({0}). Restore it from a copy, or make a new one with `simfl baseline --force`, \
         which keeps this file under another name."
    )]
    Damaged(&'static str),
    #[error(
        "a newer simfl stored this baseline (format {0}, where this one reads up to {VERSION}). Update simfl."
    )]
    Newer(u32),
}

pub fn read(path: &Path) -> Result<Baseline> {
    ensure!(
        path.is_file(),
        "{}: this is not a baseline's file. Move it away.",
        path.display()
    );
    let bytes = std::fs::read(path)
        .with_context(|| format!("{}: cannot read this baseline", path.display()))?;
    decode(&bytes).map_err(|cause| anyhow!("{}: {cause}", path.display()))
}

/// Replaces the file in one step, so that a crash or a full disk leaves the old one whole.
pub fn write(path: &Path, baseline: &Baseline) -> Result<()> {
    let replace = || -> Result<()> {
        // A temporary file is private by default, and this one is to be as readable as any other.
        let folder = path.parent().unwrap_or(Path::new("."));
        let mut file =
            tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        file.write_all(&seal(&postcard::to_stdvec(&v1::Stored::from(baseline))?))?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        Ok(())
    };
    replace().with_context(|| format!("{}: cannot write the baseline", path.display()))
}

fn seal(contents: &[u8]) -> Vec<u8> {
    let body = [
        &(contents.len() as u64).to_le_bytes()[..],
        &lz4_flex::compress(contents),
    ]
    .concat();
    [
        MARK,
        &VERSION.to_le_bytes(),
        &xxh3_128(&body).to_le_bytes(),
        &body,
    ]
    .concat()
}

fn decode(bytes: &[u8]) -> Result<Baseline, Unreadable> {
    let cut_off = || Unreadable::Damaged("it is cut off");
    let rest = bytes
        .strip_prefix(MARK)
        .ok_or(Unreadable::Damaged("it does not start like one"))?;
    let (version, rest) = rest.split_first_chunk().ok_or_else(cut_off)?;
    match u32::from_le_bytes(*version) {
        VERSION => {}
        0 => return Err(Unreadable::Damaged("it has no format version")),
        newer => return Err(Unreadable::Newer(newer)),
    }
    let (checksum, body) = rest.split_first_chunk().ok_or_else(cut_off)?;
    if u128::from_le_bytes(*checksum) != xxh3_128(body) {
        return Err(Unreadable::Damaged("its checksum does not match"));
    }
    let (size, packed) = body.split_first_chunk().ok_or_else(cut_off)?;
    let size = usize::try_from(u64::from_le_bytes(*size))
        .ok()
        .filter(|size| size / BEST_RATIO <= packed.len());
    let contents = size.and_then(|size| lz4_flex::decompress(packed, size).ok());
    let baseline = contents.and_then(|contents| {
        postcard::from_bytes::<v1::Stored<'_>>(&contents)
            .ok()?
            .into_baseline()
    });
    baseline.ok_or(Unreadable::Damaged("its contents make no sense"))
}

/// Reads the bytes as a file, and as the contents of one whose checksum is right.
#[cfg(any(test, fuzzing))]
pub fn from_bytes(bytes: &[u8]) -> Option<Baseline> {
    decode(bytes).or_else(|_| decode(&seal(bytes))).ok()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::java::{PackedSource, SourceFile};
    use crate::matrix::Matrix;
    use crate::testing::any_matrix;

    fn sample(matrix: Matrix) -> (Baseline, Vec<u8>) {
        let mut baseline = Baseline::of(
            matrix,
            std::time::UNIX_EPOCH + std::time::Duration::new(9, 5),
        );
        let source = PackedSource::of(&SourceFile::new("A.java".into(), "class A {}".to_owned()));
        baseline.snapshot = [
            ("A.java".to_owned(), Some(source)),
            ("B.java".to_owned(), None),
        ]
        .into();
        baseline.origin.commit = Some("abc".to_owned());
        baseline.taken_up = vec![7];
        let contents = postcard::to_stdvec(&v1::Stored::from(&baseline)).unwrap();
        (baseline, contents)
    }

    #[test]
    fn a_later_format_asks_for_an_update() {
        assert_eq!(
            decode(&[MARK, &2_u32.to_le_bytes()].concat()),
            Err(Unreadable::Newer(2))
        );
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn a_baseline_comes_back_whole(matrix in any_matrix()) {
            let (baseline, contents) = sample(matrix);
            prop_assert_eq!(decode(&seal(&contents)), Ok(baseline));
        }

        #[test]
        fn any_changed_or_missing_byte_is_noticed(matrix in any_matrix(), at: prop::sample::Index, flip in 1..=255_u8) {
            let mut bytes = seal(&sample(matrix).1);
            let at = at.index(bytes.len());
            prop_assert!(decode(&bytes[..at]).is_err());
            bytes[at] ^= flip;
            prop_assert!(decode(&bytes).is_err());
        }

        #[test]
        fn nonsense_under_a_good_checksum_never_points_outside_the_matrix(matrix in any_matrix(), at: prop::sample::Index, byte: u8) {
            let mut contents = sample(matrix).1;
            *at.get_mut(&mut contents) = byte;
            if let Some(Baseline { matrix, .. }) = from_bytes(&contents) {
                for mutant in &matrix.mutants {
                    prop_assert!(mutant.method < matrix.methods.len());
                    prop_assert!(mutant.covers.iter().chain(mutant.kills.iter()).all(|&test| (test as usize) < matrix.columns.len()));
                }
            }
        }
    }
}
