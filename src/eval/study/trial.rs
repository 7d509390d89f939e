//! One fault in one setting, reduced to what scoring it under any weights takes.

use anyhow::Result;

use crate::diagnosis::{Incident, Inputs, Options};
use crate::eval::case::{Case, Withheld, is_method};
use crate::eval::metrics::Placing;
use crate::eval::slips::Changed;
use crate::models::blend::{Example, SignalTable, Weights};
use crate::models::{Model, Prediction, Scores, Supervisor, ranks};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Yardstick {
    Corpus,
    /// With so many at once.
    Slips(usize, Changed),
    History,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Setting {
    pub yardstick: Yardstick,
    pub withheld: Option<Withheld>,
    pub has_sources: bool,
}

pub struct Trial {
    pub project: usize,
    pub setting: Setting,
    pub example: Example,
    /// For each faulty method, the candidates that stand for it.
    faults: Vec<Vec<usize>>,
    pub by_pc: Placing,
    /// Of the predicted kills, and of taking every test that covers a mutant for a killer.
    pub f1: [f64; 2],
}

impl Trial {
    pub fn of(project: usize, setting: Setting, whole: &Case) -> Result<Self> {
        let mut case = whole.without(setting.withheld);
        if !setting.has_sources {
            case.inputs.sources = Default::default();
        }
        let incident = Incident::open(&case.inputs, &Options::default(), Supervisor::unattended())?;
        let candidates = &incident.observation.candidates;
        let standing_for = |method| {
            (0..candidates.len())
                .filter(|&at| is_method(&candidates[at], method))
                .collect()
        };
        let faults: Vec<Vec<usize>> = case.faulty.methods.iter().map(standing_for).collect();
        let clues = incident.clues(&case.inputs, &Options::default());
        let pc = Options {
            model: Model::Pc,
            ..Options::default()
        };
        Ok(Self {
            project,
            setting,
            example: Example {
                table: SignalTable::of(&incident.observation, clues),
                faulty: faults.concat(),
            },
            faults,
            by_pc: case.placing(&pc)?,
            f1: [Prediction::kills, Prediction::covers]
                .map(|says_killed| f1(&incident, &whole.inputs, says_killed)),
        })
    }

    /// `weights` has those for each project.
    pub fn scores(&self, weights: &[Weights]) -> Scores {
        self.example.table.scores(&weights[self.project])
    }

    /// Each candidate's score and whether it is faulty, best first.
    pub fn chances(&self, weights: &[Weights]) -> Vec<(f64, bool)> {
        let scores = self.scores(weights).methods;
        let marked = scores
            .iter()
            .map(|score| (score.value, self.example.faulty.contains(&score.candidate)));
        let mut chances: Vec<(f64, bool)> = marked.collect();
        chances.sort_by(|a, b| b.0.total_cmp(&a.0));
        chances
    }

    pub fn placing(&self, weights: &[Weights]) -> Placing {
        let (chances, is_faulty): (Vec<f64>, Vec<bool>) = self.chances(weights).into_iter().unzip();
        let ranked = ranks(&chances).into_iter().zip(is_faulty);
        Placing::of(ranked, self.faults.len())
    }

    pub fn groups(&self) -> usize {
        self.example.table.groups.len().max(1)
    }

    /// Whether each faulty method is the first suspect of some group.
    pub fn each_leads_a_group(&self, weights: &[Weights]) -> bool {
        let leaders = self.example.table.leaders(&weights[self.project]);
        self.faults
            .iter()
            .all(|own| own.iter().any(|candidate| leaders.contains(candidate)))
    }
}

/// Over every predicted test and every mutant whose true results are known.
fn f1(incident: &Incident, whole: &Inputs, says_killed: fn(&Prediction, usize) -> bool) -> f64 {
    let (mut right, mut said_or_true) = (0, 0);
    let (matrix, index) = (&whole.knowledge.matrix, &whole.knowledge.columns);
    for test in &incident.observation.failing {
        let name = &test.unit.name;
        let mut overloads = index.of_method(name).iter().copied();
        let own =
            overloads.find(|&id| matrix.columns[id as usize].name.invocation == name.invocation);
        let column = own.or_else(|| index.whole_class(&name.class));
        let (Some(prediction), Some(column)) = (&test.prediction, column) else {
            continue;
        };
        let mutants = matrix.mutants.iter().enumerate();
        for (id, mutant) in mutants.filter(|(_, mutant)| mutant.status.is_known()) {
            let (said, real) = (says_killed(prediction, id), mutant.kills.contains(column));
            right += u32::from(said && real);
            said_or_true += u32::from(said) + u32::from(real);
        }
    }
    2.0 * f64::from(right) / f64::from(said_or_true.max(1))
}
