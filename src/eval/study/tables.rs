//! The tables about `blend` in `docs/accuracy.md`.

use std::io::{self, Write};

use super::trial::{Setting, Trial, Yardstick};
use super::{NEW_TESTS, ONE_SLIP, SETTINGS, Study, setting};
use crate::eval::case::Withheld;
use crate::eval::metrics::{Accuracy, SURE};
use crate::eval::slips::Changed;
use crate::matrix::Hidden;
use crate::models::blend::{SIGNALS, Weights};

const BANDS: [f64; 5] = [0.0, 0.05, 0.15, 0.4, 1.0];

impl Study {
    pub fn write_tables(&self, out: &mut dyn Write) -> io::Result<()> {
        let weights = self.held_out(None);
        self.accuracy(&weights, out)?;
        self.groups(&weights, out)?;
        self.elsewhere(&weights, out)?;
        self.predictions(out)?;
        self.signals(&weights, out)?;
        write!(out, "\nFitted to all projects:\n\n{}", self.weights())
    }

    fn accuracy(&self, weights: &[Weights], out: &mut dyn Write) -> io::Result<()> {
        let titles = "Faults | Evidence | Count | acc@1/3/5/10 | MAP | First with `pc` | First at 80% or more | Right of those";
        writeln!(out, "{}", header(titles))?;
        for setting in SETTINGS {
            if matches!(setting.yardstick, Yardstick::Slips(2.., _)) {
                continue;
            }
            let trials = self.trials(setting);
            let accuracy = Accuracy::of(trials.clone().map(|trial| trial.placing(weights)));
            let by_pc = Accuracy::of(trials.clone().map(|trial| trial.by_pc)).within[0];
            let firsts = trials.filter_map(|trial| trial.chances(weights).first().copied());
            let sure: Vec<bool> = firsts
                .filter(|(chance, _)| *chance >= SURE)
                .map(|(_, is_right)| is_right)
                .collect();
            if accuracy.faults > 0 {
                writeln!(
                    out,
                    "| {} | {} | {} | {} | {:.2} | {by_pc} | {} | {} |",
                    faults(setting.yardstick),
                    evidence(setting),
                    accuracy.faults,
                    accuracy.within.map(|count| count.to_string()).join("/"),
                    accuracy.map,
                    sure.len(),
                    sure.iter().filter(|is_right| **is_right).count()
                )?;
            }
        }
        Ok(())
    }

    fn groups(&self, weights: &[Weights], out: &mut dyn Write) -> io::Result<()> {
        let titles =
            "Faults | Evidence | Count | Too few groups | Too many | Each fault leads a group";
        writeln!(out, "\n{}", header(titles))?;
        for setting in SETTINGS {
            let trials: Vec<&Trial> = self.trials(setting).collect();
            if trials.is_empty() || setting.withheld.is_some() || !setting.has_sources {
                continue;
            }
            // A real fault may have several methods, which are one cause.
            let (causes, leads) = match setting.yardstick {
                Yardstick::Slips(at_once, _) => (
                    at_once,
                    share(&trials, |trial| trial.each_leads_a_group(weights)),
                ),
                _ => (1, String::new()),
            };
            writeln!(
                out,
                "| {} | {} | {} | {} | {} | {leads} |",
                faults(setting.yardstick),
                evidence(setting),
                trials.len(),
                share(&trials, |trial| trial.groups() < causes),
                share(&trials, |trial| trial.groups() > causes),
            )?;
        }
        Ok(())
    }

    fn elsewhere(&self, weights: &[Weights], out: &mut dyn Write) -> io::Result<()> {
        let titles = "`elsewhere` | Faults | Its mean | In no suspect";
        writeln!(out, "\n{}", header(titles))?;
        let yardsticks = [Yardstick::History, Yardstick::Corpus, ONE_SLIP].into_iter();
        let trials = yardsticks.flat_map(|yardstick| self.trials(setting(yardstick, None)));
        let chance = |trial: &Trial| trial.scores(weights).elsewhere.unwrap_or_default();
        let all: Vec<(f64, bool)> = trials
            .map(|trial| (chance(trial), trial.example.faulty.is_empty()))
            .collect();
        for band in BANDS.windows(2) {
            let inside = all
                .iter()
                .filter(|(chance, _)| (band[0]..band[1]).contains(chance));
            writeln!(
                out,
                "| {:.0} to {:.0}% | {} | {:.0}% | {:.0}% |",
                100.0 * band[0],
                100.0 * band[1],
                inside.clone().count(),
                100.0 * mean(inside.clone().map(|(chance, _)| *chance)),
                100.0 * mean(inside.map(|(_, is_missed)| f64::from(*is_missed)))
            )?;
        }
        Ok(())
    }

