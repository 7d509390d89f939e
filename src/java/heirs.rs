//! Finds the declaration that continues each method in a newer version of the sources, under whatever name.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::Arc;

use foldhash::HashMap;
use similar::{Algorithm, capture_diff_slices, get_diff_ratio};

use super::locate::unnumbered;
use super::{Change, Declaration, Edit, SourceFile};
use crate::matrix::Method;

/// A method that is gone lives on in a new one that has this share of its tokens. Two getters of different fields
/// stay just below it.
const LEAST_LIKENESS: f32 = 0.8;
/// Beyond so many pairs of a gone and a new method, only those that are the very same are followed.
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
pub(super) struct FileDrift {
    pub old: Option<Arc<SourceFile>>,
    pub new: Option<Arc<SourceFile>>,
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

impl PartialEq for Declared {
    fn eq(&self, other: &Self) -> bool {
        (self.index, self.file.hash) == (other.index, other.file.hash)
    }
}

impl Declared {
    /// Every declaration in a file, or none if there is no file.
    pub(super) fn all_in(file: &Option<Arc<SourceFile>>) -> impl Iterator<Item = Self> {
        file.iter().flat_map(|file| {
            (0..file.outline().methods.len()).map(|index| Self {
                file: file.clone(),
                index,
            })
        })
    }

    /// The declaration as a matrix would name it.
    pub fn method(&self) -> Method {
        Method {
            key: self.key.clone(),
            source_file: self.file.key.rsplit('/').next().map(str::to_owned),
        }
    }

    /// The declaration of a compiled method in one version of a file, if there is that version.
    fn locate(file: &Option<Arc<SourceFile>>, method: &Method, line: Option<u32>) -> Option<Self> {
        let file = file.clone()?;
        let index = file.outline().locate(&method.key, line)?;
        Some(Self { file, index })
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

/// Whether two declarations have the same class and name, whatever their parameters. The compiler's numbers for
/// anonymous classes do not count.
pub fn has_same_name(a: &Declaration, b: &Declaration) -> bool {
    a.key.name == b.key.name
        && a.is_field == b.is_field
        && unnumbered(&a.key.class) == unnumbered(&b.key.class)
}

impl FileDrift {
    /// Pairs the declarations that have kept their names.
    pub fn new(old: Option<Arc<SourceFile>>, new: Option<Arc<SourceFile>>) -> Self {
        let before: Vec<Declared> = Declared::all_in(&old).collect();
        let after: Vec<Declared> = Declared::all_in(&new).collect();
        // From the surest sign of being the same method to the weakest: a changed list of parameters.
        let signs: [fn(&Declaration, &Declaration) -> bool; 4] = [
            |a, b| a.fingerprint == b.fingerprint && a.parameters == b.parameters,
            |a, b| a.key.class == b.key.class && a.parameters == b.parameters,
            |a, b| a.parameters == b.parameters,
            |a, b| a.key.class == b.key.class,
        ];
        let (mut successors, mut predecessors) =
            (vec![None; before.len()], vec![None; after.len()]);
        for sign in signs {
            for old in &before {
                if successors[old.index].is_some() {
                    continue;
                }
                let heir = after.iter().find(|new| {
                    predecessors[new.index].is_none() && has_same_name(old, new) && sign(old, new)
                });
                if let Some(new) = heir {
                    successors[old.index] = Some(new.clone());
                    predecessors[new.index] = Some(old.clone());
                }
            }
        }
        Self {
            old,
            new,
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
        let mut edit = Edit::between(before, after, method.clone());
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
    let mut pairs = take_identical(&mut gone, &mut new);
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

/// Methods that moved as they were, as when a class or a package is renamed.
fn take_identical(gone: &mut Vec<Declared>, new: &mut Vec<Declared>) -> Vec<(Declared, Declared)> {
    let mut by_text: HashMap<u64, Vec<Declared>> = HashMap::default();
    for declared in new.drain(..).rev() {
        by_text
            .entry(declared.own_fingerprint)
            .or_default()
            .push(declared);
    }
    let mut pairs = Vec::new();
    for before in std::mem::take(gone) {
        match by_text.get_mut(&before.own_fingerprint).and_then(Vec::pop) {
            Some(after) => pairs.push((before, after)),
            None => gone.push(before),
        }
    }
    new.extend(by_text.into_values().flatten());
    new.sort_by(|a, b| (&a.file.key, a.index).cmp(&(&b.file.key, b.index)));
    pairs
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
            .all(|(taken, heir)| taken != before && heir != after)
        {
            pairs.push((before.clone(), after.clone()));
        }
    }
    pairs
}
