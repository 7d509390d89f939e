//! The tables about `blend` in `docs/accuracy.md`.

use std::io::{self, Write};

use super::{SETTINGS, Study, Trial};
use crate::eval::metrics::{Accuracy, Placing};
use crate::matrix::Hidden;
use crate::models::blend::{RecentChanges, SIGNALS, SignalTable, Weights};
use crate::models::ranks;

const BANDS: [f64; 7] = [0.0, 0.01, 0.1, 0.3, 0.6, 0.9, 1.0];
const OTHERS_CHANGED: usize = 20;
const SIMULATIONS: u64 = 20;

impl Study {
    pub fn write_tables(&self, out: &mut dyn Write) -> io::Result<()> {
        let weights = self.held_out(None);
        self.accuracy(&weights, out)?;
        self.signals(&weights, out)?;
        self.calibration(&weights, out)?;
        self.changes(&weights, out)
    }

    fn trials(&self, hidden: Option<Hidden>, has_sources: bool) -> impl Iterator<Item = &Trial> {
        self.trials
            .iter()
            .filter(move |trial| trial.hidden == hidden && trial.has_sources == has_sources)
    }

    fn accuracy(&self, weights: &[Weights], out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "| Setting | Sources | acc@1/3/5/10 | MAP | F1 of predicted kills | F1 if every covering test kills |\n|---|---|---|---|---|---|"
        )?;
        for (hidden, has_sources) in SETTINGS
            .into_iter()
            .flat_map(|hidden| [(hidden, true), (hidden, false)])
        {
            let trials = || self.trials(hidden, has_sources);
            let accuracy =
                Accuracy::of(trials().map(|trial| trial.placing(&trial.lesson.table, weights)));
            let [predicted, naive] = [0, 1].map(|at| {
                hidden.map_or_else(String::new, |_| {
                    format!("{:.2}", mean(trials().map(|trial| trial.f1[at])))
                })
            });
            let sources = if has_sources { "yes" } else { "no" };
            writeln!(
                out,
                "| {} | {sources} | {} | {:.2} | {predicted} | {naive} |",
                name(hidden),
                cuts(&accuracy),
                accuracy.map
            )?;
        }
        Ok(())
    }

    fn signals(&self, weights: &[Weights], out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "\n| Without | Kills known | Log loss | `--hide-failing all` | Log loss |\n|---|---|---|---|---|"
        )?;
        let mut row = |without: &str, weights: &[Weights]| {
            let cells = [None, Some(Hidden::All)].map(|hidden| {
                let accuracy = Accuracy::of(
                    self.trials(hidden, true)
                        .map(|trial| trial.placing(&trial.lesson.table, weights)),
                );
                let found = self
                    .trials(hidden, true)
                    .filter(|trial| !trial.lesson.faulty.is_empty());
                let chance = |trial: &Trial| {
                    trial
                        .chances(&trial.lesson.table, weights)
                        .iter()
                        .filter(|(_, is_faulty)| *is_faulty)
                        .map(|(chance, _)| chance)
                        .sum::<f64>()
                };
                format!(
                    "{} | {:.2}",
                    cuts(&accuracy),
                    mean(found.map(|trial| -chance(trial).ln()))
                )
            });
            writeln!(out, "| {without} | {} |", cells.join(" | "))
        };
        row("nothing", weights)?;
        SIGNALS
            .into_iter()
            .try_for_each(|signal| row(signal.name(), &self.held_out(Some(signal))))
    }

    fn calibration(&self, weights: &[Weights], out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "\n| Score | Suspects, kills known | Mean score | Faulty | Suspects, `--hide-failing all` | Mean score | Faulty |\n|---|---|---|---|---|---|---|"
        )?;
        for band in BANDS.windows(2) {
            let cells = [None, Some(Hidden::All)].map(|hidden| {
                let all = self
                    .trials(hidden, true)
                    .flat_map(|trial| trial.chances(&trial.lesson.table, weights));
                let inside: Vec<(f64, bool)> = all
                    .filter(|(chance, _)| (band[0]..band[1]).contains(chance))
                    .collect();
                let (said, real) = (
                    mean(inside.iter().map(|pair| pair.0)),
                    mean(inside.iter().map(|pair| f64::from(pair.1))),
                );
                format!(
                    "{} | {:.1}% | {:.1}%",
                    inside.len(),
                    100.0 * said,
                    100.0 * real
                )
            });
            writeln!(
                out,
                "| {:.0} to {:.0}% | {} |",
                100.0 * band[0],
                100.0 * band[1],
                cells.join(" | ")
            )?;
        }
        Ok(())
    }

    fn changes(&self, weights: &[Weights], out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "\n| {OTHERS_CHANGED} other methods changed, drawn from | The faulty one too | Not the faulty one |\n|---|---|---|"
        )?;
        for (pool, among_candidates) in [("the whole project", false), ("the candidates", true)] {
            let cells = [true, false].map(|includes_fault| {
                let simulate = |seed| {
                    let mut random = fastrand::Rng::with_seed(seed);
                    let placing = |trial: &Trial| {
                        trial.placing(
                            &trial.with_changes(includes_fault, among_candidates, &mut random),
                            weights,
                        )
                    };
                    Accuracy::of(self.trials(None, true).map(placing))
                };
                cuts(&Accuracy::mean(
                    &(0..SIMULATIONS).map(simulate).collect::<Vec<_>>(),
                ))
            });
            writeln!(out, "| {pool} | {} |", cells.join(" | "))?;
        }
        Ok(())
    }
}

impl Trial {
    /// Each candidate's score and whether it is faulty, best first.
    fn chances(&self, table: &SignalTable, weights: &[Weights]) -> Vec<(f64, bool)> {
        let scores = table.scores(&weights[self.subject]).methods;
        let mut chances: Vec<(f64, bool)> = scores
            .iter()
            .map(|score| (score.value, self.lesson.faulty.contains(&score.candidate)))
            .collect();
        chances.sort_by(|a, b| b.0.total_cmp(&a.0));
        chances
    }

    fn placing(&self, table: &SignalTable, weights: &[Weights]) -> Placing {
        let (chances, is_faulty): (Vec<f64>, Vec<bool>) =
            self.chances(table, weights).into_iter().unzip();
        Placing::of(
            ranks(&chances).into_iter().zip(is_faulty),
            self.faulty_methods,
        )
    }

    /// Methods numbered past the candidates stand for those that the failing tests do not reach.
    fn with_changes(
        &self,
        includes_fault: bool,
        among_candidates: bool,
        random: &mut fastrand::Rng,
    ) -> SignalTable {
        let mut table = self.lesson.table.clone();
        let pool = if among_candidates {
            table.signals.len()
        } else {
            self.methods
        };
        let mut changed = random.choose_multiple(
            (0..pool).filter(|method| !self.lesson.faulty.contains(method)),
            OTHERS_CHANGED,
        );
        changed.extend(self.lesson.faulty.iter().filter(|_| includes_fault));
        let methods = changed.len();
        changed.retain(|&method| method < table.signals.len());
        table.changes = RecentChanges {
            candidates: changed,
            count: methods,
            of: self.methods,
            ..table.changes
        };
        table
    }
}

fn name(hidden: Option<Hidden>) -> &'static str {
    match hidden {
        None => "kills known",
        Some(Hidden::Kills) => "`--hide-failing kills`",
        Some(Hidden::All) => "`--hide-failing all`",
    }
}

fn cuts(accuracy: &Accuracy) -> String {
    accuracy
        .within
        .map(|count| ((count * 10.0).round() / 10.0).to_string())
        .join("/")
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
    sum / f64::from(count.max(1))
}
