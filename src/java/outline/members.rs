//! Collects what a file holds besides its methods, as the walk over its tree comes by.

use tree_sitter::Node;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::types::{first_line, last_line, text_of};
use super::{Declaration, Member, MemberKind, Mentions, Outline};
use crate::matrix::MethodKey;

/// Gathers a file's imports, class headers, fields and initialisers during the walk over its tree.
#[derive(Default)]
pub struct Members {
    found: Vec<Member>,
    /// For each node that is open and has a say: the member that its tokens belong to, if any.
    open: Vec<(usize, Option<usize>)>,
}

impl Members {
    /// Starts a member if the node is one. `class` is the innermost one around the node, or the one that it declares.
    pub fn enter(&mut self, node: Node<'_>, class: &str, is_in_class_body: bool, text: &str) {
        let kind = match node.kind() {
            "import_declaration" => MemberKind::Imports,
            "class_declaration"
            | "interface_declaration"
            | "enum_declaration"
            | "record_declaration"
            | "annotation_type_declaration" => MemberKind::Header,
            "field_declaration"
            | "constant_declaration"
            | "annotation_type_element_declaration" => MemberKind::Field,
            "enum_constant" => MemberKind::EnumConstant,
            "static_initializer" | "block" if is_in_class_body => MemberKind::Initialiser,
            "class_body" | "interface_body" | "enum_body" | "annotation_type_body" => {
                self.open.push((node.id(), None));
                return;
            }
            "lambda_expression" => {
                self.note_lambda();
                return;
            }
            _ => return,
        };
        let is_more_imports =
            kind == MemberKind::Imports && self.found.last().is_some_and(|last| last.kind == kind);
        match self.found.last_mut() {
            Some(imports) if is_more_imports => {
                imports.span = *imports.span.start()..=last_line(node)
            }
            _ => self.found.push(member(node, kind, class, text)),
        }
        self.open.push((node.id(), Some(self.found.len() - 1)));
    }

    /// Ends whatever this node started.
    pub fn leave(&mut self, node: Node<'_>) {
        self.open.pop_if(|(id, _)| *id == node.id());
    }

    /// Adds a token to the fingerprint of the member that it lies in.
    pub fn token(&mut self, token: &str) {
        if let Some(member) = self.innermost() {
            member.fingerprint = xxh3_64_with_seed(token.as_bytes(), member.fingerprint);
        }
    }

    fn note_lambda(&mut self) {
        if let Some(member) = self.innermost() {
            member.holds_lambda = !member.name.is_empty();
        }
    }

    fn innermost(&mut self) -> Option<&mut Member> {
        self.found.get_mut(self.open.last()?.1?)
    }

    /// Puts the members into the outline. A field that holds a lambda is code, and goes with the methods: before them,
    /// since an anonymous class in it has methods that lie further in.
    pub fn complete(self, mut outline: Outline) -> Outline {
        let (with_code, others): (Vec<_>, Vec<_>) = self
            .found
            .into_iter()
            .partition(|member| member.holds_lambda);
        outline
            .methods
            .splice(..0, with_code.into_iter().map(as_declaration));
        outline.members = others;
        outline
    }
}

fn member(node: Node<'_>, kind: MemberKind, class: &str, text: &str) -> Member {
    let named = node.child_by_field_name("declarator").unwrap_or(node);
    let name = named.child_by_field_name("name");
    let end = match node.child_by_field_name("body") {
        Some(body) if kind == MemberKind::Header => first_line(body),
        _ => last_line(node),
    };
    Member {
        kind,
        class: class.to_owned(),
        name: name
            .filter(|_| kind != MemberKind::Header)
            .map_or("", |name| text_of(name, text))
            .to_owned(),
        line: first_line(name.unwrap_or(node)),
        span: first_line(node)..=end,
        fingerprint: 0,
        holds_lambda: false,
    }
}

fn as_declaration(field: Member) -> Declaration {
    Declaration {
        key: MethodKey::new(&field.class, &field.name, ""),
        parameters: Vec::new(),
        line: field.line,
        span: field.span,
        fingerprint: field.fingerprint,
        own_fingerprint: field.fingerprint,
        is_field: true,
        is_implicit: false,
        has_code: true,
        test: None,
        is_set_up: false,
        mentions: Mentions::default(),
    }
}
