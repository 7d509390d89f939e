//! The lines of a statement, and the statements that have to run before it.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use tree_sitter::{Node, Point};

use super::SourceFile;

/// The given lines, and all that a method runs on every way to them.
pub fn lines_leading_to(file: &SourceFile, lines: &BTreeSet<u32>) -> BTreeSet<u32> {
    let mut run = lines.clone();
    if lines.is_empty() || !file.is_java() {
        return run;
    }
    let Some(tree) = super::parse(&file.text) else {
        return run;
    };
    let texts = file.lines(&(1..=u32::MAX));
    for &line in lines {
        let row = line.saturating_sub(1) as usize;
        let Some(text) = texts.get(row) else { continue };
        let start = Point::new(row, text.len() - text.trim_start().len());
        let first = tree.root_node().descendant_for_point_range(start, start);
        // A line that starts with `}` goes on with `else` or `catch`, and says nothing of the block before.
        let mut node = first.filter(|first| first.kind() != "}");
        if node.is_none() {
            node = first.and_then(|brace| brace.parent()?.parent());
        }
        while let Some(inner) = node.filter(|node| !is_compiled_apart(*node)) {
            run.extend(line_reached_at(inner));
            node = inner.parent();
            if node.is_some_and(is_block) {
                let earlier = std::iter::successors(inner.prev_named_sibling(), |statement| {
                    statement.prev_named_sibling()
                });
                run.extend(earlier.filter_map(line_reached_at));
            }
        }
    }
    run
}

fn line_reached_at(node: Node<'_>) -> Option<u32> {
    head_lines(node).map(|_| *lines_of(node).start())
}

fn is_compiled_apart(node: Node<'_>) -> bool {
    matches!(node.kind(), "lambda_expression" | "class_body")
}

/// Whether the node's children are statements that run one after another.
pub(super) fn is_block(node: Node<'_>) -> bool {
    matches!(
        node.kind(),
        "block" | "constructor_body" | "switch_block_statement_group"
    )
}

/// From 1.
pub(super) fn lines_of(node: Node<'_>) -> RangeInclusive<u32> {
    node.start_position().row as u32 + 1..=node.end_position().row as u32 + 1
}

/// The lines of a statement without the statements inside it. `None` for any other node.
pub(super) fn head_lines(node: Node<'_>) -> Option<RangeInclusive<u32>> {
    let up_to = |end: Node<'_>| *lines_of(node).start()..=*lines_of(end).end();
    match node.kind() {
        "if_statement" | "while_statement" => Some(up_to(node.child_by_field_name("condition")?)),
        "do_statement" => {
            let condition = lines_of(node.child_by_field_name("condition")?);
            Some(*condition.start()..=*lines_of(node).end())
        }
        "for_statement"
        | "enhanced_for_statement"
        | "synchronized_statement"
        | "try_statement"
        | "try_with_resources_statement" => {
            Some(up_to(node.child_by_field_name("body")?.prev_sibling()?))
        }
        "switch_expression" if node.parent().is_some_and(is_block) => {
            Some(up_to(node.child_by_field_name("condition")?))
        }
        "expression_statement"
        | "local_variable_declaration"
        | "return_statement"
        | "throw_statement"
        | "yield_statement"
        | "explicit_constructor_invocation"
        | "field_declaration"
        | "constant_declaration"
        | "enum_constant" => Some(lines_of(node)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_comes_before_a_line_on_every_way_runs_too() {
        let text = "class A { int f(int n) {
            int a = 1;
            if (n > 0) {
                a = 2;
            } else if (n < -5) {
                // Why.
                a = 3;
                g(a);
            }
            return a;
        } }";
        let file = SourceFile::new("A.java".into(), text.to_owned());
        let leading_to = |line| Vec::from_iter(lines_leading_to(&file, &[line].into()));
        assert_eq!(leading_to(5), [2, 3, 5]);
        assert_eq!(leading_to(8), [2, 3, 5, 7, 8]);
        assert_eq!(leading_to(10), [2, 3, 10]);
    }
}
