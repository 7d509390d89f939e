//! Changes to files as bytes. What is not changed stays byte for byte, and new lines get the file's encoding and ends.

use std::ops::Range;
use std::path::{Path, PathBuf};

use encoding_rs::WINDOWS_1252;
use serde::{Deserialize, Serialize};
use similar::{Algorithm, DiffOp, DiffTag, capture_diff_slices, group_diff_ops};

use crate::files::relative;
use crate::formats::decode;

const CONTEXT_LINES: usize = 3;
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Patch(pub Vec<FilePatch>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FilePatch {
    /// From the project's root.
    pub file: String,
    /// `None` for a file that is not there.
    pub before: Option<Vec<u8>>,
    pub after: Option<Vec<u8>>,
}

/// Some lines of a file, by their positions from 0, and the text that takes their place.
pub struct LineEdit {
    pub lines: Range<usize>,
    pub with: String,
}

impl FilePatch {
    /// Makes edits, which are in order, to a file's bytes. `None` for a file in UTF-16.
    pub fn of_lines(
        path: &Path,
        root: &Path,
        before: Option<Vec<u8>>,
        edits: &[LineEdit],
    ) -> Option<Self> {
        let bytes = before.as_deref().unwrap_or_default();
        if bytes.contains(&0) {
            return None;
        }
        let body = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes);
        let (lines, style) = (lines_of(body), Style::of(body));
        let (mut after, mut copied) = (bytes[..bytes.len() - body.len()].to_vec(), 0);
        for edit in edits {
            style.append(&mut after, &lines.get(copied..edit.lines.start)?.concat());
            style.append(&mut after, &style.encoded(&edit.with));
            copied = edit.lines.end;
        }
        style.append(&mut after, &lines.get(copied..)?.concat());
        Some(Self {
            file: relative(path, root),
            before,
            after: Some(after),
        })
    }

    /// As [`Self::of_lines`], given the file's text and what it is to become.
    pub fn of_text(
        path: &Path,
        root: &Path,
        before: Vec<u8>,
        text: &str,
        changed: &str,
    ) -> Option<Self> {
        let [old, new] = [text, changed].map(|text| Vec::from_iter(text.split_inclusive('\n')));
        let edit = |(lines, with): (Range<usize>, Range<usize>)| LineEdit {
            lines,
            with: new[with].concat(),
        };
        let edits = Vec::from_iter(
            steps(&old, &new)
                .iter()
                .filter(|step| step.tag() != DiffTag::Equal)
                .map(ranges)
                .map(edit),
        );
        Self::of_lines(path, root, Some(before), &edits)
    }

    pub fn path(&self, root: &Path) -> PathBuf {
        root.join(&self.file)
    }

    /// Whether the file on the disk is what the patch starts from.
    pub fn fits(&self, root: &Path) -> bool {
        std::fs::read(self.path(root)).ok() == self.before
    }

    /// Where a line of the changed file is in the one before, and the other way round. Both count from 1.
    pub fn line_before(&self, line: u32) -> u32 {
        follow(&self.steps(), line, |step| {
            (step.new_range(), step.old_range())
        })
    }

    pub fn line_after(&self, line: u32) -> u32 {
        follow(&self.steps(), line, |step| {
            (step.old_range(), step.new_range())
        })
    }

    /// The first line of the file that it changes.
    pub fn first_line(&self) -> u32 {
        let first = self
            .steps()
            .into_iter()
            .find(|step| step.tag() != DiffTag::Equal);
        first.map_or(1, |step| step.old_range().start as u32 + 1)
    }

    fn versions(&self) -> [Vec<&[u8]>; 2] {
        [&self.before, &self.after].map(|bytes| {
            Vec::from_iter(
                bytes
                    .iter()
                    .flat_map(|bytes| bytes.split_inclusive(|&byte| byte == b'\n')),
            )
        })
    }

    fn steps(&self) -> Vec<DiffOp> {
        let [old, new] = self.versions();
        steps(&old, &new)
    }

    /// Without git's own header, since `git apply` would then take the paths from the repository's top.
    fn write_diff(&self, context: usize, out: &mut Vec<u8>) {
        let name = |side: &str, version: &Option<Vec<u8>>| match version {
            Some(_) => quoted(&format!("{side}/{}", self.file)),
            None => "/dev/null".to_owned(),
        };
        out.extend(
            format!(
                "--- {}\n+++ {}\n",
                name("a", &self.before),
                name("b", &self.after)
            )
            .bytes(),
        );
        let [old, new] = self.versions();
        for group in group_diff_ops(self.steps(), context) {
            let (Some(first), Some(last)) = (group.first(), group.last()) else {
                continue;
            };
            let [from, to] = [DiffOp::old_range, DiffOp::new_range].map(|side| {
                let (start, length) = (side(first).start, side(last).end - side(first).start);
                format!("{},{length}", start + usize::from(length > 0))
            });
            out.extend(format!("@@ -{from} +{to} @@\n").bytes());
            for step in group {
                let is_kept = step.tag() == DiffTag::Equal;
                write_lines(
                    out,
                    if is_kept { b' ' } else { b'-' },
                    &old[step.old_range()],
                );
                write_lines(
                    out,
                    b'+',
                    if is_kept { &[] } else { &new[step.new_range()] },
                );
            }
        }
    }
}

