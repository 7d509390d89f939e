//! Joins identified tests to the columns of a matrix.
//!
//! A wrong join gives a confident wrong answer, so a column counts as passing only when nothing that may be
//! the same test failed. When a failure fits several columns, they act as one: a mutant is killed by it if
//! any of them kills the mutant.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};

use super::{ColumnIndex, Identity};
use crate::matrix::{Column, Scope, TestId, TestName};

/// How a test was tied to the matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    Exact,
    /// To some invocation of its method.
    Method,
    Class,
    /// It was measured while it failed.
    Probed,
    /// The matrix does not know it, and its kills were predicted.
    Predicted,
    None,
}

impl Match {
    /// The word for it in output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Method => "method",
            Self::Class => "class",
            Self::Probed => "probed",
            Self::Predicted => "predicted",
            Self::None => "none",
        }
    }
}

/// How a test's result counts towards a ranking.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    Passed,
    Failed,
    /// Flaky, or a failure that the user left out: not to be counted either way.
    Withheld,
}

/// The columns that stand for one reported test, and how closely they match it.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub kind: Match,
    /// Shared, since each unnumbered row of a method stands for all of its columns.
    pub columns: Arc<[TestId]>,
    /// Why the match is not exact.
    pub note: Option<String>,
}

/// A failing test as the models see it.
#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    pub name: TestName,
    /// Empty when its kills are predicted.
    pub columns: Vec<TestId>,
}

/// A run in the matrix's terms: which columns failed and which passed.
#[derive(Clone, Debug, Default)]
pub struct Join {
    /// One for each test given, in order.
    pub links: Vec<Link>,
    pub failing: Vec<Unit>,
    pub passing: FixedBitSet,
}

/// Finds the columns of each test, and sorts them into failing and passing. With `others_passed`, the columns that no
/// test speaks for pass too.
pub fn join(
    tests: &[(Identity, Verdict)],
    columns: &[Column],
    index: &ColumnIndex,
    others_passed: bool,
) -> Join {
    // Rows that a report does not tell apart are linked and counted once.
    let mut distinct: Vec<&(Identity, Verdict)> = Vec::new();
    let mut seen = HashMap::default();
    let position = |test| {
        *seen.entry(test).or_insert_with(|| {
            distinct.push(test);
            distinct.len() - 1
        })
    };
    let positions: Vec<usize> = tests.iter().map(position).collect();
    let mut lists = HashSet::default();
    let link_sharing = |(test, _): &&(Identity, Verdict)| {
        let mut link = link(test, columns, index);
        link.columns = lists.get(&link.columns).cloned().unwrap_or(link.columns);
        lists.insert(link.columns.clone());
        link
    };
    let mut links: Vec<Link> = distinct.iter().map(link_sharing).collect();
    let claimed: FixedBitSet = links
        .iter()
        .filter(|link| link.kind == Match::Exact)
        .flat_map(|link| ids(&link.columns))
        .collect();
    let mut passing = FixedBitSet::with_capacity(columns.len());
    passing.set_range(.., others_passed);
    let mut in_doubt = FixedBitSet::with_capacity(columns.len());
    let (mut failing, mut units) = (Vec::new(), HashSet::default());

    for ((test, verdict), link) in distinct.into_iter().zip(&mut links) {
        let name = &test.name;
        let unclaimed = |column: &TestId| !claimed.contains(*column as usize);
        let whole_class = index.whole_class(&name.class);
        if *verdict == Verdict::Passed {
            // A new invocation that passes says nothing about the ones that the matrix has.
            if link.kind != Match::Method || !is_new_invocation(name, &link.columns, columns) {
                passing.extend(ids(&link.columns));
            }
            let containers = index
                .of_method(name)
                .iter()
                .take_while(|&&id| columns[id as usize].scope == Scope::SetUp);
            passing.extend(
                containers
                    .chain(index.set_up(&name.class))
                    .chain(&whole_class)
                    .map(|&id| id as usize),
            );
            continue;
        }
        if (link.kind == Match::Method || test.is_one_of_several)
            && link
                .columns
                .iter()
                .any(|id| unclaimed(id) && columns[*id as usize].scope == Scope::Test)
        {
            link.columns = link.columns.iter().copied().filter(unclaimed).collect();
        }
        let suspect_columns = if test.doubt.is_some() {
            index.of_class_and_nested(&name.class).into()
        } else {
            link.columns.clone()
        };
        let own = |column: &&TestId| link.kind == Match::Exact || unclaimed(column);
        in_doubt.extend(
            suspect_columns
                .iter()
                .filter(own)
                .chain(&whole_class)
                .map(|&id| id as usize),
        );
        if *verdict == Verdict::Failed {
            for unit in [link.columns.clone(), whole_class.into_iter().collect()] {
                if !unit.is_empty() && units.insert(unit.clone()) {
                    let name = if let [only] = unit[..] {
                        &columns[only as usize].name
                    } else {
                        name
                    };
                    failing.push(Unit {
                        name: name.clone(),
                        columns: unit.to_vec(),
                    });
                }
            }
        }
    }
    passing.difference_with(&in_doubt);
    Join {
        links: positions.iter().map(|&at| links[at].clone()).collect(),
        failing,
        passing,
    }
}

