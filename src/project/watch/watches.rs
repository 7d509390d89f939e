//! Keeps the system's watches on the folders that matter, as these come and go.
//!
//! A watch dies with its folder and cannot be set on one that is not there yet, so the way down to each wanted
//! path is watched too.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;

use notify::event::ModifyKind;
use notify::{
    Config, ErrorKind, Event, EventKind, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher,
};

use crate::baseline::Store;
use crate::project::{Layout, Project};

/// The system's file watcher, and the folders that it is set on.
pub struct Watches {
    watcher: RecommendedWatcher,
    armed: BTreeMap<PathBuf, RecursiveMode>,
}

impl Watches {
    /// Starts a watcher that is set on nothing yet, and that sends its events to `sender`.
    pub fn new(sender: Sender<Event>) -> notify::Result<Self> {
        // Without the mask, reading a report would count as an event.
        let watcher = RecommendedWatcher::new(
            move |event| forward(event, &sender),
            Config::default().with_event_kinds(EventKindMask::CORE),
        )?;
        Ok(Self {
            watcher,
            armed: BTreeMap::new(),
        })
    }

    /// Sets watches on the folders that are wanted now, and drops those that are not, or that `hints` show to be dead.
    pub fn renew(
        mut self,
        project: &Project,
        layout: &Layout,
        hints: &[Event],
    ) -> notify::Result<Self> {
        let replaced: Vec<&PathBuf> = hints
            .iter()
            .filter(|hint| replaces(hint))
            .flat_map(|hint| &hint.paths)
            .collect();
        let lost_track = hints.iter().any(Event::need_rescan);
        let mut wanted = wanted(project, layout);
        for (path, mode) in std::mem::take(&mut self.armed) {
            let is_sound = !lost_track
                && wanted.get(&path) == Some(&mode)
                && !replaced.iter().any(|gone| path.starts_with(gone));
            if is_sound {
                self.armed.insert(path, mode);
            } else {
                // The watch may have died with its folder.
                let _ = self.watcher.unwatch(&path);
            }
        }
        // A folder made just before its parent was watched sent no event, so the search runs until it is dry.
        for _ in 0..8 {
            wanted.retain(|path, _| !self.armed.contains_key(path));
            if wanted.is_empty() {
                break;
            }
            for (path, mode) in wanted {
                match self.watcher.watch(&path, mode) {
                    Ok(()) => {
                        self.armed.insert(path, mode);
                    }
                    Err(error) if is_out_of_reach(&error) => {}
                    Err(error) => return Err(error),
                }
            }
            wanted = self::wanted(project, layout);
        }
        Ok(self)
    }
}

/// An error means that events may be lost, so it is passed on as a call to look at everything.
fn forward(event: notify::Result<Event>, sender: &Sender<Event>) {
    let event = event
        .unwrap_or_else(|_| Event::new(EventKind::Other).set_flag(notify::event::Flag::Rescan));
    // Nobody listens any more only when watching has ended.
    let _ = sender.send(event);
}

/// Whether the event may have put another file or folder at its paths, or none.
fn replaces(hint: &Event) -> bool {
    matches!(
        hint.kind,
        EventKind::Create(_) | EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_))
    )
}

/// Deleted a moment ago, or not ours to read: neither says that watching does not work here.
fn is_out_of_reach(error: &notify::Error) -> bool {
    use std::io::ErrorKind::{NotADirectory, NotFound, PermissionDenied};
    match &error.kind {
        ErrorKind::Io(error) => matches!(error.kind(), NotFound | NotADirectory | PermissionDenied),
        kind => matches!(kind, ErrorKind::PathNotFound),
    }
}

fn wanted(project: &Project, layout: &Layout) -> BTreeMap<PathBuf, RecursiveMode> {
    let mut wanted = BTreeMap::new();
    for folder in &layout.searched {
        wanted.insert(folder.clone(), RecursiveMode::NonRecursive);
    }
    let mut targets = [&layout.reports[..], &layout.sources, &layout.pit_folders].concat();
    targets.extend_from_slice(&project.named.matrix);
    targets.extend(project.named.coverage.clone());
    targets.push(Store::of(&project.root).path().to_owned());
    // What a link leads to can be deleted and made again without any event beside the link.
    let led_to: Vec<PathBuf> = targets
        .iter()
        .filter_map(|link| Some(link.parent()?.join(link.read_link().ok()?)))
        .collect();
    targets.extend(led_to.iter().cloned());
    for target in &targets {
        let above = target.ancestors().skip(1).filter(|folder| folder.is_dir());
        let on_the_way: Vec<&Path> = if target.starts_with(&project.root) {
            above
                .take_while(|folder| Some(*folder) != project.root.parent())
                .collect()
        } else {
            above.take(2).collect()
        };
        for folder in on_the_way {
            wanted
                .entry(folder.to_owned())
                .or_insert(RecursiveMode::NonRecursive);
        }
        if target.is_dir() && !led_to.contains(target) {
            wanted.insert(target.clone(), RecursiveMode::Recursive);
        }
    }
    if cfg!(target_os = "macos") {
        wanted = with_one_root(wanted, &project.root);
    }
    wanted
}

/// macOS allows a twelfth of the open-file limit as watches, 21 by default, and a recursive one costs no more there.
fn with_one_root(
    mut wanted: BTreeMap<PathBuf, RecursiveMode>,
    root: &Path,
) -> BTreeMap<PathBuf, RecursiveMode> {
    // A recursive watch does not follow a link.
    wanted.retain(|path, _| !path.starts_with(root) || path.is_symlink());
    wanted.insert(root.to_owned(), RecursiveMode::Recursive);
    wanted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_project_of_many_modules_can_be_watched_at_its_root_alone() {
        let inside = (0..100).map(|module| format!("/top/module-{module}"));
        let all = inside.chain(["/reports".to_owned()]);
        let wanted = all.map(|path| (path.into(), RecursiveMode::NonRecursive));
        assert_eq!(
            Vec::from_iter(with_one_root(wanted.collect(), Path::new("/top"))),
            [
                ("/reports".into(), RecursiveMode::NonRecursive),
                ("/top".into(), RecursiveMode::Recursive)
            ]
        );
    }
}
