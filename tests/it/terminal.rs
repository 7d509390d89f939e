//! The interface in a real terminal.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use rustix::process::Signal;

use crate::support::pty::{COLUMNS, Pty, ROWS};
use crate::support::{SIMFL, Scratch, copy_tree, items, quoted, repository};

const FIRST: &str = "Why Shipping.weightSurcharge";
const SECOND: &str = "Why Discounts.voucherSaving";
const THIRD: &str = "Why Cart.removeOne";
const RECORDINGS: [&str; 4] = [
    "1-simpler-rounding",
    "2-fewer-returns",
    "3-no-nulls",
    "green",
];

/// The demo as it was at its baseline, before any test has run.
fn unbuilt() -> Scratch {
    let project = Scratch::demo();
    copy_tree(&repository("assets/demo/project"), &project.root);
    fs::remove_dir_all(project.path("target")).unwrap();
    project
}

#[test]
fn a_day_with_it() {
    for flags in ["", "--poll"] {
        let project = unbuilt();
        project.write(
            "vim",
            "#!/bin/sh\necho \"editing $1 of $2\"\nread -r line\necho \"$line\" > typed\n",
        );
        fs::set_permissions(project.path("vim"), fs::Permissions::from_mode(0o755)).unwrap();
        let mut terminal = Pty::simfl(
            &project,
            flags,
            &[("EDITOR", &quoted(&project.path("vim")))],
        );
        terminal.wait_for("Waiting for test reports");
        project.drop_reports(RECORDINGS[0]);
        terminal.wait_for(FIRST);
        fs::remove_dir_all(project.path("target")).unwrap();
        terminal.wait_for("The reports are gone").wait_for(FIRST);
        copy_tree(
            &repository("assets/demo/regressions/2-fewer-returns/src"),
            &project.path("src"),
        );
        project.drop_reports(RECORDINGS[1]);
        terminal
            .wait_for(SECOND)
            .wait_for("2 of 53")
            .press("mj\r")
            .wait_for("pc score");

        let source = "src/main/java/shop/Discounts.java";
        let line = 1 + project
            .read(source)
            .lines()
            .position(|line| line.contains("Money voucherSaving("))
            .unwrap();
        terminal.press("\r").wait_for(&format!(
            "editing +{line} of {}",
            project.path(source).display()
        ));
        terminal
            .press("quite all for the editor\n")
            .wait_for("pc score");
        assert_eq!(project.read("typed"), "quite all for the editor\n");
        terminal.press("q").wait_for_clean_exit();
    }
}

#[test]
fn the_demo_plays_its_regressions_through_the_watcher() {
    let anywhere = Scratch::empty();
    let mut terminal = Pty::simfl(&anywhere, "demo", &[]);
    terminal
        .wait_for(FIRST)
        .press("n")
        .wait_for(SECOND)
        .press("n")
        .wait_for(THIRD)
        .press("n")
        .wait_for("Hint: the failing test passes")
        .press("n")
        .wait_for("All 53 tests pass");
    terminal.press("\x03").wait_for_clean_exit();
}

#[test]
fn a_new_module_a_linked_folder_and_a_burst_are_all_noticed() {
    let project = unbuilt();
    let mut terminal = Pty::simfl(&project, "", &[]);
    terminal.wait_for("Waiting for test reports");
    project.write("modules/new/pom.xml", "<project/>");
    copy_tree(
        &repository("assets/demo/recorded").join(RECORDINGS[0]),
        &project.path(".elsewhere"),
    );
    fs::create_dir(project.path("modules/new/target")).unwrap();
    symlink(
        project.path(".elsewhere"),
        project.path("modules/new/target/surefire-reports"),
    )
    .unwrap();
    terminal.wait_for(FIRST);
    for number in 0..400 {
        project.write(
            &format!(".elsewhere/TEST-{number}.xml"),
            format!("<testsuite><testcase classname='shop.TaxTest' name='t{number}'/></testsuite>"),
        );
    }
    terminal.wait_for("3 of 453 tests fail");
}

#[test]
fn a_pit_report_is_taken_up_while_it_runs() {
    let project = unbuilt();
    fs::remove_dir_all(project.path(".simfl")).unwrap();
    project.drop_reports(RECORDINGS[0]);
    let mut terminal = Pty::simfl(&project, "", &[]);
    terminal.wait_for("No baseline yet");
    project.write(
        "target/pit-reports/mutations.xml",
        fs::read(repository("assets/demo/recorded/mutations.xml")).unwrap(),
    );
    terminal.wait_for(FIRST);
    assert!(project.path(".simfl/baseline.simfl").exists());
}

#[test]
fn a_signal_to_end_restores_the_terminal() {
    let project = Scratch::demo();
    for signal in [Signal::TERM, Signal::HUP] {
        Pty::simfl(&project, "", &[])
            .wait_for(FIRST)
            .signal(signal)
            .wait_for_clean_exit();
    }
}

#[test]
fn ctrl_z_gives_the_shell_its_terminal_and_fg_takes_it_back() {
    let project = Scratch::demo();
    let script = "\"$0\"; echo 'in the shell'; read -r line; fg";
    let mut terminal = Pty::start(
        &project,
        "sh",
        &format!(
            "-m -c {} {}",
            shell_words::quote(script),
            shell_words::quote(SIMFL)
        ),
        &[],
    );
    terminal
        .wait_for(FIRST)
        .press("\x1a")
        .wait_for("in the shell");
    assert!(!terminal.seen(|seen| seen.terminal.screen().alternate_screen()));
    terminal
        .press("\n")
        .wait_for(FIRST)
        .press("]")
        .wait_for("pc score")
        .press("q")
        .wait_for_clean_exit();
}

