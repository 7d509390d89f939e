//! Fits `blend` to all three kinds of fault, and measures it only on projects that were left out of the fit.

mod tables;
mod trial;

use anyhow::Result;
use rayon::prelude::*;

use super::case::{Case, Withheld};
use super::slips::{Changed, Slips};
use super::subject::Subject;
use crate::baseline::Detail;
use crate::diagnosis::Inputs;
use crate::matrix::Hidden;
use crate::models::Signal;
use crate::models::blend::{self, Example, Weights, fit};
use trial::{Setting, Trial, Yardstick};

/// For each subject that has a matrix.
const SLIPS: usize = 60;
const OTHERS_CHANGED: usize = 4;
const ONE_SLIP: Yardstick = Yardstick::Slips(1, Changed::Unknown);
const NEW_TESTS: Option<Withheld> = Some(Withheld::OfFailing(Hidden::All));
const COVERAGE_ALONE: Option<Withheld> = Some(Withheld::AllKills);

/// What is tried, in the order of the tables.
const SETTINGS: [Setting; 16] = [
    setting(Yardstick::History, None),
    setting(Yardstick::History, COVERAGE_ALONE),
    setting(Yardstick::History, NEW_TESTS),
    setting(Yardstick::Corpus, None),
    Setting {
        has_sources: false,
        ..setting(Yardstick::Corpus, None)
    },
    setting(Yardstick::Corpus, COVERAGE_ALONE),
    setting(Yardstick::Corpus, Some(Withheld::OfFailing(Hidden::Kills))),
    setting(Yardstick::Corpus, NEW_TESTS),
    setting(ONE_SLIP, None),
    setting(ONE_SLIP, COVERAGE_ALONE),
    slips(1, Changed::FaultyAnd(OTHERS_CHANGED)),
    slips(1, Changed::OnlyOthers(OTHERS_CHANGED)),
    slips(2, Changed::Unknown),
    slips(3, Changed::Unknown),
    slips(2, Changed::FaultyAnd(OTHERS_CHANGED - 1)),
    slips(3, Changed::FaultyAnd(OTHERS_CHANGED - 2)),
];

const fn setting(yardstick: Yardstick, withheld: Option<Withheld>) -> Setting {
    Setting {
        yardstick,
        withheld,
        has_sources: true,
    }
}

const fn slips(at_once: usize, changed: Changed) -> Setting {
    setting(Yardstick::Slips(at_once, changed), None)
}

pub struct Study {
    trials: Vec<Trial>,
    projects: usize,
}

impl Study {
    /// `tick` is called after each subject.
    pub fn of(subjects: &[Subject], tick: impl Fn()) -> Result<Self> {
        let mut projects: Vec<&str> = subjects.iter().map(Subject::project_name).collect();
        projects.sort_unstable();
        projects.dedup();
        let mut trials = Vec::new();
        for subject in subjects {
            let project = projects.partition_point(|name| *name < subject.project_name());
            let shared = subject.load(Detail::WithCauses)?;
            for setting in SETTINGS {
                trials.extend(trials_of(subject, shared.as_ref(), project, setting)?);
            }
            tick();
        }
        Ok(Self {
            trials,
            projects: projects.len(),
        })
    }

    pub fn projects(&self) -> usize {
        self.projects
    }

    pub fn weights(&self) -> Weights {
        self.fitted(None, None)
    }

    fn trials(&self, setting: Setting) -> impl Iterator<Item = &Trial> + Clone {
        self.trials
            .iter()
            .filter(move |trial| trial.setting == setting)
    }

    fn fitted(&self, left_out: Option<usize>, without: Option<Signal>) -> Weights {
        Weights {
            measured: self.fitted_to(None, left_out, without),
            unrun: self.fitted_to(COVERAGE_ALONE, left_out, without),
            predicted: self.fitted_to(NEW_TESTS, left_out, without),
        }
    }

    fn fitted_to(
        &self,
        withheld: Option<Withheld>,
        left_out: Option<usize>,
        without: Option<Signal>,
    ) -> blend::Setting {
        let examples = |yardstick| -> Vec<&Example> {
            let trials = self
                .trials(setting(yardstick, withheld))
                .filter(|trial| Some(trial.project) != left_out);
            trials.map(|trial| &trial.example).collect()
        };
        let mut kinds = vec![examples(Yardstick::Corpus), examples(ONE_SLIP)];
        // A history's failing tests are new, so they cannot show what the kills of a known test are worth.
        kinds.extend(withheld.map(|_| examples(Yardstick::History)));
        fit(&kinds, without)
    }

    /// For each project, the weights that were fitted without it.
    fn held_out(&self, without: Option<Signal>) -> Vec<Weights> {
        (0..self.projects)
            .into_par_iter()
            .map(|project| self.fitted(Some(project), without))
            .collect()
    }
}

fn trials_of(
    subject: &Subject,
    shared: Option<&Inputs>,
    project: usize,
    setting: Setting,
) -> Result<Vec<Trial>> {
    let trial = |case: Case| Trial::of(project, setting, &case);
    match (setting.yardstick, shared) {
        (Yardstick::Corpus, Some(_)) | (Yardstick::History, None) => subject
            .faults
            .par_iter()
            .map(|fault| trial(fault.case(shared)?))
            .collect(),
        (Yardstick::Slips(at_once, changed), Some(inputs)) if changed.is_possible_in(inputs) => {
            let slips = Slips {
                count: SLIPS,
                at_once,
                changed,
                seed: 0,
            }
            .draw(inputs);
            slips
                .par_iter()
                .map(|slip| trial(slip.case(inputs)))
                .collect()
        }
        _ => Ok(Vec::new()),
    }
}
