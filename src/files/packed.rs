//! The form of the small files that hold for one run of the tests: a format's name, a deflated value, and a checksum.
//!
//! They are deflated so that no text shows in them: some builds search every file of the project for what they forbid.

use miniz_oxide::deflate::compress_to_vec;
use miniz_oxide::inflate::decompress_to_vec_with_limit;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{checked, with_checksum};

const LARGEST: usize = 256 << 20;

pub fn pack(format: &[u8], value: &impl Serialize) -> Option<Vec<u8>> {
    let packed = compress_to_vec(&postcard::to_stdvec(value).ok()?, 1);
    Some(with_checksum(&[format, &packed].concat()))
}

/// `None` for a file that is damaged, or of another format.
pub fn unpack<T: DeserializeOwned>(format: &[u8], bytes: &[u8]) -> Option<T> {
    let packed = checked(bytes)?.strip_prefix(format)?;
    postcard::from_bytes(&decompress_to_vec_with_limit(packed, LARGEST).ok()?).ok()
}
