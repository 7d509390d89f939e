//! A module whose tests the build has just run, which is what both engines start from.

use super::{Fingerprint, Module, Options, classes};
use crate::java::Sources;
use crate::matrix::{Qualifiers, is_class_name, unqualified};
use crate::run::{Run, TestCatalog};

/// A module, with the results that the build has just written for it.
pub struct Tested {
    pub module: Module,
    pub run: Run,
    /// For the classes on its class path that another module has too.
    pub qualifiers: Qualifiers,
    /// The classes that its reports name by nothing but a display name.
    titled: Vec<String>,
}

impl Tested {
    /// Pairs a module with its results, and looks up in the sources what its reports leave open.
    pub fn new(module: Module, run: Run, sources: &Sources) -> Self {
        let untold = run
            .entries
            .iter()
            .filter(|entry| entry.suite_class().is_none());
        let titled = untold.flat_map(|entry| sources.top_levels_titled(&entry.case().suite));
        Self {
            qualifiers: sources.homonyms.on_class_path(&module.jvm.class_path),
            titled: titled.collect(),
            module,
            run,
        }
    }

    /// The test classes that the build ran. A suite's class is named only as the suite, and so is a class that its
    /// reports show by a display name.
    pub(super) fn test_classes(&self) -> Vec<String> {
        let entries = self.run.entries.iter();
        let names = entries.flat_map(|entry| [entry.name.class.as_str(), &entry.case().suite]);
        let mut reported: Vec<String> = names
            .chain(self.titled.iter().map(String::as_str))
            .filter(|name| is_class_name(name))
            .map(|name| unqualified(name).to_owned())
            .collect();
        reported.extend_from_slice(&self.module.suite_names);
        classes::tests(&self.module.jvm.class_path, &reported)
    }

    /// PIT globs for the classes to mutate.
    pub(super) fn targets(&self, options: &Options) -> Vec<String> {
        classes::targets(&self.module.code, &options.target_classes)
    }

    /// Hashes the module's classes and libraries, where the build left them.
    pub fn fingerprint(&self) -> Fingerprint {
        Fingerprint::of(&self.module.jvm.class_path, self)
    }
}
