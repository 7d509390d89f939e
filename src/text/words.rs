//! Splits Java identifiers into the words that they are made of.

/// The words of camel-case, snake-case or plain text, without digits.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphabetic())
        .flat_map(camel_case_words)
}

fn camel_case_words(mut letters: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        if letters.is_empty() {
            return None;
        }
        let (word, rest) = letters.split_at(first_word_length(letters));
        letters = rest;
        Some(word)
    })
}

/// A capital starts a word when a small letter is next to it, so an acronym stays whole.
fn first_word_length(letters: &str) -> usize {
    let mut after_small = false;
    let mut chars = letters.char_indices().peekable();
    while let Some((at, c)) = chars.next() {
        if at > 0
            && c.is_uppercase()
            && (after_small || chars.peek().is_some_and(|(_, next)| next.is_lowercase()))
        {
            return at;
        }
        after_small = c.is_lowercase();
    }
    letters.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_acronym_is_one_word() {
        assert_eq!(
            words("parseHTMLTag_twice2x").collect::<Vec<_>>(),
            ["parse", "HTML", "Tag", "twice", "x"]
        );
    }
}
