//! The JVM in which javac stays warm. It is in the sandbox, since annotation processors are the project's code.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;

use crate::java::{NameKind, TypedName};
use crate::jvm::build::module::Compilation;
use crate::jvm::process::launcher;
use crate::jvm::process::line::fields;
use crate::jvm::runner::worker::connection::Connection;
use crate::jvm::runner::worker::jvm::QUICK_COMPILER;
use crate::jvm::runner::worker::wire;
use crate::jvm::sandbox::{ModuleSandbox, Place, Replacements, Workplace};
use crate::jvm::{CompileError, Monitor};

const PATIENCE: Duration = Duration::from_secs(120);
/// What Lombok and javac's plugins reach into.
const JAVAC_PACKAGES: [&str; 10] = [
    "api",
    "code",
    "comp",
    "file",
    "main",
    "model",
    "parser",
    "processing",
    "tree",
    "util",
];
/// The options for a module, which each take a value. Here everything is on the class path.
const FOR_MODULES: [&str; 5] = [
    "--module-path",
    "--patch-module",
    "--add-reads",
    "--module-version",
    "--module-source-path",
];

enum Message {
    Error(CompileError),
    /// A name whose meaning for other sources is not what it was.
    Changed(String),
    Name(TypedName),
    Done,
}

/// All that javac said to one command.
#[derive(Default)]
pub struct Answer {
    pub errors: Vec<CompileError>,
    pub changed_names: Vec<String>,
    pub names: Vec<TypedName>,
    /// Where the classes are.
    pub output: PathBuf,
}

pub struct Javac {
    jvm: Option<Connection<Message>>,
    /// The commands whose answer has yet to be read.
    unheard: usize,
    outputs: usize,
    /// Those of the runner, with the bytecode library.
    class_path: Vec<PathBuf>,
    pub compilations: Vec<Compilation>,
    root: PathBuf,
    log: PathBuf,
    /// Last, so that it is cleared only after the JVM has ended.
    workplace: Workplace,
}

impl Javac {
    pub fn new(
        sandbox: &Arc<ModuleSandbox>,
        compilations: Vec<Compilation>,
        class_path: Vec<PathBuf>,
        root: &Path,
        log: PathBuf,
    ) -> Result<Self> {
        Ok(Self {
            jvm: None,
            unheard: 0,
            outputs: 0,
            class_path,
            compilations,
            root: root.to_owned(),
            log,
            workplace: sandbox.workplace(Place::Sandbox)?,
        })
    }

    /// The position of the compilation that has a source.
    pub fn compilation_of(&self, source: &Path) -> Option<usize> {
        let has_it = |own: &Compilation| own.source_dirs.iter().any(|dir| source.starts_with(dir));
        self.compilations.iter().position(has_it)
    }

    /// Has it compile a source as it is, without waiting, since its first compilation takes ten times as long.
    pub fn warm_up(&mut self, source: &Path, monitor: &Monitor) -> Result<()> {
        match self.compilation_of(source) {
            Some(at) => self.order(at, &[source], false, monitor).map(drop),
            None => Ok(()),
        }
    }

    /// Compiles some sources of one compilation, in a project that differs in these `files`.
    pub fn compile(
        &mut self,
        at: usize,
        sources: &[&Path],
        files: &Replacements,
        is_strict: bool,
        monitor: &Monitor,
    ) -> Result<Answer> {
        self.hear(monitor)?;
        self.workplace.replace_files(files)?;
        let output = self.order(at, sources, is_strict, monitor)?;
        Ok(Answer {
            output,
            ..self.hear(monitor)?
        })
    }

    pub fn names_on(
        &mut self,
        source: &Path,
        lines: &[u32],
        monitor: &Monitor,
    ) -> Result<Vec<TypedName>> {
        let Some(at) = self.compilation_of(source) else {
            return Ok(Vec::new());
        };
        self.hear(monitor)?;
        self.workplace.replace_files(&Replacements::new())?;
        let (output, source) = (self.new_output()?, self.workplace.path_of(source));
        self.jvm(monitor)?.send(&[
            &"names",
            &at,
            &output.display(),
            &source.display(),
            &wire::list(lines),
        ]);
        self.unheard += 1;
        Ok(self.hear(monitor)?.names)
    }

    fn order(
        &mut self,
        at: usize,
        sources: &[&Path],
        is_strict: bool,
        monitor: &Monitor,
    ) -> Result<PathBuf> {
        let (output, built) = (self.new_output()?, self.compilations[at].output_dir.clone());
        let in_copy = |source: &&Path| self.workplace.path_of(source).display().to_string();
        let sources = Vec::from_iter(sources.iter().map(in_copy));
        self.jvm(monitor)?.send_with(
            &[
                &"compile",
                &at,
                &is_strict,
                &output.display(),
                &built.display(),
            ],
            &sources,
        );
        self.unheard += 1;
        Ok(output)
    }

    fn new_output(&mut self) -> Result<PathBuf> {
        self.outputs += 1;
        let folder = self
            .workplace
            .temporary()
            .join(format!("classes-{}", self.outputs));
        fs::create_dir(&folder)?;
        Ok(folder)
    }

