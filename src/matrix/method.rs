//! Methods as matrices name them, and as people read them.

use std::fmt;

use super::{package_of, simple_class, simple_type, split_parameters, top_level};

/// The JVM's name for a constructor.
pub const CONSTRUCTOR: &str = "<init>";
/// The JVM's name for the code that sets up a class's static fields.
pub const STATIC_INITIALISER: &str = "<clinit>";
/// Stands for the code that Major places in a class but in no method.
pub const FIELD_INITIALISER: &str = "<fields>";

/// A method of the code under test, which is the unit that is ranked.
#[derive(Clone, Debug, PartialEq)]
pub struct Method {
    pub key: MethodKey,
    /// A bare file name, when the matrix gives one.
    pub source_file: Option<String>,
}

impl Method {
    /// The name of its source file without folders, guessed from the class if the matrix does not say.
    pub fn file_name(&self) -> String {
        self.source_file
            .clone()
            .unwrap_or_else(|| self.key.usual_file_name())
    }

    /// Names the source file wherever the project keeps it: `shop/Cart.java`.
    pub fn file_key(&self) -> String {
        match package_of(&self.key.class) {
            "" => self.file_name(),
            package => format!("{}/{}", package.replace('.', "/"), self.file_name()),
        }
    }
}

/// What tells one method from every other. Keys sort in the order in which ties are listed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MethodKey {
    /// The binary name: `shop.Cart$Line`.
    pub class: String,
    pub name: String,
    /// A JVM descriptor, `(I)J`, or Major's list of source types, `(int)`. Empty when unknown.
    pub descriptor: String,
}

impl MethodKey {
    /// Makes a key from copies of its three parts.
    pub fn new(class: &str, name: &str, descriptor: &str) -> Self {
        Self {
            class: class.to_owned(),
            name: name.to_owned(),
            descriptor: descriptor.to_owned(),
        }
    }

    /// The file that Java's convention puts the class in: `Cart.java` for `shop.Cart$Line`.
    pub fn usual_file_name(&self) -> String {
        format!("{}.java", simple_class(top_level(&self.class)))
    }

    /// The simple names of the parameter types, or `None` when the matrix does not say.
    pub fn parameters(&self) -> Option<Vec<String>> {
        let (list, result) = self.descriptor.strip_prefix('(')?.rsplit_once(')')?;
        Some(if result.is_empty() {
            split_parameters(list)
        } else {
            jvm_types(list)
        })
    }

    /// The same method as far as both keys tell: one worked out from a source or a stack trace may have the wrong
    /// packages in its descriptor, or no descriptor.
    pub fn is_like(&self, other: &Self) -> bool {
        self.name == other.name
            && self.class == other.class
            && self
                .parameters()
                .zip(other.parameters())
                .is_none_or(|(a, b)| a == b)
    }

    /// Whether the compiler made this method out of a lambda's body.
    pub fn is_lambda(&self) -> bool {
        self.name.starts_with("lambda$")
    }

    /// The class as people write it: `Cart.Line`, or `Cart$1` for a class without a name.
    pub fn readable_class(&self) -> String {
        let mut parts = simple_class(&self.class).split('$');
        let mut readable = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let has_name = part.starts_with(char::is_alphabetic);
            readable.push(if has_name { '.' } else { '$' });
            readable.push_str(part);
        }
        readable
    }

    /// The method as it is shown to people: `Cart.Line.total(int)`, `new Cart(List)`.
    pub fn signature(&self) -> String {
        let class = self.readable_class();
        let parameters = self
            .parameters()
            .map_or_else(|| "…".to_owned(), |types| types.join(", "));
        match self.name.as_str() {
            CONSTRUCTOR => format!("new {class}({parameters})"),
            STATIC_INITIALISER => format!("{class} (static initialiser)"),
            FIELD_INITIALISER => format!("{class} (field initialisers)"),
            name => format!("{class}.{name}({parameters})"),
        }
    }
}

impl fmt::Display for MethodKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}#{}{}", self.class, self.name, self.descriptor)
    }
}

/// The name of the method that holds a compiled one: `total` for `lambda$total$0`, and for `total`.
pub fn holder_name(compiled: &str) -> &str {
    let of_lambda = compiled.strip_prefix("lambda$");
    match of_lambda.and_then(|rest| rest.split('$').next()) {
        Some("new") => CONSTRUCTOR,
        Some("static") => STATIC_INITIALISER,
        Some(holder) => holder,
        None => compiled,
    }
}

/// The simple type names in a descriptor's parameter list: `int` and `String` for `ILjava/lang/String;`.
pub(super) fn jvm_types(mut list: &str) -> Vec<String> {
    let mut types = Vec::new();
    while !list.is_empty() {
        let element = list.trim_start_matches('[');
        let dimensions = list.len() - element.len();
        let mut chars = element.chars();
        let code = chars.next();
        list = chars.as_str();
        let name = match code {
            Some('L') => {
                let (class, rest) = list.split_once(';').unwrap_or((list, ""));
                list = rest;
                simple_type(&class.replace('/', "."))
            }
            code => primitive(code).to_owned(),
        };
        types.push(name + &"[]".repeat(dimensions));
    }
    types
}

fn primitive(code: Option<char>) -> &'static str {
    match code {
        Some('B') => "byte",
        Some('C') => "char",
        Some('D') => "double",
        Some('F') => "float",
        Some('I') => "int",
        Some('J') => "long",
        Some('S') => "short",
        Some('Z') => "boolean",
        _ => "?",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signatures_read_like_java() {
        let signature =
            |class, name, descriptor| MethodKey::new(class, name, descriptor).signature();
        assert_eq!(
            signature("a.Cart$Line", "f", "([[ILjava/util/Map$Entry;J)V"),
            "Cart.Line.f(int[][], Entry, long)"
        );
        assert_eq!(signature("a.Cart$1", "run", "()V"), "Cart$1.run()");
        assert_eq!(
            signature("Cart", "<init>", "(Ljava/util/List;)V"),
            "new Cart(List)"
        );
        assert_eq!(
            signature("a.B", "f", "(java.util.Map<K,V>,byte[])"),
            "B.f(Map, byte[])"
        );
        assert_eq!(signature("a.B", "f", ""), "B.f(…)");
    }

    #[test]
    fn a_lambda_names_its_holder() {
        let holders =
            ["lambda$total$0", "lambda$new$1", "lambda$static$2", "total"].map(holder_name);
        assert_eq!(holders, ["total", "<init>", "<clinit>", "total"]);
    }
}
