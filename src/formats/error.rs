//! Why a file could not be read, said with its name and the next step.

use std::io;
use std::path::{Path, PathBuf};

/// What is wrong with some input, before it is known which file to blame.
#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("the file is empty")]
    Empty,
    #[error("the file is cut off")]
    CutOff,
    #[error("{0}")]
    Malformed(String),
    /// Sound, but not of the kind that was wanted.
    #[error("{0}")]
    Foreign(String),
    #[error("{what} is over the limit of {}", size(*limit))]
    TooLarge { what: &'static str, limit: usize },
    /// Of the right kind, but without what a ranking needs. Such a cause has a remedy of its own.
    #[error("{cause}")]
    Unusable { cause: String, remedy: &'static str },
}

impl Problem {
    /// Whether a writer that is still at work would leave the file like this.
    pub fn may_be_unfinished(&self) -> bool {
        matches!(self, Self::Empty | Self::CutOff)
    }

    /// Adds the file's name and what the user should do, unless the problem has a remedy of its own.
    pub fn in_file(self, path: &Path, next_step: &'static str) -> ReadError {
        let next_step = match self {
            Self::Unusable { remedy, .. } => remedy,
            _ => next_step,
        };
        ReadError {
            path: path.to_owned(),
            problem: self,
            next_step,
        }
    }
}

/// A file that could not be read, with the reason and the next step for the user.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}. {next_step}", path.display())]
pub struct ReadError {
    pub path: PathBuf,
    pub problem: Problem,
    next_step: &'static str,
}

fn size(bytes: usize) -> String {
    if bytes >= 1 << 20 {
        format!("{} MiB", bytes >> 20)
    } else {
        format!("{} KiB", bytes >> 10)
    }
}
