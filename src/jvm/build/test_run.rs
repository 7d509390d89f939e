//! Runs tests the way that the user would, with the project's own build and nothing added to it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result};

use super::compile_errors::{self, CompileError};
use crate::jvm::process::log::Log;
use crate::jvm::{Monitor, Options, Tool, process};
use crate::matrix::{is_class_name, unqualified};
use crate::run::{FailedTest, Rerun};

/// A command line has a limit, so beyond this whole classes are named.
const MOST_METHODS: usize = 50;
/// Past this all tests run. The shell of Windows, which starts `mvn.cmd`, takes about 8,000 characters in all.
const LONGEST_FILTERS: usize = if cfg!(windows) { 6_000 } else { 100_000 };
/// Matches no class. `-DskipTests` would skip Failsafe's tests as well, before its version 3.6.
const NO_UNIT_TEST: &str = "SimflRunsNoUnitTest";
const USUAL_TASK: &str = "test";

/// How far a run of the project's build got.
pub enum TestRunEnd {
    /// The reports tell the rest.
    Ran,
    DoesNotCompile(Vec<CompileError>),
}

/// Runs the failing tests with the project's build, or all tests.
pub fn run_tests(
    root: &Path,
    rerun: &Rerun,
    options: &Options,
    log_path: &Path,
    monitor: &Monitor,
) -> Result<TestRunEnd> {
    let tool = Tool::detect(root).context("there is no Maven or Gradle build here")?;
    monitor.announce(format!("running with {tool}"));
    let mut command = tool.command(root)?;
    command
        .args(arguments(tool, rerun, options))
        .args(&options.build_args);
    let status = process::run_sparing_daemons(command, log_path, monitor)?;
    let log = Log::read(log_path);
    if status.success() || ended_by_failing_tests(log.lines()) {
        return Ok(TestRunEnd::Ran);
    }
    let errors = compile_errors::find(log.lines());
    if !errors.is_empty() {
        return Ok(TestRunEnd::DoesNotCompile(errors));
    }
    // Gradle fails each project that has none of the named tests.
    if !rerun.is_whole && log.mentions("No tests found for given includes") {
        return Ok(TestRunEnd::Ran);
    }
    if let Some(rerun) = without_unknown_tasks(rerun, |text| log.mentions(text)) {
        return run_tests(root, &rerun, options, log_path, monitor);
    }
    Err(log.error(
        &format!("{tool} could not run the tests:"),
        &format!("Get `{}` to work.", by_hand(tool, rerun, options)),
    ))
}

/// Maven also tells of failures that it goes on after, and then something else has ended the build.
fn ended_by_failing_tests<'a>(lines: impl Iterator<Item = &'a str>) -> bool {
    let mut has_ended = false;
    for line in lines {
        has_ended |= line.contains("Failed to execute goal");
        if has_ended && line.contains("for the individual test results")
            || line.contains("There were failing tests")
        {
            return true;
        }
    }
    false
}

/// A build can give a folder of reports a name that is no task's. `None` if Gradle has refused none.
fn without_unknown_tasks(rerun: &Rerun, log_mentions: impl Fn(&str) -> bool) -> Option<Rerun> {
    let mut unknown = gradle_tasks(rerun);
    unknown.retain(|task, _| log_mentions(&format!("Task '{task}' not found")));
    let mut mended = rerun.clone();
    for test in &mut mended.failing {
        test.task
            .take_if(|task| unknown.contains_key(task.as_str()));
    }
    (mended != *rerun).then_some(mended)
}

/// What a developer would type to run the same parts of the build.
fn by_hand(tool: Tool, rerun: &Rerun, options: &Options) -> String {
    match tool {
        Tool::Maven if runs_failsafe(rerun, options) => "mvn verify".to_owned(),
        Tool::Maven => tool.test_command().to_owned(),
        Tool::Gradle => format!(
            "gradle {}",
            Vec::from_iter(gradle_tasks(rerun).into_keys()).join(" ")
        ),
    }
}

