//! Finds the declaration of a compiled method in an outline.

use std::cmp::Reverse;

use super::outline::{Declaration, Outline};
use crate::matrix::{CONSTRUCTOR, FIELD_INITIALISER, MethodKey, STATIC_INITIALISER, holder_name};

impl Outline {
    /// Finds the declaration that a compiled method came from, as an index into [`Outline::methods`]. `line` is one
    /// inside the method, in this version of the file.
    pub fn locate(&self, key: &MethodKey, line: Option<u32>) -> Option<usize> {
        let name = if key.name == FIELD_INITIALISER {
            STATIC_INITIALISER
        } else {
            holder_name(&key.name)
        };
        // A lambda's parameters are not its holder's.
        let parameters = key.parameters().filter(|_| !key.is_lambda());
        let class = unnumbered(&key.class);
        let is_numbered = class != key.class;
        // javac calls a lambda inside another one `lambda$null$0`.
        let namesakes = match name {
            "null" => (0..self.methods.len()).collect(),
            _ => self.by_name.get(name)?.clone(),
        };
        let candidates = namesakes
            .into_iter()
            .map(|index| (index, &self.methods[index]))
            .filter(|(_, method)| {
                (!method.is_field || key.descriptor.is_empty())
                    && unnumbered(&method.key.class) == class
            });
        let rated = candidates.map(|(index, method)| {
            let holds_line = line.is_some_and(|line| method.span.contains(&line));
            let fit = parameters
                .as_ref()
                .map_or(Fit::Unknown, |compiled| fit(compiled, method));
            // The compiler does not always number anonymous classes in the order of the source, and with what it
            // adds to a constructor, two can fit one descriptor.
            let goes_by_line = is_numbered || name == CONSTRUCTOR && fit != Fit::Different;
            let rating = (
                goes_by_line && holds_line,
                fit,
                holds_line,
                method.key.class == key.class,
                method.key == *key,
            );
            (
                rating,
                Reverse(method.span.end() - method.span.start()),
                Reverse(index),
            )
        });
        let ((_, fit, holds_line, ..), _, Reverse(index)) = rated.max()?;
        (fit != Fit::Different || holds_line).then_some(index)
    }

    /// The method or field that holds a lambda which has code on this line.
    pub fn holder_of(&self, lambda: &MethodKey, line: u32) -> Option<&Declaration> {
        let field = self.around(line).filter(|around| around.is_field);
        let holder = field.or_else(|| Some(&self.methods[self.locate(lambda, Some(line))?]))?;
        holder.span.contains(&line).then_some(holder)
    }

