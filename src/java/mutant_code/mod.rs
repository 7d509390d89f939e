//! Shows a mutant as code: `grams > MAX` → `grams >= MAX`.
//!
//! PIT gives a line, an operator and a position in the bytecode, but no column. So the places in a statement where
//! the operator applies are listed in the order of the bytecode, and the n-th mutant gets the n-th place. That is done
//! only where there are as many places as mutants.

mod excerpt;
mod operator;
mod points;
mod rewrite;
#[cfg(test)]
mod tests;

use std::ops::{Range, RangeInclusive};

pub(super) use points::Points;

use super::SourceFile;
use crate::matrix::{Matrix, MethodKey, MutantId};
use operator::Operator;
use points::{Owner, Point};

/// One line of source, and the change that a mutant makes to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MutantCode {
    /// The line as it was measured, without its indentation.
    pub before: String,
    /// Its number at that time. In a statement of several lines, this may not be the one that PIT names.
    pub line: u32,
    /// The bytes of `before` that the mutant replaces.
    changed: Range<usize>,
    replacement: String,
    /// The bytes of the expression around them.
    context: Range<usize>,
}

impl MutantCode {
    /// The line as the mutant has it.
    pub fn after(&self) -> String {
        let mut line = self.before.clone();
        line.replace_range(self.changed.clone(), &self.replacement);
        line.trim().to_owned()
    }
}

/// What the mutation tool says of a mutant.
struct Described<'a> {
    line: u32,
    description: &'a str,
    operator: Option<Operator>,
    compiled_in: &'a MethodKey,
    /// Its place in the bytecode: the number of its lambda, and then that of its instruction.
    order: (u32, u32),
}

/// The code of each mutant, or `None` where that is not certain. `mutants` has to be all those of one method, and
/// `file` the version that they were measured on.
pub fn mutants_as_code(
    file: &SourceFile,
    matrix: &Matrix,
    mutants: &[MutantId],
) -> Vec<Option<MutantCode>> {
    let described: Vec<Described<'_>> = mutants.iter().map(|&id| describe(matrix, id)).collect();
    (0..described.len())
        .map(|at| code_of(file, &described, at))
        .collect()
}

fn describe(matrix: &Matrix, id: MutantId) -> Described<'_> {
    let mutant = &matrix.mutants[id];
    let compiled_in = &matrix.methods[mutant.compiled_in].key;
    let lambda = compiled_in.name.rsplit('$').next().unwrap_or_default();
    Described {
        line: mutant.line,
        description: &mutant.description,
        operator: Operator::described_as(&mutant.description),
        compiled_in,
        order: (
            lambda.parse().unwrap_or_default(),
            mutant.indexes.first().copied().unwrap_or_default(),
        ),
    }
}

fn code_of(file: &SourceFile, mutants: &[Described<'_>], at: usize) -> Option<MutantCode> {
    let mutant = &mutants[at];
    if let Some((old, new)) = mutant.description.split_once(" |==> ") {
        return spelt_out(file, mutant.line, old, new);
    }
    let operator = mutant.operator.as_ref()?;
    let (lines, mut places) = places_around(file, mutant, operator)?;

    let mut peers: Vec<usize> = (0..mutants.len())
        .filter(|&other| is_peer(mutant, &mutants[other]) && lines.contains(&mutants[other].line))
        .collect();
    peers.sort_by_key(|&peer| mutants[peer].order);
    if places.len() != peers.len() {
        places.retain(|place| !place.is_doubtful);
    }
    if places.len() != peers.len() {
        return None;
    }
    let place = places[peers.iter().position(|&peer| peer == at)?];
    let rewrite = place.rewrite.as_ref()?;
    let replacement = operator.returned_value().unwrap_or(&rewrite.replacement);
    on_one_line(&file.text, &rewrite.changed, replacement, &rewrite.context)
}

fn is_peer(mutant: &Described<'_>, other: &Described<'_>) -> bool {
    mutant.operator == other.operator
        && mutant.compiled_in.is_lambda() == other.compiled_in.is_lambda()
}

/// The places for the operator in the statements that share lines with the mutant, in the order of the bytecode.
/// javac may give an instruction any line of its statement, so nothing narrower can be relied on.
fn places_around<'a>(
    file: &'a SourceFile,
    mutant: &Described<'_>,
    operator: &Operator,
) -> Option<(RangeInclusive<u32>, Vec<&'a Point>)> {
    let points = file.mutation_points();
    let mut fitting: Vec<&Point> = points
        .for_operator(operator)
        .filter(|point| points.owner(point).compiles_to(mutant.compiled_in))
        .filter(|point| !changes_nothing(operator, point, &file.text))
        .collect();

    let mut lines = mutant.line..=mutant.line;
    while let Some(point) = fitting
        .iter()
        .find(|point| sticks_out(&point.lines, &lines))
    {
        lines = *lines.start().min(point.lines.start())..=*lines.end().max(point.lines.end());
    }
    fitting.retain(|point| lines.contains(point.lines.start()));
    fitting.sort_by_key(|point| (points.owner(point).bytes.start, point.order));

    let owners: Vec<&Owner> = fitting.iter().map(|point| points.owner(point)).collect();
    let has_known_order = owners
        .windows(2)
        .all(|pair| pair[0].precedes_or_is(pair[1]));
    has_known_order.then_some((lines, fitting))
}

/// PIT makes no mutant that returns what is returned anyway.
fn changes_nothing(operator: &Operator, point: &Point, text: &str) -> bool {
    let (Some(value), Some(rewrite)) = (operator.returned_value(), &point.rewrite) else {
        return false;
    };
    text.get(rewrite.changed.clone()) == Some(value)
}

/// Whether `some` overlaps `others` without lying inside them.
fn sticks_out(some: &RangeInclusive<u32>, others: &RangeInclusive<u32>) -> bool {
    let overlaps = some.start() <= others.end() && others.start() <= some.end();
    overlaps && (some.start() < others.start() || some.end() > others.end())
}

/// Major's log has the old and the new code, and only their column is to be found.
fn spelt_out(file: &SourceFile, line: u32, old: &str, new: &str) -> Option<MutantCode> {
    let before = file.lines(&(line..=line)).first()?.trim();
    let start = before.find(old).filter(|_| !old.is_empty())?;
    if before.rfind(old) != Some(start) {
        return None;
    }
    let changed = start..start + old.len();
    Some(MutantCode {
        before: before.to_owned(),
        line,
        context: changed.clone(),
        changed,
        replacement: new.replace("<NO-OP>", ""),
    })
}

/// Cuts a change of the file's text down to the line on which it starts.
fn on_one_line(
    text: &str,
    changed: &Range<usize>,
    replacement: &str,
    context: &Range<usize>,
) -> Option<MutantCode> {
    let earlier = text.get(..changed.start)?;
    let line_start = earlier.rfind('\n').map_or(0, |at| at + 1);
    let line = text[line_start..].lines().next()?;
    let start = line_start + line.len() - line.trim_start().len();
    let before = line.trim();
    let within = |at: usize| at.saturating_sub(start).min(before.len());
    Some(MutantCode {
        before: before.to_owned(),
        line: memchr::memchr_iter(b'\n', earlier.as_bytes()).count() as u32 + 1,
        changed: within(changed.start)..within(changed.end),
        replacement: replacement.to_owned(),
        context: within(context.start)..within(context.end),
    })
}
