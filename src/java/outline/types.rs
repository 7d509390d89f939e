//! Resolves the types in a declaration as far as one file allows, to give it a JVM descriptor.

use foldhash::HashMap;
use tree_sitter::Node;

use crate::matrix::{simple_class, simple_type};

/// The types that signatures use most, from the packages that need no import or are imported whole.
const PLATFORM_TYPES: [(&str, &str); 3] = [
    (
        "java.lang",
        "Appendable AutoCloseable Boolean Byte CharSequence Character Class ClassLoader Comparable Double Enum Error \
         Exception Float Integer Iterable Long Number Object Runnable RuntimeException Short String StringBuffer \
         StringBuilder Thread Throwable Void",
    ),
    (
        "java.util",
        "ArrayList Calendar Collection Comparator Date Deque HashMap HashSet Iterator LinkedList List Locale Map \
         Optional Properties Queue Set TimeZone UUID",
    ),
    (
        "java.io",
        "File IOException InputStream OutputStream PrintStream PrintWriter Reader Serializable Writer",
    ),
];

/// The line on which a node starts, counted from 1.
pub fn first_line(node: Node<'_>) -> u32 {
    node.start_position().row as u32 + 1
}

/// The line on which a node ends, counted from 1.
pub fn last_line(node: Node<'_>) -> u32 {
    node.end_position().row as u32 + 1
}

/// The part of the file's text that a node spans.
pub fn text_of<'a>(node: Node<'_>, text: &'a str) -> &'a str {
    text.get(node.byte_range()).unwrap_or_default()
}

