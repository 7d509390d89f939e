//! A test's result on its way from a report to the join.

use crate::run::{CaseResult, Entry, Identity};

/// One test's result, and which test it is. `entry` is `None` if the user named it and no report did.
pub struct Test<'a> {
    pub identity: Identity,
    pub outcome: CaseResult,
    pub entry: Option<&'a Entry>,
}
