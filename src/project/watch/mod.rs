//! Tells when a project's reports, matrix, probe or sources have changed.
//!
//! An event from the system is only a hint. After a quiet moment the files are listed and compared with the
//! last listing, so events that are lost, merged or repeated do no harm.

mod watches;

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use walkdir::WalkDir;

use super::StoredProof;
use super::{Layout, Project, list_reports};
use crate::baseline::Store;
use crate::files::{Listing, stamped};
use crate::java::is_source_name;
use crate::project::StoredRecordings;
use watches::Watches;

/// A burst of writes has ended after this long without one.
const QUIET: Duration = Duration::from_millis(40);
/// A burst that goes on and on gets a look this often.
const LONGEST_BURST: Duration = Duration::from_millis(500);
const POLL_INTERVAL: Duration = Duration::from_millis(500);
/// How often to look anyway, for mounts whose watches succeed and then stay silent.
const SAFETY_INTERVAL: Duration = Duration::from_secs(5);

/// What changed besides the reports and the matrix, and so has to be read again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Touched {
    pub sources: bool,
}

/// What the watcher tells its caller.
#[derive(Debug, PartialEq, Eq)]
pub enum Notice {
    /// The first of these says that watching has begun, so whatever is read after it cannot go stale unseen.
    Changed(Touched),
    /// Why the files are polled from now on.
    Polling(String),
}

/// Watches a project, and calls `tell` whenever its inputs or sources change. It blocks for as long as that returns
/// true.
pub fn watch(project: &Project, poll: bool, tell: impl Fn(Notice) -> bool) {
    // This sender outlives the watcher, since without any the wait between two polls would end at once.
    let (sender, events) = mpsc::channel();
    let mut watches = (!poll).then(|| Watches::new(sender.clone()));
    let (mut inputs, mut sources) = (None, Listing::new());
    let mut hints = Vec::new();
    let mut last_layout = None;
    loop {
        let started = Instant::now();
        let layout = project.layout();
        if let Some(last) = watches.take() {
            match last.and_then(|last| last.renew(project, &layout, &hints)) {
                Ok(renewed) => watches = Some(Ok(renewed)),
                Err(error) => {
                    tell(Notice::Polling(format!(
                        "Watching failed ({error}), so files are polled."
                    )));
                }
            }
        }
        let new_inputs = Some(list_inputs(project, &layout));
        let inputs_changed = new_inputs != inputs;
        let mut changes = Touched::default();
        // New reports follow an edit, so they are a reason to look even where events do not arrive.
        if watches.is_none()
            || inputs_changed
            || hints.iter().any(|hint| touches_sources(hint, &layout))
            || last_layout.as_ref() != Some(&layout)
        {
            let new_sources = list_sources(&layout);
            changes.sources = new_sources != sources;
            sources = new_sources;
        }
        if (inputs_changed || changes.sources) && !tell(Notice::Changed(changes)) {
            return;
        }
        (inputs, last_layout) = (new_inputs, Some(layout));

        // On a very large project, looking must not take more than a sliver of the time.
        let (interval, thrift) = if watches.is_some() {
            (SAFETY_INTERVAL, 1000)
        } else {
            (POLL_INTERVAL, 10)
        };
        let patience = (started.elapsed() * thrift).clamp(interval, 12 * interval);
        hints = next_burst(&events, patience);
    }
}

fn touches_sources(hint: &notify::Event, layout: &Layout) -> bool {
    let is_source = |path: &PathBuf| layout.sources.iter().any(|root| path.starts_with(root));
    hint.need_rescan() || hint.paths.iter().any(is_source)
}

fn next_burst(events: &Receiver<notify::Event>, patience: Duration) -> Vec<notify::Event> {
    let Ok(first) = events.recv_timeout(patience) else {
        return Vec::new();
    };
    let started = Instant::now();
    let mut burst = vec![first];
    while started.elapsed() < LONGEST_BURST
        && let Ok(event) = events.recv_timeout(QUIET)
    {
        burst.push(event);
    }
    burst
}

fn list_inputs(project: &Project, layout: &Layout) -> Listing {
    let mut listing = list_reports(&layout.reports);
    if let Ok((_, files)) = project.matrices(layout) {
        listing.extend(files);
    }
    listing.extend(stamped([
        Store::of_probe(&project.root).path().to_owned(),
        StoredProof::path(&project.root),
    ]));
    listing.extend(StoredRecordings::list(&project.root));
    listing.extend(stamped(project.named.coverage.clone()));
    listing
}

fn list_sources(layout: &Layout) -> Listing {
    let walk = |root| WalkDir::new(root).follow_links(true).sort_by_file_name();
    let entries = layout.sources.iter().flat_map(walk).flatten();
    let paths = entries.map(walkdir::DirEntry::into_path);
    stamped(paths.filter(|path| is_source_name(path)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::Paths;

    #[test]
    fn a_probe_is_noticed_as_soon_as_it_stores_something() {
        let folder = crate::testing::files(&[("pom.xml", "<project/>"), (".simfl/lock", "")]);
        let project = Project {
            root: folder.path().to_owned(),
            named: Paths::default(),
            caches: false,
            since: None,
        };
        let before = list_inputs(&project, &project.layout());
        std::fs::write(Store::of_probe(&project.root).path(), "coverage").unwrap();
        assert_ne!(list_inputs(&project, &project.layout()), before);
    }
}
