//! `simfl.toml`, from the user's config folder and from the project, which wins.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use serde::Deserialize;

use super::Paths;
use crate::baseline::Engine;
use crate::files::config_folder;
use crate::formats::{limits, parse_toml, read_text};
use crate::jvm;
use crate::models::Model;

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
    /// The keys of each action that has been given others, with the file that did so.
    pub keys: BTreeMap<String, (Vec<String>, PathBuf)>,
    pub build: jvm::Options,
    pub engine: Option<Engine>,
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
        for path in config_folder()
            .iter()
            .map(PathBuf::as_path)
            .chain([root])
            .map(|folder| folder.join(SETTINGS_FILE))
        {
            if path.exists() {
                let text = read_text(&path, limits::SOURCE)
                    .map_err(|problem| problem.in_file(&path, "Save it again as UTF-8."))?;
                settings
                    .apply(&text, &path, root)
                    .map_err(|cause| anyhow!("{}: {cause}", path.display()))?;
            }
        }
        Ok(settings)
    }

    /// Paths start from the project's root in both files, so that one user's setting can serve every project.
    fn apply(&mut self, text: &str, path: &Path, root: &Path) -> Result<(), String> {
        let file: File = parse_toml(text)?;
        let Paths {
            matrix,
            reports,
            sources,
            coverage,
        } = &mut self.paths;
        for (paths, given) in [
            (matrix, file.matrix),
            (reports, file.reports),
            (sources, file.source),
        ] {
            if let Some(given) = given {
                *paths = Vec::from(given)
                    .iter()
                    .map(|path| root.join(path))
                    .collect();
            }
        }
        *coverage = file
            .coverage
            .map(|path| root.join(path))
            .or(coverage.take());
        self.model = file
            .model
            .map(|name| name.parse())
            .transpose()?
            .or(self.model);
        self.theme = file.theme.or(self.theme.take());
        self.editor = file.editor.or(self.editor.take());
        self.mouse = file.mouse.or(self.mouse);
        self.poll = file.poll.or(self.poll);
        self.keys.extend(
            file.keys
                .into_iter()
                .map(|(action, keys)| (action, (keys.into(), path.to_owned()))),
        );

        self.engine = file.baseline.engine.or(self.engine);
        let (build, table) = (&mut self.build, file.baseline);
        build.integration_tests = table.integration_tests.unwrap_or(build.integration_tests);
        for (list, given) in [
            (&mut build.target_classes, table.target_classes),
            (&mut build.mutators, table.mutators),
            (&mut build.build_args, table.build_args),
            (&mut build.pit_args, table.pit_args),
        ] {
            if let Some(given) = given {
                *list = given.into();
            }
        }
        Ok(())
    }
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
}
