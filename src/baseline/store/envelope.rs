//! The bytes around a baseline's contents: a mark, a format version, and checksums.
//!
//! In format 2 a head follows, and then records. The head says where the records end, so a record can be appended
//! first and made part of the file afterwards, by one small write.

use std::ops::Range;

use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

const MARK: &[u8] = b"simfl baseline\n";
const VERSION: u32 = 2;
/// Where the head is, and where the first record starts.
pub const HEAD: Range<usize> = MARK.len() + 4..MARK.len() + 4 + 24;
/// The length and the checksum before each record.
pub const FRAME: usize = 16;
/// LZ4 cannot pack tighter, so a larger stated size is a lie.
const BEST_RATIO: usize = 255;

const CUT_OFF: Unreadable = Unreadable::Damaged("it is cut off");
const BAD_CHECKSUM: Unreadable = Unreadable::Damaged("its checksum does not match");
/// The error for contents that pass their checksums, and still cannot be decoded.
pub const NONSENSE: Unreadable = Unreadable::Damaged("its contents make no sense");

/// Why the bytes of a file are not a baseline that this simfl can read.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Unreadable {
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

/// What is inside a baseline's file, once its checksums have passed.
pub enum Contents {
    /// Unpacked.
    Format1(Vec<u8>),
    /// Where in the file each record is, without its frame. The first is the summary.
    Format2(Head, Vec<Range<usize>>),
}

/// The part of a file in format 2 that says how much of the rest is valid. Differs whenever anything was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Head {
    /// Whatever lies beyond is an append that was never finished.
    pub end: u64,
    /// A hash of the records that the file was first written with.
    pub origin: u64,
}

impl Head {
    /// The head as it is stored, with its checksum.
    pub fn to_bytes(self) -> Vec<u8> {
        let fields = [self.end.to_le_bytes(), self.origin.to_le_bytes()].concat();
        [&fields[..], &xxh3_64(&fields).to_le_bytes()].concat()
    }

    /// Reads a stored head, and checks its checksum.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Unreadable> {
        let head = Self {
            end: number_at(bytes, 0)?,
            origin: number_at(bytes, 8)?,
        };
        number_at(bytes, 16)?;
        let is_intact = bytes.starts_with(&head.to_bytes());
        is_intact.then_some(head).ok_or(BAD_CHECKSUM)
    }
}

fn number_at(bytes: &[u8], at: usize) -> Result<u64, Unreadable> {
    let rest = bytes.get(at..).ok_or(CUT_OFF)?;
    Ok(u64::from_le_bytes(*rest.first_chunk().ok_or(CUT_OFF)?))
}

/// The length and the checksum that go before a record.
pub fn frame(record: &[u8]) -> Vec<u8> {
    let (length, checksum) = (record.len() as u64, xxh3_64(record));
    [length.to_le_bytes(), checksum.to_le_bytes()].concat()
}

/// Writes a whole file in format 2.
pub fn seal(records: &[impl AsRef<[u8]>], out: &mut dyn std::io::Write) -> std::io::Result<()> {
    let records: Vec<&[u8]> = records.iter().map(AsRef::as_ref).collect();
    let frames: Vec<Vec<u8>> = records.iter().copied().map(frame).collect();
    let length: usize = records.iter().map(|record| FRAME + record.len()).sum();
    let head = Head {
        end: (HEAD.end + length) as u64,
        origin: xxh3_64(&frames.concat()),
    };
    out.write_all(&[MARK, &VERSION.to_le_bytes(), &head.to_bytes()].concat())?;
    for (frame, record) in frames.iter().zip(records) {
        out.write_all(frame)?;
        out.write_all(record)?;
    }
    Ok(())
}

/// Checks a file's mark, version and checksums, and finds its contents.
pub fn open(bytes: &[u8]) -> Result<Contents, Unreadable> {
    let rest = bytes
        .strip_prefix(MARK)
        .ok_or(Unreadable::Damaged("it does not start like one"))?;
    let (version, rest) = rest.split_first_chunk().ok_or(CUT_OFF)?;
    match u32::from_le_bytes(*version) {
        0 => Err(Unreadable::Damaged("it has no format version")),
        1 => open_format_1(rest),
        2 => open_format_2(bytes),
        newer => Err(Unreadable::Newer(newer)),
    }
}

fn open_format_1(rest: &[u8]) -> Result<Contents, Unreadable> {
    let (checksum, body) = rest.split_first_chunk().ok_or(CUT_OFF)?;
    if u128::from_le_bytes(*checksum) != xxh3_128(body) {
        return Err(BAD_CHECKSUM);
    }
    let (size, packed) = body.split_first_chunk().ok_or(CUT_OFF)?;
    let size = usize::try_from(u64::from_le_bytes(*size)).map_err(|_| NONSENSE)?;
    unpack(packed, size).map(Contents::Format1).ok_or(NONSENSE)
}

/// Undoes LZ4. The size is checked first, since that much memory is taken before any byte is read.
pub fn unpack(packed: &[u8], size: usize) -> Option<Vec<u8>> {
    if size / BEST_RATIO > packed.len() {
        return None;
    }
    lz4_flex::decompress(packed, size).ok()
}

fn open_format_2(bytes: &[u8]) -> Result<Contents, Unreadable> {
    let head = Head::from_bytes(&bytes[HEAD.start..])?;
    let bytes = usize::try_from(head.end)
        .ok()
        .and_then(|end| bytes.get(..end))
        .ok_or(CUT_OFF)?;
    let (mut records, mut at) = (Vec::new(), HEAD.end);
    while at < bytes.len() {
        let (length, checksum) = (number_at(bytes, at)?, number_at(bytes, at + 8)?);
        let start = at + FRAME;
        let place = start..start.saturating_add(usize::try_from(length).unwrap_or(usize::MAX));
        if xxh3_64(bytes.get(place.clone()).ok_or(BAD_CHECKSUM)?) != checksum {
            return Err(BAD_CHECKSUM);
        }
        at = place.end;
        records.push(place);
    }
    Ok(Contents::Format2(head, records))
}

/// A file in format 1 with these contents.
#[cfg(any(test, fuzzing))]
pub fn seal_format_1(contents: &[u8]) -> Vec<u8> {
    let body = [
        &(contents.len() as u64).to_le_bytes()[..],
        &lz4_flex::compress(contents),
    ]
    .concat();
    [
        MARK,
        &1_u32.to_le_bytes(),
        &xxh3_128(&body).to_le_bytes(),
        &body,
    ]
    .concat()
}