#[test]
fn a_closed_terminal_ends_the_process_even_without_a_signal() {
    let project = Scratch::demo();
    let pair = portable_pty::native_pty_system()
        .openpty(portable_pty::PtySize {
            rows: 24,
            cols: 80,
            ..Default::default()
        })
        .unwrap();
    let mut command = portable_pty::CommandBuilder::new(SIMFL);
    command.cwd(&project.root);
    // Only a controlling terminal sends SIGHUP.
    command.set_controlling_tty(false);
    let mut child = pair.slave.spawn_command(command).unwrap();
    std::io::Read::read_exact(&mut pair.master.try_clone_reader().unwrap(), &mut [0; 200]).unwrap();
    drop(pair);
    let ended = (0..3000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        child.try_wait().unwrap().is_some()
    });
    child.kill().ok();
    assert!(ended);
}

#[test]
fn no_color_leaves_no_colour_and_keeps_the_selection_visible() {
    let project = Scratch::demo();
    let mut terminal = Pty::simfl(&project, "", &[("NO_COLOR", "1")]);
    terminal.wait_for(FIRST).seen(|seen| {
        let cells: Vec<_> = (0..ROWS)
            .flat_map(|row| (0..COLUMNS).map(move |column| (row, column)))
            .map(|(row, column)| seen.terminal.screen().cell(row, column).unwrap())
            .collect();
        assert!(
            cells
                .iter()
                .all(|cell| cell.fgcolor() == vt100::Color::Default
                    && cell.bgcolor() == vt100::Color::Default)
        );
        assert!(cells.iter().any(|cell| cell.inverse()));
    });
}

#[test]
fn escape_sequences_in_a_report_never_reach_the_terminal() {
    let project = Scratch::demo();
    let evil = "&#27;]0;owned&#7;&#27;[2J&#155;31m";
    let report = format!(
        "<testsuite><testcase classname='shop.AaTest' name='x{evil}'><failure message='m{evil}'>t{evil}</failure></testcase></testsuite>"
    );
    project.write(
        "src/test/java/shop/AaTest.java",
        "package shop; class AaTest {}",
    );
    project.write("target/surefire-reports/TEST-shop.AaTest.xml", report);
    let mut terminal = Pty::simfl(&project, "", &[]);
    terminal
        .wait_for("4 of 54")
        .press("\t\t\t")
        .wait_for("failed ")
        .press("\tw")
        .wait_for("Warnings and notes");
    let written = terminal.seen(|seen| String::from_utf8_lossy(&seen.bytes).into_owned());
    assert!(!written.contains("]0;") && !written.contains('\u{9b}') && !written.contains('\u{7}'));
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "takes a minute"]
fn after_500_rounds_of_churn_the_screen_agrees_with_rank_and_memory_is_flat() {
    let project = unbuilt();
    let mut terminal = Pty::simfl(&project, "--model pc", &[]);
    terminal.wait_for("Waiting for test reports");
    let status = format!("/proc/{}/status", terminal.pid());
    let resident = || -> u64 {
        let status = fs::read_to_string(&status).unwrap();
        status
            .lines()
            .find_map(|line| line.strip_prefix("RssAnon:"))
            .unwrap()
            .trim()
            .trim_end_matches(" kB")
            .parse()
            .unwrap()
    };
    let (mut random, mut warm) = (fastrand::Rng::with_seed(1), 0);
    for round in 0..500 {
        project.drop_reports(RECORDINGS[random.usize(..4)]);
        let victim = format!(
            "target/surefire-reports/TEST-shop.{}Test.xml",
            ["Cart", "Checkout", "Tax"][random.usize(..3)]
        );
        match random.u8(..4) {
            0 => fs::remove_dir_all(project.path("target")).unwrap(),
            1 => fs::remove_file(project.path(&victim)).unwrap(),
            2 => project.write(
                &victim,
                &project.read(&victim).as_bytes()[..random.usize(..300)],
            ),
            _ => {}
        }
        std::thread::sleep(std::time::Duration::from_millis(random.u64(..120)));
        warm = if round == 150 { resident() } else { warm };
    }
    project.drop_reports(RECORDINGS[0]);
    project.write(
        "target/surefire-reports/TEST-shop.CheckoutTest.xml",
        "<testsuite><testcase",
    );
    let ranking = project.rank("--model pc --top 5");
    terminal
        .wait_for(&format!(
            "{} of {} tests",
            ranking["tests"]["failed"], ranking["tests"]["ran"]
        ))
        .wait_for("cut off");
    for suspect in items(&ranking["suspects"]) {
        let cells = [
            format!("{} ", suspect["rank"]),
            format!("{:.2}", suspect["score"].as_f64().unwrap()),
            suspect["method"]
                .as_str()
                .unwrap()
                .replace("<init>", "new "),
        ];
        terminal.wait_until(&format!("{cells:?}"), |seen| {
            seen.terminal
                .screen()
                .contents()
                .lines()
                .any(|line| cells.iter().all(|cell| line.contains(cell)))
        });
    }
    println!(
        "resident after 150 rounds: {warm} kB, after 500: {} kB",
        resident()
    );
    assert!(resident() < warm + 2048);
}
