//! One source file: its text and, once asked for, its outline.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::OnceLock;

use xxhash_rust::xxh3::xxh3_64;

use super::mutant_code::Points;
use super::outline::Outline;
use crate::matrix::split_qualifier;
use crate::text::composed;

/// A source file in any JVM language.
#[derive(Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    /// The package's folders and the file's name, `shop/Cart.java`, wherever the file really lies.
    pub key: String,
    pub text: String,
    pub hash: u64,
    /// The position after each line's last character.
    line_ends: OnceLock<Vec<usize>>,
    outline: OnceLock<Outline>,
    mutation_points: OnceLock<Points>,
}

impl SourceFile {
    /// Takes a file's text. It is parsed only when its outline is first asked for.
    pub fn new(path: PathBuf, text: String) -> Self {
        let name = path.file_name().unwrap_or_default();
        let name = composed(name);
        let key = match declared_package(&text) {
            Some(package) => format!("{}/{name}", package.replace('.', "/")),
            None => name,
        };
        Self {
            path,
            key,
            hash: xxh3_64(text.as_bytes()),
            text,
            line_ends: OnceLock::new(),
            outline: OnceLock::new(),
            mutation_points: OnceLock::new(),
        }
    }

    /// Puts a prefix on the key, to tell the file from one of the same name in another module. See
    /// [`crate::matrix::Homonyms`].
    pub fn qualified(mut self, qualifier: &str) -> Self {
        if !qualifier.is_empty() {
            self.key = format!("{qualifier}/{}", self.key);
        }
        self
    }

    /// The prefix that [`SourceFile::qualified`] gave it, or an empty string.
    pub fn qualifier(&self) -> &str {
        qualifier_in(&self.key)
    }

    /// Its name without folders.
    pub fn name(&self) -> &str {
        self.key.rsplit('/').next().unwrap_or_default()
    }

    /// Whether it is Java, the only language that simfl parses.
    pub fn is_java(&self) -> bool {
        self.key.ends_with(".java")
    }

    /// Its classes and methods. Empty for other languages.
    pub fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| {
            if self.is_java() {
                Outline::of(&self.text).qualified(self.qualifier())
            } else {
                Outline::default()
            }
        })
    }

    /// The places where a mutant can be. Other languages have none.
    pub(super) fn mutation_points(&self) -> &Points {
        self.mutation_points.get_or_init(|| {
            if self.is_java() {
                Points::of(&self.text)
            } else {
                Points::default()
            }
        })
    }

    /// The text of some lines, which count from 1.
    pub fn lines(&self, range: &RangeInclusive<u32>) -> Vec<&str> {
        let ends = self.line_ends();
        let start_of = |at: usize| at.checked_sub(1).map_or(0, |before| ends[before] + 1);
        let wanted =
            range.start().saturating_sub(1) as usize..ends.len().min(*range.end() as usize);
        wanted
            .map(|at| &self.text[start_of(at)..ends[at]])
            .collect()
    }

    /// An empty file has one line.
    pub fn line_count(&self) -> u32 {
        self.line_ends().len() as u32
    }

    fn line_ends(&self) -> &[usize] {
        self.line_ends.get_or_init(|| {
            let text = self.text.strip_suffix('\n').unwrap_or(&self.text);
            memchr::memchr_iter(b'\n', text.as_bytes())
                .chain([text.len()])
                .collect()
        })
    }
}

/// The qualifier in a file's key. A key without a folder has none, even if the file's name starts like one.
pub fn qualifier_in(key: &str) -> &str {
    if key.contains('/') {
        split_qualifier(key).0
    } else {
        ""
    }
}

/// A file's key as the JVM knows the file: its package's folders and its name.
pub fn without_qualifier(key: &str) -> &str {
    key[qualifier_in(key).len()..].trim_start_matches('/')
}

/// Found without parsing, so that it works in every JVM language and costs nothing.
fn declared_package(mut text: &str) -> Option<&str> {
    loop {
        text = text.trim_start();
        text = if let Some(comment) = text.strip_prefix("/*") {
            comment.split_once("*/")?.1
        } else if text.starts_with("//") || text.starts_with('@') {
            text.split_once('\n')?.1
        } else {
            let name = text.strip_prefix("package")?.trim_start();
            return name.split(|c: char| c == ';' || c.is_whitespace()).next();
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_key_follows_the_package_and_not_the_folder() {
        let key = |text: &str| SourceFile::new("flat/A.kt".into(), text.to_owned()).key;
        assert_eq!(
            key("/* package no; */ // package no\n@file:JvmName(\"B\")\npackage a.b\n"),
            "a/b/A.kt"
        );
        assert_eq!(key("class A"), "A.kt");
    }
}
