//! Chooses the jars that let PIT or the runner run a module's tests, with one column for each test method.
//!
//! PIT's own JUnit 4 runner treats a class with `@BeforeClass` as one test, and its TestNG plugin stops a
//! class at the first failure. The JUnit Platform has neither fault, so every framework is tried on it first.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

/// PIT's command line, at the version that simfl runs.
pub const PIT: Artifact = Artifact::new("org.pitest", "pitest-command-line", "1.25.9");
/// Makes mutants, and depends on nothing.
pub const PIT_CORE: Artifact = Artifact::new("org.pitest", "pitest", "1.25.9");
const PLATFORM_PLUGIN: Artifact = Artifact::new("org.pitest", "pitest-junit5-plugin", "1.2.3");
const TESTNG_PLUGIN: Artifact = Artifact::new("org.pitest", "pitest-testng-plugin", "1.0.0");
const TESTNG_ENGINE: Artifact = Artifact::new("org.junit.support", "testng-engine", "1.0.6");
const JUNIT_4: Artifact = Artifact::new("junit", "junit", "4.13.2");
const HAMCREST: Artifact = Artifact::new("org.hamcrest", "hamcrest-core", "1.3");
const OPENTEST: Artifact = Artifact::new("org.opentest4j", "opentest4j", "1.3.0");
/// For projects that do not use the JUnit Platform themselves.
const DEFAULT_PLATFORM: &str = "1.12.2";

/// The oldest versions that the engines, and PIT's own runner, accept.
const VINTAGE_NEEDS_JUNIT: [u32; 2] = [4, 12];
const PIT_NEEDS_JUNIT: [u32; 2] = [4, 6];
const ENGINE_NEEDS_TESTNG: [u32; 3] = [6, 14, 3];

/// A jar to fetch from a Maven repository, by its coordinates.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Artifact {
    pub group: &'static str,
    pub name: &'static str,
    pub version: Cow<'static, str>,
}

impl Artifact {
    const fn new(group: &'static str, name: &'static str, version: &'static str) -> Artifact {
        Artifact {
            group,
            name,
            version: Cow::Borrowed(version),
        }
    }

    /// Whether its dependencies are to be fetched too. Only PIT comes with its dependencies. Those of the others would
    /// compete with the project's versions.
    pub fn is_transitive(&self) -> bool {
        *self == PIT
    }

    /// Whether a jar's file name says that it is this artifact, in any version.
    pub fn is_at(&self, jar: &Path) -> bool {
        version_of(jar, self.name).is_some()
    }
}

/// One way to run a module's tests under PIT.
#[derive(Debug, Default, PartialEq)]
pub struct Harness {
    /// Jars to put after the module's class path.
    pub additions: Vec<Artifact>,
    /// A JUnit jar that is too old, to take off the class path.
    pub removal: Option<PathBuf>,
}

impl Harness {
    /// Whether PIT runs TestNG by itself, and not on the JUnit Platform.
    pub fn uses_testng_plugin(&self) -> bool {
        self.additions.contains(&TESTNG_PLUGIN)
    }
}

/// The ways to run the tests on `class_path`, the best first. Never empty.
pub fn harnesses(class_path: &[PathBuf]) -> Vec<Harness> {
    let mut harnesses = vec![harness(class_path, true), harness(class_path, false)];
    harnesses.dedup();
    harnesses
}

/// The way to run all tests on the JUnit Platform, if there is one.
pub fn platform_harness(class_path: &[PathBuf]) -> Option<Harness> {
    let harness = harness(class_path, true);
    let has = |artifact: &Artifact| {
        harness.additions.contains(artifact) || find_jar(class_path, artifact.name).is_some()
    };
    (has(&PLATFORM_PLUGIN) && !has(&TESTNG_PLUGIN)).then_some(harness)
}

/// With `engines`, JUnit 3, JUnit 4 and TestNG run on the platform. Without, PIT runs them directly.
fn harness(class_path: &[PathBuf], engines: bool) -> Harness {
    let find = |name| find_jar(class_path, name);
    let platform = find("junit-platform-engine")
        .or(find("junit-platform-commons"))
        .map(|(_, v)| v);
    let platform_version = platform.unwrap_or(DEFAULT_PLATFORM);
    let engine_version = engine_version(platform_version);
    let engine = |group, name| junit_artifact(group, name, &engine_version);

    let mut harness = Harness::default();
    let mut wanted = Vec::new();
    let mut on_platform = platform.is_some();
    if find("junit-jupiter-api").is_some() {
        // Surefire supplies the engine to projects that depend on the API alone.
        wanted.push(engine("org.junit.jupiter", "junit-jupiter-engine"));
    }
    if let Some((jar, version)) = find("junit").or(find("junit-dep")) {
        let needed = if engines {
            VINTAGE_NEEDS_JUNIT
        } else {
            PIT_NEEDS_JUNIT
        };
        if is_older(version, &needed) {
            // JUnit 4.13 still runs tests that were compiled for any version since 3.8.
            harness.removal = Some(jar.clone());
            harness.additions.extend([JUNIT_4, HAMCREST]);
        }
        if engines {
            wanted.push(engine("org.junit.vintage", "junit-vintage-engine"));
            on_platform = true;
        }
    }
    if let Some((_, version)) = find("testng") {
        let on_engine = engines && !is_older(version, &ENGINE_NEEDS_TESTNG);
        wanted.push(if on_engine {
            TESTNG_ENGINE
        } else {
            TESTNG_PLUGIN
        });
        on_platform |= on_engine;
    }
    if on_platform {
        // The platform's parts work together only at one and the same version.
        let parts = [
            "junit-platform-launcher",
            "junit-platform-engine",
            "junit-platform-commons",
        ];
        wanted
            .extend(parts.map(|name| junit_artifact("org.junit.platform", name, platform_version)));
        wanted.extend([OPENTEST, PLATFORM_PLUGIN]);
    }
    wanted.retain(|artifact| find(artifact.name).is_none());
    harness.additions.extend(wanted);
    harness
}

