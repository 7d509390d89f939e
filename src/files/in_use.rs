//! Copes with Windows, where a file that some process has open can seldom be deleted or replaced.

use std::io;
use std::path::Path;
use std::thread;
use std::time::Duration;

const ACCESS_DENIED: i32 = 5;
const SHARING_VIOLATION: i32 = 32;
/// As a folder is while a deleted file in it is still open.
const FOLDER_NOT_EMPTY: i32 = 145;
/// In milliseconds. Together they are about a second.
const PAUSES: [u64; 6] = [5, 15, 50, 150, 300, 500];

/// Changes a file, and waits a little if it is in use. Virus scanners open each new file for a moment, and a killed
/// process takes one to let go of its own.
pub fn patiently(change: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    retrying(change, may_be_in_use)
}

fn retrying(
    mut change: impl FnMut() -> io::Result<()>,
    may_pass: fn(&io::Error) -> bool,
) -> io::Result<()> {
    for pause in PAUSES {
        match change() {
            Err(error) if may_pass(&error) => thread::sleep(Duration::from_millis(pause)),
            done => return done,
        }
    }
    change().map_err(|error| {
        let advice = "If it is read-only or another program has it open, end that and try again";
        io::Error::new(error.kind(), format!("{error}. {advice}"))
    })
}

fn may_be_in_use(error: &io::Error) -> bool {
    let code = error.raw_os_error();
    cfg!(windows)
        && matches!(
            code,
            Some(ACCESS_DENIED | SHARING_VIOLATION | FOLDER_NOT_EMPTY)
        )
}

/// Whether a process has a file open in a way that keeps it from being deleted.
#[cfg(windows)]
pub fn is_held(file: &Path) -> bool {
    use std::os::windows::fs::OpenOptionsExt;
    const RIGHT_TO_DELETE: u32 = 0x1_0000;

    let opened = std::fs::File::options()
        .access_mode(RIGHT_TO_DELETE)
        .open(file);
    opened.is_err_and(|error| error.raw_os_error() == Some(SHARING_VIOLATION))
}

/// Here an open file can be deleted like any other.
#[cfg(not(windows))]
pub fn is_held(_: &Path) -> bool {
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tries_until(success: usize, may_pass: fn(&io::Error) -> bool) -> (usize, bool) {
        let mut tries = 0;
        let change = || {
            tries += 1;
            if tries == success {
                Ok(())
            } else {
                Err(io::Error::other("in use"))
            }
        };
        let is_done = retrying(change, may_pass).is_ok();
        (tries, is_done)
    }

    #[test]
    fn only_an_error_that_may_pass_is_waited_out() {
        assert_eq!(tries_until(3, |_| true), (3, true));
        assert_eq!(tries_until(3, |_| false), (1, false));
    }
}
