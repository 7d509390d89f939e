//! A test's result on its way from a report to the join.

use crate::run::{Entry, Identity, Outcome};

pub struct Test<'a> {
    pub identity: Identity,
    pub outcome: Outcome,
    pub entry: Option<&'a Entry>,
}
