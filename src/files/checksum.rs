//! A checksum on a stored file's last line, by which a damaged file is told from a sound one.

use xxhash_rust::xxh3::xxh3_64;

const MARK: &[u8] = b"\n# checksum ";
/// The hash in hexadecimal, and the line's end.
const AFTER_MARK: usize = 17;

/// The contents followed by their checksum.
pub fn with_checksum(contents: &[u8]) -> Vec<u8> {
    let hash = format!("{:016x}\n", xxh3_64(contents));
    [contents, MARK, hash.as_bytes()].concat()
}

/// The contents of a file that [`with_checksum`] made, unless it is damaged.
pub fn checked(file: &[u8]) -> Option<&[u8]> {
    before_checksum(file).filter(|contents| with_checksum(contents) == file)
}

/// As [`checked`], for a kind of file that earlier releases stored without a checksum.
pub fn checked_if_summed(file: &[u8]) -> Option<&[u8]> {
    before_checksum(file).map_or(Some(file), |_| checked(file))
}

fn before_checksum(file: &[u8]) -> Option<&[u8]> {
    file[..file.len().checked_sub(AFTER_MARK)?].strip_suffix(MARK)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_flipped_bit_and_every_cut_shows() {
        let file = with_checksum(b"yes");
        assert_eq!(checked(&file), Some(&b"yes"[..]));
        for bit in 0..8 * file.len() {
            let mut damaged = file.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert_eq!((checked(&damaged), checked(&file[..bit / 8])), (None, None));
            assert!(checked_if_summed(&damaged).is_none_or(|kept| kept.starts_with(b"yes")));
        }
        assert_eq!(checked_if_summed(b"no"), Some(&b"no"[..]));
    }
}
