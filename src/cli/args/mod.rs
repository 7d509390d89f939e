//! The commands and their flags. Help, the manual page and completions are all made from these.

mod shared;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

pub use shared::{InputArgs, ModelArgs, RankingArgs, SandboxArgs, absolute};

use crate::baseline::Engine;
use crate::eval::history::FaultKind;
use crate::jvm::Shard;
use crate::jvm::sandbox::RESTART_COMMAND;
use crate::models::Model;
use crate::output::Format;

const EXAMPLES: &str = "\
Examples:
  simfl demo                 Try it on a built-in example, without Java
  simfl baseline             Make the kill matrix, or bring it up to date
  simfl                      Leave this open, and run your tests as usual
  simfl rank --format json   One ranking, for a script
  simfl fix                  A patch that makes the failing tests pass
  simfl trace                The calls and values of the failing test
  simfl doctor               See what was found, and what to do next

Exit status: 0 when there is an answer, 1 when the input allows none, 2 for a wrong call.";

/// Shows which Java method is probably at fault when a test fails, and why
///
/// With no command, simfl watches the test reports of the project at or above DIR and ranks its methods by how
/// well their mutants explain each failure.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES, args_conflicts_with_subcommands = true, max_term_width = 110)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub watch: WatchArgs,
    /// Add what simfl found, ran and decided to this file, for a bug report
    #[arg(
        long,
        global = true,
        value_name = "FILE",
        help_heading = "Options",
        display_order = 900
    )]
    pub log: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Open the interface on a built-in example, which needs no Java
    Demo(DemoArgs),
    /// Print one ranking
    #[command(
        after_help = "Examples:\n  simfl rank --top 5\n  simfl rank --format markdown >> \"$GITHUB_STEP_SUMMARY\"\n  \
        vim -q <(simfl rank --format locations)\n  simfl rank --matrix mutations.xml --failing CartTest#addsTax"
    )]
    Rank(RankArgs),
    /// Print a patch with which the failing tests pass and no other breaks. Exits 1 if none is found
    #[command(
        after_help = "Examples:\n  simfl fix\n  simfl fix --since main | git apply\n  simfl fix --apply\n  simfl fix --take-back"
    )]
    Fix(FixArgs),
    /// Run one test, and print its calls with their values and where they differ from the reference
    #[command(
        after_help = "Examples:\n  simfl trace\n  simfl trace --test CartTest#addsTax --since main\n  simfl trace --test 'CartTest$Empty#costsNothing' --format json"
    )]
    Trace(TraceArgs),
    /// Run one test in jdb, stopped at the first suspect, or have it wait for your IDE
    #[command(
        after_help = "Examples:\n  simfl debug\n  simfl debug --test CartTest#addsTax --at Cart.java:41\n  simfl debug --listen"
    )]
    Debug(DebugArgs),
    /// Make and store the kill matrix, or go on with it
    #[command(
        after_help = "Examples:\n  simfl baseline\n  simfl baseline --allow-failing --budget 30s\n  simfl baseline --target-classes 'shop.pricing.*'\n  \
        simfl baseline --shard 2/4\n  simfl baseline --build-arg=-Pci -- --timeoutConst 8000"
    )]
    Baseline(BaselineArgs),
    /// Check stored mutants against the project's own build. Exits 1 if a result differs
    #[command(
        after_help = "Examples:\n  simfl audit\n  simfl audit --mutants 40 --seed 7 --format json"
    )]
    Audit(AuditArgs),
    #[command(name = RESTART_COMMAND, hide = true)]
    RestartGuarded { writable: Vec<PathBuf> },
    /// Store matrices that were made elsewhere, merging them
    #[command(
        after_help = "Examples:\n  simfl import --matrix shard-*.simfl\n  simfl import --matrix target/pit-reports"
    )]
    Import(ImportArgs),
    /// Write the baseline as PIT's full-matrix report, with the causes of kills
    #[command(after_help = "Examples:\n  simfl export --to target/matrix")]
    Export(ExportArgs),
    /// Show what was found, how the tests join, what is stale, and what to run next
    Doctor(InputArgs),
    /// Measure accuracy on folders of known faults
    #[command(
        after_help = "Examples:\n  simfl eval corpus/* --model pc --model ochiai\n  simfl eval corpus/* --model pc --sample 0.1 --repeat 10"
    )]
    Eval(EvalArgs),
    /// Gather faults for `eval` from a git history. This builds old commits and runs their tests
    #[command(
        after_help = "Examples:\n  simfl history ../library --to faults/library --count 20\n  simfl eval faults/library"
    )]
    History(HistoryArgs),
    /// Fit the weights of the model `blend` to folders of known faults
    Fit(FitArgs),
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

