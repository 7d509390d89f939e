//! `simfl.toml`, from the user's config folder and from the project, which wins.
//!
//! Whoever wrote the project wrote its file too. So what that says of the editor, the keys and the sandbox is kept apart
//! as its [`Requests`], until the user has had their say.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use serde::Deserialize;

use super::Paths;
use crate::baseline::Engine;
use crate::files::{config_folder, normalised};
use crate::formats::{Problem, limits, parse_toml, read_text};
use crate::jvm::{self, sandbox::Policy};
use crate::models::Model;
use crate::text::count;

/// The name of the settings file, in a project's root and in the user's config folder.
pub const SETTINGS_FILE: &str = "simfl.toml";

/// What the settings files say. What they leave open is `None` or empty.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub paths: Paths,
    pub model: Option<Model>,
    pub theme: Option<String>,
    pub editor: Option<String>,
    pub mouse: Option<bool>,
    pub poll: Option<bool>,
    pub keys: Keys,
    pub build: jvm::Options,
    pub engine: Option<Engine>,
    pub requests: Requests,
}

/// The keys of each action that has been given others, with the file that did so.
type Keys = BTreeMap<String, (Vec<String>, PathBuf)>;

/// The settings with which a project could run a command, answer for the user, or let its mutants out.
#[derive(Clone, Debug, Default)]
pub struct Requests {
    editor: Option<String>,
    keys: Keys,
    pub sandbox: Policy,
}

impl Requests {
    /// How the project would widen the sandbox, as a sentence, if it would.
    pub fn widening(&self) -> Option<String> {
        let allowances = self.sandbox.allowances();
        (!allowances.is_empty()).then(|| {
            format!(
                "This project's {SETTINGS_FILE} widens the sandbox in {}: mutants may {}.",
                count(allowances.len(), "way"),
                allowances.join(", ")
            )
        })
    }

    /// What it would change in the interface, as a sentence, if anything.
    pub fn of_interface(&self) -> Option<String> {
        let editor = self
            .editor
            .iter()
            .map(|command| format!("the editor `{command}`"));
        let keys = (!self.keys.is_empty()).then(|| "keys of its own".to_owned());
        let all: Vec<String> = editor.chain(keys).collect();
        (!all.is_empty())
            .then(|| format!("This project's {SETTINGS_FILE} sets {}.", all.join(" and ")))
    }
}

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default)]
struct File {
    matrix: Option<List>,
    reports: Option<List>,
    source: Option<List>,
    coverage: Option<PathBuf>,
    model: Option<String>,
    theme: Option<String>,
    editor: Option<String>,
    mouse: Option<bool>,
    poll: Option<bool>,
    keys: BTreeMap<String, List>,
    baseline: BaselineTable,
}

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default, rename_all = "kebab-case")]
struct BaselineTable {
    engine: Option<Engine>,
    integration_tests: Option<bool>,
    target_classes: Option<List>,
    mutators: Option<List>,
    build_args: Option<List>,
    pit_args: Option<List>,
    writable: Option<List>,
    network: Option<bool>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string or a list of strings")]
enum List {
    One(String),
    Many(Vec<String>),
}

impl From<List> for Vec<String> {
    fn from(list: List) -> Self {
        match list {
            List::One(item) => vec![item],
            List::Many(items) => items,
        }
    }
}

/// Where the user's own themes are.
pub fn themes_folder() -> Option<PathBuf> {
    Some(config_folder()?.join("themes"))
}

impl Settings {
    /// Reads the user's settings and then the project's, which win. Either file may be missing.
    pub fn load(root: &Path) -> Result<Self> {
        let mut settings = Self::default();
        settings.build.threads = std::thread::available_parallelism().map_or(1, Into::into);
        if let Some(folder) = config_folder() {
            settings.read(&folder.join(SETTINGS_FILE), root)?;
            settings = settings.granted();
        }
        settings.read(&root.join(SETTINGS_FILE), root)?;
        Ok(settings)
    }

    /// The project's file alone, whatever the settings of whoever runs the tests.
    #[cfg(test)]
    pub fn of_project(root: &Path) -> Result<Self> {
        let mut settings = Self::default();
        settings
            .read(&root.join(SETTINGS_FILE), root)
            .map(|()| settings)
    }

    /// The settings with the project's requests in force.
    pub fn granted(&self) -> Self {
        let mut settings = self.clone();
        let requests = std::mem::take(&mut settings.requests);
        settings.editor = requests.editor.or(settings.editor);
        settings.keys.extend(requests.keys);
        settings.build.sandbox.widen(&requests.sandbox);
        settings
    }

