//! Times the steps of one command by the news that it prints.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Instant;

use crate::support::{SIMFL, Scratch};

pub const COVERAGE_STORED: &str = "Coverage is stored";

/// The seconds until simfl tells this news, and from then to its end.
pub fn before_and_after(project: &Scratch, arguments: &str, news: &str) -> (f64, f64) {
    let ([told], ended) = until_news(project, arguments, [news]);
    (told, ended - told)
}

/// The seconds until simfl first tells each piece of news, and until its end.
pub fn until_news<const N: usize>(
    project: &Scratch,
    arguments: &str,
    news: [&str; N],
) -> ([f64; N], f64) {
    let started = Instant::now();
    let mut command = project.command(SIMFL, arguments);
    let mut child = command
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut told = [None; N];
    for line in BufReader::new(child.stderr.take().unwrap()).lines() {
        let line = line.unwrap();
        for at in (0..N).filter(|&at| line.contains(news[at])) {
            told[at].get_or_insert(started.elapsed().as_secs_f64());
        }
    }
    assert!(child.wait().unwrap().success());
    (told.map(Option::unwrap), started.elapsed().as_secs_f64())
}
