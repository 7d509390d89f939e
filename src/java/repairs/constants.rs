//! Repairs that put another literal in the place of one: a near one, one from the file, or one that the test asks for.

use tree_sitter::Node;

use super::statements::method_around;
use super::{RepairKind, Search};
use crate::java::descendants;

/// Of the file's literals of the same kind, the most similar.
const MOST_FROM_FILE: usize = 8;
/// A wrong text may be so many characters longer or shorter than the right one, where it shows several times.
const LENGTH_ERRORS: [isize; 3] = [0, 1, -1];

/// The literals of the file and of its lines at the reference, and what the failures quote, each with its kind.
pub struct Literals(Vec<(&'static str, String)>);

impl Literals {
    pub fn of(search: &Search) -> Self {
        let earlier = search.clues.earlier_lines.join("\n");
        let mut all = Vec::new();
        if let Some(tree) = crate::java::parse(&earlier) {
            all.extend(literals(tree.root_node(), &earlier));
        }
        all.extend(literals(search.root, search.text));
        let lines = search
            .clues
            .messages
            .iter()
            .flat_map(|message| message.lines());
        let quoted = lines.flat_map(|line| line.split('"').skip(1).step_by(2));
        let plain = quoted.filter(|text| text.len() < 200 && !text.contains('\\'));
        all.extend(plain.map(|text| ("string_literal", format!("\"{text}\""))));
        Self(all)
    }

    fn like(&self, kind: &str, own: &str) -> Vec<String> {
        let mut others = Vec::from_iter(
            self.0
                .iter()
                .filter(|other| other.0 == kind)
                .map(|other| other.1.clone()),
        );
        others.sort_by_cached_key(|other| (strsim::levenshtein(own, other), other.clone()));
        others.dedup();
        // The first is the literal itself. There are so few characters that all are worth a try.
        others.truncate(if kind == "character_literal" {
            4 * MOST_FROM_FILE
        } else {
            MOST_FROM_FILE + 1
        });
        others
    }
}

fn literals(root: Node, text: &str) -> Vec<(&'static str, String)> {
    let kinds = [
        "decimal_integer_literal",
        "decimal_floating_point_literal",
        "character_literal",
        "string_literal",
    ];
    let literal = |node: Node| {
        let kind = kinds.into_iter().find(|kind| *kind == node.kind())?;
        Some((kind, text[node.byte_range()].to_owned())).filter(|(_, text)| text.len() < 200)
    };
    descendants(root).filter_map(literal).collect()
}

pub fn add(search: &mut Search, node: Node, literals: &Literals) {
    let (own, mismatches) = (search.text_of(node), &search.clues.mismatches);
    let mut others = match node.kind() {
        "true" | "false" => vec![(own == "false").to_string()],
        "decimal_integer_literal" | "decimal_floating_point_literal" => numbers(own, mismatches),
        "character_literal" | "string_literal" if own.len() < 200 => texts(own, mismatches),
        _ => return,
    };
    others.extend(literals.like(node.kind(), own));
    for other in others {
        let kind = match is_all_that_is_returned(search, node, &other) {
            true => RepairKind::ConstantResult,
            false => RepairKind::Constant,
        };
        search.replace(node, kind, other);
    }
}

/// Whether a literal is returned, and with `other` in its place every one of the method's several returns gives that.
fn is_all_that_is_returned(search: &Search, literal: Node, other: &str) -> bool {
    let is_return = |node: &Node| node.kind() == "return_statement";
    let method = literal.parent().filter(is_return).and_then(method_around);
    let returns = method.into_iter().flat_map(descendants).filter(is_return);
    let values = Vec::from_iter(returns.filter_map(|statement| statement.named_child(0)));
    values.len() > 1
        && values
            .iter()
            .all(|&value| value == literal || search.text_of(value) == other)
}

fn numbers(literal: &str, mismatches: &[(String, String)]) -> Vec<String> {
    let digits = literal.trim_end_matches(['l', 'L', 'f', 'F', 'd', 'D']);
    let Ok(own) = digits.replace('_', "").parse::<f64>() else {
        return Vec::new();
    };
    let mut others = vec![
        own + 1.0,
        own - 1.0,
        0.0,
        1.0,
        own + 2.0,
        own - 2.0,
        own * 2.0,
        own / 2.0,
        own * 10.0,
        own / 10.0,
    ];
    for (expected, actual) in mismatches {
        if let (Ok(expected), Ok(actual)) = (expected.parse::<f64>(), actual.parse::<f64>()) {
            others.extend([
                own + expected - actual,
                own - expected + actual,
                own * expected / actual,
                own * actual / expected,
            ]);
        }
    }
    let spelt = |other: f64| match digits.contains('.') {
        true => Some(format!("{:?}", (other * 1e9).round() / 1e9)),
        false => (other.fract() == 0.0).then(|| format!("{}", other + 0.0)),
    };
    let sane = others.into_iter().filter(|other| other.abs() < 1e15);
    sane.filter_map(spelt)
        .map(|other| other + &literal[digits.len()..])
        .collect()
}

/// Where the actual value has the literal at its first difference, what the expected value has there.
fn texts(literal: &str, mismatches: &[(String, String)]) -> Vec<String> {
    let quote = &literal[..1];
    let Some(own) = literal
        .get(1..literal.len().max(2) - 1)
        .filter(|own| !own.contains(['\\', '\n']))
    else {
        return Vec::new();
    };
    let mut others = vec![String::new()];
    for (expected, actual) in mismatches {
        let same = expected
            .bytes()
            .zip(actual.bytes())
            .take_while(|(a, b)| a == b)
            .count();
        let starts = (same.saturating_sub(own.len())..=same)
            .filter(|&at| actual.get(at..).is_some_and(|rest| rest.starts_with(own)));
        for start in starts {
            let whole_error = expected.len() as isize - actual.len() as isize;
            for error in [whole_error].into_iter().chain(LENGTH_ERRORS) {
                let end = (start + own.len()).checked_add_signed(error);
                others.extend(
                    end.and_then(|end| expected.get(start..end))
                        .map(str::to_owned),
                );
            }
        }
    }
    others.retain(|other| other.len() < 200 && (quote == "\"" || other.chars().count() == 1));
    let escaped = |other: String| {
        other
            .replace('\\', r"\\")
            .replace(quote, &format!("\\{quote}"))
            .replace('\n', r"\n")
    };
    others
        .into_iter()
        .map(|other| format!("{quote}{}{quote}", escaped(other)))
        .collect()
}