    fn read(&mut self, path: &Path, root: &Path) -> Result<()> {
        if !path.exists() {
            return Ok(());
        }
        let text = read_text(path, limits::SOURCE).map_err(|problem| {
            let next_step = match problem {
                Problem::TooLarge { .. } => "Check that it holds settings and nothing else.",
                Problem::Io(_) => "Check that you may read it.",
                _ => "Save it again as UTF-8.",
            };
            problem.in_file(path, next_step)
        })?;
        self.apply(&text, path, root)
            .map_err(|cause| anyhow!("{}: {cause}", path.display()))
    }

    /// Paths start from the project's root in both files, so that one user's setting can serve every project.
    fn apply(&mut self, text: &str, path: &Path, root: &Path) -> Result<(), String> {
        let file: File = parse_toml(text)?;
        for (paths, given) in [
            (&mut self.paths.matrix, file.matrix),
            (&mut self.paths.reports, file.reports),
            (&mut self.paths.sources, file.source),
        ] {
            if let Some(given) = given.map(Vec::from) {
                *paths = given.iter().map(|path| root.join(path)).collect();
            }
        }
        if let Some(path) = file.coverage {
            self.paths.coverage = Some(root.join(path));
        }
        if let Some(name) = file.model {
            self.model = Some(name.parse()?);
        }
        self.theme = file.theme.or(self.theme.take());
        self.mouse = file.mouse.or(self.mouse);
        self.poll = file.poll.or(self.poll);
        let keys = file.keys.into_iter();
        let writable = file.baseline.writable.map(Vec::from).unwrap_or_default();
        self.requests = Requests {
            editor: file.editor,
            keys: keys
                .map(|(action, keys)| (action, (keys.into(), path.to_owned())))
                .collect(),
            sandbox: Policy {
                writable: writable.iter().map(|path| real_path(path, root)).collect(),
                network: file.baseline.network == Some(true),
                is_off: false,
            },
        };
        // Narrowing the sandbox needs nobody's leave.
        self.build.sandbox.network &= file.baseline.network != Some(false);

        self.engine = file.baseline.engine.or(self.engine);
        let build = &mut self.build;
        if let Some(is_wanted) = file.baseline.integration_tests {
            build.integration_tests = is_wanted;
        }
        for (list, given) in [
            (&mut build.target_classes, file.baseline.target_classes),
            (&mut build.mutators, file.baseline.mutators),
            (&mut build.build_args, file.baseline.build_args),
            (&mut build.pit_args, file.baseline.pit_args),
        ] {
            if let Some(given) = given {
                *list = given.into();
            }
        }
        Ok(())
    }
}

/// Where a setting leads, which is what the user has to be shown. `~` is their home folder.
fn real_path(setting: &str, root: &Path) -> PathBuf {
    let path = match (Path::new(setting).strip_prefix("~"), dirs::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => root.join(setting),
    };
    dunce::canonicalize(&path).unwrap_or_else(|_| normalised(&path))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn applied(texts: &[&str]) -> Result<Settings, String> {
        let mut settings = Settings::default();
        texts
            .iter()
            .try_for_each(|text| settings.apply(text, Path::new("simfl.toml"), Path::new("/p")))
            .map(|()| settings)
    }

    #[test]
    fn the_later_file_wins_key_by_key() {
        let settings = applied(&[
            "model = 'pc'\ntheme = 'dark'\nreports = 'a'",
            "theme = 'light'\nreports = ['b', 'c']",
        ])
        .unwrap();
        assert_eq!(
            (settings.model, settings.theme.as_deref()),
            (Some(Model::Pc), Some("light"))
        );
        assert_eq!(
            settings.paths.reports,
            [Path::new("/p/b"), Path::new("/p/c")]
        );
    }

    #[test]
    fn a_misspelt_key_or_model_gets_a_suggestion() {
        assert_eq!(
            applied(&["\nthem = 'dark'"]).unwrap_err(),
            "line 2: unknown key `them`. Did you mean `theme`?"
        );
        assert_eq!(
            applied(&["model = 'ochai'"]).unwrap_err(),
            "unknown model `ochai`. Did you mean `ochiai`?"
        );
    }

    #[test]
    #[cfg(unix)]
    fn a_projects_editor_keys_and_wider_sandbox_wait_until_they_are_granted() {
        let text =
            "editor = 'e'\n[keys]\nallow = 'q'\n[baseline]\nwritable = '../data'\nnetwork = true";
        let settings = applied(&[text]).unwrap();
        assert!(settings.editor.is_none() && settings.keys.is_empty());
        assert_eq!(settings.build.sandbox, Policy::default());
        assert!(
            settings
                .requests
                .widening()
                .unwrap()
                .ends_with("may connect to other machines, write to /data.")
        );

        let granted = settings.granted();
        assert!(
            granted.editor.is_some() && granted.keys.len() == 1 && granted.build.sandbox.network
        );
        assert_eq!(granted.build.sandbox.writable, [Path::new("/data")]);
        assert!(applied(&["[baseline]\nsandbox = false"]).is_err());
    }
}
