//! Which mutants one piece of syntax gives, and how each is spelt in Java.

use std::ops::Range;

use tree_sitter::Node;

use super::operator::Operator;

/// A comparison, its negation, and its form with the boundary moved.
const COMPARISONS: [(&str, &str, Option<&str>); 6] = [
    ("==", "!=", None),
    ("!=", "==", None),
    ("<", ">=", Some("<=")),
    ("<=", ">", Some("<")),
    (">", "<=", Some(">=")),
    (">=", "<", Some(">")),
];

/// An arithmetic symbol, and what PIT puts in its place.
const SWAPS: [(&str, &str); 11] = [
    ("+", "-"),
    ("-", "+"),
    ("*", "/"),
    ("/", "*"),
    ("%", "*"),
    ("&", "|"),
    ("|", "&"),
    ("^", "&"),
    ("<<", ">>"),
    (">>", "<<"),
    (">>>", "<<"),
];

/// How far into an operand to look for strings and constants.
const DEEPEST: usize = 32;

/// A change of the file's text.
#[derive(Debug)]
pub struct Rewrite {
    pub changed: Range<usize>,
    pub replacement: String,
    /// The expression that is shown with it.
    pub context: Range<usize>,
}

/// A mutant that a node gives.
pub struct Found {
    pub operator: Operator,
    pub is_doubtful: bool,
    pub rewrite: Option<Rewrite>,
}

/// Where a node stands.
#[derive(Clone)]
pub struct Surroundings<'t> {
    parent: Node<'t>,
    /// Its value decides a jump.
    is_condition: bool,
    pub is_lambda_body: bool,
}

impl<'t> Surroundings<'t> {
    pub fn under(parent: Node<'t>) -> Self {
        Self {
            parent,
            is_condition: false,
            is_lambda_body: false,
        }
    }

    /// `self` is where `node` stands, and `field` is the child's part in it.
    pub fn of_child(&self, node: Node<'t>, field: Option<&str>, text: &str) -> Self {
        let is_condition = match node.kind() {
            "parenthesized_expression" => self.is_condition,
            "ternary_expression" => field == Some("condition") || self.is_condition,
            "binary_expression" | "unary_expression" => is_logical(node, text),
            "guard" => true,
            "switch_expression" => false,
            _ => field == Some("condition"),
        };
        Self {
            parent: node,
            is_condition,
            is_lambda_body: node.kind() == "lambda_expression" && field == Some("body"),
        }
    }
}

/// The mutants at this very node, without those inside it.
pub fn found_at(node: Node<'_>, around: &Surroundings<'_>, text: &str) -> Vec<Found> {
    let mut found = match node.kind() {
        "binary_expression" => binary(node, around, text),
        "assignment_expression" => compound_assignment(node, text),
        "update_expression" => update(node, text),
        "unary_expression" => unary(node, text).map(|found| vec![found]),
        "method_invocation" => call(node, around, text).map(|found| vec![found]),
        "return_statement" => returned(node).map(|found| vec![found]),
        _ => None,
    }
    .unwrap_or_default();
    if around.is_condition && is_plain_condition(node, text) {
        found.push(negated(node, around, text));
    }
    if around.is_lambda_body && node.kind() != "block" {
        let rewrite = replacing(node, "", around.parent);
        found.push(certain(Operator::Return(None), rewrite));
    }
    found
}

fn binary(node: Node<'_>, around: &Surroundings<'_>, text: &str) -> Option<Vec<Found>> {
    let token = node.child_by_field_name("operator")?;
    let symbol = text_of(token, text);
    if holds_only(node, text, DEEPEST, is_literal) || symbol == "+" && is_string(node, DEEPEST) {
        return None;
    }
    let mut found = Vec::new();
    if let Some((_, negation, moved)) = COMPARISONS.into_iter().find(|(own, ..)| *own == symbol) {
        let rewrite = replacing(token, negation, node);
        found.push(certain(Operator::NegateCondition, rewrite));
        if let Some(moved) = moved {
            let rewrite = replacing(token, moved, node);
            found.push(certain(Operator::MoveBoundary, rewrite));
        }
    } else {
        let (symbol, swapped) = swap_of(symbol)?;
        let rewrite = if is_bitwise(node, text) {
            bitwise(node, token, swapped, around.parent, text)
        } else {
            replacing(token, swapped, node)
        };
        found.push(certain(Operator::Arithmetic(symbol), rewrite));
    }
    // The compiler works out what is made of constants, and leaves no instruction.
    for one in &mut found {
        one.is_doubtful = holds_only(node, text, DEEPEST, may_be_constant);
    }
    Some(found)
}

