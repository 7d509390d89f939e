//! What each line of a Java file says to the compiler: its text without comments and layout.

/// One line, reduced so that it is equal for equal code.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CodeLine {
    /// With a space only between two words, and with literals as they are.
    pub code: String,
    /// How many more brackets it opens than it closes.
    pub opened: i32,
    /// It starts inside a block comment.
    pub is_in_comment: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Code,
    Comment,
    /// With what ends it.
    Literal(&'static str),
}

const TEXT_BLOCK: &str = "\"\"\"";

/// Reads the text without a parser, so it serves for code that does not compile too.
pub fn code_lines(text: &str) -> Vec<CodeLine> {
    let mut inside = Inside::Code;
    text.lines().map(|line| reduce(line, &mut inside)).collect()
}

fn reduce(mut rest: &str, inside: &mut Inside) -> CodeLine {
    let mut line = CodeLine {
        is_in_comment: *inside == Inside::Comment,
        ..CodeLine::default()
    };
    while !rest.is_empty() {
        rest = match *inside {
            Inside::Code => line.take_code(rest, inside),
            Inside::Comment => skip_comment(rest, inside),
            Inside::Literal(end) => line.take_literal(rest, end, inside),
        };
    }
    match *inside {
        // Even an empty line is part of a text block's value.
        Inside::Literal(TEXT_BLOCK) => line.code.push('\n'),
        Inside::Literal(_) => *inside = Inside::Code,
        Inside::Code | Inside::Comment => {}
    }
    line
}

fn skip_comment<'a>(rest: &'a str, inside: &mut Inside) -> &'a str {
    let Some((_, after)) = rest.split_once("*/") else {
        return "";
    };
    *inside = Inside::Code;
    after
}

/// Whether a character can be part of a name, a keyword or a number.
pub fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

/// Whether a name stands in a text by itself, and not only as a part of a longer one.
pub fn has_word(text: &str, word: &str) -> bool {
    text.match_indices(word).any(|(at, _)| {
        !text[..at].ends_with(is_word_part) && !text[at + word.len()..].starts_with(is_word_part)
    })
}

impl CodeLine {
    /// Takes one token, and returns what follows it.
    fn take_code<'a>(&mut self, rest: &'a str, inside: &mut Inside) -> &'a str {
        let rest = rest.trim_start();
        if rest.is_empty() || rest.starts_with("//") {
            return "";
        }
        if let Some(comment) = rest.strip_prefix("/*") {
            *inside = Inside::Comment;
            return comment;
        }
        let word = rest.find(|c| !is_word_part(c)).unwrap_or(rest.len());
        let mut quotes = [TEXT_BLOCK, "\"", "'"].into_iter();
        let quote = quotes.find(|quote| rest.starts_with(quote));
        let length = quote.map_or(word.max(rest.ceil_char_boundary(1)), str::len);
        let (token, after) = rest.split_at(length);
        if word > 0 && self.code.ends_with(is_word_part) {
            self.code.push(' ');
        }
        self.code.push_str(token);
        self.opened += i32::from("({".contains(token)) - i32::from(")}".contains(token));
        *inside = quote.map_or(Inside::Code, Inside::Literal);
        after
    }

    /// Takes one character of a literal, or an escape, or its end.
    fn take_literal<'a>(&mut self, rest: &'a str, end: &str, inside: &mut Inside) -> &'a str {
        let mut length = rest.ceil_char_boundary(1 + usize::from(rest.starts_with('\\')));
        if rest.starts_with(end) {
            (*inside, length) = (Inside::Code, end.len());
        }
        self.code.push_str(&rest[..length]);
        &rest[length..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn codes(text: &str) -> Vec<String> {
        Vec::from_iter(code_lines(text).into_iter().map(|line| line.code))
    }

    #[test]
    fn comments_and_layout_go_and_literals_stay() {
        let text = "int  a = f( \"x // y\\\" \", '{' ); // b\n/* c\n d */ return  a;";
        assert_eq!(
            codes(text),
            ["int a=f(\"x // y\\\" \",'{');", "", "return a;"]
        );
    }

    #[test]
    fn a_text_block_keeps_its_spaces_and_empty_lines() {
        let text = "s = \"\"\"\n  a /* b\n\n  \"\"\";\n";
        assert_eq!(codes(text), ["s=\"\"\"\n", "  a /* b\n", "\n", "  \"\"\";"]);
    }

    #[test]
    fn only_the_brackets_of_code_are_counted() {
        let lines = code_lines("if (s.equals(\"}\")) { // }\n}");
        assert_eq!([lines[0].opened, lines[1].opened], [1, -1]);
    }
}