#[derive(Args)]
pub struct WatchArgs {
    #[command(flatten)]
    pub inputs: InputArgs,
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    pub screen: ScreenArgs,
    /// How many mutants to run at once [default: all cores]
    #[arg(long, value_name = "N", help_heading = "Interface")]
    pub threads: Option<NonZeroUsize>,
    #[command(flatten)]
    pub sandbox: SandboxArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Interface")]
pub struct ScreenArgs {
    /// terminal, dark, light, plain, or a theme of your own
    #[arg(long, value_name = "NAME")]
    pub theme: Option<String>,
    /// Look for changes twice a second, for mounts that send no events
    #[arg(long)]
    pub poll: bool,
    /// Leave the mouse to the terminal, for selecting text
    #[arg(long)]
    pub no_mouse: bool,
}

#[derive(Args)]
pub struct DemoArgs {
    /// Write the example out as a Maven project, with its baseline and a first regression
    #[arg(long, value_name = "DIR")]
    pub export: Option<PathBuf>,
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    pub screen: ScreenArgs,
}

#[derive(Args)]
pub struct RankArgs {
    /// How to print the ranking
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// How many suspects to print; 0 for all
    #[arg(long, value_name = "N", default_value_t = 10)]
    pub top: usize,
    /// First undo edits, try repairs and measure the failing tests. This runs the project's code, and needs no baseline
    #[arg(long)]
    pub probe: bool,
    #[command(flatten)]
    pub inputs: InputArgs,
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    pub probing: ProbeArgs,
}

#[derive(Args)]
pub struct FixArgs {
    /// Write the fix into the sources, unless a file has changed since it was checked
    #[arg(long)]
    pub apply: bool,
    /// Take back the fix that was last applied
    #[arg(long, conflicts_with = "apply")]
    pub take_back: bool,
    #[command(flatten)]
    pub inputs: InputArgs,
    #[command(flatten)]
    pub probing: ProbeArgs,
}

#[derive(Args)]
pub struct TestArgs {
    /// The test, such as CartTest#addsTax [default: the one that fails]
    #[arg(long, value_name = "NAME")]
    pub test: Option<String>,
    #[command(flatten)]
    pub inputs: InputArgs,
}

#[derive(Args)]
pub struct TraceArgs {
    /// How to print the calls
    #[arg(long, value_enum, default_value = "table")]
    pub format: TableOrJson,
    /// Print every recorded call, and not only the ways to those that matter
    #[arg(long)]
    pub all: bool,
    #[command(flatten)]
    pub test: TestArgs,
    #[command(flatten)]
    pub sandbox: SandboxArgs,
}

#[derive(Args)]
pub struct DebugArgs {
    /// Have the test's JVM wait for an IDE on this machine, in place of starting jdb
    #[arg(long)]
    pub listen: bool,
    /// Stop here, such as Cart.java:41 [default: the first suspect's likeliest line]
    #[arg(long, value_name = "FILE:LINE", value_parser = file_and_line)]
    pub at: Option<(String, u32)>,
    #[command(flatten)]
    pub test: TestArgs,
    #[command(flatten)]
    pub probing: ProbeArgs,
}

#[derive(Args)]
pub struct ProbeArgs {
    /// Stop a probe after this long, such as 20s or 5m [default: no new search after 60s]
    #[arg(long, value_name = "DURATION", value_parser = budget, help_heading = "Probe")]
    pub budget: Option<Duration>,
    #[command(flatten)]
    pub sandbox: SandboxArgs,
}

#[derive(Args)]
pub struct BaselineArgs {
    /// A folder of the project
    #[arg(default_value = ".")]
    pub dir: PathBuf,
    /// What runs the mutants [default: runner, or pit if there are arguments for PIT]
    #[arg(long, value_enum)]
    pub engine: Option<Engine>,
    /// Stop measuring kills after this long, such as 90s, 10m or 2h; 0s is coverage alone. The next run goes on
    #[arg(long, value_name = "DURATION", value_parser = budget)]
    pub budget: Option<Duration>,
    /// Measure everything again, and not only what is missing or outdated
    #[arg(long)]
    pub full: bool,
    /// Work on a red build: measure the passing tests as the baseline, and the failing ones as they are
    #[arg(long)]
    pub allow_failing: bool,
    /// Run and measure Failsafe's integration tests too
    #[arg(long)]
    pub integration_tests: bool,
    /// Mutate only these classes (PIT globs), and keep what is stored for the others
    #[arg(long, value_name = "GLOBS", value_delimiter = ',')]
    pub target_classes: Vec<String>,
    /// PIT's mutators or groups of them, such as STRONGER
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub mutators: Vec<String>,
    /// How many mutants to run at once [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Do part I of N into a file of its own, for `simfl import` to merge
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<Shard>,
    /// Move aside a stored baseline that cannot be read
    #[arg(long)]
    pub force: bool,
    /// An argument for Maven or Gradle; may be repeated
    #[arg(long, value_name = "ARG", allow_hyphen_values = true)]
    pub build_arg: Vec<String>,
    /// Further arguments for PIT's command line
    #[arg(last = true, value_name = "PIT_ARGS")]
    pub pit_args: Vec<String>,
    #[command(flatten)]
    pub sandbox: SandboxArgs,
}

#[derive(Args)]
pub struct AuditArgs {
    /// A folder of the project
    #[arg(default_value = ".")]
    pub dir: PathBuf,
    /// How many mutants to check. Each takes one run of the build
    #[arg(long, value_name = "N", default_value = "10")]
    pub mutants: NonZeroUsize,
    /// Another seed draws other mutants
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// How to print what was found
    #[arg(long, value_enum, default_value = "table")]
    pub format: TableOrJson,
    /// An argument for Maven or Gradle; may be repeated [default: those of the baseline]
    #[arg(long, value_name = "ARG", allow_hyphen_values = true)]
    pub build_arg: Vec<String>,
    #[command(flatten)]
    pub sandbox: SandboxArgs,
}

#[derive(Args)]
pub struct ImportArgs {
    /// A folder of the project
    #[arg(default_value = ".")]
    pub dir: PathBuf,
    /// Shards, baselines, PIT reports, or folders of these or of Major's files
    #[arg(long, value_name = "PATH", required = true, num_args = 1..)]
    pub matrix: Vec<PathBuf>,
    /// Where the sources are, if not in the usual place; may be repeated
    #[arg(long, value_name = "DIR")]
    pub source: Vec<PathBuf>,
    /// Today's sources are those that the matrix was made from, whatever their dates say
    #[arg(long)]
    pub same_sources: bool,
    /// Set the stored baseline aside, instead of bringing it up to date
    #[arg(long)]
    pub replace: bool,
    /// Move aside a stored baseline that cannot be read
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct ExportArgs {
    /// A folder of the project
    #[arg(default_value = ".")]
    pub dir: PathBuf,
    /// Where to write mutations.xml, failures.tsv and linecoverage.xml
    #[arg(long, value_name = "FOLDER")]
    pub to: PathBuf,
}

#[derive(Args)]
pub struct EvalArgs {
    /// Folders with pit/mutations.xml, faults/ID/reports and faults/ID/faulty-methods.tsv
    #[arg(required = true, value_name = "SUBJECT_DIR")]
    pub subjects: Vec<PathBuf>,
    /// How to print the figures
    #[arg(long, value_enum, default_value = "table")]
    pub format: TableOrJson,
    /// Average over this many samples, each with the next seed
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..=10_000))]
    pub repeat: u64,
    /// Rank as if the failing tests were newer than the matrix
    #[arg(long, value_name = "WHAT")]
    pub hide_failing: Option<HideFailing>,
    /// Rank as if no mutant had run yet
    #[arg(long, conflicts_with = "hide_failing")]
    pub coverage_alone: bool,
    /// Take N random mutants of each subject as the faults. Any project with a baseline can then be a subject
    #[arg(long, value_name = "N")]
    pub slips: Option<NonZeroUsize>,
    /// Put so many slips in at once
    #[arg(long, value_name = "N", requires = "slips")]
    pub at_once: Option<NonZeroUsize>,
    /// Count the faulty method and N others as changed since the tests were green
    #[arg(long, value_name = "N", requires = "slips")]
    pub changed: Option<usize>,
    /// Probe each fault from `simfl history` anew. This runs the projects' code
    #[arg(long, conflicts_with_all = ["slips", "no_probe"])]
    pub probe: bool,
    /// Rank the faults from `simfl history` as they were before their probes
    #[arg(long)]
    pub no_probe: bool,
    /// Read and write no cache
    #[arg(long)]
    pub no_cache: bool,
    /// A model to measure; may be repeated [default: all]
    #[arg(long, value_name = "NAME", value_parser = shared::model_parser(), hide_possible_values = true)]
    pub model: Vec<Model>,
    #[command(flatten)]
    pub ranking: RankingArgs,
    #[command(flatten)]
    pub probing: ProbeArgs,
}