    fn predictions(&self, out: &mut dyn Write) -> io::Result<()> {
        let titles = "The corpus, with | F1 of predicted kills | F1 if every covering test kills";
        writeln!(out, "\n{}", header(titles))?;
        for hidden in [Hidden::Kills, Hidden::All] {
            let setting = setting(Yardstick::Corpus, Some(Withheld::OfFailing(hidden)));
            let [predicted, naive] =
                [0, 1].map(|at| mean(self.trials(setting).map(|trial| trial.f1[at])));
            let evidence = evidence(setting);
            writeln!(out, "| {evidence} | {predicted:.2} | {naive:.2} |")?;
        }
        Ok(())
    }

    fn signals(&self, weights: &[Weights], out: &mut dyn Write) -> io::Result<()> {
        let titles = "Without | History | Corpus | Slips | Corpus, new tests";
        writeln!(out, "\n{}", header(titles))?;
        writeln!(out, "| nothing | {} |", self.firsts_and_losses(weights))?;
        for signal in SIGNALS {
            let cells = self.firsts_and_losses(&self.held_out(Some(signal)));
            writeln!(out, "| {} | {cells} |", signal.name())?;
        }
        Ok(())
    }

    /// The loss is −ln of the chance that the faulty methods get, where any is a candidate.
    fn firsts_and_losses(&self, weights: &[Weights]) -> String {
        let settings = [
            (Yardstick::History, None),
            (Yardstick::Corpus, None),
            (ONE_SLIP, None),
            (Yardstick::Corpus, NEW_TESTS),
        ];
        let cells = settings.map(|(yardstick, withheld)| {
            let trials = self.trials(setting(yardstick, withheld));
            let firsts = Accuracy::of(trials.clone().map(|trial| trial.placing(weights))).within[0];
            let found = trials.filter(|trial| !trial.example.faulty.is_empty());
            let loss = mean(found.map(|trial| -chance_of_fault(trial, weights).ln()));
            format!("{firsts}, {loss:.2}")
        });
        cells.join(" | ")
    }
}

fn chance_of_fault(trial: &Trial, weights: &[Weights]) -> f64 {
    let chances = trial.chances(weights).into_iter();
    let faulty = chances.filter(|(_, is_faulty)| *is_faulty);
    faulty.map(|(chance, _)| chance).sum()
}

fn faults(yardstick: Yardstick) -> String {
    match yardstick {
        Yardstick::History => "History".to_owned(),
        Yardstick::Corpus => "Corpus".to_owned(),
        Yardstick::Slips(1, _) => "Slips".to_owned(),
        Yardstick::Slips(at_once, _) => format!("Slips, {at_once} at once"),
    }
}

fn evidence(setting: Setting) -> String {
    match (setting.yardstick, setting.withheld) {
        (Yardstick::Slips(_, Changed::FaultyAnd(others)), _) => {
            format!("changed, with {others} others")
        }
        (Yardstick::Slips(_, Changed::OnlyOthers(others)), _) => {
            format!("only {others} others changed")
        }
        _ if !setting.has_sources => "no sources".to_owned(),
        (_, None) => "all".to_owned(),
        (_, Some(Withheld::AllKills)) => "`--coverage-alone`".to_owned(),
        (_, Some(Withheld::OfFailing(Hidden::Kills))) => "`--hide-failing kills`".to_owned(),
        (_, Some(Withheld::OfFailing(Hidden::All))) => "`--hide-failing all`".to_owned(),
    }
}

fn share(trials: &[&Trial], holds: impl Fn(&Trial) -> bool) -> String {
    let outcomes = trials.iter().map(|trial| f64::from(holds(trial)));
    format!("{:.1}%", 100.0 * mean(outcomes))
}

/// The first two lines of a Markdown table.
fn header(titles: &str) -> String {
    let columns = titles.split('|').count();
    format!("| {titles} |\n|{}", "---|".repeat(columns))
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
    sum / f64::from(count.max(1))
}
