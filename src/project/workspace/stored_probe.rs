//! Holds the last probe, and tells whether it still describes the failure on the screen.

use std::path::PathBuf;

use crate::baseline::{Baseline, Detail, Store};
use crate::files::{Listing, Stamp, is_in_future, stamped};
use crate::project::{Layout, Project, tested_paths};

/// The project's last probe as read from the store, and whether it still applies.
#[derive(Default)]
pub struct StoredProbe {
    read: Option<(Stamp, Baseline)>,
    is_in_force: bool,
}

impl StoredProbe {
    /// Reads the probe again if its file changed, and decides whether it still applies. A probe holds until the tests
    /// run on other files, or the baseline is measured again. One that cannot be read is as good as none.
    pub fn refresh(&mut self, project: &Project, layout: &Layout, reports: &Listing) {
        let store = Store::of_probe(&project.root);
        let file = stamped([store.path().to_owned()]).pop();
        let is_own = project.named.matrix.is_empty();
        let stamp = file.filter(|_| is_own).map(|(_, stamp)| stamp);
        if self.read.as_ref().map(|(known, _)| *known) != stamp {
            self.read =
                stamp.and_then(|stamp| Some((stamp, store.load(Detail::ForRanking).ok()??)));
        }
        self.is_in_force = self
            .read
            .as_ref()
            .is_some_and(|(_, probe)| still_holds(probe, project, layout, reports));
    }

    /// The probe, if there is one and it still applies.
    pub fn in_force(&self) -> Option<&Baseline> {
        let (_, probe) = self.read.as_ref()?;
        self.is_in_force.then_some(probe)
    }

    /// The stamp of the probe's file, while the probe is in force.
    pub fn stamp(&self) -> Option<Stamp> {
        let (stamp, _) = self.read.as_ref()?;
        self.is_in_force.then_some(*stamp)
    }
}

fn still_holds(probe: &Baseline, project: &Project, layout: &Layout, reports: &Listing) -> bool {
    let is_newer = |(_, stamp): &(PathBuf, Stamp)| stamp.written > probe.origin.made;
    let is_any_saved_since = |files: Vec<PathBuf>| {
        stamped(files)
            .iter()
            .any(|file| is_newer(file) && !is_in_future(file.1.written))
    };
    let is_rerun = reports.iter().any(is_newer) && is_any_saved_since(tested_paths(layout));
    !is_rerun && !is_any_saved_since(vec![Store::of(&project.root).path().to_owned()])
}
