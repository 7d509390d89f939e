//! A module whose tests the build has just run, which is what both engines start from.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::Path;

use anyhow::Result;
use foldhash::HashMap;

use super::classes;
use crate::java::Sources;
use crate::jvm::process::line::line;
use crate::jvm::{Fingerprint, Module, Options, write_file};
use crate::matrix::{Qualifiers, is_class_name, top_level, unqualified};
use crate::run::{CaseResult, Entry, Report, Run, TestCatalog};

/// A module, with the results that the build has just written for it.
pub struct Tested {
    pub module: Module,
    pub run: Run,
    /// For the classes on its class path that another module has too.
    pub qualifiers: Qualifiers,
    /// For each result of the run, the classes that it may belong to.
    owners: Vec<BTreeSet<String>>,
    /// The top-level classes whose source the build writes.
    pub generated: Vec<String>,
}

impl Tested {
    /// Pairs a module with its results, and looks up in the sources what its reports leave open.
    pub fn new(mut module: Module, mut run: Run, sources: &Sources) -> Self {
        let share = &module.share;
        run.entries.retain(|entry| {
            owners_of(entry, sources)
                .iter()
                .all(|class| share.has(class))
        });
        module.suite_names.retain(|class| share.has(class));
        let owners = run.entries.iter().map(|entry| owners_of(entry, sources));
        Self {
            qualifiers: sources.homonyms.on_class_path(&module.jvm.class_path),
            owners: owners.collect(),
            generated: classes::generated(&module.code, sources),
            module,
            run,
        }
    }

    /// The test classes that the build ran.
    pub fn test_classes(&self) -> Vec<String> {
        let owners = self.owners.iter().flatten();
        let reported: Vec<String> = owners.chain(&self.module.suite_names).cloned().collect();
        classes::tests(&self.module.jvm.class_path, &reported)
    }

    /// How many such results the build reported for each top-level class, counting one for each that it may be of.
    pub fn count_by_class(&self, is_counted: fn(&CaseResult) -> bool) -> HashMap<String, usize> {
        let mut counts = HashMap::default();
        for (entry, owners) in self.run.entries.iter().zip(&self.owners) {
            let counted = owners.iter().filter(|_| is_counted(&entry.case().outcome));
            for class in BTreeSet::from_iter(counted.map(|class| top_level(class))) {
                *counts.entry(class.to_owned()).or_default() += 1;
            }
        }
        counts
    }

    /// The first report that has a result of this top-level class, or of the one around this class.
    pub fn report_of(&self, class: &str) -> Option<&Report> {
        let mut results = self.run.entries.iter().zip(&self.owners);
        let found = results.find(|(_, owners)| {
            owners
                .iter()
                .any(|owner| top_level(owner) == top_level(class))
        });
        found.map(|(entry, _)| &*entry.report)
    }

    /// The classes that a result may belong to, by its report and its key. `None` if it is not this module's.
    pub fn owners_of(&self, report: Option<&Report>, key: &str) -> Option<&BTreeSet<String>> {
        let (path, mut results) = (&report?.path, self.run.entries.iter().zip(&self.owners));
        let found =
            results.find(|(entry, _)| entry.report.path == *path && entry.case().key() == key);
        found.map(|(_, owners)| owners)
    }

    /// The names of the test methods that ran.
    pub fn test_methods(&self) -> Vec<String> {
        let entries = self.run.entries.iter();
        let ran = entries.filter(|entry| entry.case().outcome != CaseResult::Skipped);
        let names: BTreeSet<&String> = ran.filter_map(|entry| entry.name.method.as_ref()).collect();
        names.into_iter().cloned().collect()
    }

    /// Lists the results in a file, for `ReportedTests.java` to run no other tests. Returns the JVM option that names it.
    pub fn write_results(&self, folder: &Path) -> Result<String> {
        let mut text = String::new();
        for (entry, owners) in self.run.entries.iter().zip(&self.owners) {
            let outcome = match entry.case().outcome {
                CaseResult::Skipped => "skipped",
                CaseResult::Failed(_) => "failed",
                CaseResult::Passed | CaseResult::Flaky => "passed",
            };
            let method = entry.name.method.as_deref().unwrap_or_default();
            let class = unqualified(&entry.name.class);
            let mut fields: Vec<&dyn Display> = vec![&outcome, &class, &method, &entry.case().name];
            fields.extend(owners.iter().map(|owner| owner as &dyn Display));
            text += &line(&fields);
        }
        let path = folder.join("reported.txt");
        write_file(&path, &text)?;
        Ok(format!("-Dsimfl.reported={}", path.display()))
    }

    /// PIT globs for the classes to mutate.
    pub fn targets(&self, options: &Options) -> Vec<String> {
        classes::targets(&self.module.code, &options.target_classes)
    }

    /// PIT globs for the classes not to mutate: generated ones, and unless the user has named the targets, those that
    /// the project's PIT configuration excludes.
    pub fn excluded(&self, options: &Options) -> Vec<String> {
        let with_nested = |class: &String| [class.clone(), format!("{class}$*")];
        let mut globs = Vec::from_iter(self.generated.iter().flat_map(with_nested));
        if options.target_classes.is_empty() {
            let code = self.module.code.iter();
            globs.extend(code.flat_map(|code| code.excluded_classes.iter().cloned()));
        }
        globs
    }

    /// Hashes the module's classes and libraries, where the build left them.
    pub fn fingerprint(&self) -> Fingerprint {
        Fingerprint::of(&self.module.jvm.class_path, self)
    }
}

/// A suite's class is named only as the suite, and so is a class that its reports show by a display name.
fn owners_of(entry: &Entry, sources: &Sources) -> BTreeSet<String> {
    let suite = &entry.case().suite;
    let mut names = match entry.suite_class() {
        Some(class) => vec![class.to_owned()],
        None => sources.top_levels_titled(suite),
    };
    names.extend([entry.name.class.clone(), suite.to_string()]);
    // Java allows no hyphen in a name, but the JVM and Kotlin do.
    let is_class = |name: &&String| is_class_name(&name.replace('-', "_"));
    let classes = names.iter().filter(is_class);
    classes.map(|name| unqualified(name).to_owned()).collect()
}
