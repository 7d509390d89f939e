//! A folder to run `simfl` in, cut off from the user's own settings and cache.

pub mod exported;
#[cfg(unix)]
pub mod pty;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};

use serde_json::Value;
use walkdir::WalkDir;

pub const SIMFL: &str = env!("CARGO_BIN_EXE_simfl");

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn shared(path: &str) -> PathBuf {
    let path = repository("../shared").join(path);
    assert!(
        path.exists(),
        "{} is missing. This test needs data that is not in the repository; see docs/development.md.",
        path.display()
    );
    path
}

/// The home of a JDK 25: the one that `JDK_25` names, or one among the system's.
pub fn newest_jdk() -> PathBuf {
    let installed = fs::read_dir("/usr/lib/jvm")
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let mut homes = std::env::var_os("JDK_25")
        .map(PathBuf::from)
        .into_iter()
        .chain(installed);
    let is_25 = |home: &PathBuf| {
        fs::read_to_string(home.join("release"))
            .is_ok_and(|text| text.contains("JAVA_VERSION=\"25"))
    };
    homes
        .find(is_25)
        .expect("this test needs a JDK 25; name its home in JDK_25")
}

pub fn copy_tree(from: &Path, to: &Path) {
    assert!(from.exists(), "{} is missing", from.display());
    for entry in WalkDir::new(from)
        .into_iter()
        .map(Result::unwrap)
        .filter(|entry| entry.file_type().is_file())
    {
        let target = to.join(entry.path().strip_prefix(from).unwrap());
        fs::create_dir_all(target.parent().unwrap()).unwrap();
        fs::write(target, fs::read(entry.path()).unwrap()).unwrap();
    }
}

pub struct Scratch {
    home: tempfile::TempDir,
    pub root: PathBuf,
    /// Searched for programs before the `PATH`.
    pub tools: Option<PathBuf>,
    /// Added to the environment of every program.
    pub variables: Vec<(&'static str, PathBuf)>,
}

pub struct Output {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Scratch {
    /// The project's path has a space in it, always.
    pub fn empty() -> Self {
        let home = tempfile::tempdir().unwrap();
        let root = dunce::canonicalize(home.path()).unwrap().join("my project");
        fs::create_dir(&root).unwrap();
        Self {
            home,
            root,
            tools: None,
            variables: Vec::new(),
        }
    }

    pub fn of(fixture: &str) -> Self {
        let scratch = Self::empty();
        copy_tree(&repository(fixture), &scratch.root);
        scratch
    }

    /// A project from `tests/fixtures/projects`. Finding PIT's jars and compiling the runner take longer than its
    /// baseline, so these tests share both. Those of each build tool start from an empty cache.
    pub fn java(name: &str) -> Self {
        let scratch = Self::of(&format!("tests/fixtures/projects/{name}"));
        #[cfg(unix)]
        for part in ["jars", "runner"] {
            let common = Path::new(env!("CARGO_TARGET_TMPDIR")).join(part);
            fs::create_dir_all(&common).unwrap();
            fs::create_dir_all(scratch.cache()).unwrap();
            std::os::unix::fs::symlink(common, scratch.cache().join(part)).unwrap();
        }
        scratch
    }

    /// With its baseline and its first regression, in `Shipping.weightSurcharge`.
    pub fn demo() -> Self {
        let scratch = Self::empty();
        scratch.simfl("demo --export .").expect(0);
        scratch
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.root.join(relative)
    }

    pub fn read(&self, relative: &str) -> String {
        fs::read_to_string(self.path(relative)).unwrap()
    }

    pub fn write(&self, relative: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(relative).parent().unwrap()).unwrap();
        fs::write(self.path(relative), contents).unwrap();
    }

    pub fn replace(&self, relative: &str, old: &str, new: &str) {
        let text = self.read(relative);
        assert!(text.contains(old), "{relative} has no `{old}`");
        self.write(relative, text.replace(old, new));
    }

