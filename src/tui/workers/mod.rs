//! The threads that do everything slow, so that the interface's own only ever updates and draws.

mod input;
mod inspector;
mod ranker;

pub use input::{Input, forward_signals};
pub use inspector::Inspector;
pub use ranker::Ranker;
#[cfg(test)]
pub use ranker::RankingLoop;
