//! Finds the edits that have to be undone along with others for the sources to compile, going by javac's errors.

use std::collections::BTreeSet;

use anyhow::Result;

use super::units::Undoing;
use super::{Brief, Trials};
use crate::changes::{Effect, Hunk, member_at};
use crate::files::relative;
use crate::java::{code_lines, is_word_part};
use crate::jvm::CompileError;
use crate::jvm::runner::edited::{ClassesId, Compiled};
use crate::proof::Patch;

const MOST_ERRORS: usize = 50;
/// Words of javac's messages and of Java, which say nothing of what is missing.
const COMMON_WORDS: &str = "class interface enum record method variable symbol location constructor type package import static \
    public private protected final void return new this super null true false if else for while int long boolean char \
    double String java lang util in of to is be not cannot find";

/// How far to go to make an undoing compile.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Effort {
    compilations: usize,
    companions: usize,
}

impl Effort {
    /// An undoing that takes more is slow to find and says little, so it waits until repairs have been tried.
    pub const QUICK: Self = Self {
        compilations: 3,
        companions: 8,
    };
    pub const THOROUGH: Self = Self {
        compilations: 10,
        companions: usize::MAX,
    };
}

/// Some hunks undone, with all that it took for that to compile.
pub struct Undone {
    pub asked: Undoing,
    pub all: Undoing,
    pub patch: Patch,
    pub classes: ClassesId,
}

impl Trials<'_> {
    /// As [`Self::compile_undoing`], however many other edits that takes.
    pub(super) fn compile_thoroughly(&mut self, asked: &Undoing) -> Result<Option<Undone>> {
        let usual = std::mem::replace(&mut self.effort, Effort::THOROUGH);
        let undone = self.compile_undoing(asked);
        self.effort = usual;
        undone
    }

    /// `None` if no set around these hunks is found that compiles.
    pub(super) fn compile_undoing(&mut self, asked: &Undoing) -> Result<Option<Undone>> {
        let mut all = asked.with_knots(self.brief);
        let largest = all.0.len().saturating_add(self.effort.companions);
        for _ in 0..self.effort.compilations {
            let Some(patch) = all.patch(self.brief).filter(|_| all.0.len() <= largest) else {
                break;
            };
            let errors = match self.compile(&patch, true)? {
                Compiled::Classes(classes) => {
                    return Ok(Some(Undone {
                        asked: asked.clone(),
                        all,
                        patch,
                        classes,
                    }));
                }
                Compiled::Errors(errors) => errors,
                Compiled::Unsupported => {
                    self.note_unsupported(asked);
                    break;
                }
            };
            let more = errors
                .iter()
                .take(MOST_ERRORS)
                .flat_map(|error| companions(error, &all, &patch, self.brief));
            let wider =
                Undoing::from_iter(more.chain(all.0.iter().copied())).with_knots(self.brief);
            if std::mem::replace(&mut all, wider) == all {
                break;
            }
        }
        Ok(None)
    }

    fn note_unsupported(&mut self, asked: &Undoing) {
        let files = BTreeSet::from_iter(
            asked
                .hunks(self.brief)
                .map(|hunk| relative(&hunk.file.path, self.brief.root)),
        );
        if files.len() == 1 {
            let new = Vec::from_iter(
                files
                    .into_iter()
                    .filter(|file| !self.proof.untried.contains(file)),
            );
            self.proof.untried.extend(new);
        }
    }
}

/// The hunks, among those that are not undone, that one error points to.
fn companions(error: &CompileError, undone: &Undoing, patch: &Patch, brief: &Brief) -> Vec<usize> {
    let patched = patch.of_file(&relative(&error.path, brief.root));
    let line = patched.map_or(error.line, |file| file.line_before(error.line));
    let others = || {
        brief
            .hunks
            .all
            .iter()
            .enumerate()
            .filter(|(at, _)| !undone.0.contains(at))
    };
    let in_file = |hunk: &Hunk| hunk.file.path == error.path;
    let has_line =
        |hunk: &Hunk| in_file(hunk) && hunk.now.contains(&(line as usize).saturating_sub(1));

    // Code that is still new uses something that is no longer there.
    let is_in_undone = undone
        .hunks(brief)
        .any(|hunk| has_line(hunk) || in_file(hunk) && hunk.line() == line);
    if let Some((at, _)) = others().find(|(_, hunk)| has_line(hunk) && !is_in_undone) {
        return vec![at];
    }

    // Code of the reference uses something that is not yet back.
    let today = brief
        .hunks
        .all
        .iter()
        .find(|hunk| in_file(hunk))
        .and_then(|hunk| hunk.file.new.as_ref());
    let member = today.map(|file| member_at(file, line));
    let in_member = |hunk: &Hunk| in_file(hunk) && Some(&hunk.member) == member.as_ref();
    let may_declare = |hunk: &Hunk| match hunk.effect {
        Effect::IfEntered(_) => in_member(hunk),
        Effect::WithOthers => in_file(hunk),
        Effect::Always => {
            hunk.file.is_java
                && (!hunk.file.is_test || in_file(hunk) || is_test_error(error, brief))
        }
    };
    let declaring = Vec::from_iter(
        others()
            .filter(|(_, hunk)| may_declare(hunk))
            .map(|(at, hunk)| (at, declared_words(hunk))),
    );
    let text = patched
        .and_then(|file| file.after.as_ref())
        .map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    let source = text
        .as_ref()
        .and_then(|text| text.lines().nth((error.line as usize).checked_sub(1)?));
    let first_lines = String::from_iter(error.message.split_inclusive('\n').take(2));
    for clue in [&*first_lines, source.unwrap_or_default()] {
        let having = |word: String| {
            Vec::from_iter(
                declaring
                    .iter()
                    .filter(|(_, own)| own.contains(&word))
                    .map(|(at, _)| *at),
            )
        };
        let rarest = words(clue)
            .into_iter()
            .map(having)
            .filter(|hunks| !hunks.is_empty())
            .min_by_key(Vec::len);
        if let Some(hunks) = rarest {
            return hunks;
        }
    }
    others()
        .filter(|(_, hunk)| in_member(hunk))
        .map(|(at, _)| at)
        .collect()
}

fn is_test_error(error: &CompileError, brief: &Brief) -> bool {
    brief
        .hunks
        .all
        .iter()
        .any(|hunk| hunk.file.is_test && hunk.file.path == error.path)
}

/// The name of the member that a hunk declares or, inside a method or among imports, the words that it changes.
fn declared_words(hunk: &Hunk) -> BTreeSet<String> {
    let code = |lines: Vec<&str>| {
        words(
            &Vec::from_iter(
                code_lines(&lines.concat())
                    .into_iter()
                    .map(|line| line.code),
            )
            .join(" "),
        )
    };
    let (old, new) = (code(hunk.old_lines()), code(hunk.new_lines()));
    if hunk.effect != Effect::Always {
        return &old ^ &new;
    }
    let name = hunk
        .member
        .split('(')
        .next()
        .unwrap_or_default()
        .trim_end_matches(".java");
    let mut declared = words(name.rsplit(['.', ' ']).next().unwrap_or_default());
    // A rename, or a changed parameter, has the reference's name only in the reference's lines.
    declared.extend((&old - &new).into_iter().filter(|_| !hunk.now.is_empty()));
    declared
}

fn words(text: &str) -> BTreeSet<String> {
    let all = text
        .split(|c| !is_word_part(c))
        .filter(|word| word.starts_with(|c: char| !c.is_numeric()));
    all.filter(|word| !COMMON_WORDS.split(' ').any(|common| common == *word))
        .map(str::to_owned)
        .collect()
}