    /// The answer to the last command, if it has not been read. A JVM that dies counts as an error in the source.
    fn hear(&mut self, monitor: &Monitor) -> Result<Answer> {
        let mut answer = Answer::default();
        while let Some(jvm) = self.jvm.as_mut().filter(|_| self.unheard > 0) {
            match jvm.next_message(PATIENCE, monitor)? {
                Some(Message::Error(error)) => answer.errors.push(self.in_project(error)),
                Some(Message::Changed(name)) => answer.changed_names.push(name),
                Some(Message::Name(name)) => answer.names.push(name),
                Some(Message::Done) => self.unheard -= 1,
                None => {
                    answer
                        .errors
                        .push(error_at("", 0, "the compiler's JVM ended"));
                    (self.jvm, self.unheard) = (None, 0);
                }
            }
        }
        Ok(answer)
    }

    fn in_project(&self, mut error: CompileError) -> CompileError {
        if let Ok(inside) = error.path.strip_prefix(self.workplace.path_of(&self.root)) {
            error.path = self.root.join(inside);
        }
        error
    }

    fn jvm(&mut self, monitor: &Monitor) -> Result<&mut Connection<Message>> {
        let jvm = match self.jvm.take() {
            Some(jvm) => jvm,
            None => self.start(monitor)?,
        };
        Ok(self.jvm.insert(jvm))
    }

    fn start(&self, monitor: &Monitor) -> Result<Connection<Message>> {
        // javac recurses along a chain of calls, and the quick compiler's frames are larger than the build's.
        let mut arguments = vec![QUICK_COMPILER.to_owned(), "-Xss16m".to_owned()];
        if !launcher::chooses_collector(&[]) {
            arguments.push("-XX:+UseSerialGC".to_owned());
        }
        let open =
            |package| format!("--add-opens=jdk.compiler/com.sun.tools.javac.{package}=ALL-UNNAMED");
        arguments.extend(JAVAC_PACKAGES.map(open));
        arguments.extend(self.workplace.guard_arguments(&Default::default())?);
        arguments.extend([
            "-classpath".to_owned(),
            launcher::joined(&self.class_path)?,
            "simfl.compile.Compiler".to_owned(),
        ]);
        let mut jvm = Connection::open(&self.workplace, &arguments, &self.log, parse, monitor)?;
        for at in 0..self.compilations.len() {
            jvm.send_with(&[&"options", &at], &self.options(at)?);
        }
        Ok(jvm)
    }

    /// The folders of classes come first, since a sibling's jar knows nothing of an edit.
    fn options(&self, at: usize) -> Result<Vec<String>> {
        let own = &self.compilations[at];
        let outputs = self.compilations[..=at]
            .iter()
            .rev()
            .map(|earlier| &earlier.output_dir);
        let entries = outputs
            .chain(&own.class_path)
            .map(|entry| self.workplace.path_of(entry));
        // The runner's classes are for the switch that repairs call.
        let class_path = Vec::from_iter(entries.chain(self.class_path.first().cloned()));
        let mut options = self.workplace.redirected(&for_class_path(&own.options));
        options.extend(["-classpath".to_owned(), launcher::joined(&class_path)?]);
        Ok(options)
    }
}

/// The build's options without those for modules, for javac's own JVM and for Error Prone, which changes no class.
fn for_class_path(options: &[String]) -> Vec<String> {
    let (mut kept, mut options) = (Vec::new(), options.iter());
    while let Some(option) = options.next() {
        let (name, value) = launcher::option_and_value(option);
        let is_for_modules = FOR_MODULES.contains(&name);
        let is_needless = ["-J", "-Xplugin:ErrorProne"]
            .iter()
            .any(|start| option.starts_with(start));
        if is_for_modules && value.is_none() {
            options.next();
        } else if !is_for_modules && !is_needless && !option.is_empty() {
            kept.push(option.clone());
        }
    }
    kept
}

fn error_at(path: &str, line: u32, message: &str) -> CompileError {
    CompileError {
        path: path.into(),
        line,
        message: message.to_owned(),
    }
}

fn parse(line: &str) -> Option<Message> {
    let list = |names: &str| Vec::from_iter(names.split_terminator(',').map(str::to_owned));
    let fields = fields(line);
    Some(
        match Vec::from_iter(fields.iter().map(String::as_str))[..] {
            ["error", path, line, message] => {
                Message::Error(error_at(path, line.parse().ok()?, message))
            }
            ["changed", name] => Message::Changed(name.to_owned()),
            ["name", line, end, name, kind, others, arguments] => Message::Name(TypedName {
                line: line.parse().ok()?,
                end: end.parse().ok()?,
                name: name.to_owned(),
                kind: match kind {
                    "boolean" => NameKind::Boolean,
                    "integer" => NameKind::Integer,
                    _ => NameKind::Other,
                },
                others: list(others),
                further_arguments: list(arguments),
            }),
            ["done"] => Message::Done,
            _ => return None,
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_options_that_change_the_classes_or_their_checks_are_kept() {
        let given = [
            "--release",
            "17",
            "--patch-module",
            "a=b",
            "--add-reads=a=b",
            "-J-Xmx1g",
            "-Xplugin:ErrorProne -Xep:A",
            "-Werror",
            "-Aa=b",
        ];
        assert_eq!(
            for_class_path(&given.map(String::from)),
            ["--release", "17", "-Werror", "-Aa=b"]
        );
    }
}
