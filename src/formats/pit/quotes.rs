//! Mends the `linecoverage.xml` of a PIT that left the apostrophes in test names as they were.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use crate::formats::limits;

const OPENING: &[u8] = b"<test name='";
const CLOSING: &[u8] = b"'/>";

/// A reader that escapes the stray apostrophes in test names as it goes. PIT writes each test on a line of its own, so
/// every apostrophe between that line's ends is part of the name.
pub struct QuotesMended<R> {
    source: BufReader<R>,
    line: Cursor<Vec<u8>>,
}

impl<R: Read> QuotesMended<R> {
    /// Wraps the bytes of a `linecoverage.xml`.
    pub fn new(source: R) -> Self {
        Self {
            source: BufReader::new(source),
            line: Cursor::default(),
        }
    }
}

impl<R: Read> Read for QuotesMended<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line.fill_buf()?.is_empty() {
            let mut line = std::mem::take(self.line.get_mut());
            line.clear();
            let mut bounded = self.source.by_ref().take(limits::NAME as u64);
            bounded.read_until(b'\n', &mut line)?;
            self.line = Cursor::new(mended(&line).unwrap_or(line));
        }
        self.line.read(buffer)
    }
}

fn mended(line: &[u8]) -> Option<Vec<u8>> {
    let name = line
        .trim_ascii()
        .strip_prefix(OPENING)?
        .strip_suffix(CLOSING)?;
    if !name.contains(&b'\'') || memchr::memmem::find(name, CLOSING).is_some() {
        return None;
    }
    let parts: Vec<&[u8]> = name.split(|&byte| byte == b'\'').collect();
    Some([OPENING, &parts.join(&b"&apos;"[..]), CLOSING].concat())
}
