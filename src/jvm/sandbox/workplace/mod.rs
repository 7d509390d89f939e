//! Where one JVM works: its copy of the project, its temporary folder, and the guards that keep it there.

mod options;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use anyhow::{Context, Result};
use foldhash::HashSet;

use super::Sandbox;
use super::contents::{Contents, Survey};
use super::copy::ProjectCopy;
use crate::files::{STORE_FOLDER, remove_tree};
use crate::jvm::build::test_jvm::TestJvm;
use crate::jvm::process::{Tree, argument_file};
use crate::jvm::{Monitor, write_file};

/// Where a JVM runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// For changed code, and the clean runs that its results are held against.
    Sandbox,
    /// For nothing but the user's own code, which then runs as it does in the build: unguarded.
    Project,
}

/// The compiled guard for inside the JVM.
pub struct GuardFiles {
    pub agent: PathBuf,
    pub boot_classes: PathBuf,
    /// The class path of its hooks.
    pub hooks: Vec<PathBuf>,
}

/// The sandbox as it is for the JVMs of one module.
pub struct ModuleSandbox {
    sandbox: Arc<Sandbox>,
    java: PathBuf,
    jvm: TestJvm,
    guard: Option<GuardFiles>,
    /// The user's, as real paths.
    writable: Vec<PathBuf>,
    /// `None` without the sandbox.
    contents: Option<Contents>,
    /// Each folder on the class path, with the one that a copy's is filled from.
    class_folders: Vec<(PathBuf, PathBuf)>,
}

impl ModuleSandbox {
    /// `class_folders` has each folder of the build's class path with the one that takes its place. `guard` is the
    /// guard for inside the JVM, or the reason why there is none.
    pub fn new(
        sandbox: &Arc<Sandbox>,
        java: &Path,
        jvm: &TestJvm,
        class_folders: Vec<(PathBuf, PathBuf)>,
        guard: Result<GuardFiles, String>,
    ) -> Arc<Self> {
        Self::with(
            sandbox,
            java,
            jvm,
            class_folders,
            guard,
            !sandbox.policy.is_off,
        )
    }

    /// For edited sources, which have no other place than a copy. Under `--no-sandbox` only the guards are off.
    pub fn for_sources(
        sandbox: &Arc<Sandbox>,
        java: &Path,
        jvm: &TestJvm,
        guard: GuardFiles,
    ) -> Arc<Self> {
        let folders = jvm.class_path.iter().filter(|entry| entry.is_dir());
        let class_folders = folders
            .map(|folder| (folder.clone(), folder.clone()))
            .collect();
        Self::with(sandbox, java, jvm, class_folders, Ok(guard), true)
    }

    fn with(
        sandbox: &Arc<Sandbox>,
        java: &Path,
        jvm: &TestJvm,
        mut class_folders: Vec<(PathBuf, PathBuf)>,
        guard: Result<GuardFiles, String>,
        has_copies: bool,
    ) -> Arc<Self> {
        let root = &sandbox.root;
        class_folders.retain(|(place, _)| {
            place.starts_with(root) && place != root && !place.iter().any(|part| part == "..")
        });
        let writable = existing_writable(sandbox);
        let survey = Survey {
            root,
            working_dir: &jvm.working_dir,
            class_folders: &class_folders,
            writable: &writable,
            left_out: &[&root.join(STORE_FOLDER), sandbox.folder.path()],
            may_link: sandbox.kernel.is_in_force(),
        };
        let contents = has_copies.then(|| survey.contents());
        if let (Err(why), Some(_)) = (&guard, &contents) {
            sandbox.notes().warn_unguarded(why);
        }
        Arc::new(Self {
            sandbox: sandbox.clone(),
            java: java.to_owned(),
            jvm: jvm.clone(),
            guard: guard.ok(),
            writable,
            contents,
            class_folders,
        })
    }

    /// Whether changed code runs anywhere else than unchanged code would.
    pub fn is_on(&self) -> bool {
        self.contents.is_some()
    }

    /// Makes the place for one JVM, with a copy that no test has touched.
    pub fn workplace(self: &Arc<Self>, place: Place) -> Result<Workplace> {
        let sandbox = &self.sandbox;
        let mut copy = None;
        if let (Some(contents), Place::Sandbox) = (&self.contents, place) {
            let spare = sandbox.spare_copies().pop();
            let copy = copy.insert(match spare {
                Some(spare) => spare,
                None => ProjectCopy::new(&sandbox.folder.new_folder()?),
            });
            copy.reset(contents)?;
        }
        let folder = sandbox.folder.new_folder()?;
        let notes = folder.join("notes");
        write_file(&notes, "")?;
        fs::create_dir(folder.join("tmp"))?;
        let mut workplace = Workplace {
            module: self.clone(),
            notes: Some(File::open(notes)?),
            folder,
            copy,
            working_dir_id: None,
            replaced: Replacements::new(),
        };
        workplace.working_dir_id = folder_id(&workplace.working_dir());
        Ok(workplace)
    }
}

