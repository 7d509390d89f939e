//! What the coordinator needs to know of a project, and which job that calls for.

use std::time::SystemTime;

use super::Job;
use crate::diagnosis::{Diagnosis, RunStatus};
use crate::project::Loaded;

/// The project as it was last read.
#[derive(Clone, Debug, Default)]
pub struct Situation {
    /// When the latest run of the tests ended.
    pub finished: Option<SystemTime>,
    /// The reports are gone, so a build is probably under way.
    pub is_cleaned: bool,
    /// A report is still being written.
    pub is_settling: bool,
    /// Reading has learnt something that is not yet stored.
    pub has_news: bool,
    pub lacks_baseline: bool,
    /// The job that would help now.
    pub wanted: Option<Job>,
}

impl Situation {
    pub fn without_baseline() -> Self {
        Self {
            lacks_baseline: true,
            wanted: Some(Job::FirstBaseline),
            ..Self::default()
        }
    }

    /// `diagnosis` is of the run that was loaded or, after a clean, of the last one before it.
    pub fn of(loaded: &Loaded, diagnosis: &Diagnosis) -> Self {
        let is_cleaned = loaded.inputs.run.is_empty() && !diagnosis.inputs.run.is_empty();
        let wanted = match diagnosis.status {
            _ if is_cleaned || loaded.is_settling => None,
            RunStatus::Failing if diagnosis.wants_probe() => {
                Some(Job::Probe(Box::new(diagnosis.options.clone())))
            }
            _ if loaded.origin.is_none() => Some(Job::FirstBaseline),
            RunStatus::Passing => Some(Job::KeepUp),
            _ => None,
        };
        Self {
            finished: diagnosis.finished,
            is_cleaned,
            is_settling: loaded.is_settling,
            has_news: loaded.has_news,
            lacks_baseline: loaded.origin.is_none(),
            wanted,
        }
    }
}
