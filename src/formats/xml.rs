//! Streams XML as builds really write it: with raw control characters, references that XML 1.0 forbids, and
//! text too large to hold.
//!
//! quick-xml reads the markup. Character data is taken from under it, since it would buffer a whole
//! `system-out` and reject the references. A DOCTYPE is passed over: nothing is fetched or expanded.

use std::borrow::Cow;
use std::io::{self, Read};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Error, Reader};

use super::decode::Decoder;
use super::{Problem, limits};

const CDATA_START: &[u8] = b"<![CDATA[";
const CDATA_END: &[u8] = b"]]>";

/// A streaming reader of one XML document. After each element that [`Xml::child`] returns, call `child` until it gives
/// `None`, or `text`, or `skip`.
pub struct Xml<R> {
    reader: Reader<Decoder<R>>,
    markup: Vec<u8>,
    depth: usize,
    /// The current element was written `<empty/>`.
    is_empty: bool,
}

/// The start tag of an element: its name and attributes.
pub struct Element(BytesStart<'static>);

impl Element {
    /// The tag's name without its namespace prefix.
    pub fn name(&self) -> &str {
        self.0.local_name().into_inner()
    }

    /// An attribute's value, with its references resolved.
    pub fn attribute(&self, name: &str) -> Option<String> {
        let mut attributes = self.0.attributes();
        let found = attributes
            .with_checks(false)
            .map_while(Result::ok)
            .find(|attribute| attribute.key.0 == name)?;
        Some(unescape(&found.value).into_owned())
    }

    /// The names of its attributes, in the order in which they were written.
    pub fn attribute_names(&self) -> impl Iterator<Item = &str> {
        self.0
            .attributes()
            .map_while(Result::ok)
            .map(|attribute| attribute.key.0)
    }

    /// An attribute that names something; empty when it is absent.
    pub fn name_in(&self, attribute: &str) -> Result<String, Problem> {
        let name = self.attribute(attribute).unwrap_or_default();
        check_name(&name)?;
        Ok(name)
    }
}

/// Refuses a name that is longer than [`limits::NAME`].
pub fn check_name(name: &str) -> Result<(), Problem> {
    limits::check("a name", name.len(), limits::NAME)
}

impl<R: Read> Xml<R> {
    /// Reads up to and including the root's start tag.
    pub fn open(source: R) -> Result<(Self, Element), Problem> {
        let mut decoder = Decoder::new(source)?;
        match decoder.ahead(1024)?.trim_ascii_start().first() {
            Some(b'<') => {}
            Some(_) => return Err(Problem::Foreign("it is not XML".to_owned())),
            None => return Err(Problem::Empty),
        }
        let mut xml = Self {
            reader: Reader::from_reader(decoder),
            markup: Vec::new(),
            depth: 0,
            is_empty: false,
        };
        let root = xml.child()?.ok_or(Problem::CutOff)?;
        Ok((xml, root))
    }

    /// The next element inside the current one, or `None` once that has ended.
    pub fn child(&mut self) -> Result<Option<Element>, Problem> {
        self.next_tag(&mut Kept::default())
    }

    /// Passes over the rest of the current element, with all that is inside it.
    pub fn skip(&mut self) -> Result<(), Problem> {
        self.text(0).map(drop)
    }

    /// The rest of the current element's text, of which only the first `limit` bytes are kept.
    pub fn text(&mut self, limit: usize) -> Result<String, Problem> {
        let mut kept = Kept {
            text: String::new(),
            room: limit,
        };
        let mut open = 1;
        while open > 0 {
            match self.next_tag(&mut kept)? {
                Some(_) => open += 1,
                None => open -= 1,
            }
        }
        Ok(kept.text)
    }

    /// The text of an element that names something.
    pub fn name(&mut self) -> Result<String, Problem> {
        // Text is cut at a whole character, so it takes room for one more to see that it is too long.
        let name = self.text(limits::NAME + 4)?;
        check_name(&name)?;
        Ok(if name.trim().len() == name.len() {
            name
        } else {
            name.trim().to_owned()
        })
    }

    /// Calls `visit` for every element inside the current one, at any depth. It returns whether it read the
    /// element to its end; if not, the walk goes inside.
    pub fn walk(
        &mut self,
        mut visit: impl FnMut(&mut Self, Element) -> Result<bool, Problem>,
    ) -> Result<(), Problem> {
        let mut open = 1;
        while open > 0 {
            match self.child()? {
                Some(element) => open += usize::from(!visit(self, element)?),
                None => open -= 1,
            }
        }
        Ok(())
    }

    /// Checks that the root element was the last thing in the file. Two files joined, or a short one written
    /// over a long one, would otherwise lose what follows without a word.
    pub fn close(mut self) -> Result<(), Problem> {
        match self.child() {
            Err(Problem::CutOff) => Ok(()),
            _ => Err(Problem::Malformed(
                "there is more after the end of its root element".to_owned(),
            )),
        }
    }

    fn next_tag(&mut self, kept: &mut Kept) -> Result<Option<Element>, Problem> {
        if std::mem::take(&mut self.is_empty) {
            return Ok(None);
        }
        loop {
            self.character_data(kept)?;
            self.markup.clear();
            self.reader.get_mut().allowance = limits::TAG;
            match self.reader.read_event_into(&mut self.markup) {
                Ok(Event::Start(_)) if self.depth == limits::DEPTH => {
                    return Err(Problem::Malformed(format!(
                        "elements nest deeper than the limit of {}",
                        limits::DEPTH
                    )));
                }
                Ok(Event::Start(start)) => {
                    self.depth += 1;
                    return Ok(Some(Element(start.into_owned())));
                }
                Ok(Event::Empty(start)) => {
                    self.is_empty = true;
                    return Ok(Some(Element(start.into_owned())));
                }
                Ok(Event::End(_)) => {
                    self.depth = self.depth.saturating_sub(1);
                    return Ok(None);
                }
                Ok(Event::Eof) => return Err(Problem::CutOff),
                Ok(_) => {}
                Err(Error::Io(error)) if error.kind() == io::ErrorKind::FileTooLarge => {
                    return Err(Problem::TooLarge {
                        what: "a tag",
                        limit: limits::TAG,
                    });
                }
                Err(Error::Syntax(_))
                    if self.reader.get_mut().ahead(CDATA_START.len())?.len()
                        < CDATA_START.len() =>
                {
                    return Err(Problem::CutOff);
                }
                Err(error) => {
                    return Err(Problem::Malformed(format!(
                        "its XML is broken ({error:.200})"
                    )));
                }
            }
        }
    }

    /// Moves past text and CDATA sections, up to the next markup.
    fn character_data(&mut self, kept: &mut Kept) -> io::Result<()> {
        let input = self.reader.get_mut();
        loop {
            let start = kept.text.len();
            while let ahead @ [_, ..] = input.ahead(1)? {
                let markup = memchr::memchr(b'<', ahead);
                let length = markup.unwrap_or(ahead.len());
                kept.push(input.take_text(length));
                if markup.is_some() {
                    break;
                }
            }
            if let Cow::Owned(plain) = unescape(&kept.text[start..]) {
                kept.text.replace_range(start.., &plain);
            }
            if !input.ahead(CDATA_START.len())?.starts_with(CDATA_START) {
                return Ok(());
            }
            input.take_text(CDATA_START.len());
            while let ahead @ [_, _, _, ..] = input.ahead(CDATA_END.len())? {
                let end = memchr::memmem::find(ahead, CDATA_END);
                // The last two bytes may be the start of the end mark.
                let length = end.unwrap_or(ahead.len() - 2);
                kept.push(input.take_text(length));
                if end.is_some() {
                    input.take_text(CDATA_END.len());
                    break;
                }
            }
        }
    }
}

/// Character data, for as long as there is room. By default there is none.
#[derive(Default)]
struct Kept {
    text: String,
    room: usize,
}

impl Kept {
    fn push(&mut self, more: &str) {
        self.text
            .push_str(&more[..more.floor_char_boundary(self.room)]);
        self.room = self.room.saturating_sub(more.len());
    }
}

/// Resolves references. PIT before 1.9.6 wrote an emoji as two surrogates, and what is unknown stays as it is.
pub fn unescape(text: &str) -> Cow<'_, str> {
    if memchr::memchr(b'&', text.as_bytes()).is_none() {
        return text.into();
    }
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(at) = rest.find('&') {
        plain.push_str(&rest[..at]);
        let (code, after) = reference(&rest[at..]).unwrap_or((u32::from('&'), &rest[at + 1..]));
        let (code, after) = match (code, reference(after)) {
            (high @ 0xD800..0xDC00, Some((low @ 0xDC00..0xE000, after))) => {
                (0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00), after)
            }
            _ => (code, after),
        };
        plain.push(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER));
        rest = after;
    }
    (plain + rest).into()
}

