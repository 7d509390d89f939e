//! The arguments that Maven gets besides those on simfl's command line.

use std::path::PathBuf;

use crate::formats::{limits, read_text};
use crate::jvm::Build;
use crate::jvm::process::launcher;

/// The value that the user gives a property: in `.mvn/maven.config`, `MAVEN_ARGS` or the build arguments.
pub fn user_property(build: &Build, name: &str) -> Option<String> {
    let inherited = std::env::var("MAVEN_ARGS").unwrap_or_default();
    let sources = [
        configured_arguments(build),
        launcher::split_arg_line(&inherited),
        build.options.build_args.clone(),
    ];
    let definition = format!("-D{name}=");
    let value = |arg: &String| arg.strip_prefix(&definition).map(String::from);
    sources.iter().flatten().rev().find_map(value)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_are_read_as_either_generation_of_maven_writes_them() {
        let text = "# -Dno\n-B -Dfast -Durl=a=b\n-Dcity=New York\n--define\nx=1\n-Pci";
        assert_eq!(
            config_arguments(text).join("|"),
            "-B|-Dfast|-Durl=a=b|-Dcity=New York|--define|x=1|-Pci"
        );
    }
}