/// The first jar of an artifact, and its version.
fn find_jar<'a>(class_path: &'a [PathBuf], name: &str) -> Option<(&'a PathBuf, &'a str)> {
    class_path
        .iter()
        .find_map(|jar| Some((jar, version_of(jar, name)?)))
}

fn junit_artifact(group: &'static str, name: &'static str, version: &str) -> Artifact {
    Artifact {
        group,
        name,
        version: version.to_owned().into(),
    }
}

/// Platform 1.x goes with Jupiter and Vintage 5.x. From 6 on they share one number.
fn engine_version(platform: &str) -> String {
    platform
        .strip_prefix("1.")
        .map_or_else(|| platform.to_owned(), |rest| format!("5.{rest}"))
}

/// Both Maven and Gradle keep jars under the name `<artifact>-<version>.jar`.
fn version_of<'a>(jar: &'a Path, artifact: &str) -> Option<&'a str> {
    let version = jar
        .file_name()?
        .to_str()?
        .strip_suffix(".jar")?
        .strip_prefix(artifact)?
        .strip_prefix('-')?;
    version
        .starts_with(|c: char| c.is_ascii_digit())
        .then_some(version)
}

fn is_older(version: &str, than: &[u32]) -> bool {
    version
        .split(['.', '-'])
        .map_while(|part| part.parse::<u32>().ok())
        .lt(than.iter().copied())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn choose(jars: &[&str]) -> Vec<Harness> {
        harnesses(
            &jars
                .iter()
                .map(|jar| PathBuf::from(format!("repo/{jar}.jar")))
                .collect::<Vec<_>>(),
        )
    }

    fn added(harness: &Harness) -> Vec<String> {
        harness
            .additions
            .iter()
            .map(|artifact| format!("{}-{}", artifact.name, artifact.version))
            .collect()
    }

    fn adds(harness: &Harness, jar: &str) -> bool {
        added(harness).iter().any(|name| name == jar)
    }

    #[test]
    fn junit_5_gets_the_plugin_and_a_launcher_of_its_own_version() {
        let harnesses = choose(&[
            "junit-jupiter-api-5.9.2",
            "junit-jupiter-engine-5.9.2",
            "junit-platform-engine-1.9.2",
            "junit-platform-commons-1.9.2",
            "opentest4j-1.2.0",
        ]);
        assert_eq!(harnesses.len(), 1);
        assert_eq!(
            added(&harnesses[0]),
            [
                "junit-platform-launcher-1.9.2",
                "pitest-junit5-plugin-1.2.3"
            ]
        );
    }

    #[test]
    fn the_jupiter_api_alone_gets_its_engine() {
        let five = choose(&["junit-jupiter-api-5.10.1", "junit-platform-commons-1.10.1"]);
        assert!(adds(&five[0], "junit-jupiter-engine-5.10.1"));
        let six = choose(&["junit-jupiter-api-6.0.1", "junit-platform-commons-6.0.1"]);
        assert!(
            adds(&six[0], "junit-jupiter-engine-6.0.1")
                && adds(&six[0], "junit-platform-launcher-6.0.1")
        );
    }

    #[test]
    fn junit_4_tries_the_vintage_engine_and_then_pits_own_runner() {
        let harnesses = choose(&["junit-4.12"]);
        assert!(adds(&harnesses[0], "junit-vintage-engine-5.12.2"));
        assert_eq!(harnesses[0].removal, None);
        assert_eq!(harnesses[1], Harness::default());
    }

    #[test]
    fn an_old_junit_is_replaced_wherever_it_cannot_be_used() {
        let replaced = |jar| {
            choose(&[jar])
                .iter()
                .map(|h| h.removal.is_some())
                .collect::<Vec<_>>()
        };
        assert_eq!(replaced("junit-4.8.2"), [true, false]);
        assert_eq!(replaced("junit-3.8.1"), [true, true]);
    }

    #[test]
    fn testng_gets_the_engine_unless_it_is_too_old() {
        let recent = choose(&["testng-7.10.2"]);
        assert!(
            adds(&recent[0], "testng-engine-1.0.6")
                && adds(&recent[1], "pitest-testng-plugin-1.0.0")
        );
        let old = choose(&["testng-6.9.10"]);
        assert_eq!(
            old.iter().map(added).collect::<Vec<_>>(),
            [["pitest-testng-plugin-1.0.0"]]
        );
    }

    #[test]
    fn a_jar_whose_name_only_starts_alike_is_not_junit() {
        assert_eq!(choose(&["junit-pioneer-2.3.0"]), [Harness::default()]);
    }
}
