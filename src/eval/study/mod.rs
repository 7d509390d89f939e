//! Fits `blend`, and measures it only on subjects that were left out of the fit.

mod tables;

use anyhow::Result;
use rayon::prelude::*;

use super::corpus::{Fault, Subject, hiding};
use crate::diagnosis::{Incident, Inputs, Options};
use crate::matrix::Hidden;
use crate::models::blend::{Lesson, SignalTable, Weights, fit};
use crate::models::{Forecast, Signal, Supervisor};

const SETTINGS: [Option<Hidden>; 3] = [None, Some(Hidden::Kills), Some(Hidden::All)];

pub struct Study {
    trials: Vec<Trial>,
    subjects: usize,
}

/// One fault in one setting.
struct Trial {
    subject: usize,
    hidden: Option<Hidden>,
    has_sources: bool,
    lesson: Lesson,
    faulty_methods: usize,
    /// How many methods the project has, candidates or not.
    methods: usize,
    /// Of the predicted kills, and of taking every test that covers a mutant for a killer.
    f1: [f64; 2],
}

impl Study {
    /// Each fault is tried with and without sources, and `tick` is called for each of the two.
    pub fn of(subjects: &[Subject], tick: &(dyn Fn() + Sync)) -> Result<Self> {
        let mut trials = Vec::new();
        for (index, subject) in subjects.iter().enumerate() {
            for has_sources in [true, false] {
                let of_fault = |(fault, inputs): &(&Fault, Inputs)| {
                    let trials =
                        SETTINGS.map(|hidden| Trial::of(index, fault, inputs, hidden, has_sources));
                    tick();
                    trials
                };
                trials.extend(
                    subject
                        .load(has_sources)?
                        .par_iter()
                        .flat_map_iter(of_fault)
                        .collect::<Result<Vec<_>>>()?,
                );
            }
        }
        Ok(Self {
            trials,
            subjects: subjects.len(),
        })
    }

    pub fn weights(&self) -> Weights {
        self.fitted(None, None)
    }

    fn fitted(&self, left_out: Option<usize>, without: Option<Signal>) -> Weights {
        let setting = |hidden| {
            let trials = self
                .trials
                .iter()
                .filter(|trial| trial.hidden == hidden && Some(trial.subject) != left_out);
            fit(
                &trials.map(|trial| &trial.lesson).collect::<Vec<_>>(),
                without,
            )
        };
        Weights {
            measured: setting(None),
            predicted: setting(Some(Hidden::All)),
        }
    }

    /// For each subject, the weights that were fitted without it.
    fn held_out(&self, without: Option<Signal>) -> Vec<Weights> {
        (0..self.subjects)
            .into_par_iter()
            .map(|subject| self.fitted(Some(subject), without))
            .collect()
    }
}

impl Trial {
    fn of(
        subject: usize,
        fault: &Fault,
        whole: &Inputs,
        hidden: Option<Hidden>,
        has_sources: bool,
    ) -> Result<Self> {
        let (inputs, options) = (hiding(whole, hidden), Options::default());
        let incident = Incident::open(&inputs, &options, Supervisor::unattended())?;
        let candidates = &incident.observation.candidates;
        let faulty = (0..candidates.len())
            .filter(|&at| fault.is_in(&candidates[at]))
            .collect();
        Ok(Self {
            subject,
            hidden,
            has_sources,
            lesson: Lesson {
                table: SignalTable::of(&incident.observation, &incident.clues(&inputs)),
                faulty,
                weight: 0.5,
            },
            faulty_methods: fault.methods.len(),
            methods: inputs.knowledge.matrix.methods.len(),
            f1: [Forecast::kills, Forecast::covers]
                .map(|says_killed| f1(&incident, whole, says_killed)),
        })
    }
}

/// Over every predicted test and every mutant whose true results are known.
fn f1(incident: &Incident, whole: &Inputs, says_killed: fn(&Forecast, usize) -> bool) -> f64 {
    let (mut right, mut said_or_true) = (0, 0);
    for test in &incident.observation.failing {
        let index = &whole.knowledge.columns;
        let name = &test.unit.name;
        let own = index.of_method(name).iter().copied().find(|&column| {
            whole.knowledge.matrix.columns[column as usize]
                .name
                .invocation
                == name.invocation
        });
        let (Some(forecast), Some(column)) = (
            &test.forecast,
            own.or_else(|| index.whole_class(&name.class)),
        ) else {
            continue;
        };
        for (id, mutant) in whole
            .knowledge
            .matrix
            .mutants
            .iter()
            .enumerate()
            .filter(|(_, mutant)| mutant.status.is_known())
        {
            let (said, real) = (says_killed(forecast, id), mutant.kills.contains(column));
            right += u32::from(said && real);
            said_or_true += u32::from(said) + u32::from(real);
        }
    }
    2.0 * f64::from(right) / f64::from(said_or_true.max(1))
}
