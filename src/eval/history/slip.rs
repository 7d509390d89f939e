//! Makes the small mistakes of someone who writes a line: a wrong operator, constant or variable, or a lost statement.
//!
//! Nothing here is shared with the repairs, whose success these slips measure. Whether a slip compiles is left to
//! the build.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;
use tree_sitter::Node;

use crate::java::{self, SourceFile};

/// Operators that are easily taken for each other.
const OPERATORS: [&[&str]; 6] = [
    &["<", "<=", ">", ">=", "==", "!="],
    &["+", "-", "*", "/", "%"],
    &["&&", "||"],
    &["=", "+=", "-=", "*="],
    &["++", "--"],
    &["&", "|", "^", "<<", ">>"],
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SlipKind {
    Operator,
    Constant,
    LostStatement,
    Variable,
}

impl SlipKind {
    pub const ALL: [Self; 4] = [
        Self::Operator,
        Self::Constant,
        Self::LostStatement,
        Self::Variable,
    ];

    /// For the name of a fault.
    pub fn name(self) -> &'static str {
        match self {
            Self::Operator => "operator",
            Self::Constant => "constant",
            Self::LostStatement => "statement",
            Self::Variable => "variable",
        }
    }
}

/// One mistake in a file's text.
#[derive(Debug)]
pub struct SourceSlip {
    pub kind: SlipKind,
    range: Range<usize>,
    with: String,
}

impl SourceSlip {
    /// The file's text with the mistake in it. A lost statement takes its line along.
    pub fn made_in(&self, text: &str) -> String {
        let (before, after) = (&text[..self.range.start], &text[self.range.end..]);
        let indented = before.trim_end_matches([' ', '\t']);
        match after.strip_prefix('\n') {
            Some(rest) if self.with.is_empty() && indented.ends_with('\n') => {
                [indented, rest].concat()
            }
            _ => [before, &self.with, after].concat(),
        }
    }
}

/// A slip for each token or statement that starts on one of the lines, inside a method's body.
pub fn slips_on(file: &SourceFile, lines: &BTreeSet<u32>, random: &mut Rng) -> Vec<SourceSlip> {
    let Some(tree) = java::parse(&file.text) else {
        return Vec::new();
    };
    let mut slips = Vec::new();
    let is_method = |node: &Node| {
        matches!(
            node.kind(),
            "method_declaration" | "constructor_declaration"
        )
    };
    for method in java::descendants(tree.root_node()).filter(is_method) {
        let variables = variables_of(method, &file.text);
        let body = method.child_by_field_name("body");
        for node in body.into_iter().flat_map(java::descendants) {
            let line = node.start_position().row as u32 + 1;
            if lines.contains(&line)
                && let Some((kind, with)) = slip_at(node, &file.text, &variables, random)
            {
                slips.push(SourceSlip {
                    kind,
                    range: node.byte_range(),
                    with,
                });
            }
        }
    }
    slips
}

fn slip_at(
    node: Node,
    text: &str,
    variables: &[(&str, &str)],
    random: &mut Rng,
) -> Option<(SlipKind, String)> {
    let (own, parent) = (&text[node.byte_range()], node.parent()?);
    let is_field = |name| parent.child_by_field_name(name) == Some(node);
    let (kind, with) = match node.kind() {
        "expression_statement" | "break_statement" | "continue_statement" => {
            (SlipKind::LostStatement, String::new())
        }
        "true" | "false" => (SlipKind::Constant, (own == "false").to_string()),
        "decimal_integer_literal" => (SlipKind::Constant, other_number(own, random)?),
        "character_literal" | "string_literal" => (SlipKind::Constant, mistyped(own, random)?),
        "identifier" if !is_field("name") => {
            let (_, declared) = variables.iter().find(|(name, _)| *name == own)?;
            let others = variables
                .iter()
                .filter(|other| other.0 != own && other.1 == *declared);
            (
                SlipKind::Variable,
                random.choice(Vec::from_iter(others))?.0.to_owned(),
            )
        }
        _ if is_field("operator") || parent.kind() == "update_expression" => {
            let alike = OPERATORS.iter().find(|alike| alike.contains(&own))?;
            let others = Vec::from_iter(alike.iter().filter(|other| **other != own));
            (SlipKind::Operator, (*random.choice(others)?).to_owned())
        }
        _ => return None,
    };
    (with != own).then_some((kind, with))
}

fn other_number(literal: &str, random: &mut Rng) -> Option<String> {
    let number: i64 = literal.parse().ok()?;
    let others = [1, -1, 2, random.i64(3..10), number, 9 * number];
    let other = random.choice(others.map(|step| number.saturating_add(step)))?;
    (other >= 0).then(|| other.to_string())
}

/// With one character lost, or another in its place.
fn mistyped(literal: &str, random: &mut Rng) -> Option<String> {
    if literal.len() < 3 || !literal.is_ascii() || literal.contains(['\\', '\n']) {
        return None;
    }
    let at = random.usize(1..literal.len() - 1);
    let typed = match literal.starts_with('"') && random.bool() {
        true => String::new(),
        false => random.lowercase().to_string(),
    };
    Some([&literal[..at], &typed, &literal[at + 1..]].concat())
}

/// The name and the type, as it is written, of each parameter and local of a method and each field of its class.
fn variables_of<'a>(method: Node, text: &'a str) -> Vec<(&'a str, &'a str)> {
    let mut cursor = method.walk();
    let members = Vec::from_iter(
        method
            .parent()
            .iter()
            .flat_map(|class| Vec::from_iter(class.children(&mut cursor))),
    );
    let fields = members
        .into_iter()
        .filter(|member| member.kind() == "field_declaration");
    let declared = |node: Node| {
        let named = node.child_by_field_name("declarator").unwrap_or(node);
        let (name, kind) = (
            named.child_by_field_name("name")?,
            node.child_by_field_name("type")?,
        );
        (node.kind() != "method_declaration")
            .then(|| (&text[name.byte_range()], &text[kind.byte_range()]))
    };
    java::descendants(method)
        .chain(fields)
        .filter_map(declared)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_slip_is_made_and_only_on_the_given_lines() {
        let text =
            "class A {\n  int total;\n  void f(int n) {\n    g(n);\n    total += n * 2;\n  }\n}\n";
        let file = SourceFile::new("A.java".into(), text.to_owned());
        let slips = slips_on(&file, &BTreeSet::from([5]), &mut Rng::with_seed(1));
        let kinds = BTreeSet::from_iter(slips.iter().map(|slip| slip.kind));
        assert_eq!(kinds, BTreeSet::from(SlipKind::ALL));
        for slip in &slips {
            let made = slip.made_in(text);
            assert!(
                made.contains("    g(n);\n") && !made.contains("total += n * 2;"),
                "{made}"
            );
        }
        assert_eq!(slips[0].made_in(text).lines().count(), 6);
    }
}
