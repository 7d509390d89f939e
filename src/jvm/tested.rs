//! A module whose tests the build has just run, which is what both engines start from.

use super::{Fingerprint, Module, Options, classes};
use crate::matrix::is_class_name;
use crate::run::Run;

/// A module, with the results that the build has just written for it.
pub struct Tested {
    pub module: Module,
    pub run: Run,
}

impl Tested {
    /// A suite's class is named only as the suite, and so is a class that its reports show by a display name.
    pub(super) fn test_classes(&self) -> Vec<String> {
        let entries = self.run.entries.iter();
        let names = entries.flat_map(|entry| [entry.name.class.as_str(), &entry.case().suite]);
        let mut reported: Vec<String> = names
            .filter(|name| is_class_name(name))
            .map(str::to_owned)
            .collect();
        reported.extend_from_slice(&self.module.suite_names);
        classes::tests(&self.module.jvm.class_path, &reported)
    }

    /// PIT globs for the classes to mutate.
    pub(super) fn targets(&self, options: &Options) -> Vec<String> {
        classes::targets(&self.module.code, &options.target_classes)
    }

    pub fn fingerprint(&self) -> Fingerprint {
        Fingerprint::of(&self.module.jvm.class_path, &self.module.jvm)
    }
}
