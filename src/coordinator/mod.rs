//! Decides what to do next, on a new report, a save or a yes: read, record, probe, keep up or stop.
//!
//! [`Coordinator`] only decides. The interface carries out its commands on threads, and [`look_once`] on the spot.

mod consent;
mod job_thread;
mod jobs;
mod machine;
mod once;
mod situation;

pub use consent::Consent;
pub use job_thread::{JobNews, JobThread};
pub use jobs::{
    Audit, AuditOptions, ChosenTest, GreenBuild, Job, JobEnd, audit, make_baseline, probe, record,
    with_debuggee, with_green_build,
};
pub use machine::{Command, Coordinator, Event, Initiative, Watching};
pub use once::look_once;
pub use situation::Situation;
