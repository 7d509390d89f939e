//! The printed forms of a ranking, of a recording, and of what `doctor` and `audit` find.

pub mod audit;
mod csv;
mod doctor;
mod github;
mod json;
mod locations;
mod markdown;
mod table;
mod trace;

use std::io::{self, Write};
use std::path::Path;

use rayon::prelude::*;

pub use doctor::doctor;
pub use trace::Traced;

use crate::changes::git::Commit;
use crate::changes::{Change, Edit, Since, Site};
use crate::diagnosis::{
    Diagnosis, Explanation, Lead, MutantEvidence, OuterSuspect, ShownFix, Suspect,
};
use crate::files::relative;
use crate::matrix::{Method, TestName};
use crate::text::{count, some_of};

/// Of a diff, for people.
const MOST_DIFF_LINES: usize = 40;

/// How a ranking is printed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// For people
    #[default]
    Table,
    /// For scripts, with all the evidence
    Json,
    /// For spreadsheets
    Csv,
    /// file:line:column: message, for an editor's quickfix list
    Locations,
    /// A short summary for a reviewer
    Markdown,
    /// Annotations for GitHub Actions
    Github,
}

/// The top of a ranking, with everything that the formats show of it.
pub struct Ranking<'a> {
    diagnosis: &'a Diagnosis,
    entries: Vec<Entry<'a>>,
    outer_entries: Vec<OuterEntry<'a>>,
    unexplained: Vec<(Edit, Option<Place>)>,
    /// Empty unless the failures seem to have several causes.
    groups: Vec<Ranking<'a>>,
    /// How many of each kind of thing people are shown. Programs get all but the suspects.
    top: usize,
}

struct OuterEntry<'a> {
    suspect: &'a OuterSuspect,
    place: Place,
    commit: Option<Commit>,
}

impl OuterEntry<'_> {
    fn why(&self) -> String {
        self.suspect.sentence_with(self.commit.as_ref())
    }
}

/// An entry of either kind.
enum Listed<'a> {
    Method(&'a Entry<'a>),
    Outer(&'a OuterEntry<'a>),
}

struct Entry<'a> {
    suspect: &'a Suspect,
    method: &'a Method,
    place: Option<Place>,
    explanation: Explanation,
}

/// In today's sources.
struct Place {
    path: std::path::PathBuf,
    /// From the project's root.
    file: String,
    line: u32,
}

impl<'a> Entry<'a> {
    fn of(diagnosis: &'a Diagnosis, suspect: &'a Suspect, root: &Path) -> Self {
        let site = diagnosis.site(suspect);
        Self {
            suspect,
            method: diagnosis.method(suspect),
            place: Place::of(site.as_ref(), root),
            explanation: diagnosis.explain(suspect, site.as_ref()),
        }
    }

    /// The reasons and the code of the most telling mutant, as one line of plain text. It holds no recorded value.
    fn why(&self) -> String {
        let summary = self.explanation.summary();
        match (&self.explanation.hint, self.explanation.telling_mutant()) {
            (Some(hint), _) => format!("{summary} {hint}"),
            (None, Some(mutant)) => format!(
                "{summary} {}: {}",
                mutant_place(mutant),
                mutant.in_words("⟦", "⟧")
            ),
            (None, None) => summary,
        }
    }
}

fn placed(edit: Edit, diagnosis: &Diagnosis, root: &Path) -> (Edit, Option<Place>) {
    let site = Site::of_edit(&edit).or_else(|| diagnosis.inputs.site(&edit.method, None));
    (edit, Place::of(site.as_ref(), root))
}

/// The warnings or notes to show with the `top` suspects, and a count of the rest. A `top` of 0 takes all.
pub fn first_remarks(remarks: &[String], top: usize) -> Vec<String> {
    // Even someone who asks for one suspect has to hear what is wrong with the input.
    const LEAST: usize = 5;
    let (shown, more) = first_of(remarks, if top == 0 { usize::MAX } else { top.max(LEAST) });
    let rest = (more > 0).then(|| format!("And {more} more. --top 0 shows all."));
    shown.iter().cloned().chain(rest).collect()
}

fn diff_of(shown: &ShownFix) -> Vec<String> {
    cut_short(shown.fix.patch.shown_lines(1), " `simfl fix` prints all.")
}

/// The start of a long diff, and then a count of the rest with where to find it.
fn cut_short(mut lines: Vec<String>, rest_is: &str) -> Vec<String> {
    if lines.len() > MOST_DIFF_LINES + 1 {
        let more = count(lines.split_off(MOST_DIFF_LINES).len(), "more line");
        lines.push(format!("… {more}.{rest_is}"));
    }
    lines
}

fn mutant_place(mutant: &MutantEvidence) -> String {
    match mutant.line_was {
        Some(_) => format!("Line {}, before your edit", mutant.line),
        None => format!("Line {}", mutant.line),
    }
}

/// A place as people read it, or nothing.
fn shown(place: &Option<Place>) -> String {
    place.as_ref().map_or_else(String::new, Place::to_string)
}

/// The first `most` items, and how many that leaves out.
fn first_of<T>(items: &[T], most: usize) -> (&[T], usize) {
    let (shown, rest) = items.split_at(most.min(items.len()));
    (shown, rest.len())
}

impl Place {
    fn of(site: Option<&Site>, root: &Path) -> Option<Self> {
        let site = site.filter(|site| site.change != Change::Gone)?;
        Some(Self::at(site, root))
    }

