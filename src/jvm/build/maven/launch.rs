//! Reads the observer's record of how a test JVM was started.

use std::path::{Path, PathBuf};

use super::facts::Facts;
use super::{EXTENSION_PROPERTY, testng_suites};
use crate::formats::{limits, read_text};
use crate::jvm::build::test_jvm::TestJvm;
use crate::jvm::process::launcher;
use crate::jvm::sandbox::OPTION_VARIABLES;

/// `observer` is the jar of the agent that wrote the record, which is no part of the build's own launch.
pub fn test_jvm(launch: &Facts, observer: &Path) -> TestJvm {
    let home = launch.value("java-home");
    let mut jvm = TestJvm {
        java: home.map(|home| launcher::in_home(home.as_ref())),
        working_dir: launch.value("working-folder").unwrap_or_default().into(),
        class_path: launch.paths("class-path"),
        args: arguments(launch, observer),
        encoding: launch.value("encoding").map(String::from),
        properties: launch.pairs("property"),
        parameters: launch.pairs("parameter"),
        environment: launch.pairs("variable"),
        included_groups: launch.list("groups"),
        excluded_groups: launch.list("excluded-groups"),
        included_engines: launch.list("engines"),
        excluded_engines: launch.list("excluded-engines"),
        ..TestJvm::default()
    };
    jvm.properties.remove(EXTENSION_PROPERTY);
    jvm.separate_module_path();

    let read = |file: &PathBuf| read_text(&jvm.working_dir.join(file), limits::SOURCE).ok();
    let suites = Vec::from_iter(launch.paths("suite-file").iter().filter_map(read));
    let suites = testng_suites::groups(&suites);
    jvm.excluded_groups.extend(suites.excluded);
    jvm.select_testng_groups(suites.included);
    jvm
}

fn arguments(launch: &Facts, observer: &Path) -> Vec<String> {
    let own = format!("-javaagent:{}=", observer.display());
    let given = launch
        .values("argument")
        .filter(|arg| !arg.starts_with(&own));
    // Surefire turns assertions on through the class loader.
    let assertions = (launch.value("has-assertions") == Some("true")).then_some("-ea");
    let mut args = Vec::from_iter(assertions.into_iter().chain(given).map(String::from));

    // A worker gets these from its environment too, and an agent must not start twice.
    let environment = launch.pairs("variable");
    let inherited = OPTION_VARIABLES
        .iter()
        .filter_map(|name| environment.get(*name));
    for option in inherited.flat_map(|line| launcher::split_arg_line(line)) {
        if let Some(at) = args.iter().position(|arg| *arg == option) {
            args.remove(at);
        }
    }
    args
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_launch_is_read_without_the_observer_and_without_inherited_options() {
        let launch = Facts::parse(
            "argument\t-javaagent:spy.jar\nargument\t-javaagent:o.jar=observe=dir\nargument\t-Da=x y\n\
             variable\tJAVA_TOOL_OPTIONS\t-javaagent:spy.jar\nhas-assertions\ttrue\nproperty\ta\tlate\n\
             property\tmaven.ext.class.path\to.jar\ngroups\tfast, db\nexcluded-engines\tjunit-vintage",
        );
        let jvm = test_jvm(&launch, "o.jar".as_ref());
        assert_eq!(jvm.args, ["-ea", "-Da=x y"]);
        assert_eq!(jvm.settings_as_arguments(), ["-Da=late"]);
        assert_eq!(jvm.included_groups, ["fast", "db"]);
        assert_eq!(jvm.excluded_engines, ["junit-vintage"]);
    }
}