fn ids(columns: &[TestId]) -> impl Iterator<Item = usize> {
    columns.iter().map(|&id| id as usize)
}

impl Link {
    fn exact(column: TestId) -> Self {
        Self {
            kind: Match::Exact,
            columns: [column].into(),
            note: None,
        }
    }

    fn inexact(kind: Match, columns: Vec<TestId>, note: &str) -> Self {
        Self {
            kind,
            columns: columns.into(),
            note: Some(note.to_owned()),
        }
    }
}

fn link(test: &Identity, columns: &[Column], index: &ColumnIndex) -> Link {
    let found = match &test.doubt {
        None => link_to_method(test, columns, index).or_else(|| link_to_class(test, index)),
        Some(_) => link_to_whole_class(&test.name, index),
    };
    let unknown = "the baseline does not know it: it is new, or it reached no mutant";
    let note = test.doubt.as_deref().unwrap_or(unknown);
    found.unwrap_or_else(|| Link::inexact(Match::None, Vec::new(), note))
}

fn link_to_method(test: &Identity, columns: &[Column], index: &ColumnIndex) -> Option<Link> {
    let name = &test.name;
    let namesakes = index.namesakes(name, columns);
    if !namesakes.is_empty() {
        let note = "several tests have this name, and the report does not say which this is";
        return Some(Link::inexact(Match::Method, namesakes, note));
    }
    if !test.is_one_of_several
        && let Some(own) = index.exact(name, columns)
    {
        return Some(Link::exact(own));
    }
    let mut overloads = overloads(name, columns, index);
    if (!test.is_one_of_several || overloads.len() == 1)
        && let Some(own) = own_column(name, &overloads, columns)
    {
        return Some(Link::exact(own));
    }
    let note = if is_new_invocation(name, &overloads, columns) {
        "the baseline lacks this invocation, so the method's others stand in"
    } else {
        if has_number(name) {
            overloads.retain(|&id| ends_alike(name, &columns[id as usize]));
        }
        "the report does not say which invocation this is"
    };
    (!overloads.is_empty()).then(|| Link::inexact(Match::Method, overloads, note))
}

fn is_new_invocation(name: &TestName, own: &[TestId], columns: &[Column]) -> bool {
    has_number(name)
        && !own
            .iter()
            .any(|&id| ends_alike(name, &columns[id as usize]))
}

/// Gradle leaves out the invocation of a `@ParameterizedClass`, which comes before the method's.
fn ends_alike(name: &TestName, column: &Column) -> bool {
    let invocation = &column.name.invocation;
    *invocation == name.invocation
        || column.spelling.contains("class-template") && invocation.ends_with(&name.invocation)
}

fn link_to_whole_class(name: &TestName, index: &ColumnIndex) -> Option<Link> {
    let whole = index.whole_class(&name.class)?;
    let note = "the baseline has one column for the whole class";
    Some(Link::inexact(Match::Class, vec![whole], note))
}

