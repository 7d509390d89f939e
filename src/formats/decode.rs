//! Turns bytes into UTF-8, a piece at a time, however they were saved.
//!
//! A byte-order mark decides first, then the zero bytes of UTF-16, then an XML declaration. Bytes that are not
//! the UTF-8 they claim to be are read as Windows-1252: PIT writes the JVM's default charset under a UTF-8
//! header, and old Java sources are Latin-1.

use std::io::{self, BufRead, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Problem, limits};

const CHUNK: u64 = 64 << 10;

/// A reader that gives UTF-8, whatever encoding its source is in.
pub struct Decoder<R> {
    source: R,
    /// `None` for UTF-8, which gets the lenient reading.
    transcoder: Option<encoding_rs::Decoder>,
    raw: Vec<u8>,
    text: String,
    position: usize,
    ended: bool,
    /// Bytes that may still be taken through [`BufRead`], which keeps a parser's own buffer bounded.
    pub allowance: usize,
}

impl<R: Read> Decoder<R> {
    /// Reads the start of the source to find out its encoding.
    pub fn new(mut source: R) -> Result<Self, Problem> {
        let mut raw = Vec::with_capacity(CHUNK as usize);
        source.by_ref().take(CHUNK).read_to_end(&mut raw)?;
        let (encoding, mark) = detect(&raw)?;
        raw.drain(..mark);
        let transcoder = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
        Ok(Self {
            source,
            transcoder,
            raw,
            text: String::new(),
            position: 0,
            ended: false,
            allowance: usize::MAX,
        })
    }

    /// The text ahead: at least `wanted` bytes of it, unless the input ends first.
    pub fn ahead(&mut self, wanted: usize) -> io::Result<&[u8]> {
        while self.text.len() - self.position < wanted && !self.ended {
            let spent = self.text.floor_char_boundary(self.position);
            self.text.drain(..spent);
            self.position -= spent;
            self.decode_more()?;
        }
        Ok(&self.text.as_bytes()[self.position..])
    }

    /// Takes up to `length` bytes of the text ahead, ending on a whole character.
    pub fn take_text(&mut self, length: usize) -> &str {
        let start = self.text.ceil_char_boundary(self.position);
        self.position = self.text.ceil_char_boundary(self.position + length);
        &self.text[start..self.position]
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let mut chunk = self.source.by_ref().take(CHUNK);
        self.ended = chunk.read_to_end(&mut self.raw)? == 0;
        let used = match &mut self.transcoder {
            Some(transcoder) => {
                // The transcoder writes only into capacity that is already there.
                let room = transcoder.max_utf8_buffer_length(self.raw.len());
                self.text.reserve(room.unwrap_or_default());
                let (_, used, _) =
                    transcoder.decode_to_string(&self.raw, &mut self.text, self.ended);
                used
            }
            None => push_lenient_utf8(&self.raw, &mut self.text, self.ended),
        };
        self.raw.drain(..used);
        Ok(())
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.allowance == 0 {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.ahead(1)
    }

    fn consume(&mut self, amount: usize) {
        self.position += amount;
        self.allowance = self.allowance.saturating_sub(amount);
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(into)?;
        self.consume(amount);
        Ok(amount)
    }
}

/// The whole of a small file, with every kind of line end as `\n`.
pub fn read_text(path: &Path, limit: usize) -> Result<String, Problem> {
    decode_all(super::open_within(path, limit)?, limit)
}

/// As [`read_text`], for the contents of a source file that are at hand.
pub fn decode(bytes: &[u8]) -> Result<String, Problem> {
    decode_all(bytes, limits::SOURCE)
}

/// As [`read_text`], from any source. Text that is longer than `limit` bytes is refused.
pub(super) fn decode_all(source: impl Read, limit: usize) -> Result<String, Problem> {
    let mut decoder = Decoder::new(source)?;
    let mut text = String::new();
    while let length @ 1.. = decoder.ahead(1)?.len() {
        text.push_str(decoder.take_text(length));
        limits::check("the file", text.len(), limit)?;
    }
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(text)
}

/// The encoding, and the length of its byte-order mark.
fn detect(start: &[u8]) -> Result<(&'static Encoding, usize), Problem> {
    let foreign = |what: &str| Err(Problem::Foreign(what.to_owned()));
    Ok(match start {
        [0xFF, 0xFE, 0, 0, ..]
        | [0, 0, 0xFE, 0xFF, ..]
        | [1..=0xFF, 0, 0, 0, ..]
        | [0, 0, 0, 1..=0xFF, ..] => {
            return foreign("it is UTF-32 or binary, where UTF-8, UTF-16 or a code page is needed");
        }
        [0x1F, 0x8B, ..] | [b'P', b'K', 3, 4, ..] => {
            return foreign("it is compressed, and must be unpacked first");
        }
        [1..=0xFF, 0, 1..=0xFF, 0, ..] => (UTF_16LE, 0),
        [0, 1..=0xFF, 0, 1..=0xFF, ..] => (UTF_16BE, 0),
        _ => Encoding::for_bom(start).unwrap_or_else(|| (declared(start).unwrap_or(UTF_8), 0)),
    })
}

/// A declaration that is legible as ASCII cannot be right about UTF-16, and the lenient reading of UTF-8
/// serves Latin-1 too, even where an editor saved the file again and left the declaration.
fn declared(start: &[u8]) -> Option<&'static Encoding> {
    let declaration = start
        .strip_prefix(b"<?xml")?
        .split(|&byte| byte == b'>')
        .next()?;
    let at = memchr::memmem::find(declaration, b"encoding")?;
    let label = declaration[at..]
        .split(|byte| b"\"'".contains(byte))
        .nth(1)?;
    Encoding::for_label(label)
        .filter(|encoding| encoding.is_ascii_compatible() && *encoding != WINDOWS_1252)
}

