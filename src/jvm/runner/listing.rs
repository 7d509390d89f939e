//! Reads what the runner's first step found in a module: its methods and mutants, each with its probes.

use super::wire::{fields, numbers};
use crate::matrix::{Method, MethodKey};

#[derive(Debug, Default)]
pub struct Inventory {
    pub methods: Vec<ListedMethod>,
    pub mutants: Vec<ListedMutant>,
    /// Classes that have no room for probes, and so are left out.
    pub too_large: Vec<String>,
    /// Of the machine, in bytes.
    pub memory: u64,
}

#[derive(Debug)]
pub struct ListedMethod {
    pub method: Method,
    pub probe: u32,
}

#[derive(Debug)]
pub struct ListedMutant {
    /// An index into [`Inventory::methods`].
    pub method: usize,
    pub line: u32,
    pub mutator: String,
    pub description: String,
    /// As PIT would give them for the project's own class.
    pub indexes: Vec<u32>,
    /// The same instructions in the class that has the probes.
    pub(super) shifted_indexes: Vec<u32>,
    pub(super) probes: Vec<u32>,
}

impl Inventory {
    /// `None` if any line makes no sense.
    pub fn parse(text: &str) -> Option<Self> {
        let mut inventory = Self::default();
        for line in text.lines() {
            let fields = fields(line);
            match fields.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                ["memory", bytes] => inventory.memory = bytes.parse().ok()?,
                ["too-large", class] => inventory.too_large.push(class.to_owned()),
                ["method", probe, class, name, descriptor, file] => {
                    inventory.methods.push(ListedMethod {
                        probe: probe.parse().ok()?,
                        method: Method {
                            key: MethodKey::new(class, name, descriptor),
                            source_file: (!file.is_empty()).then(|| file.to_owned()),
                        },
                    })
                }
                [
                    "mutant",
                    probes,
                    line,
                    mutator,
                    indexes,
                    shifted,
                    description,
                ] => {
                    inventory.mutants.push(ListedMutant {
                        method: inventory.methods.len().checked_sub(1)?,
                        line: line.parse().ok()?,
                        mutator: mutator.to_owned(),
                        description: description.trim().to_owned(),
                        indexes: numbers(indexes)?,
                        shifted_indexes: numbers(shifted)?,
                        probes: numbers(probes)?,
                    });
                }
                _ => return None,
            }
        }
        Some(inventory)
    }

    pub fn method_of(&self, mutant: usize) -> &Method {
        &self.methods[self.mutants[mutant].method].method
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MUTANT: &str = "mutant\t2,3\t7\tMath\t4,9\t8,15\tchanged a sum";

    #[test]
    fn a_mutant_belongs_to_the_method_before_it() {
        let inventory =
            Inventory::parse(&format!("method\t1\ta.A\tf\t()V\tA.java\n{MUTANT}")).unwrap();
        assert_eq!(inventory.method_of(0).file_key(), "a/A.java");
        assert_eq!(inventory.mutants[0].indexes, [4, 9]);
        assert!(Inventory::parse(MUTANT).is_none());
    }
}
