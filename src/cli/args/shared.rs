//! The flags that several commands share, and what they come to together with the settings.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::diagnosis::Options;
use crate::jvm::sandbox::Policy;
use crate::matrix::{KillReason, Sampling};
use crate::models::Model;
use crate::project::{Paths, Project, Settings};

#[derive(Args)]
#[command(next_help_heading = "Inputs (found without flags in Maven and Gradle projects)")]
pub struct InputArgs {
    /// A folder of the project
    #[arg(default_value = ".", help_heading = None)]
    pub dir: PathBuf,
    /// A PIT report, or a folder of PIT or Major files; may be repeated
    #[arg(long, value_name = "PATH")]
    matrix: Vec<PathBuf>,
    /// A test report, or a folder of them; may be repeated
    #[arg(long, value_name = "PATH")]
    reports: Vec<PathBuf>,
    /// Main or test sources, at any depth; may be repeated
    #[arg(long, value_name = "DIR")]
    source: Vec<PathBuf>,
    /// JaCoCo or Cobertura XML from a run of the failing tests, to narrow the candidates
    #[arg(long, value_name = "FILE")]
    coverage: Option<PathBuf>,
    /// Take this test as failing, such as CartTest#addsTax; may be repeated
    #[arg(long, value_name = "TEST")]
    failing: Vec<String>,
    /// Count as changed what differs from this git revision [default: the last green run, or else HEAD]
    #[arg(long, value_name = "REV")]
    since: Option<String>,
    /// Leave out reports that earlier builds left behind
    #[arg(long)]
    latest: bool,
    /// Read and write no cache
    #[arg(long)]
    no_cache: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Ranking")]
pub struct ModelArgs {
    /// How to score methods [default: blend]
    #[arg(long, value_name = "NAME", value_parser = model_parser())]
    model: Option<Model>,
    /// List only methods that have changed since the baseline
    #[arg(long)]
    changed_only: bool,
    /// List only what has changed since the tests were last green
    #[arg(long)]
    since_green: bool,
    #[command(flatten)]
    ranking: RankingArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Ranking")]
pub struct RankingArgs {
    /// Use only the mutants that are hardest to kill
    #[arg(long)]
    subsuming: bool,
    /// Count only kills of this kind (simfl's runner and Major record it, PIT does not)
    #[arg(long, value_name = "KIND", value_parser = kill_reason_parser())]
    kill_reason: Option<KillReason>,
    /// Use a random share of all mutants, such as 0.1
    #[arg(long, value_name = "R", value_parser = share)]
    sample: Option<f64>,
    /// Use at most N random mutants of each method
    #[arg(long, value_name = "N")]
    per_method: Option<std::num::NonZeroUsize>,
    /// For sampling and for the perceptron
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Also use mutants that no failing test covers
    #[arg(long)]
    no_coverage_filter: bool,
    /// Leave out failing tests that the baseline does not know, instead of predicting their kills
    #[arg(long)]
    no_predict: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Sandbox")]
pub struct SandboxArgs {
    /// Let mutants write to this file or folder too; may be repeated
    #[arg(long, value_name = "PATH")]
    writable: Vec<PathBuf>,
    /// Let mutants connect to other machines
    #[arg(long)]
    allow_network: bool,
    /// Run mutants in the project itself, where they can delete your files
    #[arg(long)]
    no_sandbox: bool,
}

impl SandboxArgs {
    /// What the flags allow.
    pub fn policy(&self) -> Policy {
        Policy {
            is_off: self.no_sandbox,
            writable: self.writable.iter().map(|path| absolute(path)).collect(),
            network: self.allow_network,
        }
    }
}

impl InputArgs {
    /// Finds the project and reads its settings. Flags come before settings, and settings before what is found.
    pub fn project(&self) -> Result<(Project, Settings)> {
        let root = Project::root_of(&self.dir)?;
        let settings = Settings::load(&root)?;

        let coverage = self.coverage.as_ref().or(settings.paths.coverage.as_ref());
        let named = Paths {
            matrix: chosen_paths(&self.matrix, &settings.paths.matrix),
            reports: chosen_paths(&self.reports, &settings.paths.reports),
            sources: chosen_paths(&self.source, &settings.paths.sources),
            coverage: coverage.map(|path| absolute(path)),
        };
        let project = Project {
            root,
            named,
            caches: !self.no_cache,
            since: self.since.clone(),
        };
        Ok((project, settings))
    }

    /// Adds to the options which test results count: `--failing` and `--latest`.
    pub fn narrowing(&self, options: Options) -> Options {
        Options {
            failing: self.failing.clone(),
            latest_only: self.latest,
            ..options
        }
    }
}

impl ModelArgs {
    /// The options for a ranking, with the model from the flag or else from the settings.
    pub fn options(&self, settings: &Settings) -> Options {
        Options {
            model: self.model.or(settings.model).unwrap_or_default(),
            changed_only: self.changed_only,
            since_green: self.since_green,
            ..self.ranking.options()
        }
    }
}

impl RankingArgs {
    /// The options for a ranking with the default model.
    pub fn options(&self) -> Options {
        Options {
            subsuming: self.subsuming,
            kill_reason: self.kill_reason,
            sampling: Sampling {
                share: self.sample,
                per_method: self.per_method.map(Into::into),
            },
            seed: self.seed,
            no_coverage_filter: self.no_coverage_filter,
            no_predict: self.no_predict,
            ..Options::default()
        }
    }
}

fn chosen_paths(flags: &[PathBuf], settings: &[PathBuf]) -> Vec<PathBuf> {
    let paths = if flags.is_empty() { settings } else { flags };
    paths.iter().map(|path| absolute(path)).collect()
}

/// Makes a path from the command line absolute. The last part is left as it is: it may not exist yet, or be a link that
/// will be pointed elsewhere.
pub fn absolute(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let resolved = path
        .parent()
        .zip(path.file_name())
        .and_then(|(folder, name)| Some(dunce::canonicalize(folder).ok()?.join(name)));
    resolved
        .or_else(|| dunce::canonicalize(&path).ok())
        .unwrap_or(path)
}

/// Parses `--model`, and gives clap each model's purpose for the help.
pub fn model_parser() -> impl TypedValueParser<Value = Model> {
    PossibleValuesParser::new(
        Model::all().map(|model| PossibleValue::new(model.name()).help(model.purpose())),
    )
    .try_map(|name| name.parse())
}

fn kill_reason_parser() -> impl TypedValueParser<Value = KillReason> {
    PossibleValuesParser::new(KillReason::ALL.map(KillReason::name))
        .try_map(|name| kill_reason_named(&name))
}

fn kill_reason_named(name: &str) -> Result<KillReason, &'static str> {
    KillReason::ALL
        .into_iter()
        .find(|reason| reason.name() == name)
        .ok_or("no such kind")
}

fn share(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|share| *share > 0.0 && *share <= 1.0)
        .ok_or_else(|| "give a share above 0 and up to 1, such as 0.1".to_owned())
}