impl Patch {
    /// A unified diff for `git apply`, in the files' own encodings.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.diff(CONTEXT_LINES)
    }

    /// The same as text, with its line ends.
    pub fn to_text(&self) -> String {
        as_text(&self.to_bytes())
    }

    /// Its lines for people, with so many unchanged ones around each change.
    pub fn shown_lines(&self, context: usize) -> Vec<String> {
        as_text(&self.diff(context))
            .lines()
            .map(str::to_owned)
            .collect()
    }

    /// Only the lines that it removes and adds, each after its `-` or `+`.
    pub fn changed_lines(&self) -> Vec<String> {
        let of_file = |file: &FilePatch| {
            let lines = Self(vec![file.clone()]).shown_lines(0).into_iter();
            let hunks = lines.skip_while(|line| !line.starts_with("@@"));
            hunks.filter(|line| line.starts_with(['-', '+']))
        };
        self.0.iter().flat_map(of_file).collect()
    }

    fn diff(&self, context: usize) -> Vec<u8> {
        let mut out = Vec::new();
        self.0
            .iter()
            .for_each(|file| file.write_diff(context, &mut out));
        out
    }

    pub fn of_file(&self, file: &str) -> Option<&FilePatch> {
        self.0.iter().find(|own| own.file == file)
    }

    /// The patch that takes this one back.
    pub fn reversed(&self) -> Self {
        let swap = |file: &FilePatch| FilePatch {
            file: file.file.clone(),
            before: file.after.clone(),
            after: file.before.clone(),
        };
        Self(self.0.iter().map(swap).collect())
    }
}

fn as_text(bytes: &[u8]) -> String {
    let pieces = bytes.split(|&byte| byte == b'\r');
    let decoded =
        |piece| decode(piece).unwrap_or_else(|_| String::from_utf8_lossy(piece).into_owned());
    String::from_utf8(bytes.to_vec())
        .unwrap_or_else(|_| Vec::from_iter(pieces.map(decoded)).join("\r"))
}

/// The library gives no reliable position for the side on which a step is empty, so both are counted here.
fn steps<T: std::hash::Hash + Ord>(old: &[T], new: &[T]) -> Vec<DiffOp> {
    let (mut old_index, mut new_index) = (0, 0);
    let placed = |step: DiffOp| {
        let (old_len, new_len) = (step.old_range().len(), step.new_range().len());
        let placed = match step.tag() {
            DiffTag::Equal => DiffOp::Equal {
                old_index,
                new_index,
                len: old_len,
            },
            _ => DiffOp::Replace {
                old_index,
                old_len,
                new_index,
                new_len,
            },
        };
        (old_index, new_index) = (old_index + old_len, new_index + new_len);
        placed
    };
    capture_diff_slices(Algorithm::Patience, old, new)
        .into_iter()
        .map(placed)
        .collect()
}

fn ranges(step: &DiffOp) -> (Range<usize>, Range<usize>) {
    (step.old_range(), step.new_range())
}

fn follow(steps: &[DiffOp], line: u32, sides: fn(&DiffOp) -> (Range<usize>, Range<usize>)) -> u32 {
    let index = line.saturating_sub(1) as usize;
    let found = steps
        .iter()
        .map(sides)
        .find(|(from, _)| from.contains(&index));
    found.map_or(line, |(from, to)| {
        (to.start + (index - from.start).min(to.len().saturating_sub(1))) as u32 + 1
    })
}

fn write_lines(out: &mut Vec<u8>, sign: u8, lines: &[&[u8]]) {
    for line in lines {
        out.push(sign);
        out.extend(*line);
        if !line.ends_with(b"\n") {
            out.extend(b"\n\\ No newline at end of file\n");
        }
    }
}

/// As git writes a name: with a tab after it if it has a space, and in quotes if it has worse.
fn quoted(name: &str) -> String {
    let is_special = |c: char| c.is_ascii_control() || c == '"' || c == '\\';
    let escaped = |c: char| {
        if is_special(c) {
            format!("\\{:03o}", c as u32)
        } else {
            c.to_string()
        }
    };
    match name {
        _ if name.contains(is_special) => {
            format!("\"{}\"", String::from_iter(name.chars().map(escaped)))
        }
        _ if name.contains(' ') => format!("{name}\t"),
        _ => name.to_owned(),
    }
}

/// With their ends, of which a lone carriage return is one, as it is to javac.
fn lines_of(bytes: &[u8]) -> Vec<&[u8]> {
    let mut following = bytes.iter().skip(1);
    let is_end =
        |byte: &u8| (*byte, following.next()) != (b'\r', Some(&b'\n')) && b"\r\n".contains(byte);
    bytes.split_inclusive(is_end).collect()
}

/// How a file writes text.
struct Style {
    line_end: &'static str,
    is_utf8: bool,
}

impl Style {
    fn of(bytes: &[u8]) -> Self {
        let first = lines_of(bytes).first().copied().unwrap_or_default();
        let mut ends = ["\r\n", "\r"].into_iter();
        Self {
            line_end: ends
                .find(|end| first.ends_with(end.as_bytes()))
                .unwrap_or("\n"),
            is_utf8: std::str::from_utf8(bytes).is_ok(),
        }
    }

    /// What is not UTF-8 was read as Windows-1252, so writing it as that gives the same bytes in any code page.
    fn encoded(&self, text: &str) -> Vec<u8> {
        let text = text.replace('\n', self.line_end);
        let character = |piece: &str| match WINDOWS_1252.encode(piece) {
            (bytes, _, false) if !self.is_utf8 => bytes.into_owned(),
            _ => piece.as_bytes().to_vec(),
        };
        text.split_inclusive(|_| true).flat_map(character).collect()
    }

    /// A line that was the last may have had no end.
    fn append(&self, bytes: &mut Vec<u8>, lines: &[u8]) {
        let is_open =
            bytes != BYTE_ORDER_MARK && bytes.last().is_some_and(|last| !b"\r\n".contains(last));
        if is_open && !lines.is_empty() {
            bytes.extend(self.line_end.bytes());
        }
        bytes.extend(lines);
    }
}
