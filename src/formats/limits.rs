//! Bounds on input, far above real use. Past them a file is refused; `docs/inputs.md` lists them.

use super::Problem;

const MIB: usize = 1 << 20;

/// XML elements inside each other.
pub const DEPTH: usize = 128;
/// One XML tag with its attributes, or one comment or DOCTYPE.
pub const TAG: usize = 32 * MIB;
/// The name of a test, a class or a method.
pub const NAME: usize = 64 << 10;
/// The tests that PIT lists for one mutant.
pub const TEST_LIST: usize = 128 * MIB;
/// A Java source file, or the settings.
pub const SOURCE: usize = 16 * MIB;
/// A Defects4J list, or Major's `mutants.log`.
pub const TEXT: usize = 1024 * MIB;
/// What is kept of one stack trace or message. The rest is skipped, not refused.
pub const TRACE: usize = MIB;

/// Refuses something of this size if it is over its limit.
pub(super) fn check(what: &'static str, size: usize, limit: usize) -> Result<(), Problem> {
    if size > limit {
        return Err(Problem::TooLarge { what, limit });
    }
    Ok(())
}
