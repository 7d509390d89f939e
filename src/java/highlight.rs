//! Colours a source file by token, ready to be shown.

use std::cmp::Reverse;
use std::sync::LazyLock;

use tree_sitter::{Query, QueryCursor, StreamingIterator};

use super::SourceFile;
use crate::text::printable;

/// Larger files are generated ones, and are shown plain.
const LARGEST: usize = 1 << 20;

static QUERY: LazyLock<Option<Query>> = LazyLock::new(|| {
    Query::new(
        &tree_sitter_java::LANGUAGE.into(),
        include_str!("../../assets/queries/java-highlights.scm"),
    )
    .ok()
});

/// The kinds of source text that a theme gives different colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Plain,
    Keyword,
    Type,
    Method,
    String,
    Constant,
    Comment,
    Annotation,
}

/// One line of source, as runs of text that each have one colour.
pub type HighlightedLine = Vec<(Token, String)>;

/// Splits a file into lines of coloured runs. The text is printable: tabs are expanded and control characters are gone.
/// Other languages come back plain.
pub fn highlight(file: &SourceFile) -> Vec<HighlightedLine> {
    let text = printable(&file.text);
    let mut tokens = vec![Token::Plain; text.len()];
    if file.is_java() && text.len() <= LARGEST {
        paint(&text, &mut tokens);
    }
    let mut lines = vec![HighlightedLine::new()];
    for (at, c) in text.trim_end_matches('\n').char_indices() {
        match lines.last_mut().filter(|_| c != '\n') {
            None => lines.push(HighlightedLine::new()),
            Some(line) => match line.last_mut() {
                Some((token, run)) if *token == tokens[at] => run.push(c),
                _ => line.push((tokens[at], c.to_string())),
            },
        }
    }
    lines
}

fn paint(text: &str, tokens: &mut [Token]) {
    let (Some(query), Some(tree)) = (&*QUERY, super::parse(text)) else {
        return;
    };
    let mut strokes = Vec::new();
    let mut cursor = QueryCursor::new();
    let mut matches = cursor.matches(query, tree.root_node(), text.as_bytes());
    while let Some(found) = matches.next() {
        for capture in found.captures() {
            strokes.push((
                found.pattern_index,
                capture.node.byte_range(),
                token(query.capture_names()[capture.index as usize]),
            ));
        }
    }
    strokes.sort_by_key(|(pattern, ..)| Reverse(*pattern));
    for (_, range, token) in strokes {
        if let Some(stretch) = tokens.get_mut(range) {
            stretch.fill(token);
        }
    }
}

fn token(capture: &str) -> Token {
    match capture {
        "keyword" => Token::Keyword,
        "type" => Token::Type,
        "method" => Token::Method,
        "string" => Token::String,
        "constant" => Token::Constant,
        "comment" => Token::Comment,
        "annotation" => Token::Annotation,
        _ => Token::Plain,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_token_is_found() {
        let text = "class A {\n\t@Deep int f() { return Math.max(LIMIT, \"é\"); } // why\n}";
        let lines = highlight(&SourceFile::new("A.java".into(), text.to_owned()));
        assert_eq!(lines[1][0], (Token::Plain, "    ".to_owned()));
        let coloured: Vec<String> = lines[1]
            .iter()
            .filter(|run| run.0 != Token::Plain)
            .map(|(token, text)| format!("{token:?} {text}"))
            .collect();
        assert_eq!(
            coloured.join(", "),
            "Annotation @Deep, Type int, Method f, Keyword return, Type Math, Method max, Constant LIMIT, String \"é\", Comment // why"
        );
    }

    #[test]
    fn other_languages_are_plain() {
        assert_eq!(
            highlight(&SourceFile::new("A.kt".into(), "class A".to_owned())),
            [[(Token::Plain, "class A".to_owned())]]
        );
    }
}
