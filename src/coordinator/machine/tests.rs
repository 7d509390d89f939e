//! Scripted events, and the commands that they lead to.

use std::time::Duration;

use proptest::prelude::*;

use super::*;

struct Script {
    coordinator: Coordinator,
    /// Each event takes a second.
    clock: u64,
}

fn time(second: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(second)
}

fn run(second: u64, wanted: Job) -> Event {
    Event::Read(Situation {
        finished: Some(time(second)),
        wanted: Some(wanted),
        ..Situation::default()
    })
}

fn probe() -> Job {
    Job::Probe(Box::default())
}

fn load() -> Command {
    Command::Load(Touched::default())
}

impl Script {
    fn new(consent: Consent) -> Self {
        Self {
            coordinator: Coordinator::new(Initiative::All, consent),
            clock: 100,
        }
    }

    fn send(&mut self, event: Event) -> Vec<Command> {
        self.clock += 1;
        self.coordinator.handle(event, time(self.clock))
    }

    #[track_caller]
    fn on(&mut self, event: Event, expected: &[Command]) -> &mut Self {
        assert_eq!(self.send(event), expected);
        self
    }
}

#[test]
fn a_selected_failure_is_recorded_once_after_the_probe_and_gives_way_to_the_next_run() {
    let test = ChosenTest {
        options: Default::default(),
        key: "CartTest.addsTax".to_owned(),
    };
    let (selected, record) = (
        || Event::Selected(Some(test.clone())),
        || Command::Start(Job::Record(Box::new(test.clone()))),
    );
    Script::new(Consent::Given)
        .on(run(50, probe()), &[Command::Start(probe())])
        .on(selected(), &[])
        .on(Event::JobEnded, &[load()])
        .on(run(50, probe()), &[])
        .on(selected(), &[record()])
        .on(Event::JobEnded, &[load()])
        .on(run(50, probe()), &[])
        .on(selected(), &[]);
    Script::new(Consent::Given)
        .on(selected(), &[record()])
        .on(run(102, probe()), &[Command::Stop]);
    Script::new(Consent::NotAsked).on(selected(), &[]);
}

#[test]
fn each_run_gets_one_job_which_gives_way_to_the_next() {
    Script::new(Consent::Given)
        .on(run(50, probe()), &[Command::Start(probe())])
        .on(run(50, probe()), &[])
        .on(run(102, Job::KeepUp), &[Command::Stop])
        .on(Event::JobEnded, &[load(), Command::Start(Job::KeepUp)])
        .on(Event::JobEnded, &[load()])
        .on(run(102, Job::KeepUp), &[]);
}

#[test]
fn a_clean_stops_a_job_and_news_is_recorded_without_consent() {
    let cleaned = Situation {
        finished: Some(time(50)),
        is_cleaned: true,
        ..Situation::default()
    };
    Script::new(Consent::Given)
        .on(run(50, Job::KeepUp), &[Command::Start(Job::KeepUp)])
        .on(Event::Read(cleaned), &[Command::Stop]);
    let news = Situation {
        has_news: true,
        ..Situation::default()
    };
    Script::new(Consent::Refused).on(Event::Read(news), &[Command::Record]);
}

#[test]
fn a_no_stops_the_first_baseline_and_not_one_that_was_asked_for() {
    let (yes, no) = (Consent::Given, Consent::Refused);
    let asked = Job::Baseline {
        allow_failing: false,
    };
    let mut script = Script::new(Consent::NotAsked);
    script.on(Event::Read(Situation::without_baseline()), &[]);
    assert!(script.coordinator.asks_consent());
    script
        .on(
            Event::Answered(yes),
            &[Command::Remember(yes), Command::Start(Job::FirstBaseline)],
        )
        .on(Event::Answered(no), &[Command::Remember(no), Command::Stop])
        .on(Event::JobEnded, &[load()])
        .on(Event::Requested(asked.clone()), &[Command::Start(asked)])
        .on(Event::Answered(no), &[Command::Remember(no)]);
}

#[test]
fn a_baseline_does_not_give_way_to_its_own_reports_even_if_they_are_dated_ahead() {
    for own in [101, 900] {
        Script::new(Consent::Given)
            .on(
                Event::Read(Situation::without_baseline()),
                &[Command::Start(Job::FirstBaseline)],
            )
            .on(Event::RunsMutants, &[])
            .on(run(own, Job::KeepUp), &[])
            .on(run(104, Job::KeepUp), &[Command::Stop]);
    }
}

#[test]
fn a_run_that_was_dated_ahead_does_not_hide_the_next() {
    Script::new(Consent::Given)
        .on(run(900, Job::KeepUp), &[Command::Start(Job::KeepUp)])
        .on(Event::JobEnded, &[load()])
        .on(run(900, Job::KeepUp), &[])
        .on(run(103, probe()), &[Command::Start(probe())]);
}

#[test]
fn a_request_takes_over_and_what_the_user_stops_stays_stopped() {
    let tests = Job::Tests(Default::default());
    Script::new(Consent::Given)
        .on(run(50, probe()), &[Command::Start(probe())])
        .on(Event::Requested(tests.clone()), &[Command::Stop])
        .on(Event::JobEnded, &[load(), Command::Start(tests)])
        .on(run(103, probe()), &[])
        .on(Event::StopRequested, &[Command::Stop])
        .on(Event::JobEnded, &[load()]);
}

#[test]
fn a_pause_holds_back_reading_and_jobs() {
    let saved = Touched { sources: true };
    Script::new(Consent::Given)
        .on(Event::PauseOrResume, &[])
        .on(Event::FilesChanged(saved), &[])
        .on(Event::FilesChanged(Touched::default()), &[])
        .on(run(50, probe()), &[])
        .on(
            Event::PauseOrResume,
            &[Command::Load(saved), Command::Start(probe())],
        );
}

#[test]
fn a_command_that_ranks_once_only_ever_probes() {
    let mut script = Script::new(Consent::Given);
    script.coordinator.initiative = Initiative::Probes;
    script
        .on(run(50, Job::KeepUp), &[])
        .on(run(60, probe()), &[Command::Start(probe())]);
}

proptest! {
    #![proptest_config(crate::testing::seeded())]

    #[test]
    fn jobs_never_overlap_and_none_runs_unasked_without_a_yes(
        steps in proptest::collection::vec((0..10_u8, 90..140_u64), 0..40)
    ) {
        let (mut script, mut running, mut has_yes) = (Script::new(Consent::NotAsked), None, false);
        for (kind, second) in steps {
            let event = match kind {
                0 => run(second, Job::KeepUp),
                1 => run(second, probe()),
                2 => Event::Read(Situation::without_baseline()),
                3 => Event::Answered(Consent::Given),
                4 => Event::Answered(Consent::Refused),
                5 => Event::Requested(Job::Tests(Default::default())),
                6 => Event::StopRequested,
                7 => Event::PauseOrResume,
                8 => Event::RunsMutants,
                _ => Event::JobEnded,
            };
            has_yes = kind == 3 || has_yes && kind != 4;
            running = running.filter(|_| kind != 9);
            for command in script.send(event) {
                match command {
                    Command::Start(job) => prop_assert!(running.replace((job, false)).is_none()),
                    Command::Stop => running.as_mut().unwrap().1 = true,
                    _ => {}
                }
            }
            if let Some((job, is_stopped)) = &running {
                prop_assert!(has_yes || *is_stopped || !job.is_unasked());
            }
        }
    }
}
