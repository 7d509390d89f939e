//! Small changes to a source that might mend a fault, and one source that holds many of them behind a switch.
//!
//! They are found by syntax, with the compiler's word on types. Many do not compile, and javac sorts those out.

mod constants;
mod names;
mod operators;
mod schema;
mod statements;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::ops::{Range, RangeInclusive};

use foldhash::HashSet;
use tree_sitter::Node;

use super::{SourceFile, descendants};
pub use names::{NameKind, TypedName};
use schema::Host;
pub use schema::Schema;

/// One change to a file's text.
#[derive(Clone, Debug)]
pub struct Repair {
    pub kind: RepairKind,
    /// In bytes.
    pub range: Range<usize>,
    pub with: String,
    /// A test that runs none of these lines does not run the repair.
    pub lines: RangeInclusive<u32>,
    /// `None` if it cannot stand behind a switch.
    host: Option<Host>,
}

/// From the one that most often gives what the author meant to the one that least does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RepairKind {
    /// A line as the reference has it.
    EarlierLine,
    Operator,
    Constant,
    /// Another local, field or method.
    Name,
    Arguments,
    Negation,
    NullCheck,
    OffByOne,
    AddedStatement,
    DroppedOperand,
    DroppedStatement,
    /// The method, or a condition, gives a constant.
    ConstantResult,
}

/// What is known of the failure and the file, besides its text.
#[derive(Default)]
pub struct Clues {
    pub names: Vec<TypedName>,
    /// The expected and the actual value of each failed comparison.
    pub mismatches: Vec<(String, String)>,
    pub messages: Vec<String>,
    pub has_null_pointer: bool,
    /// Lines that the reference has in this file, and today's version does not.
    pub earlier_lines: Vec<String>,
}

/// The file that is being searched for repairs.
struct Search<'a> {
    text: &'a str,
    root: Node<'a>,
    clues: &'a Clues,
    found: Vec<Repair>,
}

/// The changes to what stands on these lines, likeliest first.
pub fn changes(file: &SourceFile, lines: &BTreeSet<u32>, clues: &Clues) -> Vec<Repair> {
    search(file, lines, clues, |search, nodes| {
        let literals = constants::Literals::of(search);
        for &node in nodes {
            operators::add(search, node);
            constants::add(search, node, &literals);
            statements::add_changes(search, node);
        }
        names::add(search);
    })
}

/// The statements that could be missing before or after those on these lines.
pub fn additions(file: &SourceFile, lines: &BTreeSet<u32>, clues: &Clues) -> Vec<Repair> {
    search(file, lines, clues, statements::add_missing)
}

fn search(
    file: &SourceFile,
    lines: &BTreeSet<u32>,
    clues: &Clues,
    fill: impl for<'a> Fn(&mut Search<'a>, &[Node<'a>]),
) -> Vec<Repair> {
    let Some(tree) = super::parse(&file.text).filter(|_| file.is_java()) else {
        return Vec::new();
    };
    let mut search = Search {
        text: &file.text,
        root: tree.root_node(),
        clues,
        found: Vec::new(),
    };
    let is_wanted = |node: &Node| lines.contains(&(node.start_position().row as u32 + 1));
    fill(
        &mut search,
        &Vec::from_iter(descendants(tree.root_node()).filter(is_wanted)),
    );

    let (mut repairs, mut seen) = (search.found, HashSet::default());
    repairs.sort_by_key(|repair| repair.kind);
    repairs.retain(|repair| {
        repair.with != file.text[repair.range.clone()]
            && seen.insert((repair.range.clone(), repair.with.clone()))
    });
    repairs
}

impl<'a> Search<'a> {
    fn text_of(&self, node: Node) -> &'a str {
        &self.text[node.byte_range()]
    }

    fn replace(&mut self, node: Node, kind: RepairKind, with: impl Into<String>) {
        self.add(node, node.byte_range(), kind, with.into());
    }

    /// `node` holds the range.
    fn add(&mut self, node: Node, range: Range<usize>, kind: RepairKind, with: String) {
        let host = Host::of(node);
        self.found.push(Repair {
            kind,
            range,
            with,
            lines: host
                .as_ref()
                .map_or_else(|| schema::lines_around(node), |host| host.lines.clone()),
            host,
        });
    }
}

impl Repair {
    /// The whole text with the change in it. A statement that is dropped takes its line along.
    pub fn made_in(&self, text: &str) -> String {
        let (before, after) = (&text[..self.range.start], &text[self.range.end..]);
        let unindented = before.trim_end_matches([' ', '\t']);
        match after.strip_prefix('\n') {
            Some(rest) if self.with.is_empty() && unindented.ends_with('\n') => {
                [unindented, rest].concat()
            }
            _ => [before, &self.with, after].concat(),
        }
    }

    /// The line on which the change starts.
    pub fn line_in(&self, text: &str) -> u32 {
        text[..self.range.start].matches('\n').count() as u32 + 1
    }

    pub fn fits_a_schema(&self) -> bool {
        self.host.is_some()
    }
}