/// `&`, `|` and `^` bind differently, so swapping one beside another takes brackets.
fn bitwise(
    node: Node<'_>,
    token: Node<'_>,
    swapped: &str,
    parent: Node<'_>,
    text: &str,
) -> Option<Rewrite> {
    let left = node.child_by_field_name("left")?;
    let right = node.child_by_field_name("right")?;
    if ![parent, left, right].iter().any(|&n| is_bitwise(n, text)) {
        return replacing(token, swapped, node);
    }
    let [left, right] =
        [left, right].map(|side| bracketed_if(is_bitwise(side, text), text_of(side, text)));
    let whole = format!("{left} {swapped} {right}");
    replacing_line(node, &bracketed_if(is_bitwise(parent, text), &whole))
}

fn compound_assignment(node: Node<'_>, text: &str) -> Option<Vec<Found>> {
    let token = node.child_by_field_name("operator")?;
    let (symbol, swapped) = swap_of(text_of(token, text).strip_suffix('=')?)?;
    let amount = node.child_by_field_name("right")?;
    if is_string(amount, DEEPEST) {
        return None;
    }
    let may_be_increment = node.child_by_field_name("left")?.kind() == "identifier"
        && holds_only(amount, text, DEEPEST, may_be_constant);
    let replacement = format!("{swapped}=");
    Some(step(node, token, symbol, &replacement, may_be_increment))
}

fn update(node: Node<'_>, text: &str) -> Option<Vec<Found>> {
    let mut cursor = node.walk();
    let token = node.children(&mut cursor).find(|child| !child.is_named())?;
    let (symbol, swapped) = swap_of(text_of(token, text).get(..1)?)?;
    let may_be_increment = node.named_child(0)?.kind() == "identifier";
    Some(step(
        node,
        token,
        symbol,
        &swapped.repeat(2),
        may_be_increment,
    ))
}

/// `n++` and `n += 2` are one instruction for a local `int`, and plain arithmetic for anything else.
fn step(
    node: Node<'_>,
    token: Node<'_>,
    symbol: &'static str,
    replacement: &str,
    may_be_increment: bool,
) -> Vec<Found> {
    let increment = match symbol {
        "+" if may_be_increment => Some(Operator::Increment),
        "-" if may_be_increment => Some(Operator::Decrement),
        _ => None,
    };
    let mut found = vec![Found {
        operator: Operator::Arithmetic(symbol),
        is_doubtful: increment.is_some(),
        rewrite: replacing(token, replacement, node),
    }];
    if let Some(operator) = increment {
        found.push(certain(operator, replacing(token, replacement, node)));
    }
    found
}

fn unary(node: Node<'_>, text: &str) -> Option<Found> {
    let token = node.child_by_field_name("operator")?;
    let (operator, rewrite) = match text_of(token, text) {
        _ if holds_only(node, text, DEEPEST, is_literal) => return None,
        "-" => (Operator::RemoveMinus, replacing(token, "", node)),
        // It is compiled as `^ -1`.
        "~" => (Operator::Arithmetic("^"), replacing(token, "", node)),
        _ => return None,
    };
    Some(Found {
        operator,
        is_doubtful: holds_only(node, text, DEEPEST, may_be_constant),
        rewrite,
    })
}

/// Only a call that stands alone can be one to a `void` method.
fn call(node: Node<'_>, around: &Surroundings<'_>, text: &str) -> Option<Found> {
    let name = node.child_by_field_name("name")?;
    let mut rewrite = match around.parent.kind() {
        "expression_statement" if is_in_block(around.parent) => {
            replacing(around.parent, "", around.parent)?
        }
        "expression_statement" => replacing(around.parent, "{}", around.parent)?,
        _ if around.is_lambda_body => replacing(node, "{}", around.parent)?,
        _ => return None,
    };
    // In a chain over several lines, only the last link goes.
    if name.start_position().row > node.start_position().row {
        let line_start = name.start_byte() - name.start_position().column;
        rewrite.changed.start = line_start;
        rewrite.replacement = ";".to_owned();
    }
    let operator = Operator::RemoveCall(text_of(name, text).to_owned());
    Some(certain(operator, Some(rewrite)))
}

fn is_in_block(statement: Node<'_>) -> bool {
    statement
        .parent()
        .is_some_and(crate::java::statements::is_block)
}

