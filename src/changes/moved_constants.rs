//! Finds the constants that have only moved to another class. They have the same value there, and so are no edit.

use foldhash::HashSet;

use super::pairing::FileDrift;
use crate::java::{Member, MemberKind, SourceFile, has_word};

/// A name, and the code of its type and value.
type Constant = (String, String);

#[derive(Default)]
pub struct MovedConstants(HashSet<Constant>);

impl MovedConstants {
    pub fn among<'a>(files: impl Iterator<Item = &'a FileDrift>) -> Self {
        let (mut deleted, mut added) = (HashSet::default(), HashSet::default());
        for file in files {
            let [old, new] = [&file.old, &file.new].map(|version| {
                let constants = version.iter().flat_map(|file| constants(file));
                HashSet::from_iter(constants.map(|(_, constant)| constant))
            });
            deleted.extend(old.difference(&new).cloned());
            added.extend(new.difference(&old).cloned());
        }
        Self(&deleted & &added)
    }

    /// The lines on which a file declares one of them.
    pub fn lines_in(&self, file: &SourceFile) -> HashSet<u32> {
        let moved = constants(file).filter(|(_, constant)| self.0.contains(constant));
        moved.map(|(line, _)| line).collect()
    }
}

/// The final fields whose values run no code, each with its line.
fn constants(file: &SourceFile) -> impl Iterator<Item = (u32, Constant)> {
    let lines = Vec::from_iter(file.text.lines());
    let constant = move |member: &Member| {
        let span = (*member.span.start() as usize).checked_sub(1)?..*member.span.end() as usize;
        let code = String::from_iter(lines.get(span)?.iter().map(|line| line.trim()));
        let (head, value) = code.split_once('=')?;
        let is_constant = has_word(head, "final") && !head.contains('@') && !value.contains('(');
        let kind = head.split_whitespace().rev().nth(1)?;
        is_constant.then(|| {
            (
                member.line,
                (member.name.clone(), format!("{kind} {}", value.trim())),
            )
        })
    };
    let members = file.outline().members.iter();
    members
        .filter(|member| member.kind == MemberKind::Field)
        .filter_map(constant)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use crate::changes::{PackedSource, Recent, Snapshot, Versions};
    use crate::java::SourceFile;
    use crate::testing::sources;

    #[test]
    fn a_constant_that_moves_is_an_edit_only_if_its_value_changes() {
        let old =
            "class A {\n  private static final int SAME = 1;\n  static final int OTHER = 2;\n}\n";
        let moved =
            "class B {\n  public static final int SAME = 1;\n  static final int OTHER = 3;\n}\n";
        let (_folder, today) = sources(&[("A.java", "class A {\n}\n"), ("B.java", moved)]);
        let earlier =
            PackedSource::of_all(&[Arc::new(SourceFile::new("A.java".into(), old.to_owned()))]);
        let versions = |earlier| Versions {
            earlier,
            tested: Snapshot::new(),
        };
        let none = Snapshot::new();
        let recent = Recent::of_sources(&versions(&earlier), &versions(&none), &today);
        let edits = Vec::from_iter(recent.outer_edits.iter().map(|edit| &*edit.what));
        assert_eq!(edits, ["field A.OTHER"]);
    }
}
