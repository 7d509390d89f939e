//! How the build starts a module's tests, which is how simfl's JVMs start them too.

use std::collections::{BTreeMap, HashSet};
use std::env;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::jvm::process::launcher;

pub type Settings = BTreeMap<String, String>;

/// Shells, launchers and simfl set these anew for every process, so they are no part of a build's set-up.
const PASSING_VARIABLES: [&str; 5] = ["_", "PWD", "OLDPWD", "SHLVL", "MAVEN_CMD_LINE_ARGS"];
const PASSING_PREFIXES: [&str; 5] = ["SIMFL_", "JAVA_MAIN_CLASS_", "APP_NAME_", "APP_ICON_", "="];

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct TestJvm {
    pub java: Option<PathBuf>,
    pub working_dir: PathBuf,
    /// All that classes are loaded from, with what the `modules` have.
    pub class_path: Vec<PathBuf>,
    pub modules: ModulePath,
    pub args: Vec<String>,
    /// The default charset that it had.
    pub encoding: Option<String>,
    /// The system properties that are set once the JVM runs, and so win over those among the arguments.
    pub properties: Settings,
    /// The JUnit Platform's configuration parameters.
    pub parameters: Settings,
    /// What the build adds to the inherited environment, and what it takes out.
    pub environment: Settings,
    pub removed_variables: Vec<String>,
    /// JUnit 5 tags, JUnit 4 categories or TestNG groups.
    pub included_groups: Vec<String>,
    pub excluded_groups: Vec<String>,
    pub included_engines: Vec<String>,
    pub excluded_engines: Vec<String>,
    /// Globs from the project's PIT configuration.
    pub excluded_tests: Vec<String>,
    /// No two test classes share a JVM.
    pub is_new_for_each_class: bool,
    /// When the build began and ended, in seconds since 1970.
    pub built: (i64, i64),
}

/// The entries that the JVM takes for modules, or for parts of one.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct ModulePath {
    pub entries: Vec<PathBuf>,
    /// By the name of the module that they are added to.
    pub patches: BTreeMap<String, Vec<PathBuf>>,
}

impl ModulePath {
    pub fn all(&self) -> impl Iterator<Item = &PathBuf> {
        self.patches.values().flatten().chain(&self.entries)
    }

    /// The same with other entries. `replace` is given each list of them.
    pub fn map(&self, replace: impl Fn(&[PathBuf]) -> Vec<PathBuf>) -> Self {
        let patch = |(module, entries): (&String, &Vec<_>)| (module.clone(), replace(entries));
        Self {
            entries: replace(&self.entries),
            patches: self.patches.iter().map(patch).collect(),
        }
    }

    /// The JVM's options for it.
    pub fn arguments(&self) -> anyhow::Result<Vec<String>> {
        let mut arguments = Vec::new();
        if !self.entries.is_empty() {
            let entries = launcher::joined(&self.entries)?;
            arguments.push(format!("--module-path={entries}"));
        }
        for (module, entries) in &self.patches {
            let entries = launcher::joined(entries)?;
            arguments.push(format!("--patch-module={module}={entries}"));
        }
        Ok(arguments)
    }
}

impl TestJvm {
    /// Takes the module path out of the arguments, so that its entries can be replaced as those of the class path are.
    pub fn separate_module_path(&mut self) {
        let paths = |text: &str| {
            Vec::from_iter(env::split_paths(text).map(|path| self.working_dir.join(path)))
        };
        let mut args = std::mem::take(&mut self.args).into_iter();
        while let Some(arg) = args.next() {
            let (option, attached) = launcher::option_and_value(&arg);
            if !["--module-path", "-p", "--patch-module"].contains(&option) {
                self.args.push(arg);
                continue;
            }
            let value = attached.map(String::from).or_else(|| args.next());
            let value = value.unwrap_or_default();
            match value.split_once('=').filter(|_| option == "--patch-module") {
                Some((module, entries)) => {
                    self.modules.patches.insert(module.into(), paths(entries));
                }
                None => self.modules.entries = paths(&value),
            }
        }
        let all = self.modules.all().chain(&self.class_path);
        self.class_path = without_repeats(all.cloned().collect());
    }

    /// Keeps of the tests' whole environment only how it differs from the one that the build was given.
    pub fn subtract_environment(&mut self, given: &Settings) {
        self.environment =
            with_comparable_names(std::mem::take(&mut self.environment), cfg!(windows));
        let is_gone = |name: &&String| !self.environment.contains_key(*name) && !is_passing(name);
        self.removed_variables = given.keys().filter(is_gone).cloned().collect();
        self.environment
            .retain(|name, value| given.get(name) != Some(value) && !is_passing(name));
    }

