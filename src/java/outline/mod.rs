//! The classes and methods of a Java file, under the names that the compiler gives them.

mod annotations;
mod members;
mod types;
mod walk;

use std::ops::RangeInclusive;

use foldhash::{HashMap, HashSet};

use crate::matrix::MethodKey;
use crate::run::TestMethod;

/// What one Java file declares, and on which lines.
#[derive(Debug, Default)]
pub struct Outline {
    pub classes: Vec<Class>,
    pub methods: Vec<Declaration>,
    pub members: Vec<Member>,
    /// The file was parsed, and the grammar knows all of it.
    pub is_whole: bool,
    /// The positions of the methods with each name.
    pub(super) by_name: HashMap<String, Vec<usize>>,
}

/// A piece of a file that is no method.
#[derive(Debug)]
pub struct Member {
    pub kind: MemberKind,
    /// Empty for imports.
    pub class: String,
    /// Of a field or a constant.
    pub name: String,
    pub line: u32,
    pub span: RangeInclusive<u32>,
    /// A hash of its tokens.
    pub fingerprint: u64,
    holds_lambda: bool,
}

/// What sort of piece a [`Member`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MemberKind {
    /// All of the file's together.
    Imports,
    /// What comes before a class's body: annotations, supertypes and a record's components.
    Header,
    Field,
    EnumConstant,
    Initialiser,
}

/// A class, interface, enum or record in a file, be it nested, local or anonymous.
#[derive(Debug)]
pub struct Class {
    /// The binary name: `shop.Cart$Line`, `shop.Cart$1`.
    pub name: String,
    /// What it extends and implements, as binary names.
    pub parents: Vec<String>,
    /// From `@DisplayName`.
    pub title: Option<String>,
    /// The enum constant whose body it is.
    pub constant: Option<String>,
    pub line: u32,
}

/// A method or a constructor in a file, or other code that is ranked like one.
#[derive(Debug)]
pub struct Declaration {
    /// Its descriptor is worked out from this file alone, so the package of a type may be wrong.
    pub key: MethodKey,
    /// Simple types as written, but with type variables erased.
    pub parameters: Vec<String>,
    /// The line of its name.
    pub line: u32,
    pub span: RangeInclusive<u32>,
    /// A hash of its tokens: comments and layout do not change it.
    pub fingerprint: u64,
    /// The same without the initialisers that the compiler adds to a constructor.
    pub own_fingerprint: u64,
    /// It stands for the lambdas in a field's initialiser, under the field's name and with no descriptor.
    pub is_field: bool,
    /// The compiler makes it, and `line` is that of its class.
    pub is_implicit: bool,
    /// False for an abstract method, and for an implicit one with nothing to run.
    pub has_code: bool,
    pub test: Option<TestMethod>,
    /// It runs before or after tests.
    pub is_set_up: bool,
    pub mentions: Mentions,
}

/// What a piece of code refers to, by syntax alone.
#[derive(Clone, Debug, Default)]
pub struct Mentions {
    /// The methods that it calls and the classes that it instantiates, with the number of arguments.
    pub calls: Vec<(String, usize)>,
    /// The methods that it calls without a receiver.
    pub own_calls: Vec<String>,
    /// The names that start with a capital.
    pub types: Vec<String>,
    pub strings: Vec<String>,
}

impl Outline {
    /// Parses Java source and lists what it declares. The outline is empty if there is no syntax tree.
    pub fn of(text: &str) -> Self {
        let Some(tree) = super::parse(text) else {
            return Self::default();
        };
        let mut outline = walk::outline(&tree, text);
        outline.is_whole = !tree.root_node().has_error();
        for (index, method) in outline.methods.iter().enumerate() {
            outline
                .by_name
                .entry(method.key.name.clone())
                .or_default()
                .push(index);
        }
        outline
    }

    /// Puts a module's prefix before the name of each of its classes.
    pub fn qualified(mut self, qualifier: &str) -> Self {
        if qualifier.is_empty() {
            return self;
        }
        let own: HashSet<String> = self
            .classes
            .iter()
            .map(|class| class.name.clone())
            .collect();
        let mut names: Vec<&mut String> = Vec::new();
        for class in &mut self.classes {
            names.push(&mut class.name);
            names.extend(&mut class.parents);
        }
        for method in &mut self.methods {
            names.push(&mut method.key.class);
            names.extend(method.test.as_mut().map(|test| &mut test.declared_in));
        }
        names.extend(self.members.iter_mut().map(|member| &mut member.class));
        for name in names.into_iter().filter(|name| own.contains(*name)) {
            *name = format!("{qualifier}.{name}");
        }
        self
    }

    /// Looks up one of its classes by binary name.
    pub fn class(&self, name: &str) -> Option<&Class> {
        self.classes.iter().find(|class| class.name == name)
    }

