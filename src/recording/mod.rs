//! What one test did: the calls of the project's methods with their values, and where they differ from the reference.
//!
//! This is the record, with what follows from it. `trials` fills it. Values may be secrets, so nothing here is logged.

mod align;
mod compare;
mod fold;
mod line_values;
#[cfg(test)]
pub mod sketch;
#[cfg(test)]
mod tests;
mod tree;
mod trim;
mod words;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::files::{pack, unpack};
use crate::java::{SourceFile, Sources, unnumbered, without_qualifier};
use crate::matrix::{CONSTRUCTOR, MethodKey, STATIC_INITIALISER, holder_name, unqualified};
use crate::proof::Basis;
use crate::run::Trace;
pub use fold::{Folding, Row};
pub use line_values::LineValue;
pub use tree::Tree;

/// A recording holds for one red run, so one of another format is simply made again.
const FORMAT: &[u8] = b"simfl recording 1\n";
/// The text of a value that was not described.
const UNKNOWN: &str = "?";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Recording {
    pub basis: Basis,
    /// What a proof knows the test by.
    pub test: String,
    pub outcome: TestOutcome,
    /// The message and the stack trace, if it failed.
    pub failure: Option<(String, String)>,
    pub comparison: Comparison,
    pub methods: Vec<CalledMethod>,
    /// The names of the threads other than the test's.
    pub threads: Vec<String>,
    /// Thread by thread and the test's first, in the order of entry. Each has all its callers here.
    pub calls: Vec<Call>,
    /// With those that are left out.
    pub calls_made: u64,
    /// By their names as the JVM knows them: `shop/Cart.java`.
    pub files: BTreeMap<String, RunFile>,
}

/// How the test ended while it was recorded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum TestOutcome {
    #[default]
    Fails,
    /// With an exception or a message that no report has.
    FailsDifferently,
    Passes,
    /// It failed in the build.
    PassesUnlikeBuild,
    /// simfl ended it, since it took too many steps.
    Stopped,
}

