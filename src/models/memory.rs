//! Remembers what took long to train, for as long as its input stands.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::sync::{Mutex, PoisonError};

const MOST_ENTRIES: usize = 8;

/// A cache of the last few results of slow work, each under a fingerprint of its input.
#[derive(Debug)]
pub struct Memory<T>(Mutex<VecDeque<(u64, T)>>);

impl<T> Default for Memory<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> Memory<T> {
    /// As [`Memory::recall`], for work that cannot fail.
    pub fn recall_or(&self, fingerprint: u64, make: impl FnOnce() -> T) -> T {
        let Ok(value) = self.recall(fingerprint, || Ok::<_, Infallible>(make()));
        value
    }

    /// The result that is remembered under this fingerprint, or else that of `train`. `fingerprint` must cover
    /// everything that `train` reads. A failed training is not remembered.
    pub fn recall<E>(
        &self,
        fingerprint: u64,
        train: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let entries = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, known)) = entries().iter().find(|(known, _)| *known == fingerprint) {
            return Ok(known.clone());
        }
        let trained = train()?;
        let mut entries = entries();
        entries.truncate(MOST_ENTRIES - 1);
        entries.push_front((fingerprint, trained.clone()));
        Ok(trained)
    }
}
