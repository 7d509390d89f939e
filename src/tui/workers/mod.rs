//! The threads that do everything slow, so that the interface's own only ever updates and draws.

mod builder;
mod input;
mod inspector;
mod ranker;

pub use builder::Builder;
pub use input::{Input, forward_signals};
pub use inspector::Inspector;
#[cfg(test)]
pub use ranker::Desk;
pub use ranker::Ranker;