    /// Hands the groups on to TestNG's engine, which picks set-up methods by them. The Platform's filters see only tests.
    pub fn select_testng_groups(&mut self, also_included: impl IntoIterator<Item = String>) {
        let is_testng = |jar: &PathBuf| launcher::is_named(jar, "testng-");
        if !self.class_path.iter().any(is_testng) {
            return;
        }
        let mut included = self.included_groups.clone();
        included.extend(also_included);
        let excluded = &self.excluded_groups;
        for (name, groups) in [("groups", &included), ("excludedGroups", excluded)] {
            let list = groups.join(",");
            // Surefire reads expressions such as `a && !b`, which TestNG would take for one name.
            if !groups.is_empty() && !list.contains([' ', '&', '|', '!']) {
                self.parameters.insert(format!("testng.{name}"), list);
            }
        }
    }

    /// All properties and parameters as arguments, for a JVM that simfl cannot tell them to once it runs.
    pub fn settings_as_arguments(&self) -> Vec<String> {
        let encoding = self.encoding.iter().map(|name| ("file.encoding", name));
        let others = self.parameters.iter().chain(&self.properties);
        let all = encoding.chain(others.map(|(name, value)| (name.as_str(), value)));
        all.map(|(name, value)| format!("-D{name}={value}"))
            .collect()
    }
}

/// A class path with each entry only where it first occurs.
pub fn without_repeats(mut entries: Vec<PathBuf>) -> Vec<PathBuf> {
    let mut seen = HashSet::new();
    entries.retain(|entry| seen.insert(entry.clone()));
    entries
}

/// simfl's own environment, without the variables that are not Unicode.
pub fn own_environment() -> Settings {
    let variables = env::vars_os()
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)));
    with_comparable_names(variables.collect(), cfg!(windows))
}

/// On Windows `Path` and `PATH` are one variable, and Surefire hands all of them on in capitals.
fn with_comparable_names(variables: Settings, ignores_case: bool) -> Settings {
    if !ignores_case {
        return variables;
    }
    let in_capitals = |(name, value): (String, String)| (name.to_ascii_uppercase(), value);
    variables.into_iter().map(in_capitals).collect()
}

fn is_passing(name: &str) -> bool {
    PASSING_VARIABLES.contains(&name)
        || PASSING_PREFIXES.iter().any(|start| name.starts_with(start))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn settings(pairs: &[(&str, &str)]) -> Settings {
        let owned = |&(name, value): &(&str, &str)| (name.to_owned(), value.to_owned());
        pairs.iter().map(owned).collect()
    }

    #[test]
    fn the_module_path_is_read_in_either_spelling_and_written_again() {
        let line = "-p /m.jar:/classes --patch-module=shop=/tests --add-reads shop=ALL-UNNAMED";
        let mut jvm = TestJvm {
            args: launcher::split_arg_line(line),
            class_path: vec!["/tests".into(), "/junit.jar".into()],
            ..TestJvm::default()
        };
        jvm.separate_module_path();
        assert_eq!(jvm.args, ["--add-reads", "shop=ALL-UNNAMED"]);
        let all = ["/tests", "/m.jar", "/classes", "/junit.jar"];
        assert_eq!(jvm.class_path, all.map(PathBuf::from));
        assert_eq!(
            jvm.modules.arguments().unwrap(),
            [
                "--module-path=/m.jar:/classes",
                "--patch-module=shop=/tests"
            ]
        );
    }

    #[test]
    fn where_case_is_ignored_a_name_in_other_letters_is_the_same_variable() {
        let (given, seen) = (settings(&[("Path", "x")]), settings(&[("PATH", "x")]));
        assert_eq!(with_comparable_names(given.clone(), true), seen);
        assert_eq!(with_comparable_names(given.clone(), false), given);
    }

    #[test]
    fn only_what_the_build_did_to_the_environment_is_kept() {
        let mut jvm = TestJvm {
            environment: settings(&[("HOME", "/h"), ("TZ", "UTC"), ("URL", ""), ("PWD", "/b")]),
            ..TestJvm::default()
        };
        jvm.subtract_environment(&settings(&[
            ("HOME", "/h"),
            ("TZ", "CET"),
            ("TOKEN", "x"),
            ("_", "sh"),
        ]));
        assert_eq!(jvm.environment, settings(&[("TZ", "UTC"), ("URL", "")]));
        assert_eq!(jvm.removed_variables, ["TOKEN"]);
    }
}
