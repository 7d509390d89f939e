//! Builds an outline in one pass over the syntax tree, without recursion: generated code nests very deeply.

use foldhash::HashMap;
use tree_sitter::{Node, Tree};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::members::Members;
use super::types::{Names, Signature, children, first_line, last_line, text_of};
use super::{Class, Declaration, Mentions, Outline, annotations};
use crate::matrix::{CONSTRUCTOR, MethodKey, STATIC_INITIALISER, simple_type};

/// Classes inside each other. Deeper ones are left out, since each has a longer name than the last.
const DEEPEST_CLASS: usize = 64;

/// Lists the classes, methods and other members in a file's syntax tree.
pub fn outline(tree: &Tree, text: &str) -> Outline {
    let mut walk = Walk {
        text,
        names: Names::of(tree.root_node(), text),
        ..Walk::default()
    };
    let mut cursor = tree.walk();
    let mut parents: Vec<Node<'_>> = Vec::new();
    loop {
        let node = cursor.node();
        walk.enter(node, parents.last().copied());
        if cursor.goto_first_child() {
            parents.push(node);
            continue;
        }
        walk.token(node);
        walk.leave(node);
        while !cursor.goto_next_sibling() {
            if let Some(parent) = parents.pop()
                && cursor.goto_parent()
            {
                walk.leave(parent);
            } else {
                return walk.members.complete(walk.outline);
            }
        }
    }
}

#[derive(Default)]
struct Walk<'a> {
    text: &'a str,
    names: Names,
    outline: Outline,
    members: Members,
    classes: Vec<OpenClass<'a>>,
    /// What the tokens inside each open node belong to.
    owners: Vec<(usize, Owner)>,
    /// How many local classes of each name a class has so far. Anonymous ones have the empty name.
    local_counts: HashMap<(String, &'a str), u32>,
}

struct OpenClass<'a> {
    node: Node<'a>,
    name: String,
    first_method: usize,
    instance_code: u64,
    static_code: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    /// A class's header and the parts of its body that hold no code.
    Class,
    Method(usize),
    InstanceCode,
    StaticCode,
}

impl<'a> Walk<'a> {
    fn enter(&mut self, node: Node<'a>, parent: Option<Node<'a>>) {
        let in_class = self
            .owners
            .last()
            .is_some_and(|(_, owner)| *owner == Owner::Class);
        let owner = match node.kind() {
            "class_declaration"
            | "interface_declaration"
            | "enum_declaration"
            | "record_declaration"
            | "annotation_type_declaration" => self.open_class(node, !in_class, None),
            "class_body" if parent.is_some_and(has_anonymous_body) => self.open_class(
                node,
                true,
                parent.and_then(|parent| parent.child_by_field_name("name")),
            ),
            "method_declaration"
            | "constructor_declaration"
            | "compact_constructor_declaration" => self.open_method(node),
            "field_declaration" if in_class && has_value(node) => {
                let modifiers = children(node)
                    .into_iter()
                    .find(|child| child.kind() == "modifiers");
                let is_static = modifiers.is_some_and(|modifiers| {
                    children(modifiers)
                        .iter()
                        .any(|word| word.kind() == "static")
                });
                Some(if is_static {
                    Owner::StaticCode
                } else {
                    Owner::InstanceCode
                })
            }
            "constant_declaration" | "static_initializer" | "enum_constant" if in_class => {
                Some(Owner::StaticCode)
            }
            "block" if in_class => Some(Owner::InstanceCode),
            _ => {
                if let Some((_, Owner::Method(index))) = self.owners.last() {
                    note(&mut self.outline.methods[*index].mentions, node, self.text);
                }
                None
            }
        };
        self.owners.extend(owner.map(|owner| (node.id(), owner)));
        if in_class || owner == Some(Owner::Class) || !self.is_in_method() {
            let class = self.classes.last().map_or("", |class| &class.name);
            self.members.enter(node, class, in_class, self.text);
        }
    }

    fn is_in_method(&self) -> bool {
        matches!(self.owners.last(), Some((_, Owner::Method(_))))
    }

    fn leave(&mut self, node: Node<'a>) {
        self.members.leave(node);
        if self.owners.pop_if(|(id, _)| *id == node.id()).is_some()
            && let Some(class) = self.classes.pop_if(|class| class.node == node)
        {
            self.close_class(class);
        }
    }

    fn token(&mut self, node: Node<'a>) {
        if node.kind().ends_with("comment") {
            return;
        }
        let (is_in_method, token) = (self.is_in_method(), text_of(node, self.text));
        let mut fingerprint = match (self.owners.last(), self.classes.last_mut()) {
            (Some((_, Owner::Method(index))), _) => {
                Some(&mut self.outline.methods[*index].fingerprint)
            }
            (Some((_, Owner::InstanceCode)), Some(class)) => Some(&mut class.instance_code),
            (Some((_, Owner::StaticCode)), Some(class)) => Some(&mut class.static_code),
            _ => None,
        };
        // A text block moves with the indentation of the code around it, which is no part of its value.
        let indent = |line: &str| line.len() - line.trim_start().len();
        let indents = token
            .lines()
            .skip(1)
            .filter(|line| !line.trim().is_empty())
            .map(indent);
        let is_text_block = node.kind() == "multiline_string_fragment";
        let margin = if is_text_block {
            indents.min().unwrap_or(usize::MAX)
        } else {
            0
        };
        for line in token.lines() {
            let part = line.get(margin.min(indent(line))..).unwrap_or(line);
            if !is_in_method {
                self.members.token(part);
            }
            if let Some(fingerprint) = &mut fingerprint {
                **fingerprint = xxh3_64_with_seed(part.as_bytes(), **fingerprint);
            }
        }
    }