fn arguments(tool: Tool, rerun: &Rerun, options: &Options) -> Vec<String> {
    let build = |is_filtered| match tool {
        Tool::Maven => maven_arguments(rerun, options, is_filtered),
        Tool::Gradle => gradle_arguments(rerun, is_filtered),
    };
    let can_be_named = rerun
        .failing
        .iter()
        .any(|test| is_class_name(&test.name.class));
    let arguments = build(!rerun.is_whole && can_be_named);
    if arguments.join(" ").len() > LONGEST_FILTERS {
        return build(false);
    }
    arguments
}

fn maven_arguments(rerun: &Rerun, options: &Options, is_filtered: bool) -> Vec<String> {
    let mut arguments = maven_phase(runs_failsafe(rerun, options));
    if is_filtered {
        let (integration, unit): (Vec<_>, Vec<_>) =
            rerun.failing.iter().partition(|test| test.is_failsafes);
        arguments.extend(maven_filters(
            filters(&unit, '#'),
            filters(&integration, '#'),
        ));
    }
    arguments
}

fn gradle_arguments(rerun: &Rerun, is_filtered: bool) -> Vec<String> {
    let mut arguments = vec!["--console=plain".to_owned(), "--continue".to_owned()];
    for (task, tests) in gradle_tasks(rerun) {
        arguments.push(task.to_owned());
        if is_filtered {
            // An option belongs to the task before it.
            for filter in filters(&tests, '.') {
                arguments.extend(["--tests".to_owned(), filter]);
            }
        }
    }
    arguments
}

fn runs_failsafe(rerun: &Rerun, options: &Options) -> bool {
    rerun.is_whole && options.integration_tests
        || rerun.failing.iter().any(|test| test.is_failsafes)
}

fn maven_phase(runs_failsafe: bool) -> Vec<String> {
    let mut arguments = vec!["--batch-mode", "--fail-at-end"];
    if runs_failsafe {
        // A failing test must not end the build before the integration tests, nor before their servers are stopped.
        arguments.extend(["-Dmaven.test.failure.ignore=true", "post-integration-test"]);
    } else {
        arguments.push("test");
    }
    arguments.into_iter().map(str::to_owned).collect()
}

fn maven_filters(mut unit: BTreeSet<String>, integration: BTreeSet<String>) -> Vec<String> {
    if unit.is_empty() {
        unit.insert(NO_UNIT_TEST.to_owned());
    }
    let mut arguments = vec![
        format!("-Dtest={}", Vec::from_iter(unit).join(",")),
        "-Dsurefire.failIfNoSpecifiedTests=false".to_owned(),
        "-DfailIfNoTests=false".to_owned(),
    ];
    if !integration.is_empty() {
        arguments.extend([
            format!("-Dit.test={}", Vec::from_iter(integration).join(",")),
            // Failsafe 3.0.0-M8 renamed the first to the second.
            "-Dit.failIfNoSpecifiedTests=false".to_owned(),
            "-Dfailsafe.failIfNoSpecifiedTests=false".to_owned(),
        ]);
    }
    arguments
}

/// The tasks to run, each with its failing tests.
fn gradle_tasks(rerun: &Rerun) -> BTreeMap<&str, Vec<&FailedTest>> {
    let mut tasks: BTreeMap<&str, Vec<&FailedTest>> = BTreeMap::new();
    for test in &rerun.failing {
        let task = test.task.as_deref().unwrap_or(USUAL_TASK);
        tasks.entry(task).or_default().push(test);
    }
    if rerun.is_whole || tasks.is_empty() {
        tasks.entry(USUAL_TASK).or_default();
    }
    tasks
}

