//! How far the user has widened the sandbox, and what it then does and does not guard, in words.

use std::path::PathBuf;

use xxhash_rust::xxh3::xxh3_64;

use super::kernel::KernelGuard;

const OWN_CODE: &str =
    "Your build, and at times your tests on unchanged code, run in the project with your rights.";

/// What changed code may do besides working in its copy.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Policy {
    /// Changed code runs in the project itself, with no guard.
    pub is_off: bool,
    pub writable: Vec<PathBuf>,
    /// It may connect to other machines.
    pub network: bool,
}

impl Policy {
    /// The warning for a run without the sandbox.
    pub const OFF_WARNING: &str = "With --no-sandbox, mutants run in the project itself with your rights, and can \
        delete or overwrite anything that you can.";

    /// Allows all that the other allows too.
    pub fn widen(&mut self, other: &Self) {
        self.is_off |= other.is_off;
        self.network |= other.network;
        for path in &other.writable {
            if !self.writable.contains(path) {
                self.writable.push(path.clone());
            }
        }
    }

    /// Tells later whether results that were denied are worth another try. It is the same in every release.
    pub fn hash(&self) -> u64 {
        xxh3_64(format!("{} {}", self.is_off, self.allowances().join("\n")).as_bytes())
    }

    /// Each thing that it allows beyond the default, to follow "may".
    pub fn allowances(&self) -> Vec<String> {
        let network = self.network.then(|| "connect to other machines".to_owned());
        let paths = self.writable.iter();
        let writes = paths.map(|path| format!("write to {}", path.display()));
        network.into_iter().chain(writes).collect()
    }

    /// What runs where, which guards are in force on this system, and what is not guarded: a sentence for each.
    pub fn describe(&self) -> Vec<String> {
        self.describe_with(&KernelGuard::of_this_system())
    }

    fn describe_with(&self, kernel: &KernelGuard) -> Vec<String> {
        if self.is_off {
            return vec![Self::OFF_WARNING.to_owned()];
        }
        let connections = if self.network { "" } else { " and connections" };
        let (guards, of_a_child) = match kernel {
            KernelGuard::Missing(why) => (
                format!("Only a guard in the JVM denies writes{connections} beyond it ({why})."),
                "all that a child process does".to_owned(),
            ),
            _ => (
                format!(
                    "{} denies writes{} beyond it, and a guard in the JVM denies writes{connections}.",
                    kernel.name(),
                    if kernel.stops_signals() {
                        " and signals"
                    } else {
                        ""
                    },
                ),
                format!(
                    "a child process's connections{} and changes of file mode",
                    if kernel.stops_truncation() {
                        ""
                    } else {
                        ", truncations"
                    }
                ),
            ),
        };
        let mut sentences = vec![
            OWN_CODE.to_owned(),
            format!("Mutants run in a private copy. {guards}"),
            format!("Not guarded: a database or other service on this machine, and {of_a_child}."),
        ];
        if *self != Self::default() {
            sentences.push(format!(
                "Mutants may also {}.",
                self.allowances().join(", ")
            ));
        }
        sentences
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_guards_that_are_in_force_are_claimed() {
        let said = |policy: &Policy, kernel| policy.describe_with(&kernel).join(" ");
        let usual = Policy::default();
        let recent = said(&usual, KernelGuard::Landlock { abi: 6 });
        assert!(
            recent.contains("Landlock denies writes and signals")
                && !recent.contains("truncations")
        );
        let old = said(&usual, KernelGuard::Landlock { abi: 2 });
        assert!(!old.contains("signals") && old.contains("truncations"));
        let none = said(&usual, KernelGuard::Missing("why".to_owned()));
        assert!(!none.contains("Landlock") && none.contains("all that a child process does"));

        let wide = Policy {
            network: true,
            writable: vec!["/data".into()],
            ..Policy::default()
        };
        let wide = said(&wide, KernelGuard::SandboxExec);
        assert!(
            wide.contains("in the JVM denies writes.")
                && wide.ends_with("other machines, write to /data.")
        );
    }
}