#[derive(Args)]
pub struct HistoryArgs {
    /// A git checkout with a Maven or Gradle build at its top. It is only read
    pub checkout: PathBuf,
    /// The folder to write the subject to
    #[arg(long, value_name = "FOLDER")]
    pub to: PathBuf,
    /// How a commit becomes a fault
    #[arg(long, value_enum, default_value_t)]
    pub kind: FaultKind,
    /// How many faults to gather
    #[arg(long, value_name = "N", default_value_t = 20)]
    pub count: usize,
    /// The commit from which to go back
    #[arg(long, value_name = "COMMIT", default_value = "HEAD")]
    pub from: String,
    /// For the kills of each baseline, such as 90s [default: no limit]
    #[arg(long, value_name = "DURATION", value_parser = budget)]
    pub budget: Option<Duration>,
    /// Leave probing the faults to `simfl eval --probe`
    #[arg(long)]
    pub no_probe: bool,
    /// An argument for Maven or Gradle; may be repeated
    #[arg(long, value_name = "ARG", allow_hyphen_values = true)]
    pub build_arg: Vec<String>,
    #[command(flatten)]
    pub sandbox: SandboxArgs,
}

#[derive(Args)]
pub struct FitArgs {
    /// Folders as for `simfl eval`
    #[arg(required = true, value_name = "SUBJECT_DIR")]
    pub subjects: Vec<PathBuf>,
    /// Before the weights, print how `blend` does on each project when fitted to the others
    #[arg(long)]
    pub study: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum TableOrJson {
    Table,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum HideFailing {
    /// Hide what they kill, and keep what they cover
    Kills,
    /// Remove every trace of them
    All,
}

fn shard(text: &str) -> Result<Shard, String> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, of)| index.parse().ok().zip(of.parse().ok()));
    numbers
        .and_then(|(index, count)| Shard::new(index, count))
        .ok_or_else(|| "give I/N with I from 1 to N, such as 2/4".to_owned())
}

fn file_and_line(text: &str) -> Result<(String, u32), String> {
    let parts = text.rsplit_once(':');
    parts
        .and_then(|(file, line)| Some((file.replace('\\', "/"), line.parse().ok()?)))
        .ok_or_else(|| "give a file and a line, such as Cart.java:41".to_owned())
}

fn budget(text: &str) -> Result<Duration, String> {
    let span = text.parse::<jiff::SignedDuration>().ok();
    span.and_then(|span| Duration::try_from(span).ok())
        .ok_or_else(|| "give a time with its unit, such as 90s, 10m or 2h".to_owned())
}
