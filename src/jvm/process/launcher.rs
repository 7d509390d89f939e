//! Finds the `java` launcher and prepares arguments for it.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::jvm::build::test_jvm::TestJvm;
use crate::jvm::write_file;

/// The launcher that ran the tests if that is known, or else the one that a build tool would pick.
pub fn find(known: Option<&Path>) -> Result<PathBuf> {
    let from_home = env::var_os("JAVA_HOME").map(|home| in_home(Path::new(&home)));
    let named = known.map(Path::to_path_buf).into_iter().chain(from_home);
    named
        .chain(["java".into()])
        .find_map(|candidate| which::which(candidate).ok())
        .context("cannot find `java`; set JAVA_HOME to a JDK of version 11 or newer")
}

/// The path of `java` in a JDK. It is without `.exe`, which [`find`] adds where it is needed.
pub fn in_home(java_home: &Path) -> PathBuf {
    java_home.join("bin").join("java")
}

/// A class path as one argument.
pub fn joined(class_path: &[PathBuf]) -> Result<String> {
    let joined =
        env::join_paths(class_path).context("a folder's name cannot be put on a class path")?;
    Ok(joined.to_string_lossy().into_owned())
}

/// A path as the option of one of simfl's agents, in the form that `simfl.wire.AgentOption` reads.
pub fn agent_option(path: &Path) -> String {
    let spelt = |unit: u16| match u8::try_from(unit) {
        Ok(plain @ ..=b'~') if plain != b'*' => char::from(plain).to_string(),
        _ => format!("*{unit:04x}"),
    };
    path.to_string_lossy().encode_utf16().map(spelt).collect()
}

/// Writes the file that gives PIT a class path into a folder, and returns its path.
pub fn write_class_path(folder: &Path, class_path: &[PathBuf]) -> Result<PathBuf> {
    let file = folder.join("class-path.txt");
    let lines = class_path
        .iter()
        .map(|entry| format!("{}\n", entry.display()));
    write_file(&file, &lines.collect::<String>())?;
    Ok(file)
}

/// Whether a jar's file name starts like this.
pub fn is_named(jar: &Path, start: &str) -> bool {
    jar.file_name()
        .is_some_and(|name| name.to_string_lossy().starts_with(start))
}

/// The heap that `-Xmx` allows, in bytes.
pub fn largest_heap(args: &[String]) -> Option<u64> {
    let size = args.iter().rev().find_map(|arg| arg.strip_prefix("-Xmx"))?;
    let digits = size.trim_end_matches(char::is_alphabetic);
    let unit = ["", "k", "m", "g", "t"]
        .iter()
        .position(|unit| size[digits.len()..].eq_ignore_ascii_case(unit))?;
    digits.parse::<u64>().ok()?.checked_mul(1 << (10 * unit))
}

/// Whether the options already name a garbage collector. A JVM refuses to start with two garbage collectors, and also
/// takes options from the environment.
pub fn chooses_collector(args: &[String]) -> bool {
    let inherited = ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"].map(env::var);
    let mut all = args
        .iter()
        .chain(inherited.iter().flatten())
        .flat_map(|line| line.split_whitespace());
    all.any(|arg| arg.starts_with("-XX:+Use") && arg.ends_with("GC"))
}

/// The jar of Byte Buddy's agent, if the tests have it and the build does not start it already.
pub fn byte_buddy_agent(jvm: &TestJvm) -> Option<&PathBuf> {
    const NAME: &str = "byte-buddy-agent-";
    let starts_it = |arg: &String| arg.starts_with("-javaagent:") && arg.contains(NAME);
    let jar = jvm.class_path.iter().find(|jar| is_named(jar, NAME))?;
    (!jvm.args.iter().any(starts_it)).then_some(jar)
}

/// An argument's parts before and after its first `=`.
pub fn option_and_value(arg: &str) -> (&str, Option<&str>) {
    match arg.split_once('=') {
        Some((option, value)) => (option, Some(value)),
        None => (arg, None),
    }
}

/// Whether an argument of a test JVM would break the JVMs in which mutants run.
pub fn breaks_mutants(arg: &str) -> bool {
    is_intrusive_agent(arg) || arg.starts_with("-Djava.class.path=")
}

