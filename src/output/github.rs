//! A ranking as annotations for GitHub Actions, which shows each on its line of a pull request.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::{Entry, Listed, OuterEntry, Ranking, diff_of};
use crate::changes::Change;
use crate::diagnosis::ShownFix;
use crate::files::{relative, repository_of};
use crate::text::printable_line;

/// GitHub shows no more of one step.
const MOST_ANNOTATIONS: usize = 10;
/// Of those, so that many causes do not push every suspect out.
const MOST_FIXES: usize = 3;

struct Annotation {
    level: &'static str,
    /// `None` for code that is not in today's sources.
    place: Option<(PathBuf, u32)>,
    title: String,
    lines: Vec<String>,
}

/// Prints a warning for each of the first suspects, and then a notice for each cause's verified fix.
pub fn write(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    let root = &ranking.diagnosis.inputs.root;
    let fixes = ranking.diagnosis.leading_fixes().into_iter();
    let fixes = Vec::from_iter(fixes.take(MOST_FIXES).map(|shown| of_fix(shown, root)));
    let suspects = ranking.listed().map(|listed| match listed {
        Listed::Method(entry) => of_method(ranking, entry),
        Listed::Outer(entry) => of_outer_edit(ranking, entry),
    });
    let top = repository_of(root).unwrap_or(root);
    for annotation in suspects.take(MOST_ANNOTATIONS - fixes.len()).chain(fixes) {
        writeln!(out, "{}", annotation.command(top))?;
    }
    Ok(())
}

fn of_method(ranking: &Ranking<'_>, entry: &Entry<'_>) -> Annotation {
    let diagnosis = ranking.diagnosis;
    let likeliest = entry
        .explanation
        .likely_lines
        .first()
        .map(|&(line, _)| line);
    let place = entry.place.as_ref();
    Annotation {
        level: "warning",
        place: place.map(|place| (place.path.clone(), likeliest.unwrap_or(place.line))),
        title: format!(
            "simfl: suspect {}, {} [{}]",
            entry.suspect.rank,
            diagnosis.signature(&entry.method.key),
            diagnosis.options.model.show(entry.suspect.score.value)
        ),
        lines: vec![ranking.why_with_cause(entry)],
    }
}

fn of_outer_edit(ranking: &Ranking<'_>, entry: &OuterEntry<'_>) -> Annotation {
    let edit = &entry.suspect.edit;
    let exists = edit.site.change != Change::Gone;
    Annotation {
        level: "warning",
        place: exists.then(|| (entry.place.path.clone(), entry.place.line)),
        title: format!("simfl: {} [{}]", edit.what, ranking.score_of(entry)),
        lines: vec![entry.why()],
    }
}

fn of_fix(shown: &ShownFix, root: &Path) -> Annotation {
    let existing = shown.fix.patch.0.iter().find(|file| file.before.is_some());
    Annotation {
        level: "notice",
        place: existing.map(|file| (file.path(root), file.first_line())),
        title: "simfl: a verified fix".to_owned(),
        lines: [vec![shown.sentence.clone()], diff_of(shown)].concat(),
    }
}

impl Annotation {
    /// The workflow command, with a path from the repository's `top`.
    fn command(&self, top: &Path) -> String {
        let place = self
            .place
            .as_ref()
            .map_or_else(String::new, |(path, line)| {
                format!("file={},line={line},", property(&relative(path, top)))
            });
        let message = Vec::from_iter(self.lines.iter().map(|line| data(line))).join("%0A");
        let (level, title) = (self.level, property(&self.title));
        format!("::{level} {place}title={title}::{message}")
    }
}

/// It stays on one line, so it cannot start a command of its own.
fn data(text: &str) -> String {
    printable_line(text).replace('%', "%25")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_inside_its_command_and_a_path_starts_at_the_top() {
        let annotation = Annotation {
            level: "warning",
            place: Some((PathBuf::from("/top/api/a,b.java"), 7)),
            title: "f(int, int):: 9%".to_owned(),
            lines: vec!["a %0A\n::error::b".to_owned(), "c, d".to_owned()],
        };
        assert_eq!(
            annotation.command(Path::new("/top")),
            "::warning file=api/a%2Cb.java,line=7,title=f(int%2C int)%3A%3A 9%25::a %250A ::error::b%0Ac, d"
        );
    }
}
