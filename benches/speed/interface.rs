//! How soon the screen follows a report and a key, and what the interface costs while idle.

use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::corpus::subject;
use crate::spread;
use crate::support::pty::{Pty, Seen};
use crate::support::{copy_tree, quoted};

pub fn latency() {
    reports_and_idling();
    keys_during_training();
}

fn reports_and_idling() {
    let (sandbox, faults) = subject("time-2.4");
    let mut terminal = Pty::simfl(&sandbox, "--matrix pit --reports live", &[]);
    terminal.wait_for("Waiting for test reports");
    let mut times = Vec::new();
    for reports in &faults {
        let ranking = sandbox.rank(&format!("--matrix pit --reports {}", quoted(reports)));
        copy_tree(&sandbox.path("green"), &sandbox.path("live"));
        terminal.wait_for("tests pass");
        sleep(Duration::from_millis(200));
        copy_tree(reports, &sandbox.path("live"));
        let written = Instant::now();
        terminal
            .wait_for(&format!(
                "{} of {} tests",
                ranking["tests"]["failed"], ranking["tests"]["ran"]
            ))
            .wait_for("blend score");
        times.push(written.elapsed());
    }
    println!(
        "  last of 124 reports to the ranking with its source and evidence: {}",
        spread(times)
    );

    sleep(Duration::from_secs(2));
    let tasks = format!("/proc/{}/task", terminal.pid());
    let used = || {
        let schedules = std::fs::read_dir(&tasks)
            .unwrap()
            .map(|task| std::fs::read_to_string(task.unwrap().path().join("schedstat")).unwrap());
        (
            schedules
                .map(|line| line.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e6)
                .sum::<f64>(),
            terminal.seen(|seen| seen.bytes.len()),
        )
    };
    let before = used();
    sleep(Duration::from_secs(30));
    let after = used();
    println!(
        "  idle for 30 s: {:.1} ms of CPU, {} bytes drawn",
        after.0 - before.0,
        after.1 - before.1
    );
}

fn keys_during_training() {
    let (sandbox, faults) = subject("jsoup-1.10.3");
    let mut terminal = Pty::simfl(
        &sandbox,
        &format!(
            "--model lr-fp --matrix pit --reports {}",
            quoted(&faults[0])
        ),
        &[],
    );
    terminal
        .wait_for("lr-fp score")
        .press("]]")
        .wait_for("mlp-fp score");
    let mut times = Vec::new();
    // Each new seed starts the training again.
    for _ in 0..40 {
        terminal.press("gS").wait_for("training");
        for _ in 0..4 {
            let before = terminal.seen(position);
            let pressed = Instant::now();
            terminal
                .press("j")
                .wait_until("the next row", |seen| position(seen) != before);
            let elapsed = pressed.elapsed();
            times.extend(
                terminal
                    .seen(|seen| seen.terminal.screen().contents().contains("training"))
                    .then_some(elapsed),
            );
            sleep(Duration::from_millis(20));
        }
    }
    println!("  key to frame while mlp-fp trains: {}", spread(times));
}

/// The `3` of "3 of 40" in the title of the suspects.
fn position(seen: &Seen) -> Option<String> {
    let screen = seen.terminal.screen().contents();
    let (before, _) = screen
        .lines()
        .find(|line| line.contains("Suspects"))?
        .split_once(" of ")?;
    before.rsplit(' ').next().map(str::to_owned)
}
