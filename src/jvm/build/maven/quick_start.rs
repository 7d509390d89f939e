//! Has Maven's own JVM do without the optimising compiler, which on few cores takes them from the build.

use std::ffi::OsString;
use std::process::Command;
use std::{env, thread};

use crate::jvm::build::test_jvm::TestJvm;

const VARIABLE: &str = "MAVEN_OPTS";
/// The leading zero tells it from the same option of the user's.
const OPTION: &str = "-XX:TieredStopAtLevel=01";
const MOST_CORES: usize = 4;

/// The user's own options come later, and so win.
pub fn add_to(maven: &mut Command) {
    if thread::available_parallelism().is_ok_and(|cores| cores.get() <= MOST_CORES) {
        let mut options = OsString::from(format!("{OPTION} "));
        options.push(env::var_os(VARIABLE).unwrap_or_default());
        maven.env(VARIABLE, options);
    }
}

/// The tests inherit the variable, and may run in Maven's own JVM. Neither is a setting of the project's.
pub fn take_out_of(jvm: &mut TestJvm) {
    restore(jvm, env::var(VARIABLE).ok());
}

fn restore(jvm: &mut TestJvm, users: Option<String>) {
    jvm.args.retain(|arg| arg != OPTION);
    let inherited = jvm.environment.get(VARIABLE);
    if inherited.is_some_and(|options| options.contains(OPTION)) {
        jvm.environment.remove(VARIABLE);
        jvm.environment
            .extend(users.map(|options| (VARIABLE.to_owned(), options)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn restored(seen: &str, users: Option<&str>) -> (Vec<String>, Option<String>) {
        let mut jvm = TestJvm {
            args: seen.split(' ').map(String::from).collect(),
            environment: [(VARIABLE.to_owned(), seen.to_owned())].into(),
            ..TestJvm::default()
        };
        restore(&mut jvm, users.map(String::from));
        (jvm.args, jvm.environment.remove(VARIABLE))
    }

    #[test]
    fn the_tests_keep_only_what_the_user_or_the_build_gave_them() {
        let own = "-XX:TieredStopAtLevel=1";
        let only_own = (vec![own.to_owned()], Some(own.to_owned()));
        assert_eq!(restored(OPTION, None), (Vec::new(), None));
        assert_eq!(restored(&format!("{OPTION} {own}"), Some(own)), only_own);
        assert_eq!(restored(own, Some("-Xmx1g")), only_own);
    }
}
