//! The `-Dname=value` arguments, which Maven puts above the POM's properties and hands on to the tests.

use std::path::PathBuf;

use super::surefire::Properties;
use crate::formats::{limits, read_text};
use crate::jvm::Build;
use crate::jvm::process::launcher;

/// The properties that the user defines in `.mvn/maven.config`, `MAVEN_ARGS` and the command line, of which the last
/// wins.
pub fn of(build: &Build) -> Properties {
    let mut args = configured_arguments(build);
    args.extend(launcher::split_arg_line(
        &std::env::var("MAVEN_ARGS").unwrap_or_default(),
    ));
    args.extend_from_slice(&build.options.build_args);
    definitions(&args)
}

/// The `.mvn` folder that applies to the project.
pub fn settings_folder(build: &Build) -> Option<PathBuf> {
    build
        .root
        .ancestors()
        .map(|dir| dir.join(".mvn"))
        .find(|folder| folder.is_dir())
}

/// What `.mvn/maven.config` adds to every call of Maven in the project.
pub fn configured_arguments(build: &Build) -> Vec<String> {
    let text = settings_folder(build)
        .and_then(|folder| read_text(&folder.join("maven.config"), limits::SOURCE).ok());
    config_arguments(&text.unwrap_or_default())
}

/// Maven 3.8 splits the file at white space, and later ones at line ends. A line is taken the first way if it has
/// several options, which later ones would reject or misread.
pub fn config_arguments(text: &str) -> Vec<String> {
    let mut args = Vec::new();
    for line in text.lines().map(str::trim) {
        let words = launcher::split_arg_line(line);
        let is_one_definition = line.starts_with("-D")
            && !line.starts_with("-D ")
            && !words[1..].iter().any(|word| word.starts_with('-'));
        if is_one_definition {
            args.push(line.to_owned());
        } else if !line.starts_with('#') {
            args.extend(words);
        }
    }
    args
}

/// The properties that these arguments define.
pub fn definitions(args: &[String]) -> Properties {
    let mut properties = Properties::new();
    let mut args = args.iter().map(String::as_str);
    while let Some(arg) = args.next() {
        let definition = match arg {
            "-D" | "--define" => args.next(),
            _ => arg
                .strip_prefix("--define=")
                .or_else(|| arg.strip_prefix("-D")),
        };
        if let Some(definition) = definition {
            let (name, value) = definition.split_once('=').unwrap_or((definition, "true"));
            properties.insert(name.to_owned(), value.to_owned());
        }
    }
    properties
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn definitions_are_read_as_either_generation_of_maven_writes_them() {
        let text = "# -Dno\n-B -Dfast -Durl=a=b\n-Dcity=New York\n--define\nx=1\n-Pci";
        let read: Vec<String> = definitions(&config_arguments(text))
            .iter()
            .map(|(name, value)| format!("{name}:{value}"))
            .collect();
        assert_eq!(read, ["city:New York", "fast:true", "url:a=b", "x:1"]);
    }
}
