//! Repairs of expressions that need no knowledge of types: operators, operands and arguments.

use tree_sitter::Node;

use super::{RepairKind, Search};

/// Each operator can become any other of its group.
const GROUPS: [&[&str]; 7] = [
    &["<", "<=", ">", ">=", "==", "!="],
    &["+", "-", "*", "/", "%"],
    &["&&", "||"],
    &["&", "|", "^", "<<", ">>", ">>>"],
    &["=", "+=", "-=", "*=", "/="],
    &["=", "|=", "&="],
    &["++", "--"],
];
/// A call with more has too many pairs.
const MOST_ARGUMENTS: usize = 6;

pub fn add(search: &mut Search, node: Node) {
    let Some(parent) = node.parent() else { return };
    if !node.is_named()
        && parent.kind().ends_with("_expression")
        && parent.kind() != "unary_expression"
    {
        add_other_operators(search, node, parent);
    }
    let field = |name| node.child_by_field_name(name);
    match node.kind() {
        "binary_expression" => {
            for operand in [field("left"), field("right")].into_iter().flatten() {
                search.replace(node, RepairKind::DroppedOperand, search.text_of(operand));
            }
            add_swap(search, node, field("left").zip(field("right")));
        }
        "unary_expression" => {
            let operand = field("operand").map_or("", |operand| search.text_of(operand));
            search.replace(node, RepairKind::Negation, operand);
        }
        "instanceof_expression" => search.replace(
            node,
            RepairKind::Negation,
            format!("!({})", search.text_of(node)),
        ),
        "ternary_expression" => {
            add_swap(search, node, field("consequence").zip(field("alternative")))
        }
        "argument_list" => add_other_arguments(search, node),
        _ => {}
    }
}

fn add_other_operators(search: &mut Search, operator: Node, expression: Node) {
    let own = search.text_of(operator);
    let groups = GROUPS.into_iter().filter(|group| group.contains(&own));
    for other in groups.flatten() {
        search.add(
            expression,
            operator.byte_range(),
            RepairKind::Operator,
            (*other).to_owned(),
        );
    }
}

fn add_swap(search: &mut Search, around: Node, pair: Option<(Node, Node)>) {
    let Some((first, second)) = pair else { return };
    let between = &search.text[first.end_byte()..second.start_byte()];
    let is_symmetric = ["==", "!=", "*", "&&", "||", "&", "|"].contains(&between.trim());
    if !is_symmetric {
        let swapped = [search.text_of(second), between, search.text_of(first)].concat();
        search.add(
            around,
            first.start_byte()..second.end_byte(),
            RepairKind::Arguments,
            swapped,
        );
    }
}

/// Any two change places, or the last is left out for an overload without it.
fn add_other_arguments(search: &mut Search, list: Node) {
    let mut arguments = Vec::from_iter(
        list.named_children(&mut list.walk())
            .filter(|node| !node.is_extra()),
    );
    arguments.truncate(MOST_ARGUMENTS);
    for (at, &first) in arguments.iter().enumerate() {
        for &second in &arguments[at + 1..] {
            add_swap(search, list, Some((first, second)));
        }
    }
    if let Some((last, others)) = arguments.split_last() {
        let start = others.last().map_or(last.start_byte(), Node::end_byte);
        search.add(
            list,
            start..last.end_byte(),
            RepairKind::Arguments,
            String::new(),
        );
    }
}
