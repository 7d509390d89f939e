//! Runs tests the way that the user would, with the project's own build and nothing added to it.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result};

use super::compile_errors::{self, CompileError};
use crate::jvm::process::log::Log;
use crate::jvm::{Monitor, Tool, process};
use crate::matrix::{TestName, is_class_name, unqualified};

/// A command line has a limit, so beyond this whole classes are named.
const MOST_METHODS: usize = 50;
/// Past this all tests run. The shell of Windows, which starts `mvn.cmd`, takes about 8,000 characters in all.
const LONGEST_FILTERS: usize = if cfg!(windows) { 6_000 } else { 100_000 };

/// How far a run of the project's build got.
pub enum TestRunEnd {
    /// The reports tell the rest.
    Ran,
    DoesNotCompile(Vec<CompileError>),
}

/// Runs some tests with the project's build, or all of them if none is named.
pub fn run_tests(
    root: &Path,
    tests: &[TestName],
    build_args: &[String],
    log: &Path,
    monitor: &Monitor,
) -> Result<TestRunEnd> {
    let tool = Tool::detect(root).context("there is no Maven or Gradle build here")?;
    monitor.announce(format!("running with {tool}"));
    let mut command = tool.command(root)?;
    command.args(arguments(tool, tests)).args(build_args);
    let status = process::run(command, log, monitor)?;
    let log = Log::read(log);
    let tests_failed =
        log.mentions("for the individual test results") || log.mentions("There were failing tests");
    if status.success() || tests_failed {
        return Ok(TestRunEnd::Ran);
    }
    let errors = compile_errors::find(log.lines());
    if !errors.is_empty() {
        return Ok(TestRunEnd::DoesNotCompile(errors));
    }
    // Gradle fails each project that has none of the named tests.
    if !tests.is_empty() && log.mentions("No tests found for given includes") {
        return Ok(TestRunEnd::Ran);
    }
    Err(log.error(
        &format!("{tool} could not run the tests:"),
        &format!("Get `{}` to work.", tool.test_command()),
    ))
}

fn arguments(tool: Tool, tests: &[TestName]) -> Vec<String> {
    let (separator, usual) = match tool {
        Tool::Maven => ('#', ["--batch-mode", "--fail-at-end", "test"]),
        Tool::Gradle => ('.', ["--console=plain", "--continue", "test"]),
    };
    let mut arguments = usual.map(str::to_owned).to_vec();
    let filters = filters(tests, separator);
    let length = |filter: &String| filter.len() + " --tests ".len();
    if filters.is_empty() || filters.iter().map(length).sum::<usize>() > LONGEST_FILTERS {
        return arguments;
    }
    match tool {
        Tool::Maven => arguments.extend([
            format!("-Dtest={}", Vec::from_iter(filters).join(",")),
            "-Dsurefire.failIfNoSpecifiedTests=false".to_owned(),
            "-DfailIfNoTests=false".to_owned(),
        ]),
        Tool::Gradle => {
            for filter in filters {
                arguments.extend(["--tests".to_owned(), filter]);
            }
        }
    }
    arguments
}

/// Only plain Java names get into a filter, since the rest of a report's text could mean something to the build.
fn filters(tests: &[TestName], separator: char) -> BTreeSet<String> {
    let is_plain = |method: &&String| method.chars().all(|c| c.is_alphanumeric() || c == '_');
    let mut filters = BTreeSet::new();
    for test in tests.iter().filter(|test| is_class_name(&test.class)) {
        // The launcher of Maven 4.0.0-rc-5 would read `$Inner` as a variable of the shell.
        let class = match separator {
            '#' => unqualified(&test.class).replace('$', "*"),
            _ => unqualified(&test.class).to_owned(),
        };
        // JUnit 4 has the label of an invocation in the method's name.
        let any_label = if test.invocation.is_empty() { "" } else { "*" };
        filters.insert(match test.method.as_ref().filter(is_plain) {
            Some(method) if tests.len() <= MOST_METHODS => {
                format!("{class}{separator}{method}{any_label}")
            }
            _ => class,
        });
    }
    filters
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_names_reach_the_command_line() {
        let tests = [
            ("p.T", "a"),
            ("p.T", "b[1]"),
            ("p.T", "b[2]"),
            ("p.U", "adds, !all"),
            ("-Dx=y", "c"),
        ];
        let tests = tests.map(|(class, method)| TestName::of_method(class, method));
        assert_eq!(arguments(Tool::Maven, &tests)[3], "-Dtest=p.T#a,p.T#b*,p.U");
        assert_eq!(
            arguments(Tool::Gradle, &tests)[3..].join(" "),
            "--tests p.T.a --tests p.T.b* --tests p.U"
        );
        assert_eq!(arguments(Tool::Maven, &[]).last().unwrap(), "test");
    }

    #[test]
    fn too_many_classes_for_a_command_line_run_all_tests() {
        let tests = Vec::from_iter(
            (0..5000).map(|n| TestName::of_method(&format!("some.long.name.T{n}"), "a")),
        );
        assert_eq!(arguments(Tool::Maven, &tests), arguments(Tool::Maven, &[]));
    }
}
