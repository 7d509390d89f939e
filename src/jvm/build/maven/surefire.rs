//! Works out how Surefire started a module's tests, so that PIT can start them the same way.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use super::pom::{Element, MISSING, Pom, TestPlugin, items};
use super::{split_class_path, testng_suites};
use crate::formats::{limits, read_text};
use crate::jvm::build::module::{MainClasses, Module, Repositories, TestJvm, without_repeats};
use crate::jvm::process::launcher;

const REPORTED_CLASS_PATH: &str = "surefire.test.class.path";

/// Java system properties or Maven properties, by name.
pub type Properties = BTreeMap<String, String>;

/// The folders in which a plugin's executions write their reports. `dir` is the module's folder.
pub fn report_dirs(pom: &Pom, plugin: &TestPlugin, dir: &Path) -> Vec<PathBuf> {
    let mut dirs = BTreeSet::new();
    for execution in &plugin.executions {
        dirs.insert(match execution.value("reportsDirectory") {
            Some(path) => dir.join(path),
            None => pom.build_dir.join(format!("{}-reports", plugin.name)),
        });
    }
    dirs.into_iter().collect()
}

/// What is known of one module's test run.
pub struct Execution<'a> {
    pub pom: &'a Pom,
    pub plugin: &'a TestPlugin,
    pub dir: &'a Path,
    pub user_properties: &'a Properties,
    pub reported: Properties,
    pub suite_names: Vec<String>,
    /// Needed only where the class path is not reported.
    pub dependencies: Vec<PathBuf>,
}

impl Execution<'_> {
    /// Describes the run in the form that Maven and Gradle share. `all_code` is that of every module.
    pub fn module(&self, all_code: &[MainClasses]) -> Module {
        let mut jvm = self.test_jvm();
        Module {
            report_dirs: report_dirs(self.pom, self.plugin, self.dir),
            name: match self.plugin.name {
                "failsafe" => format!("{}'s integration tests", self.pom.artifact),
                _ => self.pom.artifact.clone(),
            },
            suite_names: self.suite_names.clone(),
            code: jvm.link(all_code),
            jvm,
            repositories: Repositories::Maven {
                xml: self.pom.repositories.clone(),
            },
        }
    }

    /// Whether Surefire wrote the tests' class path into its reports, as old versions do not.
    pub fn reports_class_path(&self) -> bool {
        self.reported.contains_key(REPORTED_CLASS_PATH)
    }

    fn test_jvm(&self) -> TestJvm {
        let working_dir = self
            .setting("workingDirectory")
            .map(|path| self.dir.join(self.expand(path)));
        let mut environment = self.configuration().map("environmentVariables");
        for value in environment.values_mut() {
            *value = self.expand(value);
        }
        // The report knows about toolchains, which the POM only hints at.
        let java_home = self.reported.get("java.home");
        let mut jvm = TestJvm {
            java: java_home.map(|home| launcher::in_home(Path::new(home))),
            working_dir: working_dir
                .filter(|dir| dir.is_dir())
                .unwrap_or_else(|| self.dir.to_path_buf()),
            class_path: self.class_path(),
            args: self.jvm_args(),
            environment,
            included_groups: self.groups("groups"),
            excluded_groups: self.groups("excludedGroups"),
            excluded_tests: self.pom.pit.list("excludedTestClasses"),
        };
        let suites = self.suite_groups();
        jvm.excluded_groups.extend(suites.excluded);
        jvm.select_testng_groups(suites.included);
        jvm
    }

    fn suite_groups(&self) -> testng_suites::Groups {
        let mut files = self.configuration().list("suiteXmlFiles");
        if files.is_empty() {
            files = self.groups(&format!("{}.suiteXmlFiles", self.plugin.name));
        }
        let read =
            |file: &String| read_text(&self.dir.join(self.expand(file)), limits::SOURCE).ok();
        testng_suites::groups(&Vec::from_iter(files.iter().filter_map(read)))
    }

    /// The items of a setting that lists groups with commas.
    fn groups(&self, name: &str) -> Vec<String> {
        items(self.setting(name).unwrap_or_default().split(','))
    }

    /// Newer versions of Surefire report the very class path, with all that the POM adds and excludes.
    fn class_path(&self) -> Vec<PathBuf> {
        let reported = |name| self.reported.get(name).map(|paths| split_class_path(paths));
        let mut entries = vec![self.pom.test_class_dir.clone(), self.pom.class_dir.clone()];
        if let Some(class_path) = reported(REPORTED_CLASS_PATH) {
            entries.extend(reported("jdk.module.path").unwrap_or_default());
            entries.extend(class_path);
        } else {
            let additional = self.configuration().list("additionalClasspathElements");
            entries.extend(self.dependencies.iter().cloned());
            entries.extend(additional.iter().map(|path| self.dir.join(path)));
        }
        without_repeats(entries)
    }

    fn jvm_args(&self) -> Vec<String> {
        let mut args = Vec::new();
        if self.setting("enableAssertions") != Some("false") {
            args.push("-ea".to_owned());
        }
        for (name, value) in self.system_properties() {
            args.push(format!("-D{name}={}", self.expand(&value)));
        }
        let line = self.expand(self.setting("argLine").unwrap_or_default());
        args.extend(launcher::split_arg_line(&line));
        args.extend(self.pom.pit.list("jvmArgs"));
        // What is still unknown was to be set by a plugin, nearly always for a coverage agent.
        args.retain(|arg| placeholder(arg).is_none());
        args
    }

    /// Of two sources for one property, the later one here wins.
    fn system_properties(&self) -> Properties {
        let configuration = self.configuration();
        let mut properties = Properties::from([("basedir".into(), self.dir.display().to_string())]);
        // PIT is run with UTF-8 for the sake of its report, and would pass that on to the tests.
        if let Some(encoding) = self.reported.get("file.encoding") {
            properties.insert("file.encoding".into(), encoding.clone());
        }
        let of_platform = configuration.child("properties");
        let lines = of_platform.child("configurationParameters").text.lines();
        for (name, value) in lines.filter_map(|line| line.split_once('=')) {
            properties.insert(name.trim().into(), value.trim().into());
        }
        let old_style = configuration.child("systemProperties").children.iter();
        properties.extend(
            old_style.filter_map(|p| Some((p.value("name")?.into(), p.value("value")?.into()))),
        );
        properties.extend(self.properties_from_file().unwrap_or_default());
        properties.extend(configuration.map("systemPropertyVariables"));
        properties.extend(self.user_properties.clone());
        properties
    }

    fn properties_from_file(&self) -> Option<HashMap<String, String>> {
        let property = format!("{}.systemPropertiesFile", self.plugin.name);
        let configured = self.configuration().value("systemPropertiesFile");
        let name = configured.or_else(|| self.property(&property))?;
        let path = self.dir.join(self.expand(name));
        java_properties::read(BufReader::new(File::open(path).ok()?)).ok()
    }

    fn configuration(&self) -> &Element {
        self.plugin.executions.first().unwrap_or(&MISSING)
    }

    /// A parameter of Surefire that falls back on the property of the same name.
    fn setting(&self, name: &str) -> Option<&str> {
        self.configuration()
            .value(name)
            .or_else(|| self.property(name))
    }

    fn property(&self, name: &str) -> Option<&str> {
        self.user_properties
            .get(name)
            .or_else(|| self.pom.properties.get(name))
            .map(String::as_str)
    }

    /// Fills in the `${name}` and `@{name}` that Maven leaves until Surefire runs. Unknown ones stay.
    fn expand(&self, mut text: &str) -> String {
        let mut expanded = String::new();
        while let Some((before, name, after)) = placeholder(text) {
            expanded += before;
            expanded += &self
                .late_value(name)
                .unwrap_or_else(|| format!("${{{name}}}"));
            text = after;
        }
        expanded + text
    }

    fn late_value(&self, name: &str) -> Option<String> {
        match name.split(':').collect::<Vec<_>>()[..] {
            ["surefire.forkNumber" | "surefire.threadNumber"] => Some("1".to_owned()),
            ["settings.localRepository"] => self.reported.get("localRepository").cloned(),
            // Set by `dependency:properties`, which is how Mockito asks to be made an agent.
            [_group, artifact, "jar"] => self
                .class_path()
                .into_iter()
                .find(|jar| is_jar_of(jar, artifact))
                .map(|jar| jar.display().to_string()),
            _ => self.property(name).map(String::from),
        }
    }
}

