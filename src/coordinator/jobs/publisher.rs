//! Stores what the trials find, for as long as the files are those that they started from.

use std::cell::RefCell;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::project::{Layout, StoredProof, StoredRecordings, hash_of_files};
use crate::proof::{Basis, Proof};
use crate::recording::{Recording, TestOutcome};
use crate::trials::Publisher;

pub struct StorePublisher<'a> {
    root: &'a Path,
    layout: &'a Layout,
    basis: Basis,
    /// A job for one test has no proof to offer, and must not replace the probe's.
    stores_proof: bool,
    last_recording: RefCell<Option<Recording>>,
}

impl<'a> StorePublisher<'a> {
    pub fn new(root: &'a Path, layout: &'a Layout, basis: Basis) -> Self {
        Self {
            root,
            layout,
            basis,
            stores_proof: true,
            last_recording: RefCell::default(),
        }
    }

    pub fn without_proof(self) -> Self {
        Self {
            stores_proof: false,
            ..self
        }
    }

    pub fn take_recording(&self) -> Option<Recording> {
        self.last_recording.take()
    }

    fn check_files(&self) -> Result<()> {
        ensure!(
            hash_of_files(self.layout) == self.basis.files,
            "a file was saved meanwhile. Run the tests again."
        );
        Ok(())
    }
}

impl Publisher for StorePublisher<'_> {
    fn proof(&self, proof: &Proof) -> Result<()> {
        self.check_files()?;
        match self.stores_proof {
            true => StoredProof::write(self.root, proof),
            false => Ok(()),
        }
    }

    fn recording(&self, mut recording: Recording) -> Result<()> {
        self.check_files()?;
        recording.basis = self.basis.clone();
        // Recordings are deleted when a red run turns green, which would never come for this one.
        if recording.outcome != TestOutcome::Passes {
            StoredRecordings::write(self.root, &recording)?;
        }
        self.last_recording.replace(Some(recording));
        Ok(())
    }
}
