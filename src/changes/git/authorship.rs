//! Finds the commit since the reference that made an edit.

use std::fmt;
use std::path::Path;

use foldhash::HashMap;

use super::{blobs, read};
use crate::formats::decode;

/// So many of a file's commits are looked at.
const MOST_COMMITS: &str = "--max-count=100";

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Commit {
    pub id: String,
    pub subject: String,
}

impl fmt::Display for Commit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "commit {:.7} ({:.72})", self.id, self.subject)
    }
}

/// One commit's change to the file, as the ids of two blobs.
struct Step {
    commit: Commit,
    before: String,
    after: String,
}

/// The newest commit after `reference` that added any of the `added` lines to a file, or took any of the `removed`
/// from it. `None` if that was done since the last commit. `today` is the file's text.
pub fn commit_holding(
    reference: &str,
    path: &Path,
    today: &str,
    added: &[&str],
    removed: &[&str],
) -> Option<Commit> {
    let folder = path.ancestors().skip(1).find(|folder| folder.exists())?;
    let steps = steps(folder, reference, path)?;
    let ids = steps.iter().flat_map(|step| [&step.before, &step.after]);
    let ids = Vec::from_iter(ids.map(String::as_str).filter(|id| is_blob(id)));
    let texts = blobs(folder, ids.iter().copied()).ok()?.into_iter();
    let texts: HashMap<&str, String> = ids
        .into_iter()
        .zip(texts.map(|bytes| decode(&bytes).unwrap_or_default()))
        .collect();
    let text = |id: &str| texts.get(id).map_or("", String::as_str);

    let (added, removed) = (telling(added), telling(removed));
    let makes_it = |before: &str, after: &str| {
        added
            .iter()
            .any(|line| times(line, after) > times(line, before))
            || removed
                .iter()
                .any(|line| times(line, after) < times(line, before))
    };
    if makes_it(text(&steps.first()?.after), today) {
        return None;
    }
    let maker = steps
        .iter()
        .find(|step| makes_it(text(&step.before), text(&step.after)));
    maker.map(|step| step.commit.clone())
}

fn is_blob(id: &str) -> bool {
    id.contains(|digit| digit != '0')
}

/// Newest first, through renames.
fn steps(folder: &Path, reference: &str, path: &Path) -> Option<Vec<Step>> {
    let (range, name) = (
        format!("{reference}..HEAD"),
        path.strip_prefix(folder).ok()?.to_str()?,
    );
    let arguments = [
        "--literal-pathspecs",
        "log",
        "--follow",
        "--raw",
        "--no-abbrev",
        "--no-textconv",
        "--no-ext-diff",
        "--no-color",
        "--format=%x00%H %s",
        MOST_COMMITS,
        "--end-of-options",
        &range,
        "--",
        name,
    ];
    let log = read(folder, &arguments, &[]).ok()?;
    let step = |entry: &str| {
        let (id, subject) = entry.lines().next()?.split_once(' ')?;
        let mut fields = entry
            .lines()
            .find(|line| line.starts_with(':'))?
            .split(' ')
            .skip(2);
        Some(Step {
            commit: Commit {
                id: id.to_owned(),
                subject: subject.to_owned(),
            },
            before: fields.next()?.to_owned(),
            after: fields.next()?.to_owned(),
        })
    };
    Some(
        String::from_utf8_lossy(&log)
            .split('\0')
            .filter_map(step)
            .collect(),
    )
}

/// Every commit adds a line with a lone brace.
fn telling<'a>(lines: &[&'a str]) -> Vec<&'a str> {
    let trimmed = lines.iter().map(|line| line.trim());
    trimmed
        .filter(|line| line.contains(char::is_alphanumeric))
        .collect()
}

fn times(line: &str, text: &str) -> usize {
    text.lines().filter(|own| own.trim() == line).count()
}