    /// Moves the date of a file, or of all under a folder, by so many seconds from now.
    pub fn date(&self, relative: &str, seconds: i64) {
        let (now, shift) = (
            SystemTime::now(),
            Duration::from_secs(seconds.unsigned_abs()),
        );
        for entry in WalkDir::new(self.path(relative))
            .into_iter()
            .map(Result::unwrap)
            .filter(|entry| entry.file_type().is_file())
        {
            let file = fs::File::options().write(true).open(entry.path()).unwrap();
            file.set_modified(if seconds < 0 {
                now - shift
            } else {
                now + shift
            })
            .unwrap();
        }
    }

    /// Copies one of the demo's recorded runs into the report folder.
    pub fn drop_reports(&self, recording: &str) {
        copy_tree(
            &repository("assets/demo/recorded").join(recording),
            &self.path("target/surefire-reports"),
        );
    }

    /// simfl's folder in the cache.
    pub fn cache(&self) -> PathBuf {
        self.home.path().join("cache/simfl")
    }

    pub fn environment(&self) -> Vec<(&'static str, PathBuf)> {
        let own = [
            ("XDG_CACHE_HOME", self.home.path().join("cache")),
            ("XDG_CONFIG_HOME", self.home.path().join("config")),
            ("XDG_STATE_HOME", self.home.path().join("state")),
        ];
        own.into_iter().chain(self.variables.clone()).collect()
    }

    /// `arguments` are split as a shell would.
    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(shell_words::split(arguments).unwrap())
            .current_dir(&self.root)
            .envs(self.environment());
        if let Some(tools) = &self.tools {
            let usual = std::env::var_os("PATH").unwrap();
            let folders = [tools.clone()]
                .into_iter()
                .chain(std::env::split_paths(&usual));
            command.env("PATH", std::env::join_paths(folders).unwrap());
        }
        command
    }

    pub fn run(&self, program: &str, arguments: &str) -> Output {
        let output = self
            .command(program, arguments)
            .output()
            .unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Output {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// Commits all but the build's output, in a repository that the first call makes.
    pub fn commit(&self, message: &str) {
        self.write(".gitignore", "target\n");
        let commit = format!("-c user.name=t -c user.email=t@example.org commit -q -m '{message}'");
        for arguments in ["init -q", "add -A", &commit] {
            self.run("git", arguments).expect(0);
        }
    }

    /// Whether any JVM has its working folder in the project, or in a copy of it.
    #[cfg(target_os = "linux")]
    pub fn runs_java(&self) -> bool {
        fs::read_dir("/proc").unwrap().flatten().any(|process| {
            let link = |name| fs::read_link(process.path().join(name)).unwrap_or_default();
            link("cwd").starts_with(self.root.parent().unwrap()) && link("exe").ends_with("java")
        })
    }

    pub fn simfl(&self, arguments: &str) -> Output {
        self.run(SIMFL, arguments)
    }

    #[track_caller]
    pub fn rank(&self, arguments: &str) -> Value {
        self.simfl(&format!("rank --format json {arguments}"))
            .expect(0)
            .json()
    }
}

impl Output {
    #[track_caller]
    pub fn expect(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard error has all of the texts.
    #[track_caller]
    pub fn saying(self, texts: &[&str]) -> Self {
        texts.iter().for_each(|text| {
            assert!(
                self.stderr.contains(text),
                "no `{text}` in:\n{}",
                self.stderr
            )
        });
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}:\n{}\n{}", self.stdout, self.stderr))
    }
}

pub fn quoted(path: &Path) -> String {
    shell_words::quote(path.to_str().unwrap()).into_owned()
}

pub fn items(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// Each suspect's method and score.
pub fn scores(ranking: &Value) -> Vec<(&str, f64)> {
    items(&ranking["suspects"])
        .iter()
        .map(|suspect| {
            (
                suspect["method"].as_str().unwrap(),
                suspect["score"].as_f64().unwrap(),
            )
        })
        .collect()
}

/// Gives up only after far longer than anything takes.
#[track_caller]
pub fn wait_until(what: &str, holds: impl Fn() -> bool) {
    let started = std::time::Instant::now();
    while !holds() {
        assert!(
            started.elapsed() < Duration::from_secs(300),
            "waited in vain until {what}"
        );
        std::thread::sleep(Duration::from_millis(20));
    }
}
