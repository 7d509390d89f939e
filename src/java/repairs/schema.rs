//! One source that holds many repairs, each behind a switch, so that a single run of javac serves them all.
//!
//! This is only for finding those that are worth a closer look. A switch can change how javac types an expression,
//! so a repair is always compiled by itself before anything is said of it.

use std::collections::BTreeSet;
use std::ops::{Range, RangeInclusive};

use tree_sitter::Node;

use super::{Repair, RepairKind};
use crate::java::descendants;
use crate::java::statements::{head_lines, lines_of};

const SWITCH: &str = "simfl.coverage.Points.isChosen";
const NUMBERS: [&str; 7] = ["byte", "short", "char", "int", "long", "float", "double"];

/// The code around a repair that is written once with it, and once as it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Host {
    form: Form,
    range: Range<usize>,
    pub lines: RangeInclusive<u32>,
    /// An expression's type, if that is known to be one.
    primitive: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    /// Between two statements.
    Gap,
    Statement,
    Expression,
}

impl Host {
    /// The smallest that holds a node. A field's value has none, since it may be a constant that others compile in.
    pub fn of(node: Node) -> Option<Self> {
        let host = |form, node: Node| {
            Some(Self {
                form,
                range: node.byte_range(),
                lines: lines_around(node),
                primitive: primitive_type_of(node),
            })
        };
        for node in std::iter::successors(Some(node), Node::parent) {
            let parent = node.parent()?;
            let grandparent = parent.parent().map_or("", |above| above.kind());
            let is_value = match parent.kind() {
                "parenthesized_expression" => grandparent == "if_statement" && !binds_a_name(node),
                "variable_declarator" => {
                    grandparent == "local_variable_declaration"
                        && parent.child_by_field_name("value") == Some(node)
                        && node.kind() != "array_initializer"
                }
                "argument_list" => grandparent == "explicit_constructor_invocation",
                _ => false,
            };
            match node.kind() {
                _ if is_value => return host(Form::Expression, node),
                "local_variable_declaration" | "explicit_constructor_invocation" | "class_body" => {
                    return None;
                }
                // An arm of a switch may be its value, which a block is not.
                _ if parent.kind() == "switch_rule" || parent.kind() == "labeled_statement" => {}
                kind if kind.ends_with("_statement")
                    || head_lines(node).is_some() && kind == "switch_expression" =>
                {
                    return host(Form::Statement, node);
                }
                _ => {}
            }
        }
        None
    }

    pub fn gap(at: usize, lines: RangeInclusive<u32>) -> Self {
        Self {
            form: Form::Gap,
            range: at..at,
            lines,
            primitive: None,
        }
    }
}

/// Of a condition, or of the value in a declaration.
fn primitive_type_of(value: Node) -> Option<&'static str> {
    let holder = value.parent()?;
    let statement = holder.parent()?;
    if statement.kind() == "if_statement" {
        return Some("boolean");
    }
    let declared = statement.child_by_field_name("type")?;
    let is_array = holder.child_by_field_name("dimensions").is_some();
    match declared.kind() {
        "boolean_type" if !is_array => Some("boolean"),
        "integral_type" | "floating_point_type" if !is_array => {
            let name = declared.child(0)?.kind();
            NUMBERS.into_iter().find(|number| *number == name)
        }
        _ => None,
    }
}

/// A pattern's variable is in scope only where javac can see that the pattern matched.
fn binds_a_name(condition: Node) -> bool {
    descendants(condition)
        .any(|node| node.kind() == "instanceof_expression" && node.named_child_count() > 2)
}

/// The lines of the statement or declaration that a node is part of, without the statements inside that.
pub fn lines_around(node: Node) -> RangeInclusive<u32> {
    let mut above = std::iter::successors(Some(node), Node::parent);
    above.find_map(head_lines).unwrap_or_else(|| lines_of(node))
}

pub struct Schema {
    pub text: String,
    /// For each of its lines: the repair that it is part of, or else the line of the file that it comes from.
    origins: Vec<Origin>,
}

#[derive(Clone, Copy)]
enum Origin {
    Repair(usize),
    Line(u32),
}