    fn open_class(
        &mut self,
        node: Node<'a>,
        is_local: bool,
        constant: Option<Node<'a>>,
    ) -> Option<Owner> {
        let name_node = node.child_by_field_name("name");
        let simple = name_node.map_or("", |name| text_of(name, self.text));
        let name = match self.classes.last() {
            _ if self.classes.len() == DEEPEST_CLASS => return None,
            None => self.names.in_package(simple),
            Some(outer) if is_local => {
                let count = self
                    .local_counts
                    .entry((outer.name.clone(), simple))
                    .or_default();
                *count += 1;
                format!("{}${count}{simple}", outer.name)
            }
            Some(outer) => format!("{}${simple}", outer.name),
        };
        self.outline.classes.push(Class {
            name: name.clone(),
            parents: self.names.parents(node, self.text),
            title: annotations::title(node, self.text),
            constant: constant.map(|name| text_of(name, self.text).to_owned()),
            line: first_line(name_node.unwrap_or(node)),
        });
        self.classes.push(OpenClass {
            node,
            name,
            first_method: self.outline.methods.len(),
            instance_code: 0,
            static_code: 0,
        });
        Some(Owner::Class)
    }

    fn open_method(&mut self, node: Node<'a>) -> Option<Owner> {
        let class = self.classes.last()?;
        let name_node = node.child_by_field_name("name")?;
        let name = if node.kind() == "method_declaration" {
            text_of(name_node, self.text)
        } else {
            CONSTRUCTOR
        };
        // A record's compact constructor takes its parameters from the record's header.
        let list = node
            .child_by_field_name("parameters")
            .or_else(|| class.node.child_by_field_name("parameters"));
        let scopes: Vec<Node<'a>> = [node]
            .into_iter()
            .chain(self.classes.iter().rev().map(|class| class.node))
            .collect();
        let Signature {
            parameters,
            descriptor,
        } = self
            .names
            .signature(list, node.child_by_field_name("type"), &scopes, self.text);
        let key = MethodKey::new(&class.name, name, &descriptor);
        self.outline.methods.push(Declaration {
            test: annotations::test_method(node, self.text, &key, &parameters),
            is_set_up: annotations::is_set_up(node, self.text),
            key,
            parameters,
            line: first_line(name_node),
            span: first_line(node)..=last_line(node),
            fingerprint: 0,
            own_fingerprint: 0,
            is_field: false,
            is_implicit: false,
            has_code: node.child_by_field_name("body").is_some(),
            mentions: Mentions::default(),
        });
        Some(Owner::Method(self.outline.methods.len() - 1))
    }

    /// Field initialisers run in every constructor, and static ones in a method of their own.
    fn close_class(&mut self, class: OpenClass<'a>) {
        let mut has_constructor = false;
        for method in &mut self.outline.methods[class.first_method..] {
            if method.key.class != class.name {
                continue;
            }
            method.own_fingerprint = method.fingerprint;
            if method.key.name == CONSTRUCTOR {
                method.fingerprint ^= class.instance_code;
                has_constructor = true;
            }
        }
        let components = class.node.child_by_field_name("parameters");
        let implicit = [
            (CONSTRUCTOR, components, class.instance_code),
            (STATIC_INITIALISER, None, class.static_code),
        ];
        for (name, list, fingerprint) in implicit.into_iter().skip(usize::from(has_constructor)) {
            let Signature {
                parameters,
                descriptor,
            } = self.names.signature(list, None, &[class.node], self.text);
            self.outline.methods.push(Declaration {
                key: MethodKey::new(&class.name, name, &descriptor),
                parameters,
                line: first_line(class.node.child_by_field_name("name").unwrap_or(class.node)),
                span: first_line(class.node)..=last_line(class.node),
                fingerprint,
                own_fingerprint: 0,
                is_field: false,
                is_implicit: true,
                has_code: fingerprint != 0,
                test: None,
                is_set_up: false,
                mentions: Mentions::default(),
            });
        }
    }
}

fn note(mentions: &mut Mentions, node: Node<'_>, text: &str) {
    let field = |name| node.child_by_field_name(name);
    match node.kind() {
        "method_invocation" | "object_creation_expression" => {
            let name = field("name")
                .or_else(|| field("type"))
                .map_or_else(String::new, |name| simple_type(text_of(name, text)));
            if field("name").is_some() && field("object").is_none() {
                mentions.own_calls.push(name.clone());
            }
            let arguments = field("arguments")
                .into_iter()
                .flat_map(children)
                .filter(Node::is_named)
                .count();
            mentions.calls.push((name, arguments));
        }
        "identifier" | "type_identifier" if text_of(node, text).starts_with(char::is_uppercase) => {
            mentions.types.push(text_of(node, text).to_owned());
        }
        "string_fragment" => mentions.strings.push(text_of(node, text).to_owned()),
        _ => {}
    }
}

/// Whether a class body directly inside this node is that of an anonymous class.
fn has_anonymous_body(node: Node<'_>) -> bool {
    matches!(node.kind(), "object_creation_expression" | "enum_constant")
}

fn has_value(field: Node<'_>) -> bool {
    children(field)
        .iter()
        .any(|child| child.child_by_field_name("value").is_some())
}
