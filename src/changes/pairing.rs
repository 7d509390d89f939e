//! Finds the declaration that continues each method in a newer version of the sources, under whatever name.

use std::collections::{BTreeMap, VecDeque};
use std::hash::Hash;
use std::ops::Deref;
use std::sync::Arc;

use foldhash::HashMap;
use similar::{Algorithm, capture_diff_slices, get_diff_ratio};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Change, Edit, FileDiff};
use crate::java::unnumbered;
use crate::java::{CodeLine, Declaration, SourceFile, code_lines};
use crate::matrix::Method;

/// A method that is gone lives on in a new one that has this share of its tokens. Two getters of different fields
/// stay just below it.
const LEAST_LIKENESS: f32 = 0.8;
/// Beyond so many pairs of a gone and a new method, only those with the very same body are followed.
const MOST_COMPARISONS: usize = 2500;
const MOST_TOKENS: usize = 2000;

/// A declaration, with the file that has it.
#[derive(Clone, Debug)]
pub struct Declared {
    pub file: Arc<SourceFile>,
    pub index: usize,
}

/// One file in two versions, with each declaration tied to its counterpart in the other.
#[derive(Debug)]
pub struct FileDrift {
    pub old: Option<Arc<SourceFile>>,
    pub new: Option<Arc<SourceFile>>,
    /// If it is there in both.
    pub diff: Option<Arc<FileDiff>>,
    /// For each old declaration, the one that continues it, here or in another file.
    pub successors: Vec<Option<Declared>>,
    /// For each new one, the one that it continues.
    pub predecessors: Vec<Option<Declared>>,
}

impl Deref for Declared {
    type Target = Declaration;

    fn deref(&self) -> &Declaration {
        &self.file.outline().methods[self.index]
    }
}

impl Declared {
    /// Every declaration in a file, or none if there is no file.
    pub fn all_in(file: &Option<Arc<SourceFile>>) -> impl Iterator<Item = Self> {
        file.iter().flat_map(|file| {
            (0..file.outline().methods.len()).map(|index| Self {
                file: file.clone(),
                index,
            })
        })
    }

    /// Equal for the same declaration in the same version of a file.
    pub fn id(&self) -> (u64, usize) {
        (self.file.hash, self.index)
    }

    /// The declaration as a matrix would name it.
    pub fn method(&self) -> Method {
        Method {
            key: self.key.clone(),
            source_file: self.file.key.rsplit('/').next().map(str::to_owned),
        }
    }

    /// The code before its body: annotations, modifiers, name and parameters.
    pub fn head(&self) -> String {
        let lines = code_lines(&self.file.lines(&self.span).join("\n"));
        let above = self.line.saturating_sub(*self.span.start()) as usize;
        let (above, rest) = lines.split_at(lines.len().min(above));
        let join = |lines: &[CodeLine]| String::from_iter(lines.iter().map(|line| &*line.code));
        let rest = join(rest);
        join(above) + before_body(&rest)
    }

    /// The declaration of a compiled method in one version of a file, if there is that version.
    fn locate(file: &Option<Arc<SourceFile>>, method: &Method, line: Option<u32>) -> Option<Self> {
        let file = file.clone()?;
        let index = file.outline().locate(&method.key, line)?;
        Some(Self { file, index })
    }

    fn hash_without_name(&self) -> u64 {
        let tokens = self
            .tokens()
            .into_iter()
            .filter(|token| *token != self.key.name);
        tokens.fold(0, |hash, token| xxh3_64_with_seed(token.as_bytes(), hash))
    }

    /// Names and single symbols, which is near enough for measuring likeness.
    fn tokens(&self) -> Vec<&str> {
        let is_symbol = |c: char| !c.is_alphanumeric() && c != '_';
        let mut tokens = Vec::new();
        for line in self.file.lines(&self.span) {
            for piece in line.split_inclusive(is_symbol) {
                let (name, symbol) = piece.split_at(piece.trim_end_matches(is_symbol).len());
                tokens.extend(
                    [name, symbol.trim()]
                        .into_iter()
                        .filter(|token| !token.is_empty()),
                );
            }
        }
        tokens.truncate(MOST_TOKENS);
        tokens
    }
}

/// A brace between round brackets belongs to an annotation.
fn before_body(code: &str) -> &str {
    let mut depth = 0;
    let is_body = |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == '{' && depth <= 0
    };
    code.split(is_body).next().unwrap_or_default()
}

/// Whether two declarations have the same class and name, whatever their parameters. The compiler's numbers for
/// anonymous classes do not count.
pub fn has_same_name(a: &Declaration, b: &Declaration) -> bool {
    name_of(a) == name_of(b)
}

fn name_of(declared: &Declaration) -> (String, String, bool) {
    (
        unnumbered(&declared.key.class),
        declared.key.name.clone(),
        declared.is_field,
    )
}

