//! The changes that PIT's default mutators make, as read from their descriptions.

/// PIT's word for an arithmetic instruction, and Java's symbol. The first that a description holds is the one replaced.
const ARITHMETIC: [(&str, &str); 11] = [
    ("addition with", "+"),
    ("subtraction with", "-"),
    ("multiplication with", "*"),
    ("division with", "/"),
    ("modulus with", "%"),
    ("bitwise AND with", "&"),
    ("bitwise OR with", "|"),
    ("XOR with", "^"),
    ("Unsigned Shift Right with", ">>>"),
    ("Shift Right with", ">>"),
    ("Shift Left with", "<<"),
];

/// PIT's word for a value that is returned instead, and Java's.
const VALUES: [(&str, &str); 17] = [
    ("null", "null"),
    ("true", "true"),
    ("True", "true"),
    ("false", "false"),
    ("False", "false"),
    ("0", "0"),
    ("0L", "0L"),
    ("0.0f", "0.0f"),
    ("0.0d", "0.0d"),
    ("\"\"", "\"\""),
    ("&quot;&quot;", "\"\""),
    ("Collections.emptyList", "Collections.emptyList()"),
    ("Collections.emptySet", "Collections.emptySet()"),
    ("Collections.emptyMap", "Collections.emptyMap()"),
    ("Optional.empty", "Optional.empty()"),
    ("Stream.empty", "Stream.empty()"),
    ("empty String", "\"\""),
];

/// A kind of change.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operator {
    NegateCondition,
    MoveBoundary,
    /// With the symbol that is replaced.
    Arithmetic(&'static str),
    /// Of a local `int`, by a constant.
    Increment,
    Decrement,
    RemoveMinus,
    /// With the name of the method.
    RemoveCall(String),
    /// With the value. A place in the source has none.
    Return(Option<&'static str>),
}

impl Operator {
    /// `None` for a mutator that is not among the defaults.
    pub fn described_as(description: &str) -> Option<Self> {
        match description {
            "negated conditional" => return Some(Self::NegateCondition),
            "changed conditional boundary" => return Some(Self::MoveBoundary),
            "removed negation" => return Some(Self::RemoveMinus),
            _ => {}
        }
        if let Some(call) = description.strip_prefix("removed call to ") {
            return Some(Self::RemoveCall(call.rsplit_once("::")?.1.to_owned()));
        }
        match description.strip_prefix("Changed increment from ") {
            Some(amount) if amount.starts_with('-') => return Some(Self::Decrement),
            Some(_) => return Some(Self::Increment),
            None => {}
        }
        if description.starts_with("Replaced ") {
            let (_, symbol) = ARITHMETIC
                .into_iter()
                .find(|(words, _)| description.contains(words))?;
            return Some(Self::Arithmetic(symbol));
        }
        let (what, rest) = description
            .strip_prefix("replaced ")?
            .split_once(" with ")?;
        let named = rest.split(" for ").next()?;
        let (_, value) = VALUES.into_iter().find(|(word, _)| *word == named)?;
        what.contains("return").then_some(Self::Return(Some(value)))
    }

    /// What it returns instead, as code.
    pub fn returned_value(&self) -> Option<&'static str> {
        match self {
            Self::Return(value) => *value,
            _ => None,
        }
    }
}
