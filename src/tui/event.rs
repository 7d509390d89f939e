//! What happens to the interface, and what it asks to have done.

use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;

use super::detail::{Detail, Target};
use crate::baseline::Origin;
use crate::coordinator::{Consent, Job, JobNews, Situation};
use crate::diagnosis::{Diagnosis, Options};
use crate::matrix::{MethodKey, TestName};
use crate::models::Model;
use crate::project::{Notice, Touched};
use crate::proof::Patch;

/// Something that the interface must react to: a key, a changed file, or news from a background thread.
pub enum Event {
    Input(crossterm::event::Event),
    Watch(Notice),
    /// With the number of the request that it answers.
    Ranker(u64, Answer),
    Inspected(Box<Detail>),
    Job(JobNews),
    /// The demo has written its next step.
    Story(String),
    Message(String),
    /// A fix has been written to the sources or taken back, or else why not.
    Fixed(Result<String, String>),
    /// The process was stopped from outside and goes on.
    #[cfg_attr(not(unix), expect(dead_code))]
    Resumed,
    Terminate,
}

/// What the ranking thread sends back for a [`Request`]. One request may get several.
pub enum Answer {
    Training(f64),
    Ranked(Ranking, Situation),
    Compared(Model, HashMap<MethodKey, usize>),
    /// An option that the data cannot serve.
    Refused(&'static str),
    /// Nor are there failures to show.
    NoBaseline(Situation),
    Unreadable(String),
}

/// A finished diagnosis, with what the interface needs to know of its inputs.
pub struct Ranking {
    pub diagnosis: Arc<Diagnosis>,
    /// `None` without a baseline.
    pub origin: Option<Origin>,
    /// A report is still being written.
    pub is_settling: bool,
    /// The reports are gone, and this is the last run that they told of.
    pub is_cleaned: bool,
    /// The fix that was last applied, while the files are as it left them.
    pub applied: Option<Patch>,
}

/// Something that an update wants done outside the state. The main loop carries it out.
pub enum Effect {
    Rank(Request),
    Record,
    Inspect(Arc<Diagnosis>, Target),
    Edit(PathBuf, u32),
    Copy(String),
    /// Runs a test in `jdb`, as far as a `file:line`.
    Debug(TestName, String),
    ApplyFix(Patch),
    TakeBackFix,
    Start(Job),
    StopJob,
    Remember(Consent),
    PlayRegression,
    Suspend,
    Quit,
}

/// Asks the ranking thread for a new ranking.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub number: u64,
    pub options: Options,
    /// `None` ranks what has been read already, so that options still work while watching is paused.
    pub reload: Option<Touched>,
    /// Go on to rank with every other model.
    pub compares: bool,
    pub is_paused: bool,
}