/// The kernel can grant only what exists. Making a missing one as a folder would be wrong if a file is meant.
fn existing_writable(sandbox: &Sandbox) -> Vec<PathBuf> {
    let mut existing = Vec::new();
    for path in &sandbox.policy.writable {
        match dunce::canonicalize(path) {
            Ok(real) => existing.push(real),
            Err(_) => sandbox.notes().warn(format!(
                "{} does not exist, so it is not writable for mutants. Make it, or name the folder that it will be in.",
                path.display()
            )),
        }
    }
    existing
}

/// What clean code has left alone in a copy.
#[derive(Default)]
pub struct Untouched {
    pub paths: HashSet<PathBuf>,
    /// If it made no file, any new one is a mutant's.
    has_no_additions: bool,
}

/// The place of one JVM. It has to outlive that JVM.
pub struct Workplace {
    module: Arc<ModuleSandbox>,
    /// Holds the temporary folder, which a killed JVM does not empty, and the files that the JVM is started with.
    folder: PathBuf,
    /// `None` for a JVM that runs in the project itself.
    copy: Option<ProjectCopy>,
    /// Read as far as it has been taken in. It is closed before its folder is deleted, as Windows needs.
    notes: Option<File>,
    working_dir_id: Option<u64>,
    /// What [`Workplace::replace_files`] has taken the place of.
    replaced: Replacements,
}

/// Files of the project, each with the one that takes its place, or `None` if it is to be missing.
pub type Replacements = BTreeMap<PathBuf, Option<PathBuf>>;

impl Workplace {
    /// What stands for a path of the project here.
    pub fn path_of(&self, real: &Path) -> PathBuf {
        let in_copy = self.tops().and_then(|(top, copy)| {
            let is_inside = real.starts_with(&self.module.sandbox.root);
            Some(
                copy.iter()
                    .chain(real.strip_prefix(top).ok().filter(|_| is_inside)?)
                    .collect(),
            )
        });
        in_copy.unwrap_or_else(|| real.to_owned())
    }

    /// The class path with the copy's folders in place of those that they were filled from.
    pub fn class_path(&self, class_path: &[PathBuf]) -> Vec<PathBuf> {
        let entry_here = |entry: &PathBuf| {
            let mut folders = self
                .module
                .class_folders
                .iter()
                .filter(|_| self.copy.is_some());
            let found = folders.find(|(_, source)| source == entry);
            found.map_or_else(|| entry.clone(), |(place, _)| self.path_of(place))
        };
        class_path.iter().map(entry_here).collect()
    }

    /// The real folder that the copy stands for, and the copy.
    fn tops(&self) -> Option<(&Path, &Path)> {
        Some((
            &self.module.contents.as_ref()?.top,
            &self.copy.as_ref()?.top,
        ))
    }

    fn is_guarded(&self) -> bool {
        self.copy.is_some() && !self.module.sandbox.policy.is_off
    }

    fn working_dir(&self) -> PathBuf {
        self.path_of(&self.module.jvm.working_dir)
    }

    pub fn java(&self) -> &Path {
        &self.module.java
    }

    /// The folder in which its JVM makes temporary files.
    pub fn temporary(&self) -> PathBuf {
        self.folder.join("tmp")
    }

    /// Writes arguments to a file that only the user can read, and returns its path.
    pub fn argument_file(&self, name: &str, arguments: &[String]) -> Result<PathBuf> {
        let path = self.folder.join(name);
        argument_file::write(&path, arguments, &self.module.java)?;
        Ok(path)
    }

    /// Starts the JVM. `connect` sets up its streams, and `reports` is a folder that it may write to besides.
    pub fn start(
        &self,
        arguments: &[String],
        reports: Option<&Path>,
        connect: impl FnOnce(&mut Command) -> Result<()>,
        monitor: &Monitor,
    ) -> Result<Tree> {
        let mut java = Command::new(&self.module.java);
        java.arg(format!(
            "@{}",
            self.argument_file("java.args", arguments)?.display()
        ));
        self.start_program(&java, reports.as_slice(), connect, monitor)
    }

    /// A folder for the files of a build tool that runs here.
    pub fn scratch(&self) -> Result<PathBuf> {
        let folder = self.folder.join("build");
        fs::create_dir_all(&folder)?;
        Ok(folder)
    }

    /// Where the kernel lets a JVM for tests write.
    fn writable(&self) -> Vec<PathBuf> {
        let root = self.path_of(&self.module.sandbox.root);
        let own = [root, self.temporary(), self.folder.join("notes")];
        [&own[..], &self.module.writable].concat()
    }

    /// Starts the program of a command, with its arguments and variables. It may write to some `others` too.
    pub fn start_program(
        &self,
        given: &Command,
        others: &[&Path],
        connect: impl FnOnce(&mut Command) -> Result<()>,
        monitor: &Monitor,
    ) -> Result<Tree> {
        let mut writable = self.writable();
        writable.extend(others.iter().map(|&path| path.to_owned()));
        let kernel = self.is_guarded().then_some(&self.module.sandbox.kernel);
        let program = Path::new(given.get_program());
        let mut command = kernel.map_or_else(
            || Command::new(program),
            |kernel| kernel.command(program, &writable),
        );
        command.args(given.get_args());
        command
            .current_dir(self.working_dir())
            .envs(self.environment());
        command.envs(
            given
                .get_envs()
                .filter_map(|(name, value)| Some((name, value?))),
        );
        for name in &self.module.jvm.removed_variables {
            command.env_remove(name);
        }
        connect(&mut command)?;
        let spawn = |command: &mut Command| match kernel {
            Some(kernel) => kernel.spawn(command, &writable),
            None => command.spawn(),
        };
        Tree::spawn_with(command, spawn, monitor)
    }

