//! Hashes by which a later run tells whether the tests would run the same code in the same way.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use jiff::tz::TimeZone;
use xxhash_rust::xxh3::Xxh3;

use super::classes::classes_in;
use super::test_jvm::TestJvm;
use crate::files::content_hash;
use crate::jvm::Tested;
use crate::jvm::process::launcher::option_and_value;

#[derive(Default)]
pub struct Fingerprint {
    /// A hash of each class of the project and its tests, by its binary name.
    pub classes: BTreeMap<String, u64>,
    /// Of all else that any test may depend on, each by the name that the user knows it by. Resources are left out,
    /// since builds stamp them with the time.
    pub settings: BTreeMap<String, u64>,
}

impl Fingerprint {
    /// Hashes the classes and libraries on a module's class path, and how its tests are started.
    pub fn of(class_path: &[PathBuf], tested: &Tested) -> Self {
        let mut fingerprint = Self::default();
        for entry in class_path {
            if !entry.is_dir() {
                fingerprint.add("the libraries", (entry.file_name(), library_hash(entry)));
                continue;
            }
            for class in classes_in(entry) {
                let file = entry.join(class.replace('.', "/") + ".class");
                let known = fingerprint.classes.entry(tested.qualifiers.class(&class));
                known.or_insert(content_hash(&file).unwrap_or_default());
            }
        }
        fingerprint.add_launch(&tested.module.jvm);
        fingerprint
    }

    /// Adds to the setting of this name.
    pub fn add(&mut self, name: &str, value: impl Hash) {
        let known = self.settings.entry(name.to_owned()).or_default();
        *known = hash_of((*known, value));
    }

    /// One hash of all settings.
    pub fn setting(&self) -> u64 {
        hash_of(&self.settings)
    }

    fn add_launch(&mut self, jvm: &TestJvm) {
        self.add("the JDK", &jvm.java);
        let lasting = |value: &str| without_time_of_build(value, jvm.built);
        for arg in &jvm.args {
            let (option, value) = option_and_value(arg);
            self.add(
                &format!("the JVM argument {}", lasting(option)),
                value.map(lasting),
            );
        }
        let kinds = [
            ("property", &jvm.properties),
            ("parameter", &jvm.parameters),
            ("variable", &jvm.environment),
        ];
        for (kind, settings) in kinds {
            for (name, value) in settings {
                self.add(&format!("the {kind} {name}"), lasting(value));
            }
        }
    }
}

fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = Xxh3::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A released jar never changes under its name, so its size will do.
fn library_hash(jar: &Path) -> Option<u64> {
    if jar.to_string_lossy().contains("SNAPSHOT") {
        content_hash(jar).ok()
    } else {
        jar.metadata().map(|jar| jar.len()).ok()
    }
}

/// A value that holds the time of the build is another in each, and no steady test depends on its digits.
fn without_time_of_build(value: &str, (began, ended): (i64, i64)) -> String {
    let is_digit = |c: char| c.is_ascii_digit();
    let digits: String = value.chars().filter(|&c| is_digit(c)).collect();
    let has_date = |second: i64, zone: TimeZone| {
        let time = Timestamp::from_second(second).map(|time| time.to_zoned(zone));
        time.is_ok_and(|time| digits.contains(&time.strftime("%Y%m%d").to_string()))
    };
    let is_during_build = |number: &str| {
        let seconds = number.get(..10).and_then(|seconds| seconds.parse().ok());
        seconds.is_some_and(|seconds| (began..=ended).contains(&seconds))
    };
    let is_stamped = digits.len() > "YYYYMMDD".len()
        && (has_date(began, TimeZone::UTC)
            || has_date(began, TimeZone::system())
            || value.split(|c| !is_digit(c)).any(is_during_build));
    value.replace(|c| is_stamped && is_digit(c), "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_time_of_the_build_is_taken_out_of_a_value() {
        // Noon on 1 March 2024.
        let built = (1_709_294_400, 1_709_294_460);
        for (value, lasting) in [
            ("2024-03-01T12:00:07Z", "--T::Z"),
            ("out/run-1709294431123", "out/run-"),
            ("2024-03-01", "2024-03-01"),
            ("2023-03-01T12:00:07Z", "2023-03-01T12:00:07Z"),
            ("1609294431", "1609294431"),
        ] {
            assert_eq!(without_time_of_build(value, built), lasting);
        }
    }
}
