//! What the sandbox has denied and which guards failed, and how to tell the user.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::jvm::process::line::fields;
use crate::text::{shell_word, some_of};

const MOST_NAMED: usize = 3;

/// Gathered from the files that the guards in the JVMs write.
#[derive(Debug, Default)]
pub struct Notes {
    /// Denied to clean code, and so needed by the tests.
    needed: Denials,
    /// Allowing these would be the very harm that the sandbox is for, so no setting is offered.
    tried_by_mutants: Denials,
    warnings: BTreeSet<String>,
    /// The project's.
    root: Option<PathBuf>,
}

#[derive(Debug, Default)]
struct Denials {
    paths: BTreeSet<PathBuf>,
    hosts: BTreeSet<String>,
}

impl Denials {
    /// `None` if there are none.
    fn describe(&self) -> Option<String> {
        let paths = some_of(self.paths.iter().map(|path| path.display()), MOST_NAMED);
        let hosts = some_of(&self.hosts, MOST_NAMED);
        match (paths.is_empty(), hosts.is_empty()) {
            (true, true) => None,
            (false, true) => Some(format!("writing to {paths}")),
            (true, false) => Some(format!("connecting to {hosts}")),
            (false, false) => Some(format!("writing to {paths}, and connecting to {hosts}")),
        }
    }
}

impl Notes {
    pub(super) fn about(root: &Path) -> Self {
        Self {
            root: Some(root.to_owned()),
            ..Self::default()
        }
    }

    pub(super) fn warn(&mut self, warning: String) {
        self.warnings.insert(warning);
    }

    pub(super) fn warn_unguarded(&mut self, why: &str) {
        self.warn(format!(
            "The guard in the JVM is not in force ({why}), so mutants' connections and changes of file mode are not \
             denied."
        ));
    }

    /// Takes in what a guard wrote, and returns whether it tells of a denial. `real` gives the path that one above
    /// the copy stands for.
    pub(super) fn read(
        &mut self,
        text: &str,
        is_of_mutant: bool,
        real: impl Fn(&Path) -> PathBuf,
    ) -> bool {
        let mut has_denial = false;
        for line in text.lines() {
            let denials = if is_of_mutant {
                &mut self.tried_by_mutants
            } else {
                &mut self.needed
            };
            match &fields(line)[..] {
                [kind, why] if kind == "unguarded" => self.warn_unguarded(why),
                [kind, path] if kind == "write" => {
                    denials.paths.insert(real(path.as_ref()));
                    has_denial = true;
                }
                [_, host] => {
                    denials.hosts.insert(host.clone());
                    has_denial = true;
                }
                _ => {}
            }
        }
        has_denial
    }

    /// Which guards are not in force, and which settings have no effect.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.iter().cloned().collect()
    }

    /// What was denied to mutants and never to clean code.
    pub fn tried_by_mutants(&self) -> Option<String> {
        let (tried, needed) = (&self.tried_by_mutants, &self.needed);
        let only_theirs = Denials {
            paths: &tried.paths - &needed.paths,
            hosts: &tried.hosts - &needed.hosts,
        };
        only_theirs.describe()
    }

    /// The same, since the last call.
    pub fn take_tried_by_mutants(&mut self) -> Option<String> {
        let tried = self.tried_by_mutants();
        self.tried_by_mutants = Denials::default();
        tried
    }

    /// What the tests were denied, and the settings that allow it.
    pub fn advice(&self) -> String {
        let Some(denied) = self.needed.describe() else {
            return "The guard in the JVM denied nothing, so the cause may be a child process that writes outside the \
                    copy, or a file that the copy lacks. Allow a place with --writable PATH, or with `writable` under \
                    [baseline] in simfl.toml."
                .to_owned();
        };
        let (mut flags, mut settings) = (Vec::new(), Vec::new());
        for folder in self.places_to_allow().iter().take(MOST_NAMED) {
            flags.push(format!("--writable {}", shell_word(folder)));
        }
        if !flags.is_empty() {
            settings.push("`writable`");
        }
        if !self.needed.hosts.is_empty() {
            flags.push("--allow-network".to_owned());
            settings.push("`network = true`");
        }
        format!(
            "It denied {denied}. To let mutants do that too, give {}, or set {} under [baseline] in simfl.toml.{}",
            flags.join(" "),
            settings.join(" and "),
            if self
                .needed
                .paths
                .iter()
                .any(|path| self.is_in_project(path))
            {
                " That part of the project is not copied, so mutants would then change the real one."
            } else {
                ""
            }
        )
    }

    fn is_in_project(&self, path: &Path) -> bool {
        self.root
            .as_ref()
            .is_some_and(|root| path.starts_with(root))
    }

    /// Making or deleting a file takes leave to write in its folder. A folder of the project would lay open files that
    /// are safe in the copy, so there the file alone is offered.
    fn places_to_allow(&self) -> Vec<&Path> {
        let paths = self.needed.paths.iter();
        let is_own_file = |path: &Path| self.is_in_project(path) && path.is_file();
        let folders: BTreeSet<&Path> = paths
            .filter_map(|path| {
                if is_own_file(path) {
                    Some(&**path)
                } else {
                    path.parent()
                }
            })
            .collect();
        let mut outermost = Vec::from_iter(folders);
        outermost.dedup_by(|inner, outer| inner.starts_with(outer));
        outermost
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_setting_is_offered_for_what_tests_need_and_never_for_what_mutants_try() {
        let mut notes = Notes::default();
        assert!(notes.read("write\t/home/me\n", true, Path::to_owned));
        assert!(!notes.advice().contains("/home"));
        let clean = "write\t/my data/a.txt\nwrite\t/my data/sub/b.txt\nconnect\texample.com\n";
        notes.read(clean, false, Path::to_owned);
        assert_eq!(
            notes.advice(),
            "It denied writing to /my data/a.txt, /my data/sub/b.txt, and connecting to example.com. To let mutants do \
             that too, give --writable '/my data' --allow-network, or set `writable` and `network = true` under \
             [baseline] in simfl.toml."
        );
        assert_eq!(notes.tried_by_mutants().unwrap(), "writing to /home/me");
    }

    #[test]
    fn a_guard_that_did_not_start_is_told_of_once() {
        let mut notes = Notes::default();
        assert!(!notes.read(
            "unguarded\ttoo new\nunguarded\ttoo new\n",
            false,
            Path::to_owned
        ));
        assert!(matches!(&notes.warnings()[..], [warning] if warning.contains("(too new)")));
    }

    #[test]
    fn a_large_file_of_the_project_is_offered_without_its_folder() {
        let project = crate::testing::files(&[("data/big.db", "")]);
        let (mut notes, file) = (
            Notes::about(project.path()),
            project.path().join("data/big.db"),
        );
        notes.read(&format!("write\t{}", file.display()), false, Path::to_owned);
        assert_eq!(notes.places_to_allow(), [file]);
        assert!(notes.advice().ends_with("change the real one."));
    }
}
