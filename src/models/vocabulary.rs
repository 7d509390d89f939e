//! The words of a project's methods and tests, reduced to stems so that they can be compared.

use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::java::SourceFile;
use crate::matrix::{
    CONSTRUCTOR, Matrix, Method, MethodKey, TestName, simple_class, simple_type, top_level,
};
use crate::text::words;

/// Enough to tell words apart, and few enough to make `parse`, `parser` and `parsed` one.
const STEM_LETTERS: usize = 5;

/// A sorted set of stems.
#[derive(Clone, Debug, Default)]
pub struct Stems(SmallVec<[u64; 4]>);

impl Stems {
    /// The stems of all words in the texts, with identifiers split into their words.
    pub fn of<'a>(texts: impl IntoIterator<Item = &'a str>) -> Self {
        let mut stems: SmallVec<[u64; 4]> =
            texts.into_iter().flat_map(words).filter_map(stem).collect();
        stems.sort_unstable();
        stems.dedup();
        Self(stems)
    }

    /// The stems of a class's name, without its package.
    pub fn of_class(class: &str) -> Self {
        Self::of([simple_class(class)])
    }

    /// Each stem, packed into a number.
    pub fn iter(&self) -> impl Iterator<Item = u64> {
        self.0.iter().copied()
    }

    fn shared(&self, other: &Self) -> impl Iterator<Item = u64> {
        self.iter()
            .filter(|stem| other.0.binary_search(stem).is_ok())
    }

    /// How alike two sets are, from 0 to 1: the shared stems over the geometric mean of their sizes.
    pub fn cosine(&self, other: &Self) -> f64 {
        self.shared(other).count() as f64 / ((self.0.len() * other.0.len()).max(1) as f64).sqrt()
    }

    /// How alike two sets are, from 0 to 1: the shared stems over all that are in either.
    pub fn jaccard(&self, other: &Self) -> f64 {
        let shared = self.shared(other).count();
        shared as f64 / (self.0.len() + other.0.len() - shared).max(1) as f64
    }
}

/// In small letters and without a plural `s`, packed into a number. `test` is no word.
fn stem(word: &str) -> Option<u64> {
    let singular = word
        .strip_suffix(['s', 'S'])
        .filter(|rest| rest.len() > 2)
        .unwrap_or(word);
    let letters = singular.chars().take(STEM_LETTERS);
    let letters = letters.map(|c| c.to_lowercase().next().unwrap_or(c));
    (!singular.eq_ignore_ascii_case("test"))
        .then(|| letters.fold(0_u64, |stem, c| stem.rotate_left(12) ^ u64::from(c)))
}

/// The stems of a test's method and of its class.
#[derive(Clone, Debug, Default)]
pub struct TestWords {
    pub name: Stems,
    pub class: Stems,
}

impl TestWords {
    pub fn of(test: &TestName) -> Self {
        Self {
            name: Stems::of(test.method.as_deref()),
            class: Stems::of_class(&test.class),
        }
    }
}

/// The stems of one method, to compare with those of a test.
#[derive(Clone, Debug, Default)]
pub struct MethodWords {
    pub name: Stems,
    pub class: Stems,
    /// Its name and its mutated lines.
    pub text: Stems,
}

impl MethodWords {
    /// Takes the words of a method from its names and from some lines of its source.
    pub fn of<'a>(key: &'a MethodKey, lines: impl IntoIterator<Item = &'a str>) -> Self {
        let name = called_as(key);
        // Comments are left out: one written with a fix tends to name the bug, which would flatter any measurement.
        let code: Vec<&str> = lines.into_iter().map(without_comment).collect();
        Self {
            name: Stems::of([&*name]),
            class: Stems::of_class(&key.class),
            text: Stems::of(code.into_iter().chain([&*name])),
        }
    }
}

fn without_comment(line: &str) -> &str {
    let comment = line.as_bytes().windows(2).position(|pair| pair == b"//");
    &line[..comment.unwrap_or(line.len())]
}

/// The name by which source code calls a method.
pub fn called_as(key: &MethodKey) -> String {
    if key.name == CONSTRUCTOR {
        simple_type(&key.class)
    } else {
        key.name.clone()
    }
}

/// The words of every method in a matrix, and how common each is.
#[derive(Debug, Default)]
pub struct Vocabulary {
    /// Indexed like the methods of the matrix.
    pub methods: Vec<MethodWords>,
    /// In how many methods each stem occurs.
    frequency: HashMap<u64, u32>,
}

impl Vocabulary {
    /// Collects the words of all methods. `source_of` gives a method's file as the matrix saw it.
    pub fn new(
        matrix: &Matrix,
        source_of: impl Fn(&Method) -> Option<Arc<SourceFile>> + Sync,
    ) -> Self {
        let methods = matrix.methods.iter().zip(matrix.mutants_by_method());
        let methods: Vec<_> = methods.collect();
        let same_file =
            methods.par_chunk_by(|a, b| top_level(&a.0.key.class) == top_level(&b.0.key.class));
        let methods: Vec<MethodWords> = same_file
            .flat_map_iter(|chunk| {
                let file = chunk.first().and_then(|(method, _)| source_of(method));
                let lines = file
                    .as_ref()
                    .map_or_else(Vec::new, |file| file.lines(&(1..=u32::MAX)));
                chunk
                    .iter()
                    .map(|(method, mutants)| words_of(method, mutants, matrix, &lines))
                    .collect::<Vec<_>>()
            })
            .collect();
        let mut frequency: HashMap<u64, u32> = HashMap::default();
        for method in &methods {
            for stem in method.text.iter() {
                *frequency.entry(stem).or_default() += 1;
            }
        }
        Self { methods, frequency }
    }

    /// How much of a test's name occurs in a method's text, with rare words counting for more.
    pub fn share_found(&self, name: &Stems, text: &Stems) -> f64 {
        let found: f64 = name.shared(text).map(|stem| self.rarity(stem)).sum();
        let all: f64 = name.iter().map(|stem| self.rarity(stem)).sum();
        found / all.max(1e-9)
    }

    fn rarity(&self, stem: u64) -> f64 {
        let frequency = self.frequency.get(&stem).copied().unwrap_or(1);
        (self.methods.len().max(1) as f64 / f64::from(frequency)).ln()
    }
}

/// `lines` are those of the method's whole file, of which the mutated ones count.
fn words_of(method: &Method, mutants: &[usize], matrix: &Matrix, lines: &[&str]) -> MethodWords {
    let mut numbers: Vec<u32> = mutants.iter().map(|&id| matrix.mutants[id].line).collect();
    numbers.dedup();
    let line = |number: u32| lines.get(number.checked_sub(1)? as usize).copied();
    let mutated = numbers.into_iter().filter_map(line);
    MethodWords::of(&method.key, mutated)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forms_of_a_word_share_a_stem_and_test_is_no_word() {
        assert_eq!(
            Stems::of(["testParsesTags"]).jaccard(&Stems::of(["tag_parser"])),
            1.0
        );
        assert_eq!(Stems::of(["addTax"]).cosine(&Stems::of(["taxRate"])), 0.5);
    }

    #[test]
    fn without_a_matrix_no_word_counts() {
        let name = TestWords::of(&crate::matrix::Column::parse("p.ATest::addsTax").name).name;
        assert_eq!(Vocabulary::default().share_found(&name, &name), 0.0);
    }
}
