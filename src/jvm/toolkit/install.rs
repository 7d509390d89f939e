//! The runner, as compiled for a module's JDK and libraries.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use include_dir::{Dir, include_dir};

use super::Toolkit;
use super::compiled::{Compiler, files_in};
use super::frameworks::PIT_CORE;
use crate::jvm::process::launcher::{is_named, joined};
use crate::jvm::sandbox::GuardFiles;
use crate::jvm::{Monitor, write_file};

pub static SOURCES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/assets/runner");

/// Each agent's jar, which holds nothing but this manifest.
const AGENTS: [(&str, &str); 2] = [
    ("agent.jar", "Premain-Class: simfl.worker.Agent\n"),
    (
        "guard.jar",
        "Premain-Class: simfl.guard.GuardAgent\nCan-Retransform-Classes: true\n",
    ),
];
/// The packages that the JDK's own classes and every class loader have to see.
const ON_BOOT_PATH: [&str; 5] = [
    "java/simfl",
    "java/simfl/record",
    "simfl/coverage",
    "simfl/guard",
    "simfl/wire",
];
const NEED_THE_PLATFORM: [&str; 2] = ["simfl/worker", "simfl/filter"];
const FILTER_SERVICE: (&str, &str) = (
    "META-INF/services/org.junit.platform.launcher.PostDiscoveryFilter",
    "simfl.filter.ReportedTests\n",
);

/// The compiled runner.
pub struct Installation(PathBuf);

impl Installation {
    /// The folder of the runner's classes, for a worker's class path.
    pub fn classes(&self) -> PathBuf {
        self.0.join("classes")
    }

    /// For PIT's class path, so that its launcher runs only the tests that the build ran.
    pub fn filter_service(&self) -> PathBuf {
        self.0.join("service")
    }

    /// Its classes, with PIT's jar for the bytecode library in it.
    pub fn class_path(&self, toolkit: &Toolkit) -> Vec<PathBuf> {
        let pit_core = toolkit.pit_jars.iter().find(|jar| PIT_CORE.is_at(jar));
        [self.classes()]
            .into_iter()
            .chain(pit_core.cloned())
            .collect()
    }

    /// The guard for inside a JVM.
    pub fn guard(&self, toolkit: &Toolkit) -> GuardFiles {
        GuardFiles {
            agent: self.0.join(AGENTS[1].0),
            boot_classes: self.0.join("boot"),
            hooks: self.class_path(toolkit),
        }
    }

    /// The jar to give to `-javaagent`, which lets a worker change classes as they load.
    pub fn agent(&self) -> PathBuf {
        self.0.join(AGENTS[0].0)
    }

    /// Finds the runner as compiled for this JDK and these libraries, and compiles it if it is not there. Without
    /// the JUnit Platform among them, it has only the guard.
    pub fn for_jdk(
        java: &Path,
        toolkit: &Toolkit,
        work_dir: &Path,
        monitor: &Monitor,
    ) -> Result<Self> {
        let jars = toolkit.class_path.iter();
        let platform = jars.filter(|jar| is_named(jar, "junit-platform-"));
        let libraries = Vec::from_iter(toolkit.pit_jars.iter().chain(platform).cloned());

        let mut files = files_in(&SOURCES);
        let is_launcher = |jar: &PathBuf| is_named(jar, "junit-platform-launcher-");
        if !libraries.iter().any(is_launcher) {
            for package in NEED_THE_PLATFORM {
                files.retain(|file| !file.path().starts_with(package));
            }
        }
        let compiler = Compiler {
            java,
            files,
            options: vec![
                // Joining strings without invokedynamic spares every new JVM a slow start.
                "-XDstringConcat=inline".to_owned(),
                "-classpath".to_owned(),
                joined(&libraries)?,
            ],
            work_dir,
            monitor,
        };
        let package = |folder: &Path| Self(folder.to_owned()).package(&compiler);
        compiler.folder("runner", package).map(Self)
    }

    fn package(&self, compiler: &Compiler) -> Result<()> {
        for package in ON_BOOT_PATH {
            let boot = self.0.join("boot").join(package);
            fs::create_dir_all(&boot)?;
            for class in fs::read_dir(self.classes().join(package))? {
                let class = class?;
                if class.file_type()?.is_file() {
                    fs::copy(class.path(), boot.join(class.file_name()))?;
                }
            }
        }
        let service = self.filter_service().join(FILTER_SERVICE.0);
        fs::create_dir_all(service.with_file_name(""))?;
        write_file(&service, FILTER_SERVICE.1)?;
        for (name, manifest) in AGENTS {
            compiler.jar(&self.0, name, manifest, &[])?;
        }
        Ok(())
    }
}
