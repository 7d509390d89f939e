//! Hears that the user or the system asks simfl to end. Child processes have a group of their own and are not told.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Result;
#[cfg(unix)]
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

/// The signals that ask simfl to end.
#[cfg(unix)]
pub const STOP_SIGNALS: &[i32] = &[SIGINT, SIGTERM, SIGQUIT, SIGHUP];

/// From now on such a request sets the flag, and no longer ends the process.
#[cfg(unix)]
pub fn set_on_interrupt(flag: &Arc<AtomicBool>) -> Result<()> {
    for &signal in STOP_SIGNALS {
        signal_hook::flag::register(signal, flag.clone())?;
    }
    Ok(())
}

/// From now on Ctrl-C and Ctrl-Break set the flag, and no longer end the process.
#[cfg(windows)]
pub fn set_on_interrupt(flag: &Arc<AtomicBool>) -> Result<()> {
    use std::sync::atomic::Ordering;
    use std::sync::{Mutex, PoisonError};

    // A process gets one handler, which so has to serve all flags.
    static FLAGS: Mutex<Vec<Arc<AtomicBool>>> = Mutex::new(Vec::new());
    let mut flags = FLAGS.lock().unwrap_or_else(PoisonError::into_inner);
    if flags.is_empty() {
        ctrlc::set_handler(|| {
            for flag in FLAGS.lock().unwrap_or_else(PoisonError::into_inner).iter() {
                flag.store(true, Ordering::Relaxed);
            }
        })?;
    }
    flags.push(flag.clone());
    Ok(())
}
