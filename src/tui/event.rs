//! What happens to the interface, and what it asks to have done.

use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;

use super::detail::{Detail, Target};
use crate::baseline::{Made, Origin};
use crate::diagnosis::{Diagnosis, Options};
use crate::matrix::MethodKey;
use crate::models::Model;
use crate::project::{Notice, Touched};

pub enum Event {
    Input(crossterm::event::Event),
    Watch(Notice),
    /// With the number of the request that it answers.
    Ranker(u64, Answer),
    Inspected(Box<Detail>),
    BaselineProgress(String),
    BaselineEnded(BaselineEnd),
    /// The demo has written its next step.
    Story(String),
    Message(String),
    /// The process was stopped from outside and goes on.
    Resumed,
    Terminate,
}

pub enum BaselineEnd {
    Stored(Made),
    /// With the cause.
    Failed(String),
}

pub enum Answer {
    Training(f64),
    Ranked(Ranking),
    Compared(Model, HashMap<MethodKey, usize>),
    /// An option that the data cannot serve.
    Refused(&'static str),
    NoBaseline,
    Unreadable(String),
}

pub struct Ranking {
    pub diagnosis: Arc<Diagnosis>,
    pub origin: Origin,
    /// A report is still being written.
    pub is_settling: bool,
    /// The reports are gone, and this is the last run that they told of.
    pub is_outdated: bool,
}

pub enum Effect {
    Rank(Request),
    Inspect(Arc<Diagnosis>, Target),
    Edit(PathBuf, u32),
    Copy(String),
    MakeBaseline { allow_failing: bool },
    StopBaseline,
    PlayRegression,
    Suspend,
    Quit,
}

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
