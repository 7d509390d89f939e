//! Lists the places in a file at which PIT can make a mutant, with the statement and the method that hold each.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use tree_sitter::Node;

use super::operator::Operator;
use super::rewrite::{Found, Rewrite, Surroundings, found_at};
use crate::java::statements::{head_lines, lines_of};
use crate::matrix::MethodKey;

/// All such places in one file.
#[derive(Debug, Default)]
pub struct Points {
    by_operator: BTreeMap<Operator, Vec<Point>>,
    owners: Vec<Owner>,
}

/// One instruction of the bytecode, as far as the syntax tells.
#[derive(Debug)]
pub struct Point {
    /// Those of its statement.
    pub lines: RangeInclusive<u32>,
    /// Sorts the points of one method as their instructions are: by where they end, and the inner one first.
    pub order: (usize, usize),
    /// Without types it cannot be told whether this gives a mutant.
    pub is_doubtful: bool,
    /// `None` if the change has no short spelling in Java.
    pub rewrite: Option<Rewrite>,
    owner: usize,
}

/// Code that is compiled into one method.
#[derive(Debug)]
pub struct Owner {
    kind: OwnerKind,
    pub bytes: Range<usize>,
}

#[derive(Debug, PartialEq, Eq)]
enum OwnerKind {
    Method(String),
    Lambda,
    /// A constructor, or the initialisers of a class's fields.
    Initialiser,
}

/// A node that is still to be visited, with what it inherits from those around it.
#[derive(Clone)]
struct Visit<'t> {
    node: Node<'t>,
    around: Surroundings<'t>,
    owner: usize,
    lines: RangeInclusive<u32>,
    /// In the update of a `for` loop: where the loop ends, since javac puts the update after the body.
    loop_end: Option<usize>,
}

impl Points {
    pub fn of(text: &str) -> Self {
        let mut points = Self::default();
        let Some(tree) = crate::java::parse(text) else {
            return points;
        };
        let root = tree.root_node();
        points.owners.push(Owner {
            kind: OwnerKind::Initialiser,
            bytes: root.byte_range(),
        });
        // Expressions nest deeper than the call stack could.
        let mut open = vec![Visit {
            node: root,
            around: Surroundings::under(root),
            owner: 0,
            lines: lines_of(root),
            loop_end: None,
        }];
        while let Some(mut visit) = open.pop() {
            for found in found_at(visit.node, &visit.around, text) {
                points.add(found, &visit);
            }
            if let Some(kind) = OwnerKind::of(visit.node, text) {
                (visit.owner, visit.loop_end) = (points.owners.len(), None);
                let bytes = visit.node.byte_range();
                points.owners.push(Owner { kind, bytes });
            }
            visit.open_children(text, &mut open);
        }
        points
    }

    pub(super) fn for_operator(&self, operator: &Operator) -> impl Iterator<Item = &Point> {
        let points = match operator {
            Operator::Return(_) => self.by_operator.get(&Operator::Return(None)),
            _ => self.by_operator.get(operator),
        };
        points.into_iter().flatten()
    }

    pub(super) fn owner(&self, point: &Point) -> &Owner {
        &self.owners[point.owner]
    }

    fn add(&mut self, found: Found, visit: &Visit<'_>) {
        let bytes = visit.node.byte_range();
        // PIT leaves a loop's counter alone, since the mutant would only run for ever.
        let is_counter = visit.loop_end.is_some()
            && matches!(found.operator, Operator::Increment | Operator::Decrement);
        let point = Point {
            lines: visit.lines.clone(),
            order: match visit.loop_end {
                Some(end) => (end, bytes.end),
                None => (bytes.end, bytes.len()),
            },
            is_doubtful: found.is_doubtful || is_counter,
            rewrite: found.rewrite,
            owner: visit.owner,
        };
        self.by_operator
            .entry(found.operator)
            .or_default()
            .push(point);
    }
}

impl<'t> Visit<'t> {
    fn open_children(&self, text: &str, open: &mut Vec<Self>) {
        // PIT does not mutate an `assert`.
        if self.node.kind() == "assert_statement" {
            return;
        }
        let mut cursor = self.node.walk();
        let mut has_next = cursor.goto_first_child();
        while has_next {
            if cursor.node().is_named() && !cursor.node().is_extra() {
                open.push(self.child(cursor.node(), cursor.field_name(), text));
            }
            has_next = cursor.goto_next_sibling();
        }
    }

    fn child(&self, node: Node<'t>, field: Option<&str>, text: &str) -> Self {
        let around = self.around.of_child(self.node, field, text);
        let lines = if around.is_lambda_body {
            lines_of(self.node)
        } else {
            head_lines(node).unwrap_or_else(|| self.lines.clone())
        };
        let is_update = self.node.kind() == "for_statement" && field == Some("update");
        Self {
            node,
            around,
            owner: self.owner,
            lines,
            loop_end: self.loop_end.or(is_update.then(|| self.node.end_byte())),
        }
    }
}

impl OwnerKind {
    fn of(node: Node<'_>, text: &str) -> Option<Self> {
        match node.kind() {
            "method_declaration" => {
                let name = text.get(node.child_by_field_name("name")?.byte_range())?;
                Some(Self::Method(name.to_owned()))
            }
            "lambda_expression" => Some(Self::Lambda),
            "class_body" | "enum_body" | "interface_body" => Some(Self::Initialiser),
            _ => None,
        }
    }
}

impl Owner {
    pub fn compiles_to(&self, method: &MethodKey) -> bool {
        match &self.kind {
            OwnerKind::Method(name) => *name == method.name,
            OwnerKind::Lambda => method.is_lambda(),
            OwnerKind::Initialiser => method.name.starts_with('<'),
        }
    }

    /// Lambdas side by side are numbered from left to right. Compilers differ on those that are nested.
    pub fn precedes_or_is(&self, next: &Self) -> bool {
        self.bytes == next.bytes
            || self.kind == OwnerKind::Lambda && self.bytes.end <= next.bytes.start
    }
}
