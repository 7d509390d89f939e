//! Splits PIT's lists of tests. Their separator, `|`, is never escaped, and JUnit 4 labels may hold it.

use std::io::Read;

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_128;

use crate::formats::xml::{Xml, check_name};
use crate::formats::{Problem, limits};
use crate::matrix::{MatrixBuilder, TestId, TestSet, is_class_name};

/// The most separators looked for inside one name.
const MOST_BARS: usize = 64;

/// Reads the lists of tests in a PIT report, and splits each distinct list only once.
#[derive(Default)]
pub struct TestLists {
    /// Mutants of one line have the same covering tests, so most lists have been seen before.
    seen: HashMap<u128, TestSet>,
}

impl TestLists {
    /// Reads the current element as a list of tests, and adds the new ones to the builder.
    pub fn read(
        &mut self,
        xml: &mut Xml<impl Read>,
        builder: &mut MatrixBuilder,
    ) -> Result<TestSet, Problem> {
        let text = xml.text(limits::TEST_LIST + 4)?;
        limits::check("a list of tests", text.len(), limits::TEST_LIST)?;
        let fingerprint = xxh3_128(text.as_bytes());
        if let Some(set) = self.seen.get(&fingerprint) {
            return Ok(set.clone());
        }
        let tests = split(text.trim(), builder)?;
        let set = builder.set(tests);
        self.seen.insert(fingerprint, set.clone());
        Ok(set)
    }
}

fn split(mut list: &str, builder: &mut MatrixBuilder) -> Result<Vec<TestId>, Problem> {
    let mut tests = Vec::new();
    while !list.is_empty() {
        let mut name = &list[..memchr::memchr(b'|', list.as_bytes()).unwrap_or(list.len())];
        if let Some(known) = builder.known_test(name) {
            tests.push(known);
        } else if !name.trim().is_empty() {
            name = first_name(list).unwrap_or(name);
            check_name(name)?;
            tests.push(builder.test(name.trim()));
        }
        list = list.get(name.len() + 1..).unwrap_or_default();
    }
    Ok(tests)
}

/// The shortest run of pieces that makes a whole name.
fn first_name(list: &str) -> Option<&str> {
    let ends = memchr::memchr_iter(b'|', list.as_bytes()).chain([list.len()]);
    ends.take(MOST_BARS)
        .take_while(|&end| end <= limits::NAME)
        .map(|end| &list[..end])
        .find(|name| is_whole(name.trim()))
}

fn is_whole(name: &str) -> bool {
    if name.contains("[engine:") {
        // Brackets inside the values of an id are percent-encoded.
        return name.ends_with(']');
    }
    match name.split_once('[') {
        None => true,
        // An early JUnit 5 plugin wrote `p.T.[3] any text`, which has no ending to look for.
        Some((start, _)) if start.ends_with('.') => true,
        Some((start, _)) => name
            .strip_suffix(')')
            .and_then(|name| name.rsplit_once("]("))
            .is_some_and(|(_, class)| {
                is_class_name(class)
                    && (start.starts_with(class) || class.contains(char::is_uppercase))
            }),
    }
}