/// The code point of the reference that `text` opens with, and what follows it.
fn reference(text: &str) -> Option<(u32, &str)> {
    let text = text.strip_prefix('&')?;
    let end = text.bytes().take(12).position(|byte| byte == b';')?;
    let code = match &text[..end] {
        "lt" => '<'.into(),
        "gt" => '>'.into(),
        "amp" => '&'.into(),
        "quot" => '"'.into(),
        "apos" => '\''.into(),
        number => match number.strip_prefix("#x") {
            Some(hex) => u32::from_str_radix(hex, 16).ok()?,
            None => number.strip_prefix('#')?.parse().ok()?,
        },
    };
    Some((code, &text[end + 1..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text_of(document: &str, limit: usize) -> Result<String, String> {
        let read = || {
            let (mut xml, _) = Xml::open(document.as_bytes())?;
            let text = xml.text(limit)?;
            xml.close().map(|()| text)
        };
        read().map_err(|problem| problem.to_string())
    }

    #[test]
    fn forbidden_and_split_references_are_resolved() {
        assert_eq!(
            text_of("<a>&#1;&#55357;&#56832;&#xE9;&lt;\u{2} & &x;</a>", 99).unwrap(),
            "\u{1}😀é<\u{2} & &x;"
        );
    }

    #[test]
    fn cdata_is_joined_and_taken_literally() {
        assert_eq!(
            text_of("<a><![CDATA[&lt;]]]]><![CDATA[></a>é]]>!</a>", 99).unwrap(),
            "&lt;]]></a>é!"
        );
    }

    #[test]
    fn entities_of_a_doctype_are_not_expanded() {
        let document =
            "<!DOCTYPE a [<!ENTITY e SYSTEM 'file:///absent'><!ENTITY f '&e;&e;'>]><a>&f;</a>";
        assert_eq!(text_of(document, 99).unwrap(), "&f;");
    }

    #[test]
    fn text_past_the_limit_is_skipped() {
        assert_eq!(
            text_of(&format!("<a><![CDATA[{}]]></a>", "é".repeat(200_000)), 5).unwrap(),
            "éé"
        );
    }

    #[test]
    fn every_prefix_of_a_document_is_cut_off() {
        let document = "<?xml version='1.0'?><!-- c --><a b='c'>t&amp;<e/><![CDATA[x]]></a>";
        for end in 1..document.len() {
            assert_eq!(
                text_of(&document[..end], 99).unwrap_err(),
                "the file is cut off",
                "{}",
                &document[..end]
            );
        }
    }

    #[test]
    fn deep_nesting_and_a_second_root_are_refused() {
        assert!(
            text_of(&"<a>".repeat(100_000), 9)
                .unwrap_err()
                .contains("limit of 128")
        );
        assert!(
            text_of("<a/><a/>", 9)
                .unwrap_err()
                .contains("after the end")
        );
    }
}