    /// Takes in what the guard has noted since the last call, and returns whether it denied anything.
    pub fn take_notes(&mut self, is_of_mutant: bool) -> bool {
        let mut text = Vec::new();
        let read = self
            .notes
            .as_mut()
            .map(|notes| notes.read_to_end(&mut text));
        if !matches!(read, Some(Ok(1..))) {
            return false;
        }
        let real = |path: &Path| {
            let inside = self
                .tops()
                .and_then(|(top, copy)| Some(top.join(path.strip_prefix(copy).ok()?)));
            inside.unwrap_or_else(|| path.to_owned())
        };
        let mut notes = self.module.sandbox.notes();
        notes.read(&String::from_utf8_lossy(&text), is_of_mutant, real)
    }

    /// Makes the copy differ from the project in just these files, in place of those of the call before.
    pub fn replace_files(&mut self, files: &Replacements) -> Result<()> {
        let mut outdated = std::mem::take(&mut self.replaced);
        self.replaced
            .extend(outdated.extract_if(.., |real, _| files.contains_key(real)));
        for (real, source) in outdated {
            self.replace_file(&real, source.as_deref())?;
        }
        for (real, source) in files {
            let before = self.replace_file(real, source.as_deref())?;
            self.replaced.entry(real.clone()).or_insert(before);
        }
        Ok(())
    }

    fn replace_file(&mut self, real: &Path, source: Option<&Path>) -> Result<Option<PathBuf>> {
        let top = self.module.contents.as_ref().map(|contents| &contents.top);
        let path = top.and_then(|top| real.strip_prefix(top).ok());
        let place = path.filter(|_| real.starts_with(&self.module.sandbox.root));
        let (copy, path) = (self.copy.as_mut().zip(place))
            .with_context(|| format!("{} is not in the sandbox's copy", real.display()))?;
        copy.replace(path, source)
    }

    /// Takes the copy as clean code has left it for the state to go back to.
    pub fn accept_changes(&mut self, open_files: &[PathBuf]) {
        if let Some(copy) = &mut self.copy {
            copy.accept(open_files);
        }
    }

    /// Undoes what a mutant did to the copy. Returns false if that does not mend the JVM, which remembers each class
    /// that it could not load, and stays in a working folder that was deleted. On Windows it also has to end before a
    /// file that it has left open can be put back.
    pub fn undo_changes(&mut self) -> Result<bool> {
        let Some(copy) = &mut self.copy else {
            return Ok(true);
        };
        let put_back = match copy.restore() {
            Err(_) if copy.has_held_changes() => return Ok(false),
            restored => restored?,
        };
        let is_class = |path: &PathBuf| path.extension().is_some_and(|own| own == "class");
        let lacked_classes = put_back.iter().any(is_class);
        Ok(!lacked_classes && folder_id(&self.working_dir()) == self.working_dir_id)
    }

    /// Undoes what was done to the copy by processes that have ended.
    pub fn restore(&mut self) -> Result<()> {
        if let Some(copy) = &mut self.copy {
            copy.restore()?;
        }
        Ok(())
    }

    /// What the tests have left as it was, for a JVM that cannot have the copy restored between mutants.
    pub fn untouched(&self) -> Untouched {
        let of_copy = |copy: &ProjectCopy| Untouched {
            paths: copy.unchanged(),
            has_no_additions: !copy.has_additions(),
        };
        self.copy.as_ref().map(of_copy).unwrap_or_default()
    }

    /// Puts back those of these paths that were damaged while tests go on, and warns of that or of a new file.
    pub fn mend(&mut self, kept: &Untouched) -> Result<()> {
        if let Some(copy) = &mut self.copy
            && (!copy.restore_only(&kept.paths)?.is_empty()
                || kept.has_no_additions && copy.has_additions())
        {
            self.module.sandbox.notes().warn(
                "A mutant changed the copy that PIT's JVMs share, so other mutants' kills may \
                 be false. simfl's runner gives each JVM a copy of its own."
                    .to_owned(),
            );
        }
        Ok(())
    }
}

impl Drop for Workplace {
    fn drop(&mut self) {
        self.notes = None;
        // What is left goes with the run's folder.
        let _ = remove_tree(&self.folder);
        self.module.sandbox.spare_copies().extend(self.copy.take());
    }
}

#[cfg(unix)]
fn folder_id(folder: &Path) -> Option<u64> {
    use std::os::unix::fs::MetadataExt;
    folder.metadata().ok().map(|metadata| metadata.ino())
}

/// Windows does not let a working folder be deleted.
#[cfg(not(unix))]
fn folder_id(_: &Path) -> Option<u64> {
    None
}
