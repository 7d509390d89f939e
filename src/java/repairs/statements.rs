//! Repairs of whole statements: dropping one, guarding it against null, giving a constant, and adding a missing one.

use std::collections::BTreeSet;

use tree_sitter::Node;

use super::schema::Host;
use super::{Repair, RepairKind, Search};
use crate::java::statements::{is_block, lines_of};
use crate::java::{descendants, is_word_part, parse};

/// A line of the reference has to be so like today's to be taken for its earlier version.
const LEAST_LIKENESS: f64 = 0.5;
/// Of the statements that could be missing at one place.
const MOST_INGREDIENTS: usize = 25;

pub fn add_changes(search: &mut Search, node: Node) {
    match node.kind() {
        "expression_statement" | "break_statement" | "continue_statement" | "throw_statement" => {
            add_drop(search, node)
        }
        "return_statement" => add_constant_results(search, node),
        "if_statement" => add_constant_conditions(search, node),
        _ => {}
    }
    if is_in_a_block(node) {
        add_earlier_lines(search, node);
        if search.clues.has_null_pointer {
            add_null_checks(search, node);
        }
    }
}

fn is_in_a_block(node: Node) -> bool {
    let is_statement = node.is_named() && !node.is_extra() && node.kind() != "switch_label";
    is_statement && node.parent().is_some_and(is_block)
}

/// One that is not, or that ends in a comment, would keep javac from reading the repairs around it.
fn is_well_formed(statement: &str) -> bool {
    let tree = parse(&format!("class A {{ void f() {{ {statement} }} }}"));
    let first = statement.split(|c| !is_word_part(c)).next();
    // tree-sitter takes these for names where they cannot stand.
    let is_misplaced = matches!(
        first,
        Some("else" | "case" | "default" | "catch" | "finally")
    );
    !is_misplaced && tree.is_some_and(|tree| !tree.root_node().has_error())
}

fn add_drop(search: &mut Search, statement: Node) {
    let nothing = if statement.parent().is_some_and(is_block) {
        ""
    } else {
        "{}"
    };
    search.replace(statement, RepairKind::DroppedStatement, nothing);
}

fn add_constant_results(search: &mut Search, statement: Node) {
    let Some(value) = statement.named_child(0).filter(|value| !value.is_extra()) else {
        return add_drop(search, statement);
    };
    for constant in empty_results(search, statement) {
        search.replace(value, RepairKind::ConstantResult, *constant);
    }
}

fn add_constant_conditions(search: &mut Search, statement: Node) {
    let condition = statement.child_by_field_name("condition");
    if let Some(inner) = condition.and_then(|condition| condition.named_child(0)) {
        search.replace(inner, RepairKind::ConstantResult, "true");
        search.replace(inner, RepairKind::ConstantResult, "false");
    }
}

pub fn method_around(node: Node) -> Option<Node> {
    let mut above = std::iter::successors(node.parent(), Node::parent);
    above.find(|node| {
        matches!(
            node.kind(),
            "method_declaration" | "constructor_declaration"
        )
    })
}

/// What the method around a statement could give for "nothing".
fn empty_results(search: &Search, statement: Node) -> &'static [&'static str] {
    let result = method_around(statement).and_then(|method| method.child_by_field_name("type"));
    let name = result.map_or("void", |result| search.text_of(result));
    match name.split('<').next().unwrap_or_default() {
        "void" => &[""],
        "boolean" | "Boolean" => &["false", "true"],
        "int" | "long" | "short" | "byte" | "char" | "float" | "double" => &["0"],
        "String" => &["null", "\"\""],
        "Optional" => &["Optional.empty()"],
        "List" | "Collection" | "Iterable" => &["null", "java.util.Collections.emptyList()"],
        "Set" => &["null", "java.util.Collections.emptySet()"],
        "Map" => &["null", "java.util.Collections.emptyMap()"],
        _ => &["null"],
    }
}

/// One line of an edit can be wrong, while the tests need its others.
fn add_earlier_lines(search: &mut Search, statement: Node) {
    let own = search
        .text_of(statement)
        .lines()
        .next()
        .unwrap_or_default()
        .trim_end();
    for earlier in search.clues.earlier_lines.iter().map(|line| line.trim()) {
        if own.chars().next_back() == earlier.chars().next_back()
            && strsim::normalized_levenshtein(own, earlier) >= LEAST_LIKENESS
            && is_well_formed(&[earlier, &search.text_of(statement)[own.len()..]].concat())
        {
            let range = statement.start_byte()..statement.start_byte() + own.len();
            search.add(
                statement,
                range,
                RepairKind::EarlierLine,
                earlier.to_owned(),
            );
        }
    }
}