    fn at(site: &Site, root: &Path) -> Self {
        Self {
            path: site.file.path.clone(),
            file: relative(&site.file.path, root),
            line: site.line,
        }
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

impl<'a> Ranking<'a> {
    /// Explains and locates the first `top` suspects, ready to print. A `top` of 0 takes every suspect.
    pub fn new(diagnosis: &'a Diagnosis, top: usize, root: &Path) -> Self {
        let top = if top == 0 { usize::MAX } else { top };

        let suspects = &diagnosis.suspects;
        let (shown, below) = suspects.split_at(top.min(suspects.len()));
        // `blend` ranks a changed method that has no mutants, and a cut to the top must not hide it.
        let mut unexplained = Vec::new();
        for suspect in below {
            if diagnosis.candidate(suspect).rows.is_empty()
                && suspect.change.is_changed() == Some(true)
            {
                let edit = Edit {
                    method: diagnosis.method(suspect).clone(),
                    change: suspect.change,
                    before: None,
                    after: None,
                    file_diff: None,
                };
                unexplained.push(placed(edit, diagnosis, root));
            }
        }
        for edit in &diagnosis.unexplained {
            unexplained.push(placed(edit.clone(), diagnosis, root));
        }
        Self {
            diagnosis,
            groups: Vec::new(),
            top,
            entries: shown
                .par_iter()
                .map(|suspect| Entry::of(diagnosis, suspect, root))
                .collect(),
            outer_entries: diagnosis
                .outer_suspects
                .iter()
                .take(top)
                .map(|suspect| OuterEntry {
                    suspect,
                    place: Place::at(&suspect.edit.site, root),
                    commit: diagnosis.commit_of(
                        &diagnosis.inputs.member_of_edit(&suspect.edit),
                        &suspect.edit.site,
                    ),
                })
                .collect(),
            unexplained,
        }
    }

    /// Adds the ranking of each group of the failures.
    pub fn with_groups(mut self, groups: &'a [Diagnosis], top: usize, root: &Path) -> Self {
        self.groups = Vec::from_iter(groups.iter().map(|group| Self::new(group, top, root)));
        self
    }

    /// For a format that has only one list: the reason, after the group in which the suspect ranks highest.
    fn why_with_cause(&self, entry: &Entry<'_>) -> String {
        let why = entry.why();
        let numbered = (1..).zip(&self.groups);
        match numbered.min_by_key(|(_, group)| group.rank_of(entry.method)) {
            Some((number, _)) => format!("Cause {number} of {}: {why}", self.groups.len()),
            None => why,
        }
    }

    /// A method that is no suspect here comes after all that are.
    fn rank_of(&self, method: &Method) -> usize {
        let mut suspects = self.diagnosis.suspects.iter();
        let own = suspects.find(|suspect| self.diagnosis.method(suspect) == method);
        own.map_or(usize::MAX, |suspect| suspect.rank)
    }

    /// What people read: the ranking of each group under a title, or else the only one.
    fn sections(&self) -> Vec<(Option<String>, &Self)> {
        if self.groups.is_empty() {
            return vec![(None, self)];
        }
        let mut sections = Vec::new();
        for (at, (group, tests)) in self.groups.iter().zip(&self.diagnosis.groups).enumerate() {
            let names = some_of(tests.iter().map(TestName::short), 3);
            let mut own = self
                .diagnosis
                .failures
                .iter()
                .filter(|failure| tests.contains(&failure.name));
            let apart = own.next().filter(|failure| failure.facts.is_set_apart());
            let why = apart
                .and_then(|failure| self.diagnosis.sorting_of(failure))
                .map_or_else(String::new, |why| format!(" ({why})"));
            let title = format!("Cause {} of {}: {names}{why}", at + 1, self.groups.len());
            sections.push((Some(title), group));
        }
        sections
    }

    fn listed(&self) -> impl Iterator<Item = Listed<'_>> {
        let leads = self.diagnosis.leads().into_iter();
        leads.filter_map(|lead| match lead {
            Lead::Method(at) => self.entries.get(at).map(Listed::Method),
            Lead::Outer(at) => self.outer_entries.get(at).map(Listed::Outer),
        })
    }

    /// A sentence that counts the causes, other edits and changed methods that `top` hides, if it hides any.
    pub fn left_out(&self) -> Option<String> {
        let kinds = [
            (self.groups.len(), "more cause"),
            (self.diagnosis.outer_suspects.len(), "more other edit"),
            (self.unexplained.len(), "more changed method"),
        ];
        let mut counts = Vec::new();
        for (all, noun) in kinds {
            if all > self.top {
                counts.push(count(all - self.top, noun));
            }
        }
        (!counts.is_empty())
            .then(|| format!("Not shown: {}. --top 0 shows all.", counts.join(", ")))
    }

    /// Names the reference, if it is a commit. The others show in the reasons.
    fn reference(&self) -> Option<String> {
        let recent = &self.diagnosis.inputs.recent;
        let commit = recent
            .commit
            .as_ref()
            .filter(|_| matches!(recent.since, Since::Git(_)))?;
        let changes = count(self.diagnosis.recent_changes(), "change");
        Some(format!("{changes} {} ({commit:.7})", recent.since.phrase()))
    }

    /// An edit's score as people read it.
    fn score_of(&self, entry: &OuterEntry<'_>) -> String {
        let (model, score) = (self.diagnosis.options.model, entry.suspect.score);
        score.map_or_else(|| "-".to_owned(), |score| model.show(score))
    }

    /// Prints the ranking in the given format.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Table => table::write(self, out),
            Format::Json => json::write(self, out),
            Format::Csv => csv::write(self, out),
            Format::Locations => locations::write(self, out),
            Format::Markdown => markdown::write(self, out),
            Format::Github => github::write(self, out),
        }
    }
}