/// What has become of running the test at the reference too.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Comparison {
    #[default]
    Pending,
    Made {
        passed_there: bool,
    },
    /// With the reason, as a part of a sentence.
    Impossible(String),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CalledMethod {
    pub class: String,
    pub name: String,
    pub descriptor: String,
    /// A key of [`Recording::files`].
    pub file: String,
    /// A name is empty if the class was compiled without it.
    pub parameters: Vec<String>,
    pub is_test_code: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RunFile {
    /// The [`SourceFile::key`] and the hash of its source. They are empty if it has none.
    pub key: String,
    pub hash: u64,
    /// All that the test ran, also in calls that are left out.
    pub lines: BTreeSet<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Call {
    /// A position in [`Recording::methods`].
    pub method: usize,
    /// A position in [`Recording::threads`], or `None` for the test's own.
    pub thread: Option<usize>,
    pub depth: usize,
    /// Among all the calls that its caller made, and how many it made itself.
    pub position: u64,
    pub callees: u64,
    pub caller_line: u32,
    pub last_line: u32,
    /// Without that it has only been counted, and its lines and values are unknown.
    pub is_described: bool,
    pub lines: Vec<u32>,
    pub arguments: Vec<Value>,
    pub assignments: Vec<Assignments>,
    pub ending: Ending,
    /// In the order in which the calls ended.
    pub end_number: u64,
    /// How the call with the same arguments ended at the reference, if that differs.
    pub green: Option<Ending>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Ending {
    /// It was still running when the test ended.
    #[default]
    Unfinished,
    Void,
    /// For a constructor, the object.
    Returned(Value),
    Threw(Value),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Value {
    pub text: String,
    /// For comparing it: a hash of the way to each part, such as "the field `grams` of the second item", and of what is there.
    #[serde(skip)]
    pub parts: Vec<(i32, i32)>,
}

/// What one local or field got on one line during one call.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Assignments {
    pub line: u32,
    pub name: String,
    pub count: u64,
    /// The first two, and the last.
    pub values: Vec<String>,
}

impl Value {
    pub fn unknown() -> Self {
        Self {
            text: UNKNOWN.to_owned(),
            parts: Vec::new(),
        }
    }

    fn is_known(&self) -> bool {
        self.text != UNKNOWN
    }
}

impl Call {
    /// Whether it was given or gave anything, today or at the reference.
    pub fn has_values(&self) -> bool {
        !self.arguments.is_empty() || self.ending != Ending::Void || self.green.is_some()
    }
}

impl Ending {
    pub fn value(&self) -> Option<&Value> {
        match self {
            Self::Returned(value) | Self::Threw(value) => Some(value),
            Self::Unfinished | Self::Void => None,
        }
    }

    fn is_throw(&self) -> bool {
        matches!(self, Self::Threw(_))
    }
}

impl Recording {
    pub fn method_of(&self, call: usize) -> &CalledMethod {
        &self.methods[self.calls[call].method]
    }

    pub fn calls_left_out(&self) -> u64 {
        self.calls_made.saturating_sub(self.calls.len() as u64)
    }

    pub fn trace(&self) -> Option<Trace> {
        let (message, text) = self.failure.as_ref()?;
        Some(Trace::new(message, text))
    }

    /// The first call to end that gave another result than at the reference.
    pub fn first_difference(&self) -> Option<usize> {
        let differing = (0..self.calls.len()).filter(|&at| self.calls[at].green.is_some());
        differing.min_by_key(|&at| self.calls[at].end_number)
    }

    /// The call that the failure's exception comes from or, if the test's own code has made that, the last call before it.
    pub fn nearest_to_failure(&self, tree: &Tree) -> Option<usize> {
        let mut call = self.body_of_test(tree)?;
        while let Some(last) = tree.children(Some(call)).last() {
            let outer = self.calls[call].ending.value();
            let is_same = |own: &Value| {
                outer.is_some_and(|outer| outer == own || !outer.is_known() || !own.is_known())
            };
            // A full stack leaves no room to note the arguments of the last call or two.
            let has_begun = self.calls[last].arguments.iter().all(Value::is_known);
            if !has_begun || !matches!(&self.calls[last].ending, Ending::Threw(own) if is_same(own))
            {
                return Some(if self.method_of(call).is_test_code {
                    last
                } else {
                    call
                });
            }
            call = last;
        }
        Some(call)
    }

    /// The outermost call in which the test fails. A time limit moves that to another thread.
    fn body_of_test(&self, tree: &Tree) -> Option<usize> {
        let (own, others): (Vec<_>, Vec<_>) = tree
            .children(None)
            .partition(|&at| self.calls[at].thread.is_none());
        let throwing = own.iter().rfind(|&&at| self.calls[at].ending.is_throw());
        let is_body = |&&at: &&usize| {
            let ending = &self.calls[at].ending;
            self.method_of(at).is_test_code
                && match throwing {
                    Some(&own) => *ending == self.calls[own].ending,
                    None => self.failure.is_some() && ending.is_throw(),
                }
        };
        let moved = others.iter().rfind(is_body);
        moved.or(throwing).or(own.last()).copied()
    }

    /// For each method, whether it has calls here and a static initialiser led to them all.
    pub fn only_in_initialisers(&self) -> Vec<bool> {
        let mut is_only = vec![None; self.methods.len()];
        let mut depth_of_initialiser = None;
        for call in &self.calls {
            depth_of_initialiser = depth_of_initialiser.filter(|&depth| depth < call.depth);
            if self.methods[call.method].name == STATIC_INITIALISER {
                depth_of_initialiser.get_or_insert(call.depth);
            }
            *is_only[call.method].get_or_insert(true) &= depth_of_initialiser.is_some();
        }
        Vec::from_iter(is_only.into_iter().map(|is_only| is_only == Some(true)))
    }

    /// The lines that the test ran in a file, unless the file has changed since. They are none if it ran nothing there.
    pub fn lines_in(&self, file: &SourceFile) -> Option<&BTreeSet<u32>> {
        static NONE: BTreeSet<u32> = BTreeSet::new();
        match self.files.get(without_qualifier(&file.key)) {
            Some(run) => (run.hash == file.hash).then_some(&run.lines),
            None => Some(&NONE),
        }
    }

    /// The source of a file that the test ran, unless that has changed since.
    pub fn source_of(&self, file: &str, sources: &Sources) -> Option<Arc<SourceFile>> {
        let run = self.files.get(file)?;
        sources
            .by_key(&run.key)
            .filter(|source| source.hash == run.hash)
    }

    /// The class that has this line of a file. A nested class or an anonymous one is a class of its own to the JVM.
    pub fn class_at(&self, file: &str, line: u32) -> Option<&str> {
        let in_file = || (0..self.calls.len()).filter(|&at| self.method_of(at).file == file);
        let running = in_file().find(|&at| self.calls[at].lines.contains(&line));
        let nearest = || in_file().min_by_key(|&at| self.calls[at].last_line.abs_diff(line));
        Some(&self.method_of(running.or_else(nearest)?).class)
    }

    /// The calls of the method on these lines or, if the test only ran a lambda of it, of that.
    pub fn calls_of(
        &self,
        key: &MethodKey,
        file: &SourceFile,
        span: &RangeInclusive<u32>,
    ) -> Vec<usize> {
        if self.lines_in(file).is_none() {
            return Vec::new();
        }
        // The source alone does not always tell which number the compiler gives to an anonymous class.
        let (class, name) = (
            unnumbered(unqualified(&key.class)),
            without_qualifier(&file.key),
        );
        let is_inside = |&at: &usize| {
            let method = self.method_of(at);
            span.contains(&self.calls[at].last_line)
                && method.file == name
                && unnumbered(&method.class) == class
        };
        let inside = (0..self.calls.len()).filter(is_inside);
        let (own, mut others): (Vec<_>, Vec<_>) =
            inside.partition(|&at| self.method_of(at).name == key.name);
        // The lambdas of a field go by its name, with no descriptor.
        others.retain(|&at| {
            let (name, holder) = (
                &self.method_of(at).name,
                holder_name(&self.method_of(at).name),
            );
            holder != name && (holder == key.name || key.descriptor.is_empty())
        });
        if own.is_empty() { others } else { own }
    }

    /// Of some calls, the one that says most: the first to differ, or else the last to throw, or else the last.
    pub fn most_telling(&self, calls: &[usize]) -> Option<usize> {
        let described = || {
            calls
                .iter()
                .copied()
                .filter(|&at| self.calls[at].is_described)
        };
        let differing = described().filter(|&at| self.calls[at].green.is_some());
        differing
            .min_by_key(|&at| self.calls[at].end_number)
            .or_else(|| described().rfind(|&at| self.calls[at].ending.is_throw()))
            .or_else(|| described().next_back())
    }

    /// What a row of a parameterised test was given: its method's arguments, or else its class's.
    pub fn row_arguments(&self, test_method: &str) -> Option<&[Value]> {
        let given_to = |name: &str| {
            let is_it = |&at: &usize| {
                let (call, method) = (&self.calls[at], self.method_of(at));
                call.depth == 0 && method.is_test_code && method.name == name
            };
            let arguments = &self.calls[(0..self.calls.len()).rfind(is_it)?].arguments;
            Some(&arguments[..]).filter(|arguments| !arguments.is_empty())
        };
        given_to(test_method).or_else(|| given_to(CONSTRUCTOR))
    }

    pub fn to_bytes(&self) -> Option<Vec<u8>> {
        pack(FORMAT, self)
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        unpack(FORMAT, bytes).filter(Self::is_whole)
    }

    /// Whether each call has its method, its thread and its caller. All else here relies on that.
    pub fn is_whole(&self) -> bool {
        let mut deepest = 0;
        self.calls.iter().all(|call| {
            call.method < self.methods.len()
                && call.thread.is_none_or(|thread| thread < self.threads.len())
                && call.depth <= std::mem::replace(&mut deepest, call.depth.saturating_add(1))
        })
    }
}