    /// The innermost declaration that someone wrote around a line.
    pub fn around(&self, line: u32) -> Option<&Declaration> {
        self.methods
            .iter()
            .rfind(|method| !method.is_implicit && method.span.contains(&line))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Different,
    Unknown,
    /// The same, if a name in capitals is a type variable.
    Erased,
    /// The compiler added parameters to a constructor, and this many are the source's.
    Padded(usize),
    Same,
}

fn fit(compiled: &[String], method: &Declaration) -> Fit {
    let written = &method.parameters;
    if compiled == written {
        Fit::Same
    } else if compiled.len() == written.len() && agree_once_erased(compiled, written) {
        Fit::Erased
    } else if method.key.name == CONSTRUCTOR && compiled.len() > written.len() {
        // An inner class gets its outer instance first, an enum its name and ordinal; captured values come last.
        let is_local = unnumbered(&method.key.class) != method.key.class;
        let leading = match compiled {
            [name, ordinal, ..] if name == "String" && ordinal == "int" => 2,
            [outer, ..]
                if method
                    .key
                    .class
                    .rsplit(['$', '.'])
                    .skip(1)
                    .any(|part| part == outer) =>
            {
                1
            }
            _ => 0,
        };
        let rest = &compiled[leading..];
        let fits = (rest.len() == written.len() || is_local && rest.len() > written.len())
            && agree_once_erased(rest, written);
        if fits {
            Fit::Padded(written.len())
        } else {
            Fit::Different
        }
    } else {
        Fit::Different
    }
}

/// Major names a type variable where the outline has its erasure.
fn agree_once_erased(compiled: &[String], written: &[String]) -> bool {
    compiled
        .iter()
        .zip(written)
        .all(|(a, b)| a == b || is_type_variable(a))
}

fn is_type_variable(name: &str) -> bool {
    name.trim_end_matches("[]")
        .chars()
        .all(|c| c.is_ascii_uppercase() || c.is_ascii_digit())
}

/// A class's name without the compiler's numbers. It is `A$$Local` for `A$1$2Local`: what stays the same when another
/// anonymous class is added.
pub fn unnumbered(class: &str) -> String {
    let mut parts = class.split('$');
    let outer = parts.next().unwrap_or_default().to_owned();
    parts.fold(outer, |name, part| {
        name + "$" + part.trim_start_matches(|c: char| c.is_ascii_digit())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOURCE: &str = "package p;
class A<T> {
    int size = 1 + 2;
    A() {}
    A(int x) {}
    void f(int x) { run(() -> x); }
    void f(T x, String... rest) {
        run(() -> x);
        new B(new C() { void go() {} }) {
            void go() {} };
    }
    class In { In() {}
        In(int x) {} }
    enum E { X { int g() { return 1; } },
        Y { int g() { return 2; } };
        E() {} }
    record R(int x) {
        R { check(x); } }
    static class Bare { int y = 3; }
}";

    fn line_of(class: &str, name: &str, descriptor: &str, line: Option<u32>) -> Option<u32> {
        let outline = Outline::of(SOURCE);
        outline
            .locate(&MethodKey::new(class, name, descriptor), line)
            .map(|index| outline.methods[index].line)
    }

    #[test]
    fn overloads_are_told_apart_by_their_parameters() {
        assert_eq!(line_of("p.A", "f", "(I)V", None), Some(6));
        assert_eq!(
            line_of(
                "p.A",
                "f",
                "(Ljava/lang/Object;[Ljava/lang/String;)V",
                Some(6)
            ),
            Some(7)
        );
        assert_eq!(line_of("p.A", "f", "(T,java.lang.String[])", None), Some(7));
        assert_eq!(line_of("p.A", "f", "(J)V", None), None);
    }

    #[test]
    fn constructors_are_found_despite_what_the_compiler_adds() {
        assert_eq!(line_of("p.A", "<init>", "(I)V", Some(3)), Some(5));
        assert_eq!(line_of("p.A$In", "<init>", "(Lp/A;)V", None), Some(12));
        assert_eq!(line_of("p.A$In", "<init>", "(Lp/A;I)V", None), Some(13));
        assert_eq!(
            line_of("p.A$E", "<init>", "(Ljava/lang/String;I)V", None),
            Some(16)
        );
        assert_eq!(line_of("p.A$R", "<init>", "(I)V", None), Some(18));
        assert_eq!(line_of("p.A$Bare", "<init>", "()V", None), Some(19));
    }

    #[test]
    fn lambdas_and_anonymous_classes_go_by_their_line() {
        assert_eq!(line_of("p.A", "lambda$f$1", "(I)I", Some(8)), Some(7));
        assert_eq!(line_of("p.A$2", "go", "()V", Some(9)), Some(9));
        assert_eq!(line_of("p.A$E$2", "g", "()I", None), Some(15));
    }

    #[test]
    fn the_line_decides_between_constructors_that_both_fit() {
        let outline = Outline::of("enum E { X;\nE(String s, int i) {}\nE() {} }");
        assert_eq!(
            outline.locate(
                &MethodKey::new("E", "<init>", "(Ljava/lang/String;I)V"),
                Some(3)
            ),
            Some(1)
        );
    }
}
