//! A ranking as a short summary for a reviewer: the failure, the first suspect with its edit, and the fix. The rest is folded away.

mod escape;

use std::io::{self, Write};

use super::table::message_lines;
use super::{
    Entry, Listed, Ranking, cut_short, diff_of, first_of, first_remarks, mutant_place, shown,
};
use crate::changes::Site;
use crate::changes::git::Commit;
use crate::diagnosis::{Diagnosis, Failure, Mismatch};
use crate::run::Match;
use crate::text::start_of;
use escape::{emphasised, fenced, text};

const LONGEST_MESSAGE: usize = 200;
/// So many failing tests, and so many causes, stand above the fold.
const MOST_UNFOLDED: usize = 3;

pub fn write(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    let (diagnosis, unfolded) = (ranking.diagnosis, ranking.top.min(MOST_UNFOLDED));
    writeln!(out, "## simfl: {}", diagnosis.headline())?;
    write_failures(diagnosis, unfolded, out)?;
    for (title, own) in ranking.sections().into_iter().take(unfolded) {
        if let Some(title) = title {
            writeln!(out, "\n### {}", text(&title))?;
        }
        write_first_suspect(own, out)?;
    }
    for shown in diagnosis.leading_fixes().into_iter().take(ranking.top) {
        let (sentence, diff) = (text(&shown.sentence), fenced(&diff_of(shown)));
        writeln!(out, "\n✔ **{sentence}**\n\n{diff}")?;
    }
    write_remarks("Warning", &diagnosis.warnings, ranking.top, out)?;

    let mut rest = Vec::new();
    write_rest(ranking, unfolded, &mut rest)?;
    if !rest.is_empty() {
        writeln!(out, "\n<details><summary>More</summary>")?;
        out.write_all(&rest)?;
        writeln!(out, "\n</details>")?;
    }
    Ok(())
}

fn write_first_suspect(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    let Some(first) = ranking.listed().next() else {
        return Ok(());
    };
    let diagnosis = ranking.diagnosis;
    if let Some(doubt) = diagnosis.doubt() {
        writeln!(out, "\n**{}**", text(&doubt))?;
    }
    let (reasons, commit, edit): (_, Option<&Commit>, _) = match first {
        Listed::Method(entry) => {
            let edit = diagnosis.edited_site(entry.suspect).map(|(site, _)| site);
            (why(entry), entry.explanation.commit.as_ref(), edit)
        }
        Listed::Outer(entry) => {
            let edit = Some(entry.suspect.edit.site.clone());
            (text(&entry.suspect.sentence), entry.commit.as_ref(), edit)
        }
    };
    let [_, score, name, place] = cells(ranking, &first);
    let at = if place.is_empty() { "" } else { " at " };
    writeln!(out, "\nFirst suspect, scoring {score}: {name}{at}{place}")?;
    writeln!(out, "\n> Why: {reasons}")?;
    let diff = edit.as_ref().map(Site::shown_diff).unwrap_or_default();
    if !diff.is_empty() {
        let origin = commit.map_or_else(String::new, |commit| format!(", from {commit}"));
        let diff = fenced(&cut_short(diff, ""));
        writeln!(out, "\nThe edit{}:\n\n{diff}", text(&origin))?;
    }
    Ok(())
}

/// The tables of all suspects, the failing tests unless all stand above, and the notes.
fn write_rest(ranking: &Ranking<'_>, unfolded: usize, out: &mut dyn Write) -> io::Result<()> {
    let diagnosis = ranking.diagnosis;
    if let Some(reference) = ranking.reference() {
        writeln!(out, "\n{}.", text(&reference))?;
    }
    for (title, own) in ranking.sections().into_iter().take(ranking.top) {
        if let Some(title) = title {
            writeln!(out, "\n#### {}", text(&title))?;
        }
        write_suspects(own, out)?;
    }
    if let Some(rest) = ranking.left_out() {
        writeln!(out, "\n{}", text(&rest))?;
    }
    if diagnosis.failures.len().min(ranking.top) > unfolded {
        writeln!(out, "\n#### Failing tests")?;
        write_failures(diagnosis, ranking.top, out)?;
    }
    write_remarks("Note", &diagnosis.notes, ranking.top, out)
}