/// A node's children, without the comments among them.
pub fn children(node: Node<'_>) -> Vec<Node<'_>> {
    node.children(&mut node.walk())
        .filter(|child| !child.is_extra())
        .collect()
}

/// A method's parameter types as people read them, and its descriptor as the JVM does.
pub struct Signature {
    pub parameters: Vec<String>,
    pub descriptor: String,
}

/// The binary names that a file's simple names stand for.
#[derive(Default)]
pub struct Names {
    package: String,
    known: HashMap<String, String>,
    whole_packages: Vec<String>,
}

impl Names {
    /// Learns the names from a file's package, its imports and the classes that it declares.
    pub fn of(root: Node<'_>, text: &str) -> Self {
        let mut names = Self {
            whole_packages: vec!["java.lang".to_owned()],
            ..Self::default()
        };
        let mut members: Vec<(Node<'_>, Option<String>)> = children(root)
            .into_iter()
            .rev()
            .map(|node| (node, None))
            .collect();
        while let Some((node, outer)) = members.pop() {
            let parts = children(node);
            let dotted = parts
                .iter()
                .find(|part| part.kind().ends_with("identifier"))
                .map_or("", |name| text_of(*name, text));
            match node.kind() {
                "package_declaration" => dotted.clone_into(&mut names.package),
                "import_declaration" if parts.iter().any(|part| part.kind() == "asterisk") => {
                    names.whole_packages.push(dotted.to_owned());
                }
                "import_declaration" => {
                    names
                        .known
                        .insert(simple_class(dotted).to_owned(), binary_name(dotted));
                }
                "enum_body_declarations" => {
                    members.extend(parts.into_iter().map(|part| (part, outer.clone())))
                }
                "class_declaration"
                | "interface_declaration"
                | "enum_declaration"
                | "record_declaration" => {
                    let name = outer.map_or_else(
                        || names.in_package(dotted),
                        |outer| format!("{outer}${dotted}"),
                    );
                    // Names grow with nesting, so absurd depths are not followed.
                    let body = node
                        .child_by_field_name("body")
                        .filter(|_| name.len() < 1024);
                    members.extend(
                        body.into_iter()
                            .flat_map(children)
                            .map(|member| (member, Some(name.clone()))),
                    );
                    names.known.insert(dotted.to_owned(), name);
                }
                _ => {}
            }
        }
        names
    }

    /// The binary name of a top-level class in this file's package.
    pub fn in_package(&self, simple: &str) -> String {
        if self.package.is_empty() {
            simple.to_owned()
        } else {
            format!("{}.{simple}", self.package)
        }
    }

    /// The binary names of what a class extends and implements.
    pub fn parents(&self, class: Node<'_>, text: &str) -> Vec<String> {
        let clauses = children(class).into_iter().filter(|part| {
            matches!(
                part.kind(),
                "superclass" | "super_interfaces" | "extends_interfaces"
            )
        });
        let types = clauses.flat_map(children).flat_map(|part| {
            if part.kind() == "type_list" {
                children(part)
            } else {
                vec![part]
            }
        });
        types
            .filter(Node::is_named)
            .map(|parent| self.resolve(&erased(parent, text).0))
            .collect()
    }

    /// Works out the signature of a method from its parameter list and its result type. `scopes` may declare type
    /// variables, and come innermost first. No `result` means `void`.
    pub fn signature(
        &self,
        list: Option<Node<'_>>,
        result: Option<Node<'_>>,
        scopes: &[Node<'_>],
        text: &str,
    ) -> Signature {
        let (parameters, codes): (Vec<String>, String) = list
            .into_iter()
            .flat_map(children)
            .filter_map(|node| parameter_type(node, text))
            .map(|(kind, more_dimensions)| self.describe(kind, more_dimensions, scopes, text))
            .unzip();
        let result = match result {
            Some(kind) => self.describe(kind, 0, scopes, text).1,
            None => "V".to_owned(),
        };
        Signature {
            parameters,
            descriptor: format!("({codes}){result}"),
        }
    }

    /// A type's simple name and its code in a descriptor: `String[]` and `[Ljava/lang/String;`.
    fn describe(
        &self,
        kind: Node<'_>,
        more_dimensions: usize,
        scopes: &[Node<'_>],
        text: &str,
    ) -> (String, String) {
        let (written, dimensions) = erased(kind, text);
        let name = bound(&written, scopes, text).unwrap_or(written);
        let dimensions = dimensions + more_dimensions;
        let code = match primitive_code(&name) {
            Some(code) => code.to_string(),
            None => format!("L{};", self.resolve(&name).replace('.', "/")),
        };
        (
            simple_type(&name) + &"[]".repeat(dimensions),
            "[".repeat(dimensions) + &code,
        )
    }

    fn resolve(&self, written: &str) -> String {
        let (first, nested) = written.split_at(written.find('.').unwrap_or(written.len()));
        if first.starts_with(char::is_lowercase) && !nested.is_empty() {
            return binary_name(written);
        }
        let from_platform = PLATFORM_TYPES.iter().find(|(package, types)| {
            self.whole_packages.iter().any(|whole| whole == package)
                && types.split_whitespace().any(|name| name == first)
        });
        let outer = self
            .known
            .get(first)
            .cloned()
            .or_else(|| from_platform.map(|(package, _)| format!("{package}.{first}")));
        outer.unwrap_or_else(|| self.in_package(first)) + &nested.replace('.', "$")
    }
}

/// A parameter's type, and the dimensions that are written outside it, as in `int a[]` and `int... a`.
fn parameter_type<'a>(node: Node<'a>, text: &str) -> Option<(Node<'a>, usize)> {
    match node.kind() {
        "formal_parameter" => {
            let after_name = node
                .child_by_field_name("dimensions")
                .map_or(0, |marks| text_of(marks, text).matches('[').count());
            Some((node.child_by_field_name("type")?, after_name))
        }
        "spread_parameter" => {
            let kind = children(node)
                .into_iter()
                .find(|part| part.kind() != "modifiers")?;
            Some((kind, 1))
        }
        _ => None,
    }
}

/// `java.util.Map$Entry` for `java.util.Map.Entry`: by convention only classes have capitals.
fn binary_name(dotted: &str) -> String {
    let class_start = dotted
        .match_indices('.')
        .map(|(at, _)| at + 1)
        .find(|&at| dotted[at..].starts_with(char::is_uppercase));
    let (package, class) = dotted.split_at(class_start.unwrap_or(dotted.len()));
    format!("{package}{}", class.replace('.', "$"))
}

/// A type without its arguments and annotations, and its array dimensions.
fn erased(node: Node<'_>, text: &str) -> (String, usize) {
    let mut depth = 0_usize;
    let mut outside = String::new();
    for c in text_of(node, text).chars() {
        match c {
            '<' => depth += 1,
            '>' => depth = depth.saturating_sub(1),
            _ if depth == 0 => outside.push(c),
            _ => {}
        }
    }
    let name: String = outside
        .split_whitespace()
        .filter(|word| !word.starts_with('@'))
        .collect();
    (name.replace(['[', ']'], ""), name.matches('[').count())
}

/// What a type variable is erased to; `None` for a name that is no type variable.
fn bound(name: &str, scopes: &[Node<'_>], text: &str) -> Option<String> {
    let variables = scopes
        .iter()
        .filter_map(|scope| scope.child_by_field_name("type_parameters"))
        .flat_map(children);
    let parts = variables.map(children).find(|parts| {
        parts
            .iter()
            .any(|part| part.kind() == "type_identifier" && text_of(*part, text) == name)
    })?;
    let first_bound = parts
        .last()
        .filter(|part| part.kind() == "type_bound")
        .and_then(|bound| bound.named_child(0));
    Some(first_bound.map_or_else(|| "Object".to_owned(), |bound| erased(bound, text).0))
}

fn primitive_code(name: &str) -> Option<char> {
    match name {
        "boolean" => Some('Z'),
        "long" => Some('J'),
        "byte" | "char" | "double" | "float" | "int" | "short" | "void" => {
            name.chars().next().map(|c| c.to_ascii_uppercase())
        }
        _ => None,
    }
}