/// Returns how many bytes were used: a character that the end of `bytes` cuts in two waits for the rest.
fn push_lenient_utf8(bytes: &[u8], text: &mut String, ended: bool) -> usize {
    let mut rest = bytes;
    loop {
        let error = match std::str::from_utf8(rest) {
            Ok(valid) => {
                text.push_str(valid);
                return bytes.len();
            }
            Err(error) => error,
        };
        let (valid, invalid) = rest.split_at(error.valid_up_to());
        text.push_str(&String::from_utf8_lossy(valid));
        if error.error_len().is_none() && !ended {
            return bytes.len() - invalid.len();
        }
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(&invalid[..1]).0);
        rest = &invalid[1..];
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn decoded(bytes: &[u8]) -> String {
        decode_all(bytes, usize::MAX).unwrap()
    }

    #[test]
    fn a_code_page_under_a_utf_8_header_is_read() {
        assert!(
            decoded(b"<?xml encoding='UTF-8'?>gr\xf6\xdfe \x80 \xc3\xa9").ends_with("größe € é")
        );
    }

    #[test]
    fn a_declared_encoding_is_followed() {
        assert!(
            decoded(b"<?xml version='1.0' encoding=\"windows-1251\"?>\xe4\xe0").ends_with("да")
        );
    }

    #[test]
    fn a_file_over_the_limit_is_refused() {
        assert_eq!(
            decode_all(&[b'a'; 2049][..], 2048).unwrap_err().to_string(),
            "the file is over the limit of 2 KiB"
        );
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn every_unicode_form_gives_the_same_text_across_chunks(padding in 0..4_usize, tail in "[aé日😀\n]{0,12}") {
            let text = "x".repeat(2 * CHUNK as usize - padding) + &tail;
            let marked = format!("\u{feff}{text}");
            for saved in [&text, &marked] {
                prop_assert_eq!(&decoded(saved.as_bytes()), &text);
                prop_assert_eq!(&decoded(&saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), &text);
                prop_assert_eq!(&decoded(&saved.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>()), &text);
            }
        }
    }
}