impl Schema {
    /// Each repair comes with the number that switches it on.
    pub fn of(text: &str, repairs: &[(usize, &Repair)]) -> Self {
        let mut hosted = Vec::from_iter(
            repairs
                .iter()
                .filter_map(|&(number, repair)| Some((repair.host.as_ref()?, number, repair))),
        );
        hosted.sort_by_key(|(host, ..)| {
            (
                host.range.start,
                host.form != Form::Gap,
                usize::MAX - host.range.end,
                host.form,
            )
        });

        let mut writer = Writer {
            schema: Self {
                text: String::new(),
                origins: vec![Origin::Line(1)],
            },
            text,
            copied: 0,
            line: 1,
            open: Vec::new(),
        };
        for own in hosted.chunk_by(|a, b| (a.0.form, &a.0.range) == (b.0.form, &b.0.range)) {
            writer.open(
                own[0].0,
                own.iter().map(|&(_, number, repair)| (number, repair)),
            );
        }
        writer.copy_up_to(text.len());
        writer.schema
    }

    /// The numbers of the repairs that have to go for an error on this line to go. `method_at` gives the lines of the
    /// method around one of the file's. An error outside any repair is most often from a statement that was dropped.
    pub fn blame(
        &self,
        line: u32,
        repairs: &[(usize, &Repair)],
        method_at: impl Fn(u32) -> RangeInclusive<u32>,
    ) -> BTreeSet<usize> {
        let span = match self.origins.get((line as usize).wrapping_sub(1)) {
            Some(Origin::Repair(number)) => return BTreeSet::from([*number]),
            Some(Origin::Line(line)) => method_at(*line),
            None => 0..=u32::MAX,
        };
        let near = Vec::from_iter(
            repairs
                .iter()
                .filter(|(_, repair)| span.contains(repair.lines.start())),
        );
        let changes_flow = |repair: &Repair| {
            matches!(
                repair.kind,
                RepairKind::DroppedStatement | RepairKind::AddedStatement
            )
        };
        let has_such = near.iter().any(|(_, repair)| changes_flow(repair));
        let blamed = near
            .into_iter()
            .filter(|(_, repair)| !has_such || changes_flow(repair));
        blamed.map(|(number, _)| *number).collect()
    }

    /// Whether a line is part of a repair, as opposed to the file's own code.
    pub fn is_in_repair(&self, line: u32) -> bool {
        matches!(
            self.origins.get((line as usize).wrapping_sub(1)),
            Some(Origin::Repair(_))
        )
    }
}

struct Writer<'a> {
    schema: Schema,
    text: &'a str,
    /// How much of the file has been written, and the line that this ends on.
    copied: usize,
    line: u32,
    /// The hosts whose own code is being written, outermost first.
    open: Vec<&'a Host>,
}

impl<'a> Writer<'a> {
    fn open(&mut self, host: &'a Host, repairs: impl Iterator<Item = (usize, &'a Repair)>) {
        self.copy_up_to(host.range.start);
        let (start, own) = match host.form {
            Form::Gap => ("", ""),
            Form::Statement => ("{", "{"),
            Form::Expression => ("(", "("),
        };
        self.schema.text.push_str(start);
        for (number, repair) in repairs {
            let (before, after) = (
                &self.text[host.range.start..repair.range.start],
                &self.text[repair.range.end..host.range.end],
            );
            let code = [before, &repair.with, after].concat();
            // Of numbers that do not fit one `?:`, javac names one at a time. Elements of arrays it names all at once.
            let code = match host.primitive.filter(|_| host.form == Form::Expression) {
                Some(primitive) => format!("new {primitive}[] {{{code}}}[0]"),
                None => code,
            };
            let guarded = match host.form {
                Form::Gap => format!("if ({SWITCH}({number})) {{{code}}}"),
                Form::Statement => format!("if ({SWITCH}({number})) {{{code}}} else"),
                Form::Expression => format!("{SWITCH}({number}) ? ({code}) :"),
            };
            for line in guarded.split('\n') {
                self.new_line(Origin::Repair(number));
                self.schema.text.push_str(line);
            }
        }
        self.new_line(Origin::Line(self.line));
        self.schema.text.push_str(own);
        self.open.extend((host.form != Form::Gap).then_some(host));
    }

    /// Closes the hosts that end on the way.
    fn copy_up_to(&mut self, end: usize) {
        while let Some(host) = self.open.pop_if(|host| host.range.end <= end) {
            self.copy(host.range.end);
            self.schema.text.push_str(if host.form == Form::Statement {
                "}}"
            } else {
                "))"
            });
        }
        self.copy(end);
    }

    fn copy(&mut self, end: usize) {
        for (at, piece) in self.text[self.copied..end].split('\n').enumerate() {
            if at > 0 {
                self.line += 1;
                self.new_line(Origin::Line(self.line));
            }
            self.schema.text.push_str(piece);
        }
        self.copied = end;
    }

    fn new_line(&mut self, origin: Origin) {
        self.schema.text.push('\n');
        self.schema.origins.push(origin);
    }
}
