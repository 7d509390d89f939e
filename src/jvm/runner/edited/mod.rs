//! Runs tests on edited sources: a warm javac compiles them, and the classes take the place of the build's in a copy.
//!
//! What to edit and which results to believe is decided in `trials`, which sees all this through [`SourceRunner`].

mod compiler;
mod debuggee;
mod jvms;
mod module;
mod outputs;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;

use super::worker::Limits;
pub use super::worker::recorded::Recorded;
use crate::java::TypedName;
use crate::jvm::CompileError;
use crate::matrix::Cause;
use crate::run::Trace;
pub use debuggee::Debuggee;
pub use jvms::SourceJvms;

/// Files of the project, each with its new contents, or `None` if it is to be missing.
pub type EditedFiles = Vec<(PathBuf, Option<Vec<u8>>)>;

/// Compiles edited sources, and runs tests on them. An error is never the edit's fault.
pub trait SourceRunner {
    /// Also compiles the sources that depend on what changes. Unless `is_strict`, a warning is never an error.
    fn compile(&mut self, files: &EditedFiles, is_strict: bool) -> Result<Compiled>;
    /// The variables and calls on some lines of a source as it is, with what else has their type.
    fn names_on(&mut self, source: &Path, lines: &[u32]) -> Result<Vec<TypedName>>;
    /// The next tests run on these classes, loaded afresh.
    fn load(&mut self, classes: ClassesId, afresh: Afresh);
    /// From now on, loading takes a new JVM.
    fn distrust_loaders(&mut self);
    /// Runs tests, after whatever has run since the last load.
    fn run(&mut self, selection: &Selection, trial: Trial) -> Result<Ends>;
    /// Runs one test on these classes, loaded afresh, and records its calls. `None` if its JVM did not live to tell them.
    fn record(
        &mut self,
        classes: ClassesId,
        test: &OneTest,
        focus: &Focus,
        trial: Trial,
    ) -> Result<Option<(Recorded, Ends)>>;
    /// Ends the JVMs of the tests, which may hold ports and memory.
    fn rest(&mut self);
}

/// The result of one [`SourceRunner::compile`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ClassesId(pub usize);

impl ClassesId {
    /// What the user's build left.
    pub const BUILT: Self = Self(0);
}

pub enum Compiled {
    Classes(ClassesId),
    Errors(Vec<CompileError>),
    /// simfl does not know what the build makes of one of the files.
    Unsupported,
}

/// How much starts anew.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Afresh {
    /// The project's classes, where that is known to be enough.
    Classes,
    Jvm,
}

/// Tests of one class.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Selection {
    /// A position among the build's modules.
    pub module: usize,
    pub class: String,
    /// Unless it is empty, only the tests with these unique ids run.
    pub ids: Vec<String>,
    /// Unless it is empty, only test methods of these names run.
    pub methods: Vec<String>,
}

impl Selection {
    /// Whether other tests run beside the one that it is for, or `before` it.
    pub fn runs_with_others(&self, before: &[Self]) -> bool {
        !before.is_empty() || self.ids.is_empty()
    }
}

/// A test, with all that has to run for it to end as it does in the build.
#[derive(Clone, Debug, Default)]
pub struct OneTest {
    pub id: String,
    pub selection: Selection,
    pub before: Vec<Selection>,
}

/// Of two unique ids. A container stands for the tests in it, and fails them all.
pub fn is_related(a: &str, b: &str) -> bool {
    let holds = |outer: &str, inner: &str| {
        inner
            .strip_prefix(outer)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    };
    holds(a, b) || holds(b, a)
}

/// Which calls of a long test get their values recorded, besides the first.
#[derive(Clone, Debug, Default)]
pub struct Focus {
    /// Those that an earlier run has kept, as [`Recorded::focus`] has them.
    pub calls: String,
    /// It keeps just those, however much further this run gets. Otherwise it keeps the last ones.
    pub is_exact: bool,
}

/// The conditions of one run.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    pub limits: Limits,
    /// Which of the repairs in the classes is switched on, from 1.
    pub repair: usize,
    /// Each failure comes with its whole stack trace.
    pub wants_traces: bool,
}

/// How the tests of a selection ended. One that was skipped, or is gone, has no end.
#[derive(Clone, Debug, Default)]
pub struct Ends {
    pub tests: Vec<SourceTestEnd>,
    /// The JVM hung, crashed or ran out of memory.
    pub is_cut_off: bool,
}

/// A test, or a container of tests that failed.
#[derive(Clone, Debug, Default)]
pub struct SourceTestEnd {
    pub id: String,
    pub failure: Option<Arc<Cause>>,
    pub trace: Option<Arc<Trace>>,
    pub was_denied: bool,
    pub steps: u64,
    pub time: Duration,
    /// Each with its source file as the JVM knows it: `shop/Cart.java`.
    pub lines: Vec<(Arc<str>, u32)>,
}

impl SourceTestEnd {
    /// Whether it ran any of these lines.
    pub fn runs(&self, file: &str, lines: &RangeInclusive<u32>) -> bool {
        self.lines
            .iter()
            .any(|(own, line)| lines.contains(line) && **own == *file)
    }
}
