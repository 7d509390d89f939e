//! A recording as `simfl trace` prints it.

mod json;
mod text;

use std::io::{self, Write};

use crate::diagnosis::{Diagnosis, Failure};
use crate::recording::{Recording, Tree};

/// A recording, with the ranking for its test.
pub struct Traced<'a> {
    diagnosis: &'a Diagnosis,
    failure: &'a Failure,
    recording: &'a Recording,
    tree: Tree,
}

impl<'a> Traced<'a> {
    pub fn new(diagnosis: &'a Diagnosis, failure: &'a Failure, recording: &'a Recording) -> Self {
        Self {
            diagnosis,
            failure,
            recording,
            tree: Tree::of(&recording.calls),
        }
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        json::write(self, out)
    }

    /// Unless it `is_whole`, a long tree is folded to the calls that matter.
    pub fn write_text(&self, is_whole: bool, out: &mut dyn Write) -> io::Result<()> {
        text::write(self, is_whole, out)
    }

    fn row_arguments(&self) -> Option<&[crate::recording::Value]> {
        let name = &self.failure.name;
        let method = name
            .method
            .as_ref()
            .filter(|_| !name.invocation.is_empty())?;
        self.recording.row_arguments(method)
    }
}
