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
    pub extent: Extent,
}

/// How much the columns of a failing test stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    Test,
    /// Invocations of its method, which need not all have failed.
    Rows,
    /// Tests of its class, which need not all have failed.
    Class,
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
    let linker = Linker { columns, index };
    let mut lists = HashSet::default();
    let link_sharing = |(test, _): &&(Identity, Verdict)| {
        let mut link = linker.link(test);
        link.columns = lists.get(&link.columns).cloned().unwrap_or(link.columns);
        lists.insert(link.columns.clone());
        link
    };
    let mut links: Vec<Link> = distinct.iter().map(link_sharing).collect();
    let exact = links.iter().filter(|link| link.kind == Match::Exact);
    let claimed: FixedBitSet = exact.flat_map(|link| ids(&link.columns)).collect();
    let mut passing = FixedBitSet::with_capacity(columns.len());
    passing.set_range(.., others_passed);
    let mut in_doubt = FixedBitSet::with_capacity(columns.len());
    let (mut failing, mut units) = (Vec::new(), HashMap::default());

    for ((test, verdict), link) in distinct.into_iter().zip(&mut links) {
        let name = &test.name;
        let unclaimed = |column: &TestId| !claimed.contains(*column as usize);
        let whole_class = index.whole_class(&name.class);
        if *verdict == Verdict::Passed {
            // A new invocation that passes says nothing about the ones that the matrix has.
            if link.kind != Match::Method || !linker.is_new_invocation(name, &link.columns) {
                passing.extend(ids(&link.columns));
            }
            let is_container = |&id: &usize| columns[id].scope == Scope::SetUp;
            passing.extend(ids(index.of_method(name)).take_while(is_container));
            passing.extend(ids(index.set_up(&name.class)));
            passing.extend(ids(whole_class.as_slice()));
            continue;
        }
        let is_open = |id: &TestId| unclaimed(id) && linker.column(*id).scope == Scope::Test;
        if (link.kind == Match::Method || test.is_one_of_several)
            && link.columns.iter().any(is_open)
        {
            link.columns = link.columns.iter().copied().filter(unclaimed).collect();
        }
        let suspect_columns = if test.doubt.is_some() {
            index.of_class_and_nested(&name.class).into()
        } else {
            link.columns.clone()
        };
        let own = |column: &&TestId| link.kind == Match::Exact || unclaimed(column);
        let doubted = suspect_columns.iter().filter(own).chain(&whole_class);
        in_doubt.extend(doubted.map(|&id| id as usize));
        if *verdict == Verdict::Failed {
            let own = (link.columns.clone(), linker.extent(link));
            for (unit, extent) in [own, (whole_class.into_iter().collect(), Extent::Class)] {
                if unit.is_empty() {
                    continue;
                }
                let at = *units.entry(unit.clone()).or_insert_with(|| {
                    failing.push(linker.unit(name, &unit, extent));
                    failing.len() - 1
                });
                failing[at].extent = extent.max(failing[at].extent);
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

/// Finds the columns that stand for a test.
struct Linker<'a> {
    columns: &'a [Column],
    index: &'a ColumnIndex,
}

impl Linker<'_> {
    fn column(&self, id: TestId) -> &Column {
        &self.columns[id as usize]
    }

    fn unit(&self, test: &TestName, columns: &[TestId], extent: Extent) -> Unit {
        let name = match columns {
            [only] => &self.column(*only).name,
            _ => test,
        };
        Unit {
            name: name.clone(),
            columns: columns.to_vec(),
            extent,
        }
    }

    fn extent(&self, link: &Link) -> Extent {
        // The column of a class's set-up stands for just the failure that was reported.
        let is_set_up = |&id: &TestId| {
            let column = self.column(id);
            column.scope == Scope::SetUp && column.name.method.is_none()
        };
        match link.kind {
            Match::Method => Extent::Rows,
            Match::Class if !link.columns.iter().all(is_set_up) => Extent::Class,
            _ => Extent::Test,
        }
    }

    fn link(&self, test: &Identity) -> Link {
        let found = match &test.doubt {
            None => self.to_method(test).or_else(|| self.to_class(test)),
            Some(_) => self.to_whole_class(&test.name),
        };
        let unknown = "the baseline does not know it: it is new, or it reached no mutant";
        let note = test.doubt.as_deref().unwrap_or(unknown);
        found.unwrap_or_else(|| Link::inexact(Match::None, Vec::new(), note))
    }

    fn to_method(&self, test: &Identity) -> Option<Link> {
        let name = &test.name;
        let namesakes = self.index.namesakes(name, self.columns);
        if !namesakes.is_empty() {
            let note = "several tests have this name, and the report does not say which this is";
            return Some(Link::inexact(Match::Method, namesakes, note));
        }
        if !test.is_one_of_several
            && let Some(own) = self.index.exact(name, self.columns)
        {
            return Some(Link::exact(own));
        }
        let mut overloads = self.overloads(name);
        if (!test.is_one_of_several || overloads.len() == 1)
            && let Some(own) = self.own_column(name, &overloads)
        {
            return Some(Link::exact(own));
        }
        let note = if self.is_new_invocation(name, &overloads) {
            "the baseline lacks this invocation, so the method's others stand in"
        } else {
            if has_number(name) {
                overloads.retain(|&id| ends_alike(name, self.column(id)));
            }
            "the report does not say which invocation this is"
        };
        (!overloads.is_empty()).then(|| Link::inexact(Match::Method, overloads, note))
    }

    fn is_new_invocation(&self, name: &TestName, own: &[TestId]) -> bool {
        has_number(name) && !own.iter().any(|&id| ends_alike(name, self.column(id)))
    }

    fn to_whole_class(&self, name: &TestName) -> Option<Link> {
        let whole = self.index.whole_class(&name.class)?;
        let note = "the baseline has one column for the whole class";
        Some(Link::inexact(Match::Class, vec![whole], note))
    }

    fn to_class(&self, test: &Identity) -> Option<Link> {
        let name = &test.name;
        let whole = self.to_whole_class(name);
        if whole.is_some() || name.method.is_some() {
            return whole;
        }
        let set_up = self.index.set_up(&name.class);
        let tests = if set_up.is_empty() || test.is_one_of_several {
            self.index.of_class_and_nested(&name.class)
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
    fn overloads(&self, name: &TestName) -> Vec<TestId> {
        let all = self.index.of_method(name).iter().copied();
        let types = |id: TestId| &self.column(id).name.parameters;
        let same: Vec<TestId> = all
            .clone()
            .filter(|&id| *types(id) == name.parameters)
            .collect();
        match (same.is_empty(), name.parameters.is_empty()) {
            (false, _) => same,
            (true, true) => all.collect(),
            // JUnit 4 and Major spell no types, but among Jupiter's columns `m()` is another test than `m(int)`.
            (true, false) => all
                .filter(|&id| types(id).is_empty())
                .filter(|&id| self.column(id).engine() != Some("junit-jupiter"))
                .collect(),
        }
    }

    /// The one column with the test's invocation. JUnit 4's labels lose characters on their way into reports, and
    /// may hold values that differ from run to run, so looser readings follow the exact one.
    fn own_column(&self, name: &TestName, overloads: &[TestId]) -> Option<TestId> {
        let own = name.invocation.as_str();
        let exact = self.only_invocation(overloads, |other| other == own);
        let alike = || self.only_invocation(overloads, |other| skeleton(other).eq(skeleton(own)));
        exact.or_else(alike).or_else(|| {
            let index = label_index(own)?;
            self.only_invocation(overloads, |other| label_index(other) == Some(index))
        })
    }

    /// The test whose invocation fits, if exactly one does.
    fn only_invocation(&self, overloads: &[TestId], fits: impl Fn(&str) -> bool) -> Option<TestId> {
        let mut fitting = overloads.iter().filter(|&&id| {
            let column = self.column(id);
            column.scope == Scope::Test && fits(&column.name.invocation)
        });
        match (fitting.next(), fitting.next()) {
            (Some(&only), None) => Some(only),
            _ => None,
        }
    }
}

/// Gradle leaves out the invocation of a `@ParameterizedClass`, which comes before the method's.
fn ends_alike(name: &TestName, column: &Column) -> bool {
    let invocation = &column.name.invocation;
    *invocation == name.invocation
        || column.spelling.contains("class-template") && invocation.ends_with(&name.invocation)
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
    let inside = name.invocation.strip_prefix('[');
    let number = inside.and_then(|inside| inside.split([']', ':']).next());
    name.invocation.ends_with(']') && number.is_some_and(|number| number.parse::<u32>().is_ok())
}

#[cfg(test)]
mod tests;
