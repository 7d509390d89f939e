//! A file that the observer wrote: a line for each fact, with its kind and then its values.

use std::path::{Path, PathBuf};

use super::pom::items;
use crate::jvm::build::test_jvm::Settings;
use crate::jvm::process::line::fields;
use crate::jvm::read_file;

#[derive(Default)]
pub struct Facts(Vec<Vec<String>>);

impl Facts {
    /// `None` if the build did not get as far as writing it.
    pub fn read(path: &Path) -> Option<Self> {
        Some(Self::parse(&read_file(path).ok()?))
    }

    pub fn parse(text: &str) -> Self {
        Self(text.lines().map(fields).collect())
    }

    pub fn values<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter_map(move |fact| match &fact[..] {
            [own, value] if own == kind => Some(value.as_str()),
            _ => None,
        })
    }

    pub fn value<'a>(&'a self, kind: &'a str) -> Option<&'a str> {
        self.values(kind).next()
    }

    pub fn paths(&self, kind: &str) -> Vec<PathBuf> {
        self.values(kind).map(PathBuf::from).collect()
    }

    /// The items of all values, which may each hold several with commas between them.
    pub fn list(&self, kind: &str) -> Vec<String> {
        items(self.values(kind).flat_map(|value| value.split(',')))
    }

    pub fn pairs(&self, kind: &str) -> Settings {
        let pairs = self.0.iter().filter_map(|fact| match &fact[..] {
            [own, name, value] if own == kind => Some((name.clone(), value.clone())),
            _ => None,
        });
        pairs.collect()
    }
}
