//! Reads what the runner's first step found in a module: its methods and mutants, each with its points.

use std::collections::{BTreeMap, BTreeSet};

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::worker::wire::numbers;
use crate::jvm::process::line::fields;
use crate::matrix::{Method, MethodKey, STATIC_INITIALISER, top_level};

/// The methods and mutants of a module, with the numbers of the points that show when a test reaches them.
#[derive(Debug, Default)]
pub struct Inventory {
    pub methods: Vec<ListedMethod>,
    pub mutants: Vec<ListedMutant>,
    /// Every method of the project and its tests, by the point at its start.
    pub code: BTreeMap<u32, MethodHashes>,
    /// For each folder of classes, a hash of what can change there without any point showing it.
    pub folders: Vec<u64>,
    /// Classes that have no room for points, and so are left out.
    pub too_large: Vec<String>,
    /// The top-level classes whose tests may be steps that build on each other, since they declare an order or share
    /// an instance.
    pub with_steps: BTreeSet<String>,
    /// The test methods, each with its class, whose rows are written out in an annotation.
    pub with_fixed_rows: BTreeSet<(String, String)>,
    /// How many points there are.
    pub points: u32,
    /// Of the machine, in bytes.
    pub memory: u64,
}

/// A method of the production code, with the point at its start.
#[derive(Debug)]
pub struct ListedMethod {
    pub method: Method,
    pub point: u32,
    pub first_line: u32,
}

/// Hashes of a compiled method.
#[derive(Debug)]
pub struct MethodHashes {
    pub class: String,
    pub is_static_initialiser: bool,
    pub name: u64,
    pub body: u64,
    /// Of the body together with its class's fields, supertypes and annotations.
    pub whole: u64,
}

/// A mutant that the runner can make, with the points that show when a test reaches it.
#[derive(Debug)]
pub struct ListedMutant {
    /// An index into [`Inventory::methods`].
    pub method: usize,
    pub line: u32,
    pub mutator: String,
    pub description: String,
    /// As PIT would give them for the project's own class.
    pub indexes: Vec<u32>,
    /// The number that switches it on, unless its method had no room for it.
    pub switch: Option<u32>,
    pub points: Vec<u32>,
}

impl Inventory {
    /// Reads the listing that the runner's first step wrote, or gives `None` if any line makes no sense.
    pub fn parse(text: &str) -> Option<Self> {
        let mut inventory = Self::default();
        for line in text.lines() {
            let fields = fields(line);
            match fields.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                ["memory", bytes] => inventory.memory = bytes.parse().ok()?,
                ["points", count] => inventory.points = count.parse().ok()?,
                ["steps", class] => drop(inventory.with_steps.insert(top_level(class).to_owned())),
                ["fixed-rows", class, method] => {
                    inventory
                        .with_fixed_rows
                        .insert((class.to_owned(), method.to_owned()));
                }
                ["too-large", class] => inventory.too_large.push(class.to_owned()),
                ["folder", uncounted] => inventory.folders.push(hash(uncounted)?),
                ["code", point, class, name, body, shape] => {
                    let code = MethodHashes {
                        class: class.to_owned(),
                        is_static_initialiser: name.starts_with(STATIC_INITIALISER),
                        name: xxh3_64(format!("{class} {name}").as_bytes()),
                        body: hash(body)?,
                        whole: xxh3_64_with_seed(&hash(shape)?.to_le_bytes(), hash(body)?),
                    };
                    inventory.code.insert(point.parse().ok()?, code);
                }
                ["method", point, class, name, descriptor, file, line] => {
                    inventory.methods.push(ListedMethod {
                        first_line: line.parse().ok()?,
                        point: point.parse().ok()?,
                        method: Method {
                            key: MethodKey::new(class, name, descriptor),
                            source_file: (!file.is_empty()).then(|| file.to_owned()),
                        },
                    })
                }
                [
                    "mutant",
                    switch,
                    points,
                    line,
                    mutator,
                    indexes,
                    description,
                ] => {
                    inventory.mutants.push(ListedMutant {
                        method: inventory.methods.len().checked_sub(1)?,
                        line: line.parse().ok()?,
                        mutator: mutator.to_owned(),
                        description: description.trim().to_owned(),
                        indexes: numbers(indexes)?,
                        switch: Some(switch.parse().ok()?),
                        points: numbers(points)?,
                    });
                }
                ["left-out", switch] => {
                    let switch = Some(switch.parse().ok()?);
                    let mut mutants = inventory.mutants.iter_mut();
                    mutants.rfind(|mutant| mutant.switch == switch)?.switch = None;
                }
                _ => return None,
            }
        }
        Some(inventory)
    }

    /// The point at the start of the method that a point is in.
    pub fn entry_of(&self, point: u32) -> Option<u32> {
        self.code
            .range(..=point)
            .next_back()
            .map(|(entry, _)| *entry)
    }

    /// The compiled method that a mutant is in, by the mutant's position in the inventory.
    pub fn method_of(&self, mutant: usize) -> &Method {
        &self.methods[self.mutants[mutant].method].method
    }
}

/// Java has no unsigned numbers.
fn hash(field: &str) -> Option<u64> {
    field.parse().ok().map(i64::cast_unsigned)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MUTANT: &str = "mutant\t1\t2,3\t7\tMath\t4,9\tchanged a sum";

    #[test]
    fn a_mutant_belongs_to_the_method_before_it() {
        let inventory =
            Inventory::parse(&format!("method\t1\ta.A\tf\t()V\tA.java\t6\n{MUTANT}")).unwrap();
        assert_eq!(inventory.method_of(0).file_key(), "a/A.java");
        assert_eq!(inventory.mutants[0].indexes, [4, 9]);
        assert!(Inventory::parse(MUTANT).is_none());
    }
}