/// Takes the pairs that have the same key out of two lists, in their order. What has no partner stays.
pub fn take_pairs<T, K: Hash + Eq>(
    old: &mut Vec<T>,
    new: &mut Vec<T>,
    key: impl Fn(&T) -> K,
) -> Vec<(T, T)> {
    let mut positions: HashMap<K, VecDeque<usize>> = HashMap::default();
    for (position, item) in new.iter().enumerate() {
        positions.entry(key(item)).or_default().push_back(position);
    }
    let mut untaken: Vec<Option<T>> = new.drain(..).map(Some).collect();
    let mut pairs = Vec::new();
    for item in std::mem::take(old) {
        let position = positions.get_mut(&key(&item)).and_then(VecDeque::pop_front);
        match position.and_then(|position| untaken[position].take()) {
            Some(partner) => pairs.push((item, partner)),
            None => old.push(item),
        }
    }
    new.extend(untaken.into_iter().flatten());
    pairs
}

impl FileDrift {
    /// Pairs the declarations that have kept their names.
    pub fn new(old: Option<Arc<SourceFile>>, new: Option<Arc<SourceFile>>) -> Self {
        let before = &mut Vec::from_iter(Declared::all_in(&old));
        let after = &mut Vec::from_iter(Declared::all_in(&new));
        let (mut successors, mut predecessors) =
            (vec![None; before.len()], vec![None; after.len()]);
        // From the surest sign of being the same method to the weakest: a changed list of parameters.
        let pairs = [
            take_pairs(before, after, |it| {
                (name_of(it), it.parameters.clone(), it.fingerprint)
            }),
            take_pairs(before, after, |it| {
                (name_of(it), it.parameters.clone(), it.key.class.clone())
            }),
            take_pairs(before, after, |it| (name_of(it), it.parameters.clone())),
            take_pairs(before, after, |it| (name_of(it), it.key.class.clone())),
        ];
        for (before, after) in pairs.into_iter().flatten() {
            successors[before.index] = Some(after.clone());
            predecessors[after.index] = Some(before);
        }
        let diff = old
            .clone()
            .zip(new.clone())
            .map(|(old, new)| FileDiff::new(old, new));
        Self {
            old,
            new,
            diff,
            successors,
            predecessors,
        }
    }

    /// What became of a method that has its name in either version. `line` is one inside it, in the old.
    pub fn trace(&self, method: &Method, line: Option<u32>) -> Edit {
        let (before, after) = if let Some(before) = Declared::locate(&self.old, method, line) {
            let after = self.successors[before.index].clone();
            (Some(before), after)
        } else if let Some(after) = Declared::locate(&self.new, method, None) {
            (self.predecessors[after.index].clone(), Some(after))
        } else {
            (None, None)
        };
        let mut edit = self.edit(before, after, method.clone());
        if edit.change == Change::Unknown && self.new.is_none() {
            edit.change = Change::Gone;
        }
        edit
    }
}

/// Pairs methods that are gone with new ones that have their code.
pub fn follow_renames(files: &mut BTreeMap<String, FileDrift>) {
    let (mut gone, mut new) = (Vec::new(), Vec::new());
    for file in files.values() {
        gone.extend(unpaired(&file.old, &file.successors));
        new.extend(unpaired(&file.new, &file.predecessors));
    }
    // First those that moved as they were, as when a class is renamed, and then those that only got a new name.
    let mut pairs = take_pairs(&mut gone, &mut new, |it| it.own_fingerprint);
    pairs.extend(take_pairs(&mut gone, &mut new, |it| {
        (it.key.class.clone(), it.hash_without_name())
    }));
    if gone.len() * new.len() <= MOST_COMPARISONS {
        pairs.extend(alike(&gone, &new));
    }
    for (before, after) in pairs {
        if let Some(file) = files.get_mut(&before.file.key) {
            file.successors[before.index] = Some(after.clone());
        }
        if let Some(file) = files.get_mut(&after.file.key) {
            file.predecessors[after.index] = Some(before);
        }
    }
}

fn unpaired(file: &Option<Arc<SourceFile>>, partners: &[Option<Declared>]) -> Vec<Declared> {
    Declared::all_in(file)
        .filter(|declared| {
            partners[declared.index].is_none() && declared.has_code && !declared.is_implicit
        })
        .collect()
}

/// The most alike are paired first.
fn alike(gone: &[Declared], new: &[Declared]) -> Vec<(Declared, Declared)> {
    let new_tokens: Vec<Vec<&str>> = new.iter().map(Declared::tokens).collect();
    let mut rated = Vec::new();
    for before in gone {
        let old = before.tokens();
        for (after, new) in new.iter().zip(&new_tokens) {
            let at_best = 2.0 * old.len().min(new.len()) as f32 / (old.len() + new.len()) as f32;
            if at_best >= LEAST_LIKENESS && before.is_field == after.is_field {
                let steps = capture_diff_slices(Algorithm::Myers, &old, new);
                rated.push((get_diff_ratio(&steps, old.len(), new.len()), before, after));
            }
        }
    }
    rated.retain(|(likeness, ..)| *likeness >= LEAST_LIKENESS);
    rated.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut pairs: Vec<(Declared, Declared)> = Vec::new();
    for (_, before, after) in rated {
        if pairs
            .iter()
            .all(|(old, new)| old.id() != before.id() && new.id() != after.id())
        {
            pairs.push((before.clone(), after.clone()));
        }
    }
    pairs
}