/// A Maven repository keeps a jar under `<artifact>/<version>/`.
fn is_jar_of(jar: &Path, artifact: &str) -> bool {
    jar.ancestors()
        .nth(2)
        .is_some_and(|dir| dir.ends_with(artifact))
}

/// The text before the first placeholder, its name, and the text after it.
fn placeholder(text: &str) -> Option<(&str, &str, &str)> {
    let start = ["${", "@{"]
        .iter()
        .filter_map(|opening| text.find(opening))
        .min()?;
    let (before, rest) = text.split_at(start);
    let (name, after) = rest.get(2..)?.split_once('}')?;
    Some((before, name, after))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::jvm::build::maven::pom::tests::with_plugin;

    const MOCKITO: &str = "repo/mockito-core/5.1/mockito-core-5.1.jar";

    fn test_jvm(configuration: &str, reported: &[(&str, &str)]) -> TestJvm {
        let pom = with_plugin(
            "maven-surefire-plugin",
            &format!("<configuration>{configuration}</configuration>"),
        );
        let run = Execution {
            pom: &pom,
            plugin: &pom.surefire,
            dir: Path::new("module"),
            user_properties: &Properties::new(),
            suite_names: Vec::new(),
            reported: reported
                .iter()
                .map(|&(name, value)| (name.into(), value.into()))
                .collect(),
            dependencies: vec![MOCKITO.into()],
        };
        run.test_jvm()
    }

    #[test]
    fn late_properties_are_filled_in_and_jacocos_placeholder_is_dropped() {
        let line =
            "<argLine>@{argLine} -Xmx@{heap} -javaagent:${org.mockito:mockito-core:jar}</argLine>";
        let agent = format!("-javaagent:{MOCKITO}");
        assert_eq!(
            test_jvm(line, &[]).args,
            ["-ea", "-Dbasedir=module", "-Xmx2g", &agent]
        );
    }

    #[test]
    fn system_properties_environment_and_groups_carry_over() {
        let jvm = test_jvm(
            "<systemPropertyVariables><a>x y</a></systemPropertyVariables><groups>fast, db</groups>\
             <environmentVariables><TZ>UTC</TZ></environmentVariables>",
            &[],
        );
        assert!(jvm.args.contains(&"-Da=x y".to_owned()));
        assert_eq!(jvm.environment["TZ"], "UTC");
        assert_eq!(jvm.included_groups, ["fast", "db"]);
    }

    #[test]
    fn the_reported_class_path_and_module_path_beat_the_dependencies() {
        let jvm = test_jvm(
            "",
            &[
                ("surefire.test.class.path", "a.jar"),
                ("jdk.module.path", "m.jar"),
            ],
        );
        assert!(jvm.class_path.ends_with(&["m.jar".into(), "a.jar".into()]));
        assert!(!jvm.class_path.contains(&MOCKITO.into()));
    }
}