/// The arguments for a JVM that has everything on the class path, where the project's modules do not exist as such.
pub fn without_modules(args: &[String]) -> Vec<String> {
    let mut kept = Vec::new();
    let mut args = args.iter();
    while let Some(arg) = args.next() {
        let (option, attached) = option_and_value(arg);
        if option != "--add-reads" && option != "--add-modules" {
            kept.push(arg.clone());
            continue;
        }
        let value = attached.unwrap_or_else(|| args.next().map_or("", String::as_str));
        let added = value.split(',').filter(|_| option == "--add-modules");
        let of_the_jdk = added.filter(|name| name.starts_with("java.") || name.starts_with("jdk."));
        kept.extend(of_the_jdk.map(|module| format!("--add-modules={module}")));
    }
    kept
}

/// Coverage agents rewrite the classes that PIT swaps, and a debugger's port cannot be shared by its JVMs.
fn is_intrusive_agent(arg: &str) -> bool {
    const COVERAGE_TOOLS: [&str; 3] = ["jacoco", "kover", "coverage-agent"];
    let Some(agent) = arg.strip_prefix("-javaagent:") else {
        return arg.starts_with("-agentlib:jdwp") || arg.starts_with("-Xrunjdwp");
    };
    let jar = agent.split('=').next().unwrap_or_default();
    let name = jar.rsplit(['/', '\\']).next().unwrap_or_default();
    COVERAGE_TOOLS.iter().any(|tool| name.contains(tool))
}

/// Splits at white space outside quotes, as Surefire does. Unlike in a shell a backslash is an ordinary
/// character, which keeps Windows paths whole.
pub fn split_arg_line(line: &str) -> Vec<String> {
    let mut args = Vec::new();
    let mut current = String::new();
    let mut quote = None;
    for c in line.chars() {
        match quote {
            Some(open) if c == open => quote = None,
            None if c == '"' || c == '\'' => quote = Some(c),
            None if c.is_whitespace() => args.push(std::mem::take(&mut current)),
            _ => current.push(c),
        }
    }
    args.push(current);
    args.retain(|arg| !arg.is_empty());
    args
}

#[cfg(test)]
mod tests {
    use super::*;

    fn usable(line: &str) -> String {
        let mut args = without_modules(&split_arg_line(line));
        args.retain(|arg| !breaks_mutants(arg));
        args.join(" ")
    }

    #[test]
    fn an_arg_line_keeps_quoted_spaces_and_backslashes() {
        let args = split_arg_line("-Xmx1g\n  -Da=\"x y\" '-Db=C:\\it\"s'");
        assert_eq!(args, ["-Xmx1g", "-Da=x y", "-Db=C:\\it\"s"]);
    }

    #[test]
    fn an_agents_option_is_plain_ascii() {
        assert_eq!(
            agent_option("/Šárka */😀".as_ref()),
            "/*0160*00e1rka *002a/*d83d*de00"
        );
    }

    #[test]
    fn the_last_limit_on_the_heap_counts() {
        let heap = |line| largest_heap(&split_arg_line(line));
        assert_eq!(
            ["-Xmx1g -Xmx64M", "-Xmx4096", "-Xmxlots", "-ea"].map(heap),
            [Some(64 << 20), Some(4096), None, None]
        );
    }

    #[test]
    fn jacoco_goes_and_other_agents_stay() {
        let line =
            "-javaagent:/r/org.jacoco.agent.jar=destfile=x -javaagent:/jacoco-demo/mockito.jar -ea";
        assert_eq!(usable(line), "-javaagent:/jacoco-demo/mockito.jar -ea");
    }

    #[test]
    fn only_the_jdks_modules_can_be_added() {
        let line = "--add-modules my.app,jdk.incubator.vector --add-reads=a=b -ea";
        assert_eq!(usable(line), "--add-modules=jdk.incubator.vector -ea");
    }

    #[test]
    fn opened_packages_stay_open() {
        let line = "--add-opens java.base/java.lang=ALL-UNNAMED";
        assert_eq!(usable(line), line);
    }
}
