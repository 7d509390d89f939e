//! Compiles Java that is embedded in simfl, once for each JDK, into the user's cache.

use std::ffi::OsStr;
use std::fs;
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result};
use include_dir::{Dir, File};
use walkdir::WalkDir;
use xxhash_rust::xxh3::Xxh3;

use crate::files::{cache_folder, content_hash, rename, stamped, sweep_drafts};
use crate::jvm::{Monitor, process, write_file};

const DOES_NOT_COMPILE: [&str; 2] = [
    "simfl's own Java does not compile with this JDK:",
    "Set JAVA_HOME to a JDK of version 11 or newer.",
];
/// The file that holds a hash of all the others.
const CHECKSUM: &str = "checksum";
/// No compilation takes this long, so an unfinished one of this age was killed.
const ABANDONED: Duration = Duration::from_secs(3600);

/// Some of simfl's Java, and the JDK to compile it with.
pub struct Compiler<'a> {
    pub java: &'a Path,
    pub files: Vec<&'static File<'static>>,
    /// For javac.
    pub options: Vec<String>,
    /// Takes the log, and the classes too if the cache cannot be written.
    pub work_dir: &'a Path,
    pub monitor: &'a Monitor<'a>,
}

impl Compiler<'_> {
    /// The folder that holds the compiled `classes`, and whatever `package` has added to it.
    pub fn folder(&self, what: &str, package: impl Fn(&Path) -> Result<()>) -> Result<PathBuf> {
        let mut hasher = Xxh3::new();
        (stamped([dunce::canonicalize(self.java)?]), &self.options).hash(&mut hasher);
        for file in &self.files {
            file.contents().hash(&mut hasher);
        }
        let parent = writable_cache().unwrap_or_else(|| self.work_dir.to_owned());
        let folder = parent.join(format!("{:016x}", hasher.finish()));
        if is_whole(&folder) {
            return Ok(folder);
        }

        self.monitor
            .announce(format!("Compiling simfl's {what}, this once"));
        sweep_drafts(&parent, ABANDONED);
        let draft = tempfile::tempdir_in(&parent)?;
        self.compile(draft.path())?;
        package(draft.path())?;
        write_file(&draft.path().join(CHECKSUM), &checksum(draft.path()))?;
        // Another simfl may have got there first, or a cleaner of caches may have left a part.
        if !is_whole(&folder) {
            let _ = fs::remove_dir_all(&folder);
            rename(draft.path(), &folder)
                .with_context(|| format!("cannot write {}", folder.display()))?;
        }
        Ok(folder)
    }

    /// Makes a jar in the folder, of a manifest and of these parts of the compiled classes.
    pub fn jar(&self, folder: &Path, name: &str, manifest: &str, parts: &[&str]) -> Result<()> {
        let manifest_file = folder.join("manifest.txt");
        write_file(&manifest_file, manifest)?;
        let mut jar = self.tool("jar", "jdk.jartool/sun.tools.jar.Main")?;
        jar.arg("cfm").arg(folder.join(name)).arg(manifest_file);
        jar.current_dir(folder.join("classes")).args(parts);
        self.run(jar)
    }

    fn compile(&self, folder: &Path) -> Result<()> {
        let (sources, classes) = (folder.join("src"), folder.join("classes"));
        let mut javac = self.tool("javac", "jdk.compiler/com.sun.tools.javac.Main")?;
        for file in &self.files {
            let is_source = file.path().extension() == Some(OsStr::new("java"));
            let place = if is_source { &sources } else { &classes }.join(file.path());
            fs::create_dir_all(place.with_file_name(""))?;
            fs::write(place, file.contents())?;
            javac.args(is_source.then(|| file.path()));
        }
        fs::create_dir_all(&classes)?;
        javac.args(["-proc:none", "-nowarn", "-encoding", "UTF-8"]);
        javac.args(&self.options).arg("-d").arg(classes);
        javac.current_dir(sources);
        self.run(javac)
    }

    /// Debian's JRE has the tools' modules without their programs, and Maven compiles with those.
    fn tool(&self, name: &str, main_class: &str) -> Result<Command> {
        const QUICK_START: &str = "-XX:TieredStopAtLevel=1";
        let java = dunce::canonicalize(self.java)?;
        let beside = [java.with_file_name(name), self.java.with_file_name(name)];
        let program = beside.iter().find_map(|path| which::which(path).ok());
        let mut command = Command::new(program.as_ref().unwrap_or(&java));
        match program {
            Some(_) => command.arg(format!("-J{QUICK_START}")),
            None => command.args([QUICK_START, "--module", main_class]),
        };
        Ok(command)
    }

    fn run(&self, tool: Command) -> Result<()> {
        let log = self.work_dir.join("javac.log");
        process::run_to_success(tool, &log, self.monitor, DOES_NOT_COMPILE)
    }
}

/// All files at any depth.
pub fn files_in(folder: &'static Dir<'static>) -> Vec<&'static File<'static>> {
    folder
        .files()
        .chain(folder.dirs().flat_map(files_in))
        .collect()
}

fn is_whole(folder: &Path) -> bool {
    fs::read_to_string(folder.join(CHECKSUM)).is_ok_and(|stored| stored == checksum(folder))
}

fn checksum(folder: &Path) -> String {
    let mut hasher = Xxh3::new();
    let walk = WalkDir::new(folder).min_depth(1).sort_by_file_name();
    for file in walk.into_iter().flatten() {
        if file.file_name() != CHECKSUM {
            (file.file_name(), content_hash(file.path()).ok()).hash(&mut hasher);
        }
    }
    format!("{:016x}", hasher.finish())
}

/// Makes the folder in the user's cache, and tries out that a file can be written there.
fn writable_cache() -> Option<PathBuf> {
    let folder = cache_folder()?.join("runner");
    fs::create_dir_all(&folder).ok()?;
    tempfile::tempfile_in(&folder).ok()?;
    Some(folder)
}