fn add_null_checks(search: &mut Search, statement: Node) {
    let condition = statement
        .child_by_field_name("condition")
        .and_then(|own| own.named_child(0));
    let head = condition
        .or(statement.child_by_field_name("value"))
        .unwrap_or(statement);
    let receivers = descendants(head).filter_map(|node| node.child_by_field_name("object"));
    let iterated = statement.child_by_field_name("value");
    let is_variable = |name: &&str| {
        name.starts_with(char::is_lowercase)
            && !["this", "super"].contains(name)
            && !name.contains('\n')
    };
    let names = BTreeSet::from_iter(
        receivers
            .chain(iterated)
            .map(|node| search.text_of(node))
            .filter(is_variable),
    );

    let (text, indent) = (search.text_of(statement), indent_of(search, statement));
    let step = if indent.contains('\t') {
        "\t"
    } else if indent.len().is_multiple_of(4) {
        "    "
    } else {
        "  "
    };
    let guarded =
        |test: String, body: &str| format!("if ({test}) {{\n{indent}{step}{body}\n{indent}}}");
    for name in names {
        let returned = statement
            .named_child(0)
            .filter(|_| statement.kind() == "return_statement");
        if let Some(test) = condition.or(returned) {
            let own = search.text_of(test);
            let bracketed = if own.contains("||") {
                format!("({own})")
            } else {
                own.to_owned()
            };
            search.replace(
                test,
                RepairKind::NullCheck,
                format!("{name} != null && {bracketed}"),
            );
            search.replace(
                test,
                RepairKind::NullCheck,
                format!("{name} == null || {own}"),
            );
        }
        if statement.kind() == "expression_statement" {
            search.replace(
                statement,
                RepairKind::NullCheck,
                guarded(format!("{name} != null"), text),
            );
        }
        let exits = empty_results(search, statement)
            .iter()
            .map(|result| format!("return {result}").trim_end().to_owned() + ";");
        for exit in exits.chain(["continue;".to_owned()]) {
            insert_before(
                search,
                statement,
                RepairKind::NullCheck,
                &guarded(format!("{name} == null"), &exit),
            );
        }
    }
}

fn indent_of<'a>(search: &Search<'a>, node: Node) -> &'a str {
    let line = search.text[..node.start_byte()]
        .rsplit('\n')
        .next()
        .unwrap_or_default();
    &line[..line.len() - line.trim_start().len()]
}

fn insert_before(search: &mut Search, statement: Node, kind: RepairKind, code: &str) {
    let with = format!("{code}\n{}", indent_of(search, statement));
    insert(search, statement, statement.start_byte(), kind, with);
}

fn insert(search: &mut Search, beside: Node, at: usize, kind: RepairKind, with: String) {
    let lines = lines_of(beside);
    search.found.push(Repair {
        kind,
        range: at..at,
        with,
        host: Some(Host::gap(at, lines.clone())),
        lines,
    });
}

/// Before each of the statements, at the end of its block, and in an empty block.
pub fn add_missing<'a>(search: &mut Search<'a>, nodes: &[Node<'a>]) {
    let lost = lost_statements(search);
    for &node in nodes
        .iter()
        .filter(|node| node.is_named() && !node.is_extra())
    {
        let is_empty_block = is_block(node) && node.named_child_count() == 0;
        if !is_in_a_block(node) && !is_empty_block {
            continue;
        }
        let indent = indent_of(search, node);
        for code in ingredients(search, node, &lost) {
            if is_empty_block {
                let around = node.parent().unwrap_or(node);
                insert(
                    search,
                    around,
                    node.start_byte() + 1,
                    RepairKind::AddedStatement,
                    format!("\n{indent}    {code}"),
                );
                continue;
            }
            insert_before(search, node, RepairKind::AddedStatement, &code);
            if node.next_named_sibling().is_none() {
                insert(
                    search,
                    node,
                    node.end_byte(),
                    RepairKind::AddedStatement,
                    format!("\n{indent}{code}"),
                );
            }
        }
    }
}

/// The simple statements of the reference's lines, those first of which today's file has fewest.
fn lost_statements(search: &Search) -> Vec<String> {
    let earlier = search.clues.earlier_lines.iter().map(|line| line.trim());
    let is_simple =
        |line: &&str| line.ends_with(';') && !is_declaration(line) && is_well_formed(line);
    let mut lost = Vec::from_iter(BTreeSet::from_iter(earlier.filter(is_simple)));
    lost.sort_by_cached_key(|line| search.text.matches(line).count());
    lost.into_iter().map(str::to_owned).collect()
}

/// What the reference had, the assignment of a parameter to its field, and the nearest simple statements of the file.
fn ingredients(search: &Search, place: Node, lost: &[String]) -> Vec<String> {
    let mut all = lost.to_vec();
    all.truncate(MOST_INGREDIENTS / 2);

    let parameters =
        method_around(place).and_then(|method| method.child_by_field_name("parameters"));
    for parameter in parameters.into_iter().flat_map(descendants) {
        let name = parameter
            .child_by_field_name("name")
            .map(|name| search.text_of(name));
        all.extend(name.map(|name| format!("this.{name} = {name};")));
    }
    let is_simple = |node: &Node| {
        matches!(
            node.kind(),
            "expression_statement" | "break_statement" | "continue_statement"
        ) && !search.text_of(*node).contains('\n')
    };
    let mut nearby = Vec::from_iter(descendants(search.root).filter(is_simple));
    nearby.sort_by_key(|node| node.start_byte().abs_diff(place.start_byte()));
    for node in nearby {
        let code = search.text_of(node).to_owned();
        if all.len() < MOST_INGREDIENTS && !all.contains(&code) {
            all.push(code);
        }
    }
    all
}

/// Whether a line can stand only outside a method, going by its first word.
fn is_declaration(line: &str) -> bool {
    let words = [
        "import",
        "package",
        "public",
        "protected",
        "private",
        "static",
    ];
    words.contains(&line.split(' ').next().unwrap_or_default())
}