fn returned(statement: Node<'_>) -> Option<Found> {
    let mut cursor = statement.walk();
    let value = statement
        .named_children(&mut cursor)
        .find(|child| !child.is_extra())?;
    let mut rewrite = replacing(value, "", statement)?;
    rewrite.context.end = value.end_byte();
    Some(certain(Operator::Return(None), Some(rewrite)))
}

/// Whether the jump is on the node's own value, and not on a comparison or on its parts.
fn is_plain_condition(node: Node<'_>, text: &str) -> bool {
    match node.kind() {
        "parenthesized_expression" | "ternary_expression" | "true" | "false" => false,
        "unary_expression" => false,
        "binary_expression" => is_bitwise(node, text),
        _ => true,
    }
}

fn negated(node: Node<'_>, around: &Surroundings<'_>, text: &str) -> Found {
    let needs_brackets = matches!(
        node.kind(),
        "instanceof_expression" | "assignment_expression" | "binary_expression"
    );
    let rewrite = if around.parent.kind() == "unary_expression" {
        let not = around.parent.child_by_field_name("operator");
        not.and_then(|token| replacing(token, "", around.parent))
    } else if needs_brackets {
        replacing_line(node, &format!("!({})", text_of(node, text)))
    } else {
        Some(Rewrite {
            changed: node.start_byte()..node.start_byte(),
            replacement: "!".to_owned(),
            context: node.byte_range(),
        })
    };
    Found {
        operator: Operator::NegateCondition,
        is_doubtful: may_be_constant(node, text),
        rewrite,
    }
}

fn certain(operator: Operator, rewrite: Option<Rewrite>) -> Found {
    Found {
        operator,
        is_doubtful: false,
        rewrite,
    }
}

/// `None` for code that the grammar could not read.
fn replacing(node: Node<'_>, replacement: &str, context: Node<'_>) -> Option<Rewrite> {
    (!context.has_error()).then(|| Rewrite {
        changed: node.byte_range(),
        replacement: replacement.to_owned(),
        context: context.byte_range(),
    })
}

/// For a replacement that repeats the old code, which then has to be on one line.
fn replacing_line(node: Node<'_>, replacement: &str) -> Option<Rewrite> {
    replacing(node, replacement, node).filter(|_| !replacement.contains('\n'))
}

fn swap_of(symbol: &str) -> Option<(&'static str, &'static str)> {
    SWAPS.into_iter().find(|(own, _)| *own == symbol)
}

fn bracketed_if(is_needed: bool, code: &str) -> String {
    if is_needed {
        format!("({code})")
    } else {
        code.to_owned()
    }
}

fn text_of<'a>(node: Node<'_>, text: &'a str) -> &'a str {
    text.get(node.byte_range()).unwrap_or_default()
}

fn symbol_of<'a>(node: Node<'_>, text: &'a str) -> &'a str {
    node.child_by_field_name("operator")
        .map_or("", |token| text_of(token, text))
}

fn is_logical(node: Node<'_>, text: &str) -> bool {
    matches!(symbol_of(node, text), "&&" | "||" | "!")
}

fn is_bitwise(node: Node<'_>, text: &str) -> bool {
    node.kind() == "binary_expression" && matches!(symbol_of(node, text), "&" | "|" | "^")
}

fn is_literal(node: Node<'_>, _: &str) -> bool {
    node.kind().ends_with("_literal") && node.kind() != "class_literal"
}

/// A literal, or a name in capitals.
fn may_be_constant(node: Node<'_>, text: &str) -> bool {
    let name = node.child_by_field_name("field").unwrap_or(node);
    is_literal(node, text)
        || name.kind() == "identifier" && !text_of(name, text).contains(char::is_lowercase)
}

/// Whether every operand, however deep, passes the test.
fn holds_only(node: Node<'_>, text: &str, depth: usize, test: fn(Node<'_>, &str) -> bool) -> bool {
    match node.kind() {
        "binary_expression" | "unary_expression" | "parenthesized_expression" => {
            let mut cursor = node.walk();
            let mut operands = node.named_children(&mut cursor);
            depth > 0 && operands.all(|operand| holds_only(operand, text, depth - 1, test))
        }
        _ => test(node, text),
    }
}

/// Whether it is a sum with a string literal in it, which is no arithmetic.
fn is_string(node: Node<'_>, depth: usize) -> bool {
    match node.kind() {
        "string_literal" => true,
        "binary_expression" | "parenthesized_expression" if depth > 0 => {
            let mut cursor = node.walk();
            let mut operands = node.named_children(&mut cursor);
            operands.any(|operand| is_string(operand, depth - 1))
        }
        _ => false,
    }
}
