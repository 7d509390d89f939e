//! Java sources, through tree-sitter: finding a method, highlighting, and showing a mutant as code.

mod catalog;
mod code_lines;
mod highlight;
mod homonyms;
mod locate;
mod mutant_code;
mod outline;
pub mod repairs;
mod source_file;
mod sources;
mod statements;

pub use code_lines::{CodeLine, code_lines, has_word, is_word_part};
pub use highlight::{HighlightedLine, Token, highlight};
pub use locate::unnumbered;
pub use mutant_code::{MutantCode, mutants_as_code};
pub use outline::{Declaration, Member, MemberKind, Mentions};
pub use repairs::{NameKind, TypedName};
pub use source_file::{SourceFile, qualifier_in, without_qualifier};
pub use sources::{Sources, is_source_name};
pub use statements::lines_leading_to;

/// A syntax tree takes about ninety times the memory of its text, and only generated code is longer.
const LONGEST_PARSED: usize = 2 << 20;

/// `None` for a text that is too long. Code that the grammar does not know gives error nodes inside the tree.
pub fn parse(text: &str) -> Option<tree_sitter::Tree> {
    if text.len() > LONGEST_PARSED {
        return None;
    }
    let mut parser = tree_sitter::Parser::new();
    parser
        .set_language(&tree_sitter_java::LANGUAGE.into())
        .ok()?;
    let tree = parser.parse(text, None)?;
    if tree.root_node().has_error()
        && let Some(mended) =
            without_false_backslashes(text).and_then(|text| parser.parse(text, None))
        && !mended.root_node().has_error()
    {
        return Some(mended);
    }
    Some(tree)
}

/// A node and all below it, each before its children.
pub fn descendants(node: tree_sitter::Node<'_>) -> impl Iterator<Item = tree_sitter::Node<'_>> {
    let mut cursor = Some(node.walk());
    std::iter::from_fn(move || {
        let walker = cursor.as_mut()?;
        let current = walker.node();
        let mut has_next = walker.goto_first_child() || walker.goto_next_sibling();
        while !has_next && walker.goto_parent() {
            has_next = walker.goto_next_sibling();
        }
        cursor.take_if(|_| !has_next);
        Some(current)
    })
}

/// In Shift_JIS, Big5 and GBK the second byte of a character can be that of a backslash, which read as Windows-1252
/// keeps a string from closing. This puts `_` there, so that every position stays. `None` if there is no such place.
fn without_false_backslashes(text: &str) -> Option<String> {
    let (mut plain, mut is_second_byte) = (String::with_capacity(text.len()), false);
    for c in text.chars() {
        plain.push(if is_second_byte && c == '\\' { '_' } else { c });
        is_second_byte = !is_second_byte && !c.is_ascii();
    }
    (plain != text).then_some(plain)
}
