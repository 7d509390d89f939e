//! Compiles the runner's embedded source with the project's JDK, once, into the user's cache.

use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, Result};
use include_dir::{Dir, File, include_dir};
use xxhash_rust::xxh3::Xxh3;

use crate::files::{cache_folder, stamped, sweep_drafts};
use crate::jvm::log::Log;
use crate::jvm::toolkit::Toolkit;
use crate::jvm::{Monitor, process, write_file};

static SOURCES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/assets/runner");

const MANIFEST: &str = "Premain-Class: simfl.worker.Agent\nCan-Redefine-Classes: true\n";
const PROBES: &str = "simfl/probe";
/// No compilation takes this long, so an unfinished one of this age was killed.
const ABANDONED: Duration = Duration::from_secs(3600);

/// The compiled runner.
pub struct Installation(PathBuf);

impl Installation {
    /// The folder of the runner's classes, for a worker's class path.
    pub fn classes(&self) -> PathBuf {
        self.0.join("classes")
    }

    /// The probes again, for the boot class path.
    pub fn boot_classes(&self) -> PathBuf {
        self.0.join("boot")
    }

    /// The jar to give to `-javaagent`, which lets a worker swap mutants in.
    pub fn agent(&self) -> PathBuf {
        self.0.join("agent.jar")
    }

    /// Finds the runner as compiled for this JDK and these libraries, and compiles it if it is not there.
    pub fn for_jdk(
        java: &Path,
        toolkit: &Toolkit,
        work_dir: &Path,
        monitor: &Monitor,
    ) -> Result<Self> {
        let java = dunce::canonicalize(java)?;
        let platform = toolkit.class_path.iter().filter(|jar| is_platform_jar(jar));
        let libraries: Vec<&PathBuf> = toolkit.pit_jars.iter().chain(platform).collect();

        let mut hasher = Xxh3::new();
        (stamped([java.clone()]), &libraries).hash(&mut hasher);
        for file in source_files(&SOURCES) {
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
        Self(draft.path().to_owned()).compile(
            &java,
            &libraries,
            &work_dir.join("javac.log"),
            monitor,
        )?;
        // Another simfl may have got there first, or a cleaner of caches may have left a part.
        if !installed.is_whole() {
            let _ = fs::remove_dir_all(&installed.0);
            fs::rename(draft.path(), &installed.0)
                .with_context(|| format!("cannot write {}", installed.0.display()))?;
        }
        Ok(installed)
    }

    fn is_whole(&self) -> bool {
        let classes = self.classes();
        self.agent().is_file()
            && source_files(&SOURCES)
                .iter()
                .all(|file| classes.join(file.path()).with_extension("class").is_file())
    }

    fn compile(
        &self,
        java: &Path,
        libraries: &[&PathBuf],
        log: &Path,
        monitor: &Monitor,
    ) -> Result<()> {
        let sources = self.0.join("src");
        SOURCES.extract(&sources)?;
        fs::create_dir(self.classes())?;
        let mut javac = jdk_tool(java, "javac")?;
        javac
            .args(["-proc:none", "-nowarn", "-encoding", "UTF-8", "-d"])
            .arg(self.classes());
        // Joining strings without invokedynamic spares every new JVM a slow start.
        javac.arg("-XDstringConcat=inline");
        javac
            .arg("-classpath")
            .arg(env::join_paths(libraries)?)
            .current_dir(&sources);
        javac.args(source_files(&SOURCES).iter().map(|file| file.path()));
        run_tool(javac, log, monitor)?;

        let boot = self.boot_classes().join(PROBES);
        fs::create_dir_all(&boot)?;
        for class in fs::read_dir(self.classes().join(PROBES))? {
            let class = class?;
            fs::copy(class.path(), boot.join(class.file_name()))?;
        }

        let manifest = self.0.join("manifest.txt");
        write_file(&manifest, MANIFEST)?;
        let mut jar = jdk_tool(java, "jar")?;
        jar.arg("cfm").arg(self.agent()).arg(manifest);
        run_tool(jar, log, monitor)
    }
}

fn is_platform_jar(jar: &Path) -> bool {
    jar.file_name()
        .is_some_and(|name| name.to_string_lossy().starts_with("junit-platform-"))
}

/// Makes the runner's folder in the user's cache, and tries out that a file can be written there.
fn writable_cache() -> Option<PathBuf> {
    let folder = cache_folder()?.join("runner");
    fs::create_dir_all(&folder).ok()?;
    tempfile::tempfile_in(&folder).ok()?;
    Some(folder)
}

fn run_tool(command: Command, log: &Path, monitor: &Monitor) -> Result<()> {
    if process::run(command, log, monitor, || ())?.success() {
        return Ok(());
    }
    Err(Log::read(log).error(
        "its source does not compile with this JDK:",
        "It needs Java 11 or newer.",
    ))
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
