//! Which build tool a project uses, and how to start it.

use std::fmt;
use std::path::{Component, Path, PathBuf, Prefix};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// A build tool that simfl can drive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tool {
    Maven,
    Gradle,
}

impl Tool {
    /// What a developer types to run the tests.
    pub fn test_command(self) -> &'static str {
        match self {
            Tool::Maven => "mvn test",
            Tool::Gradle => "gradle test",
        }
    }

    /// The tool that builds the project in a folder, if any does. In a project with both builds, the one that has a
    /// wrapper is the maintained one. Maven wins a tie.
    pub fn detect(root: &Path) -> Option<Tool> {
        [Tool::Maven, Tool::Gradle]
            .into_iter()
            .filter(|tool| tool.builds(root))
            .min_by_key(|tool| tool.wrapper(root).is_none())
    }

    /// The project's wrapper, or else the installed tool, set to run in `root`.
    pub fn command(self, root: &Path) -> Result<Command> {
        ensure!(
            can_be_worked_in(root),
            "{}: Windows starts {self} through cmd, which cannot work on a network share or under so long a path. \
             Move the project to a short path on a local drive.",
            root.display()
        );
        let mut command = match self.wrapper(root) {
            Some(wrapper) if which::which(&wrapper).is_ok() => Command::new(wrapper),
            // Zip archives and commits made on Windows lose the wrapper's executable bit.
            Some(wrapper) => {
                let mut shell = Command::new("sh");
                shell.arg(wrapper);
                shell
            }
            // `Command` by itself would not find `mvn.cmd` or `gradle.bat`.
            None => Command::new(which::which(self.program()).ok().with_context(|| {
                format!(
                    "the project has no {} and `{}` is not on the PATH; install {self}",
                    self.wrapper_name(),
                    self.program()
                )
            })?),
        };
        command.current_dir(root);
        Ok(command)
    }

    fn builds(self, dir: &Path) -> bool {
        let files: &[&str] = match self {
            Tool::Maven => &["pom.xml"],
            Tool::Gradle => &[
                "build.gradle",
                "build.gradle.kts",
                "settings.gradle",
                "settings.gradle.kts",
            ],
        };
        files.iter().any(|file| dir.join(file).is_file())
    }

    /// Looks upwards as well, because `root` may be one module of a larger build.
    fn wrapper(self, root: &Path) -> Option<PathBuf> {
        root.ancestors()
            .take_while(|dir| self.builds(dir))
            .map(|dir| dir.join(self.wrapper_name()))
            .find(|wrapper| wrapper.is_file())
    }

    fn wrapper_name(self) -> &'static str {
        match (self, cfg!(windows)) {
            (Tool::Maven, false) => "mvnw",
            (Tool::Maven, true) => "mvnw.cmd",
            (Tool::Gradle, false) => "gradlew",
            (Tool::Gradle, true) => "gradlew.bat",
        }
    }

    fn program(self) -> &'static str {
        match self {
            Tool::Maven => "mvn",
            Tool::Gradle => "gradle",
        }
    }
}

/// Given any other folder than one under a drive's letter, `cmd` goes on in the folder of Windows itself.
fn can_be_worked_in(folder: &Path) -> bool {
    match folder.components().next() {
        Some(Component::Prefix(prefix)) => matches!(prefix.kind(), Prefix::Disk(_)),
        _ => true,
    }
}

impl fmt::Display for Tool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Tool::Maven => "Maven",
            Tool::Gradle => "Gradle",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn project(files: &[&str]) -> tempfile::TempDir {
        let dir = tempfile::tempdir().unwrap();
        for file in files {
            let path = dir.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, "").unwrap();
        }
        dir
    }

    #[test]
    fn the_build_file_names_the_tool() {
        assert_eq!(
            Tool::detect(project(&["pom.xml"]).path()),
            Some(Tool::Maven)
        );
        assert_eq!(
            Tool::detect(project(&["settings.gradle.kts"]).path()),
            Some(Tool::Gradle)
        );
        assert_eq!(Tool::detect(project(&["build.xml"]).path()), None);
    }

    #[test]
    fn of_two_builds_the_one_with_a_wrapper_wins() {
        assert_eq!(
            Tool::detect(project(&["pom.xml", "build.gradle"]).path()),
            Some(Tool::Maven)
        );
        let wrapped = project(&["pom.xml", "build.gradle", Tool::Gradle.wrapper_name()]);
        assert_eq!(Tool::detect(wrapped.path()), Some(Tool::Gradle));
    }

    #[test]
    fn a_module_uses_the_wrapper_of_its_parent() {
        let name = Tool::Maven.wrapper_name();
        let dir = project(&["pom.xml", name, "core/pom.xml"]);
        assert_eq!(
            Tool::Maven.wrapper(&dir.path().join("core")),
            Some(dir.path().join(name))
        );
    }
}
