//! Compiles the runner's embedded source with the project's JDK, once, into the user's cache.

use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, Result};
use include_dir::{Dir, File, include_dir};
use walkdir::WalkDir;
use xxhash_rust::xxh3::Xxh3;

use super::Toolkit;
use super::frameworks::PIT_CORE;
use crate::files::{cache_folder, content_hash, stamped, sweep_drafts};
use crate::jvm::process::launcher::is_named;
use crate::jvm::sandbox::GuardFiles;
use crate::jvm::{Monitor, process, write_file};

static SOURCES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/assets/runner");

/// Each agent's jar, which holds nothing but this manifest.
const AGENTS: [(&str, &str); 2] = [
    (
        "agent.jar",
        "Premain-Class: simfl.worker.Agent\nCan-Redefine-Classes: true\n",
    ),
    (
        "guard.jar",
        "Premain-Class: simfl.guard.GuardAgent\nCan-Retransform-Classes: true\n",
    ),
];
/// The packages that the JDK's own classes and every class loader have to see.
const ON_BOOT_PATH: [&str; 3] = ["simfl/coverage", "simfl/guard", "simfl/wire"];
const NEED_THE_PLATFORM: [&str; 2] = ["simfl/worker", "simfl/filter"];
const FILTER_SERVICE: (&str, &str) = (
    "META-INF/services/org.junit.platform.launcher.PostDiscoveryFilter",
    "simfl.filter.ReportedTests\n",
);
const DOES_NOT_COMPILE: [&str; 2] = [
    "its source does not compile with this JDK:",
    "It needs Java 11 or newer.",
];
/// The file that holds a hash of all the others.
const CHECKSUM: &str = "checksum";
/// No compilation takes this long, so an unfinished one of this age was killed.
const ABANDONED: Duration = Duration::from_secs(3600);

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

    /// Its classes, with PIT's jar for the mutators and the bytecode library that they use.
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

    /// The jar to give to `-javaagent`, which lets a worker swap mutants in.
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
        let java = dunce::canonicalize(java)?;
        let jars = toolkit.class_path.iter();
        let platform = jars.filter(|jar| is_named(jar, "junit-platform-"));
        let libraries: Vec<&PathBuf> = toolkit.pit_jars.iter().chain(platform).collect();

        let mut files = source_files(&SOURCES);
        let is_launcher = |jar: &&PathBuf| is_named(jar, "junit-platform-launcher-");
        if !libraries.iter().any(is_launcher) {
            for package in NEED_THE_PLATFORM {
                files.retain(|file| !file.path().starts_with(package));
            }
        }

        let mut hasher = Xxh3::new();
        (stamped([java.clone()]), &libraries).hash(&mut hasher);
        for file in &files {
            file.contents().hash(&mut hasher);
        }
        let folder = writable_cache().unwrap_or_else(|| work_dir.to_owned());
        let installed = Self(folder.join(format!("{:016x}", hasher.finish())));
        if installed.is_whole() {
            return Ok(installed);
        }

        monitor.announce("Compiling simfl's runner, this once".to_owned());
        sweep_drafts(&folder, ABANDONED);
        let draft = tempfile::tempdir_in(&folder)?;
        let log = work_dir.join("javac.log");
        Self(draft.path().to_owned()).compile(&java, &files, &libraries, &log, monitor)?;
        // Another simfl may have got there first, or a cleaner of caches may have left a part.
        if !installed.is_whole() {
            let _ = fs::remove_dir_all(&installed.0);
            fs::rename(draft.path(), &installed.0)
                .with_context(|| format!("cannot write {}", installed.0.display()))?;
        }
        Ok(installed)
    }

    fn is_whole(&self) -> bool {
        fs::read_to_string(self.0.join(CHECKSUM)).is_ok_and(|stored| stored == self.checksum())
    }

    fn checksum(&self) -> String {
        let mut hasher = Xxh3::new();
        let walk = WalkDir::new(&self.0).min_depth(1).sort_by_file_name();
        for file in walk.into_iter().flatten() {
            if file.file_name() != CHECKSUM {
                (file.file_name(), content_hash(file.path()).ok()).hash(&mut hasher);
            }
        }
        format!("{:016x}", hasher.finish())
    }

    fn compile(
        &self,
        java: &Path,
        files: &[&File],
        libraries: &[&PathBuf],
        log: &Path,
        monitor: &Monitor,
    ) -> Result<()> {
        let sources = self.0.join("src");
        SOURCES.extract(&sources)?;
        fs::create_dir(self.classes())?;
        let mut javac = jdk_tool(java, "javac")?;
        javac.args(["-proc:none", "-nowarn", "-encoding", "UTF-8"]);
        javac.arg("-d").arg(self.classes());
        // Joining strings without invokedynamic spares every new JVM a slow start.
        javac.arg("-XDstringConcat=inline");
        javac.arg("-classpath").arg(env::join_paths(libraries)?);
        javac.current_dir(&sources);
        javac.args(files.iter().map(|file| file.path()));
        process::run_to_success(javac, log, monitor, DOES_NOT_COMPILE)?;

        for package in ON_BOOT_PATH {
            let boot = self.0.join("boot").join(package);
            fs::create_dir_all(&boot)?;
            for class in fs::read_dir(self.classes().join(package))? {
                let class = class?;
                fs::copy(class.path(), boot.join(class.file_name()))?;
            }
        }
        let service = self.filter_service().join(FILTER_SERVICE.0);
        fs::create_dir_all(service.with_file_name(""))?;
        write_file(&service, FILTER_SERVICE.1)?;

        let manifest = self.0.join("manifest.txt");
        for (name, text) in AGENTS {
            write_file(&manifest, text)?;
            let mut jar = jdk_tool(java, "jar")?;
            jar.arg("cfm").arg(self.0.join(name)).arg(&manifest);
            process::run_to_success(jar, log, monitor, DOES_NOT_COMPILE)?;
        }
        write_file(&self.0.join(CHECKSUM), &self.checksum())
    }
}

/// Makes the runner's folder in the user's cache, and tries out that a file can be written there.
fn writable_cache() -> Option<PathBuf> {
    let folder = cache_folder()?.join("runner");
    fs::create_dir_all(&folder).ok()?;
    tempfile::tempfile_in(&folder).ok()?;
    Some(folder)
}

fn jdk_tool(java: &Path, name: &str) -> Result<Command> {
    let tool = which::which(java.with_file_name(name))
        .ok()
        .with_context(|| format!("there is no {name} beside {}", java.display()))?;
    let mut command = Command::new(tool);
    command.arg("-J-XX:TieredStopAtLevel=1");
    Ok(command)
}

fn source_files(folder: &'static Dir<'static>) -> Vec<&'static File<'static>> {
    folder
        .files()
        .chain(folder.dirs().flat_map(source_files))
        .collect()
}
