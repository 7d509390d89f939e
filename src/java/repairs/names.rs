//! Repairs that go by types, which only the compiler knows: another variable, method or overload, a `!`, and a 1.

use tree_sitter::{Node, Point};

use super::{RepairKind, Search};

/// Of a type such as `String`, only the methods with the most similar names are tried.
const MOST_OTHERS: usize = 12;

/// A variable or a called method in a source, as javac sees it.
#[derive(Clone, Debug)]
pub struct TypedName {
    pub line: u32,
    /// Where on the line it ends, in UTF-16 units.
    pub end: usize,
    pub name: String,
    /// Of its value.
    pub kind: NameKind,
    /// Those that could stand in its place, nearest in scope first.
    pub others: Vec<String>,
    /// What an overload with one more parameter could be given.
    pub further_arguments: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameKind {
    Boolean,
    Integer,
    Other,
}

pub fn add(search: &mut Search) {
    let lines = Vec::from_iter(search.text.lines());
    for typed in &search.clues.names {
        let Some(name) = node_of(search, &lines, typed) else {
            continue;
        };
        for other in likeliest_others(typed, search.text) {
            search.replace(name, RepairKind::Name, other);
        }
        let value = value_of(name);
        let text = search.text_of(value);
        match typed.kind {
            _ if !is_read(value) => {}
            NameKind::Boolean => search.replace(value, RepairKind::Negation, format!("!{text}")),
            NameKind::Integer if takes_a_sum(search, value) => {
                search.replace(value, RepairKind::OffByOne, format!("{text} + 1"));
                search.replace(value, RepairKind::OffByOne, format!("{text} - 1"));
            }
            _ => {}
        }
        if let Some(list) = value.child_by_field_name("arguments") {
            let (end, comma) = (
                list.end_byte() - 1,
                if list.named_child_count() > 0 {
                    ", "
                } else {
                    ""
                },
            );
            for argument in &typed.further_arguments {
                search.add(
                    list,
                    end..end,
                    RepairKind::Arguments,
                    format!("{comma}{argument}"),
                );
            }
        }
    }
}

/// `None` for a name that a processor has added, or that javac read in another encoding.
fn node_of<'a>(search: &Search<'a>, lines: &[&str], typed: &TypedName) -> Option<Node<'a>> {
    let row = (typed.line as usize).checked_sub(1)?;
    let mut units = 0;
    let before = lines.get(row)?.chars().take_while(|c| {
        units += c.len_utf16();
        units <= typed.end
    });
    let end: usize = before.map(char::len_utf8).sum();
    let start = Point::new(row, end.checked_sub(typed.name.len())?);
    let node = search
        .root
        .descendant_for_point_range(start, Point::new(row, end))?;
    (node.kind() == "identifier" && search.text_of(node) == typed.name).then_some(node)
}

/// If there are too many: those that the file uses, and those with a similar name.
fn likeliest_others(typed: &TypedName, text: &str) -> Vec<String> {
    let mut others = typed.others.clone();
    if others.len() > MOST_OTHERS {
        let likeness = |other: &String| {
            strsim::jaro_winkler(&typed.name, other) + f64::from(crate::java::has_word(text, other))
        };
        others.sort_by(|a, b| likeness(b).total_cmp(&likeness(a)));
        others.truncate(MOST_OTHERS);
    }
    others
}

/// The expression that a name ends: `a.b` for the `b`, and `a.f(c)` for the `f`.
fn value_of(name: Node) -> Node {
    let ends = |parent: &Node| {
        ["name", "field"]
            .iter()
            .any(|role| parent.child_by_field_name(role) == Some(name))
    };
    name.parent().filter(ends).unwrap_or(name)
}

fn is_read(value: Node) -> bool {
    value.parent().is_some_and(|parent| match parent.kind() {
        "assignment_expression" => parent.child_by_field_name("left") != Some(value),
        "update_expression" | "expression_statement" | "unary_expression" => false,
        _ => true,
    })
}

/// Whether `+ 1` after it adds to its value, without brackets.
fn takes_a_sum(search: &Search, value: Node) -> bool {
    let operator = value
        .parent()
        .and_then(|parent| parent.child_by_field_name("operator"));
    operator.is_none_or(|operator| !["*", "/", "%", "-", "+"].contains(&search.text_of(operator)))
}