fn link_to_class(test: &Identity, index: &ColumnIndex) -> Option<Link> {
    let name = &test.name;
    let whole = link_to_whole_class(name, index);
    if whole.is_some() || name.method.is_some() {
        return whole;
    }
    let set_up = index.set_up(&name.class);
    let tests = if set_up.is_empty() || test.is_one_of_several {
        index.of_class_and_nested(&name.class)
    } else {
        set_up.to_vec()
    };
    let note = if test.is_one_of_several {
        "the report has no test names that tell the class's tests apart"
    } else {
        "the class failed as a whole, in its set-up or tear-down"
    };
    (!tests.is_empty()).then(|| Link::inexact(Match::Class, tests, note))
}

/// The columns of the test's method, with its parameter types where both sides give them.
fn overloads(name: &TestName, columns: &[Column], index: &ColumnIndex) -> Vec<TestId> {
    let same = overloads_taking(&name.parameters, name, columns, index);
    match (same.is_empty(), name.parameters.is_empty()) {
        (false, _) => same,
        (true, true) => index.of_method(name).to_vec(),
        // JUnit 4 and Major spell no types, but among Jupiter's columns `m()` is another test than `m(int)`.
        (true, false) => overloads_taking(&[], name, columns, index)
            .into_iter()
            .filter(|&id| columns[id as usize].engine() != Some("junit-jupiter"))
            .collect(),
    }
}

fn overloads_taking(
    parameters: &[String],
    name: &TestName,
    columns: &[Column],
    index: &ColumnIndex,
) -> Vec<TestId> {
    index
        .of_method(name)
        .iter()
        .copied()
        .filter(|&id| columns[id as usize].name.parameters == parameters)
        .collect()
}

/// The one column with the test's invocation. JUnit 4's labels lose characters on their way into reports, and
/// may hold values that differ from run to run, so looser readings follow the exact one.
fn own_column(name: &TestName, overloads: &[TestId], columns: &[Column]) -> Option<TestId> {
    let own = name.invocation.as_str();
    if let Some(exact) = only_invocation(overloads, columns, |other| other == own) {
        return Some(exact);
    }
    if let Some(alike) = only_invocation(overloads, columns, |other| {
        skeleton(other).eq(skeleton(own))
    }) {
        return Some(alike);
    }
    let index = label_index(own)?;
    only_invocation(overloads, columns, |other| {
        label_index(other) == Some(index)
    })
}

/// The test whose invocation fits, if exactly one does.
fn only_invocation(
    overloads: &[TestId],
    columns: &[Column],
    fits: impl Fn(&str) -> bool,
) -> Option<TestId> {
    let mut fitting = overloads.iter().filter(|&&id| {
        let column = &columns[id as usize];
        column.scope == Scope::Test && fits(&column.name.invocation)
    });
    match (fitting.next(), fitting.next()) {
        (Some(&only), None) => Some(only),
        _ => None,
    }
}

/// What is left of a label after every runner's escaping, and after a code page that has no emoji.
fn skeleton(label: &str) -> impl Iterator<Item = char> {
    label.chars().filter_map(|c| match c {
        '{' => Some('('),
        '}' => Some(')'),
        '\n' | '\r' | '\t' => Some(' '),
        '?' | '\u{fffd}'.. => None,
        _ => Some(c).filter(|c| !c.is_control()),
    })
}

/// The `3` of `[3: any text]`.
fn label_index(label: &str) -> Option<u32> {
    label.strip_prefix('[')?.split_once(':')?.0.parse().ok()
}

/// Whether the invocation is given by position, and not by arguments as TestNG's are.
pub fn has_number(name: &TestName) -> bool {
    let inside = name
        .invocation
        .strip_prefix('[')
        .filter(|inside| inside.ends_with(']'));
    inside.is_some_and(|inside| {
        inside
            .split([']', ':'])
            .next()
            .is_some_and(|n| n.parse::<u32>().is_ok())
    })
}

#[cfg(test)]
mod tests;