    /// The names under which a report may show a test class: its own, and that after those of the classes around it.
    pub fn titles_of(&self, class: &Class) -> [String; 3] {
        let ends = class.name.match_indices('$').map(|(at, _)| at);
        let around = ends.filter_map(|end| self.class(&class.name[..end]));
        let path: Vec<String> = around.chain([class]).map(Class::shown).collect();
        [class.plain_name().to_owned(), class.shown(), path.join(" ")]
    }
}

impl Class {
    fn plain_name(&self) -> &str {
        self.name.rsplit(['.', '$']).next().unwrap_or_default()
    }

    fn shown(&self) -> String {
        match &self.title {
            Some(title) => title.clone(),
            None => self.plain_name().replace('_', " "),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys(text: &str) -> Vec<String> {
        let outline = Outline::of(text);
        outline
            .methods
            .iter()
            .filter(|method| !method.is_implicit)
            .map(|method| method.key.to_string())
            .collect()
    }

    fn fingerprint(text: &str, name: &str) -> u64 {
        Outline::of(text)
            .methods
            .iter()
            .find(|method| method.key.name == name)
            .unwrap()
            .fingerprint
    }

    #[test]
    fn classes_get_the_compilers_names() {
        let text =
            "package p; enum E { A { void a() {} }, B, C { void c() { new Object() { void d() {} }; } };
            void e() { class L { void l() {} } } record R(int x) { R {} } }";
        assert_eq!(
            keys(text),
            [
                "p.E$1#a()V",
                "p.E$2#c()V",
                "p.E$2$1#d()V",
                "p.E#e()V",
                "p.E$1L#l()V",
                "p.E$R#<init>(I)V"
            ]
        );
    }

    #[test]
    fn descriptors_follow_imports_bounds_and_arrays() {
        let text = "package p; import java.util.Map; import java.io.*;
            class A<T extends Number> { <U> In f(T t, U u, Map.Entry<U, T> e, String s[], Other o, File f, long... n) {} class In {} }";
        let descriptor = "(Ljava/lang/Number;Ljava/lang/Object;Ljava/util/Map$Entry;[Ljava/lang/String;Lp/Other;Ljava/io/File;[J)Lp/A$In;";
        assert_eq!(keys(text), [format!("p.A#f{descriptor}")]);
    }

    #[test]
    fn only_code_changes_a_fingerprint() {
        let plain = fingerprint("class A { int f() { return 1 + 2; } }", "f");
        assert_eq!(
            fingerprint(
                "class A {\n /** Doc. */ int f()\n{ // why\n return 1+2; } void g() {} }",
                "f"
            ),
            plain
        );
        assert_ne!(
            fingerprint("class A { int f() { return 1 - 2; } }", "f"),
            plain
        );
    }

    #[test]
    fn a_field_initialiser_belongs_to_the_constructors() {
        let with =
            |fields: &str| fingerprint(&format!("class A {{ {fields} A() {{}} }}"), "<init>");
        assert_ne!(with("int x = 1;"), with("int x = 2;"));
        assert_eq!(with("static int x = 1;"), with("static int x = 2; int y;"));
    }

    #[test]
    fn a_lambda_in_a_field_goes_by_the_fields_name() {
        let outline = Outline::of("class A {\n int n = 1;\n static F\n twice = x ->\n 2 * x;\n }");
        let lambda = MethodKey::new("A", "lambda$static$0", "(I)I");
        let holder = outline.holder_of(&lambda, 5).unwrap();
        assert_eq!(
            (holder.key.to_string(), holder.line),
            ("A#twice".to_owned(), 4)
        );
    }

    #[test]
    fn syntax_newer_than_the_grammar_spares_the_other_methods() {
        let text = "import module java.base; class A extends B { A(int x) { check(x); super(x); }
            void f(Object o) { switch (o) { case a.P(int _), Q _ -> {} } } void g() {} }";
        assert_eq!(
            keys(text),
            ["A#<init>(I)V", "A#f(Ljava/lang/Object;)V", "A#g()V"]
        );
    }

    #[test]
    fn a_very_deep_expression_does_not_overflow_the_stack() {
        assert_eq!(
            keys(&format!(
                "class A {{ int f() {{ return 1{}; }} }}",
                "+1".repeat(50_000)
            )),
            ["A#f()I"]
        );
    }

    #[test]
    fn a_text_block_may_move_but_not_change_its_shape() {
        let with = |lines: &str| {
            fingerprint(
                &format!("class A {{ String f() {{ return \"\"\"\n{lines}\"\"\"; }} }}"),
                "f",
            )
        };
        assert_eq!(with("  a\n   b"), with("      a\n       b"));
        assert_ne!(with("  a\n   b"), with("  a\n  b"));
    }
}
