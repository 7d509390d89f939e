//! Moves an older baseline's mutants to where their methods are in a newer one's sources.

use foldhash::{HashMap, HashSet};

use super::Baseline;
use crate::changes::{Change, Drift, Site};
use crate::matrix::{Method, MethodKey};

/// What moving an older baseline to newer sources found to have changed.
#[derive(Default)]
pub struct Edits {
    /// Methods that are gone, or that were edited and mutated again.
    pub replaced: HashSet<MethodKey>,
    /// Files that no one text describes any more, since a class in them was edited and not mutated again.
    pub mixed: HashSet<String>,
}

impl Baseline {
    /// Moves this baseline's mutants to the lines and names that their methods have in a newer one. Only what ends up
    /// in a file that was run again is moved. A method that was renamed or moved takes its mutants along, unless its
    /// file may only be out of sight.
    pub(super) fn carry_forward(
        &mut self,
        newer: &Self,
        rerun: &HashSet<String>,
        is_deleted: impl Fn(&str) -> bool,
    ) -> Edits {
        let drift = Drift::between_snapshots(&self.snapshot, &newer.snapshot);
        let mut remade: HashMap<&str, Vec<&Method>> = HashMap::default();
        for method in &newer.matrix.methods {
            remade.entry(&method.key.class).or_default().push(method);
        }
        let mut edits = Edits::default();
        for (id, mut mutants) in self.matrix.mutants_by_method().into_iter().enumerate() {
            mutants.retain(|&mutant| !self.matrix.mutants[mutant].is_retired);
            let Some(&first) = mutants.first() else {
                continue;
            };
            let method = &self.matrix.methods[id];
            let line = Some(self.matrix.mutants[first].line);
            let is_seen =
                newer.snapshot.contains_key(&method.file_key()) || is_deleted(&method.file_key());
            let renamed = drift
                .renamed(method, line)
                .filter(|_| is_seen)
                .and_then(|renamed| {
                    let mut siblings = remade.get(&*renamed.key.class)?.iter().copied();
                    siblings.find(|sibling| sibling.key.is_like(&renamed.key))
                });
            let file = renamed.unwrap_or(method).file_key();
            if !rerun.contains(&file) {
                continue;
            }
            let Some(site) = Site::in_changed_file(method, line, &drift) else {
                continue;
            };
            if site.file.key == file {
                for mutant in mutants {
                    self.matrix.mutants[mutant].line = site.today(self.matrix.mutants[mutant].line);
                }
            }
            if let Some(renamed) = renamed {
                self.matrix.methods[id] = renamed.clone();
            }
            let key = &self.matrix.methods[id].key;
            if site.change == Change::Edited && !remade.contains_key(&*key.class) {
                edits.mixed.insert(file);
            } else if matches!(site.change, Change::Edited | Change::Gone) {
                edits.replaced.insert(key.clone());
            }
        }
        edits
    }
}
