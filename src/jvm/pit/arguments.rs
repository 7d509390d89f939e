//! Merges the user's arguments for PIT with simfl's. PIT rejects most options when they come twice.

use std::path::Path;

use anyhow::{Result, bail};

/// Options that would lose the matrix or damage it.
const RESERVED: [&str; 6] = [
    "reportDir",
    "timestampedReports",
    "fullMutationMatrix",
    "dryRun",
    "historyInputLocation",
    "historyOutputLocation",
];

/// Refuses those of the user's arguments for PIT that would spoil the matrix.
pub fn check_arguments(user: &[String]) -> Result<()> {
    let mut names = user.iter().filter_map(|arg| option_name(arg));
    if let Some(name) = names.find(|name| RESERVED.contains(name)) {
        bail!("PIT's --{name} would keep simfl from getting a full kill matrix; leave it out");
    }
    Ok(())
}

/// PIT's command line, as it is put together from the user's arguments and simfl's.
pub struct Arguments(Vec<String>);

impl Arguments {
    /// Starts with the user's own arguments.
    pub fn from_user(user: &[String]) -> Arguments {
        Arguments(user.to_vec())
    }

    /// Adds to whatever the user gave, for the options that can be repeated.
    pub fn add(&mut self, name: &str, value: &str) {
        self.0.push(format!("--{name}={value}"));
    }

    /// Sets an option unless the user did.
    pub fn suggest(&mut self, name: &str, value: &str) {
        if self.position_of(name).is_none() {
            self.add(name, value);
        }
    }

    /// Sets an option to a list with commas, unless the user did or the list is empty.
    pub fn suggest_list(&mut self, name: &str, values: &[String]) {
        if !values.is_empty() {
            self.suggest(name, &values.join(","));
        }
    }

    /// Sets an option in place of the user's, whose value may be an argument of its own.
    pub fn force(&mut self, name: &str, value: &str) {
        let mut dropping = false;
        self.0.retain(|arg| {
            if let Some(option) = option_name(arg) {
                dropping = option == name;
            }
            !dropping
        });
        self.add(name, value);
    }

    /// The value that the user gave an option, in either spelling.
    pub fn value_of(&self, name: &str) -> Option<&str> {
        let at = self.position_of(name)?;
        let attached = self.0[at].split_once('=').map(|(_, value)| value);
        attached.or(self.0.get(at + 1).map(String::as_str))
    }

    fn position_of(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|arg| option_name(arg) == Some(name))
    }

    /// The finished arguments, in order.
    pub fn into_vec(self) -> Vec<String> {
        self.0
    }
}

fn option_name(arg: &str) -> Option<&str> {
    arg.strip_prefix("--")?.split('=').next()
}

/// A PIT glob for a path. PIT splits lists at commas and lets some characters through to a regular
/// expression, with no way to escape them.
pub fn path_glob(path: &Path) -> String {
    path.to_string_lossy()
        .replace([',', '{', '}', '|', '^', '*'], "?")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn user(args: &[&str]) -> Arguments {
        Arguments(args.iter().map(|&arg| arg.to_owned()).collect())
    }

    #[test]
    fn the_users_option_beats_a_suggestion_in_either_spelling() {
        let mut arguments = user(&["--threads", "3", "--mutators=ALL"]);
        arguments.suggest("threads", "8");
        arguments.suggest_list("mutators", &["MATH".to_owned()]);
        arguments.suggest_list("includedGroups", &[]);
        arguments.suggest("argLine", "-ea");
        assert_eq!(
            arguments.into_vec(),
            ["--threads", "3", "--mutators=ALL", "--argLine=-ea"]
        );
    }

    #[test]
    fn a_forced_option_removes_the_users_along_with_its_value() {
        let mut arguments = user(&["--targetClasses", "p.*", "--verbose", "--targetClasses=q.*"]);
        arguments.force("targetClasses", "p.A");
        assert_eq!(arguments.into_vec(), ["--verbose", "--targetClasses=p.A"]);
    }

    #[test]
    fn history_is_refused() {
        assert!(check_arguments(&["--historyInputLocation=h".to_owned()]).is_err());
        assert!(check_arguments(&["--timeoutConst=9000".to_owned()]).is_ok());
    }

    #[test]
    fn a_comma_in_a_path_does_not_split_it() {
        assert_eq!(path_glob(Path::new("a, b {1}")), "a? b ?1?");
    }
}