fn write_failures(diagnosis: &Diagnosis, most: usize, out: &mut dyn Write) -> io::Result<()> {
    let (failures, more) = first_of(&diagnosis.failures, most);
    if !failures.is_empty() {
        writeln!(out)?;
    }
    for failure in failures {
        let joined = match failure.link.kind {
            kind if kind == Match::Exact || diagnosis.inputs.knowledge.lacks_baseline => {
                String::new()
            }
            kind => format!(" (match: {})", kind.name()),
        };
        let sorting = diagnosis
            .sorting_of(failure)
            .map_or_else(String::new, |why| format!(" ({})", text(&why)));
        let name = text(&failure.name.short());
        writeln!(out, "- **{name}**{joined}{sorting} {}", message(failure))?;
    }
    if more > 0 {
        writeln!(out, "- and {more} more")?;
    }
    Ok(())
}

fn write_remarks(
    kind: &str,
    remarks: &[String],
    top: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    for remark in first_remarks(remarks, top) {
        writeln!(out, "\n> {kind}: {}", text(&remark))?;
    }
    Ok(())
}

/// The innermost cause, and then what the test saw of it.
fn message(failure: &Failure) -> String {
    let gist = failure
        .mismatch()
        .map_or_else(|| in_one_line(&failure.gist()), |found| values(&found));
    match failure.outermost() {
        Some(outermost) => format!(
            "{gist} (which caused: {})",
            text(&start_of(outermost, LONGEST_MESSAGE))
        ),
        None => gist,
    }
}

/// A line of its own could start a block.
fn in_one_line(message: &str) -> String {
    let lines = message_lines(message);
    text(&Vec::from_iter(lines.iter().map(|line| line.trim())).join(" "))
}

fn values(mismatch: &Mismatch) -> String {
    let [expected, actual] = mismatch.lines(LONGEST_MESSAGE / 2, 1).map(|lines| {
        let first = lines.iter().take(1).flatten();
        let more = if lines.len() > 1 { " …" } else { "" };
        emphasised(first.map(|part| (&*part.text, part.differs))) + more
    });
    let [label, rest] = [&mismatch.label, &mismatch.rest].map(|words| in_one_line(words));
    format!("{label} expected {expected}, actual {actual} {rest}")
        .trim()
        .to_owned()
}

fn why(entry: &Entry<'_>) -> String {
    let explanation = &entry.explanation;
    if explanation.hint.is_none()
        && let Some(mutant) = explanation.telling_mutant()
        && let Some(code) = &mutant.code
    {
        let (summary, place) = (text(&explanation.summary()), mutant_place(mutant));
        let code = emphasised(code.excerpt(LONGEST_MESSAGE / 2).pieces());
        return format!("{summary} {place}: {code}");
    }
    text(&entry.why())
}

fn write_suspects(ranking: &Ranking<'_>, out: &mut dyn Write) -> io::Result<()> {
    let model = ranking.diagnosis.options.model;
    if ranking.listed().next().is_some() || !ranking.unexplained.is_empty() {
        writeln!(
            out,
            "\n| Rank | Score ({model}) | Method | Where | Why |\n|--:|--:|---|---|---|"
        )?;
    }
    for listed in ranking.listed() {
        let reasons = match listed {
            Listed::Method(entry) => why(entry),
            Listed::Outer(entry) => text(&entry.why()),
        };
        writeln!(
            out,
            "| {} | {reasons} |",
            cells(ranking, &listed).join(" | ")
        )?;
    }
    for (edit, place) in ranking.unexplained.iter().take(ranking.top) {
        let (name, place) = (text(&edit.method.key.signature()), text(&shown(place)));
        writeln!(out, "| | | {name} | {place} | {} |", edit.label())?;
    }
    Ok(())
}

/// A suspect's rank, score, name and place.
fn cells(ranking: &Ranking<'_>, listed: &Listed<'_>) -> [String; 4] {
    let diagnosis = ranking.diagnosis;
    match listed {
        Listed::Method(entry) => {
            let suspect = entry.suspect;
            let name = text(&diagnosis.signature(&entry.method.key));
            let method = match suspect.change_label() {
                Some(label) => format!("**{name}** ({label})"),
                None => format!("**{name}**"),
            };
            let score = text(&diagnosis.options.model.show(suspect.score.value));
            [
                suspect.shown_rank(),
                score,
                method,
                text(&shown(&entry.place)),
            ]
        }
        Listed::Outer(entry) => [
            "Δ".to_owned(),
            text(&ranking.score_of(entry)),
            format!("**{}**", text(&entry.suspect.edit.what)),
            text(&entry.place.to_string()),
        ],
    }
}
