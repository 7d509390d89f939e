//! Keeps the secrets that a build hands its tests out of what simfl stores and logs.
//!
//! A mutant can make a test print its password as the expected value, and a baseline is made to be passed around.

use std::cmp::Reverse;
use std::env;

use crate::jvm::build::test_jvm::TestJvm;

/// A variable or property whose name holds one of these has a secret for its value.
const SECRET_WORDS: [&str; 7] = [
    "pass",
    "pwd",
    "secret",
    "token",
    "key",
    "credential",
    "auth",
];
/// Hiding a value such as `sa` or `test` would garble every message.
const SHORTEST: usize = 6;

/// The values to hide, longest first.
#[derive(Clone, Debug, Default)]
pub struct Secrets(Vec<String>);

impl Secrets {
    /// Those in the environment and the properties of a module's tests.
    pub fn of(jvm: &TestJvm) -> Self {
        let lossy = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
        let inherited = env::vars_os().map(|(name, value)| (lossy(name), lossy(value)));
        let properties = jvm
            .args
            .iter()
            .filter_map(|arg| arg.strip_prefix("-D")?.split_once('='));
        let properties = properties.map(|(name, value)| (name.to_owned(), value.to_owned()));
        let others = [&jvm.environment, &jvm.properties, &jvm.parameters];
        let others = others.into_iter().flat_map(Clone::clone);
        Self::among(inherited.chain(properties).chain(others))
    }

    fn among(settings: impl Iterator<Item = (String, String)>) -> Self {
        let mut secrets = Vec::new();
        for (name, value) in settings {
            secrets.extend(password_in_address(&value).map(str::to_owned));
            let name = name.to_lowercase();
            let is_folder = name == "pwd" || name == "oldpwd";
            if !is_folder && SECRET_WORDS.iter().any(|word| name.contains(word)) {
                // As in `Bearer abc`.
                secrets.extend(value.rsplit(' ').next().map(str::to_owned));
                secrets.push(value);
            }
        }
        secrets.retain(|secret| secret.len() >= SHORTEST);
        secrets.sort_by_key(|secret| Reverse(secret.len()));
        Self(secrets)
    }

    pub fn hidden_in(&self, mut text: String) -> String {
        for secret in &self.0 {
            if text.contains(secret) {
                text = text.replace(secret, "…");
            }
        }
        text
    }
}

fn password_in_address(value: &str) -> Option<&str> {
    let in_query = value
        .split_once("password=")
        .and_then(|(_, rest)| rest.split(['&', ';']).next());
    in_query.or_else(|| {
        let (user, _) = value.split_once("://")?.1.rsplit_once('@')?;
        Some(user.split_once(':')?.1)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_under_telling_names_and_passwords_in_addresses_are_hidden() {
        let settings = [
            ("API_TOKEN", "Bearer made-up-1"),
            ("db.url", "pg://me:made-up-2@localhost/db"),
            ("url", "jdbc:h2:mem;password=made-up-3;x=1"),
            ("db.password", "sa"),
            ("PWD", "/home/me"),
            ("REGION", "north-west"),
        ];
        let secrets = Secrets::among(
            settings
                .into_iter()
                .map(|(name, value)| (name.into(), value.into())),
        );
        assert_eq!(
            secrets
                .hidden_in("<made-up-1> made-up-2 made-up-3 said /home/me north-west".to_owned()),
            "<…> … … said /home/me north-west"
        );
    }
}
