//! `--log FILE`: what simfl found, ran and decided, for a bug report.

use std::env;
use std::env::consts::{ARCH, OS};
use std::path::Path;
use std::sync::LazyLock;

use anyhow::{Context, Result};
use regex::Regex;

use crate::files::private_file;
use crate::text::printable;

/// An argument loses its value if it defines a property for the build, or if its name holds one of these words.
const SECRET_NAME: &str = r"(?-i:-[DP])|password|passwd|passphrase|secret|token|key|credential";

/// A definition that is an argument of its own, as after `--define`.
static BARE_DEFINITION: LazyLock<Regex> = LazyLock::new(|| {
    compiled(r#"("(?:--build-arg=|--define=)*[^-\s"=][^\s"=]*=)(?:[^"\\\n]|\\.)*"#)
});

/// The name is the first group where the argument is in quotes, and so may hold spaces, and else the second.
static SECRET_ARGUMENT: LazyLock<Regex> = LazyLock::new(|| {
    let name_end = format!(r#"(?:{SECRET_NAME})[^\s"=]*="#);
    let quoted = format!(r#"("[^\s"]*?{name_end})(?:[^"\\\n]|\\.)*"#);
    compiled(&format!(r"(?i){quoted}|({name_end})\S*"))
});

/// It goes up to the last `@`, since a password may hold one.
static USER_IN_ADDRESS: LazyLock<Regex> = LazyLock::new(|| compiled(r#"://[^\s"]*@"#));

#[expect(clippy::expect_used, reason = "the patterns are fixed, and tested")]
fn compiled(pattern: &str) -> Regex {
    Regex::new(pattern).expect("a valid pattern")
}

/// Appends all that the `log` macros are given from now on to the file, hiding what looks like a secret.
pub fn start(path: &Path) -> Result<()> {
    let file = private_file().append(true).open(path).with_context(|| {
        format!(
            "{}: cannot write the log. Name a file in a folder that exists",
            path.display()
        )
    })?;
    fern::Dispatch::new()
        .level(log::LevelFilter::Off)
        .level_for(env!("CARGO_CRATE_NAME"), log::LevelFilter::Info)
        .format(|out, message, _| {
            let text = without_secrets(&printable(&message.to_string()));
            let time = jiff::Zoned::now().strftime("%F %T%.3f");
            out.finish(format_args!("{time} {}", text.replace('\n', "\n    ")));
        })
        .chain(file)
        .apply()?;
    log_panics();
    log::info!("simfl {} on {OS} {ARCH}", env!("CARGO_PKG_VERSION"));
    log::info!("called as {:?}", env::args_os().collect::<Vec<_>>());
    let folder = env::current_dir().unwrap_or_default();
    log::info!("called in {}", folder.display());
    Ok(())
}

fn log_panics() {
    let earlier = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        log::error!("{panic}");
        earlier(panic);
    }));
}

/// A log is made to be passed on, and build arguments may hold `-Ddb.password=…` or `https://user:…@host`. What an
/// error quotes, in indented lines, is the output of the build or a test, and could hold anything.
fn without_secrets(text: &str) -> String {
    let own = text.lines().filter(|line| !line.starts_with("  "));
    let text = Vec::from_iter(own).join("\n");
    let text = USER_IN_ADDRESS.replace_all(&text, "://…@");
    let text = BARE_DEFINITION.replace_all(&text, "${1}…");
    SECRET_ARGUMENT.replace_all(&text, "${1}${2}…").into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passwords_stay_out() {
        assert_eq!(
            without_secrets(
                r#""mvn" "-Ddb.Password=a b" "-Dpw=1" "--define" "pw=2" "--build-arg=pw=3" "--top=1" https://me:pw@example.com/a Cart@1f"#
            ),
            r#""mvn" "-Ddb.Password=…" "-Dpw=…" "--define" "pw=…" "--build-arg=pw=…" "--top=1" https://…@example.com/a Cart@1f"#
        );
        assert_eq!(
            without_secrets("--build-arg=-Dapi.token=x y"),
            "--build-arg=-Dapi.token=… y"
        );
        assert_eq!(
            without_secrets("it failed:\n    login with made-up\nSee the log."),
            "it failed:\nSee the log."
        );
    }

    #[test]
    fn no_character_in_a_password_lets_a_part_of_it_through() {
        for password in ["abc==", "a@b", "a/b", "akey=b"] {
            let address = format!("https://me:{password}@example.com");
            assert_eq!(without_secrets(&address), "https://…@example.com");
        }
        for password in ["a\"b c", "a\\", "akey=b"] {
            let argument = format!("-Dpassword={password}");
            assert_eq!(
                without_secrets(&format!("{argument:?} \"test\"")),
                r#""-Dpassword=…" "test""#
            );
        }
    }
}