/// Only plain Java names get into a filter, since the rest of a report's text could mean something to the build.
fn filters(tests: &[&FailedTest], separator: char) -> BTreeSet<String> {
    let is_plain = |method: &&String| method.chars().all(|c| c.is_alphanumeric() || c == '_');
    let mut filters = BTreeSet::new();
    let names = tests.iter().map(|test| &test.name);
    for test in names.filter(|test| is_class_name(&test.class)) {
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
    use crate::matrix::TestName;

    fn unit(name: TestName) -> FailedTest {
        FailedTest::new(name, None)
    }

    /// Failsafe's, or that of a Gradle task of its own.
    fn integration() -> FailedTest {
        FailedTest {
            name: TestName::of_method("p.PayIT", "b"),
            is_failsafes: true,
            task: Some("e2e".to_owned()),
        }
    }

    fn mixed() -> Vec<FailedTest> {
        vec![unit(TestName::of_method("p.T", "a")), integration()]
    }

    fn for_unit_tests(tool: Tool, tests: &[TestName]) -> Vec<String> {
        let rerun = Rerun {
            failing: tests.iter().cloned().map(unit).collect(),
            is_whole: false,
        };
        arguments(tool, &rerun, &Options::default())
    }

    /// Without the two flags that every run has.
    fn line(tool: Tool, failing: &[FailedTest], is_whole: bool, integration_tests: bool) -> String {
        let options = Options {
            integration_tests,
            ..Options::default()
        };
        let failing = failing.to_vec();
        arguments(tool, &Rerun { failing, is_whole }, &options)[2..].join(" ")
    }

    #[test]
    fn failsafes_failures_run_without_unit_tests_unless_those_failed_too() {
        let expected = |unit| {
            format!(
                "-Dmaven.test.failure.ignore=true post-integration-test -Dtest={unit} \
                 -Dsurefire.failIfNoSpecifiedTests=false -DfailIfNoTests=false -Dit.test=p.PayIT#b \
                 -Dit.failIfNoSpecifiedTests=false -Dfailsafe.failIfNoSpecifiedTests=false"
            )
        };
        assert_eq!(
            line(Tool::Maven, &[integration()], false, false),
            expected(NO_UNIT_TEST)
        );
        assert_eq!(line(Tool::Maven, &mixed(), false, false), expected("p.T#a"));
        assert!(line(Tool::Maven, &mixed()[..1], false, true).starts_with("test -Dtest=p.T#a "));
    }

    #[test]
    fn all_tests_include_failsafes_if_one_fails_or_they_are_set() {
        let both = "-Dmaven.test.failure.ignore=true post-integration-test";
        assert_eq!(line(Tool::Maven, &mixed(), true, false), both);
        assert_eq!(line(Tool::Maven, &[], true, true), both);
        assert_eq!(line(Tool::Maven, &mixed()[..1], true, false), "test");
    }

    #[test]
    fn each_gradle_task_gets_its_own_failures() {
        let gradle =
            |failing: &[FailedTest], is_whole| line(Tool::Gradle, failing, is_whole, false);
        assert_eq!(gradle(&[integration()], false), "e2e --tests p.PayIT.b");
        assert_eq!(
            gradle(&mixed(), false),
            "e2e --tests p.PayIT.b test --tests p.T.a"
        );
        assert_eq!(gradle(&[integration()], true), "e2e test");
    }

    #[test]
    fn a_folder_that_is_no_task_falls_back_to_the_usual_one_once() {
        let mentions = |text: &str| "Task 'e2e' not found in root project".contains(text);
        let rerun = Rerun {
            failing: vec![integration()],
            is_whole: false,
        };
        let mended = without_unknown_tasks(&rerun, mentions).unwrap();
        assert_eq!(
            by_hand(Tool::Gradle, &mended, &Options::default()),
            "gradle test"
        );
        assert_eq!(without_unknown_tasks(&mended, |_| true), None);
    }

    #[test]
    fn failures_that_maven_went_on_after_do_not_hide_a_later_error() {
        let failures = "[ERROR] See target/surefire-reports for the individual test results.";
        let end = "[ERROR] Failed to execute goal some:plugin on project shop";
        assert!(ended_by_failing_tests([end, failures].into_iter()));
        assert!(!ended_by_failing_tests([failures, end].into_iter()));
    }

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
        assert_eq!(
            for_unit_tests(Tool::Maven, &tests)[3],
            "-Dtest=p.T#a,p.T#b*,p.U"
        );
        assert_eq!(
            for_unit_tests(Tool::Gradle, &tests)[3..].join(" "),
            "--tests p.T.a --tests p.T.b* --tests p.U"
        );
        assert_eq!(for_unit_tests(Tool::Maven, &[]).last().unwrap(), "test");
    }

    #[test]
    fn too_many_classes_for_a_command_line_run_all_tests() {
        let tests = Vec::from_iter(
            (0..5000).map(|n| TestName::of_method(&format!("some.long.name.T{n}"), "a")),
        );
        assert_eq!(
            for_unit_tests(Tool::Maven, &tests),
            for_unit_tests(Tool::Maven, &[])
        );
    }
}
