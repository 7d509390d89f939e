//! Each formula against values worked by hand, and what must hold for every model.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use fixedbitset::FixedBitSet;
use proptest::prelude::*;

use super::*;
use crate::matrix::Matrix;
use crate::run::Unit;
use crate::testing::{any_matrix, matrix};

/// Tests `a` and `b` fail, `c` and `d` pass.
fn example() -> Matrix {
    matrix(&[
        ("p.A.f", "T::a T::b", "T::c"),
        ("p.A.f", "T::a T::b T::c", ""),
        ("p.A.f", "", "T::a"),
        ("p.A.f", "?", "T::a"),
        ("p.A.f", "T::d", ""),
        ("p.A.g", "T::a T::d", ""),
        ("p.A.lost", "?", "T::b"),
        ("p.A.unreached", "T::c", ""),
    ])
}

#[test]
fn a_pair_that_is_not_yet_run_is_no_survivor_and_no_evidence() {
    let rows = [
        ("a.A.run", "", "T::a T::b T::c"),
        ("a.A.unrun", "…", "T::a T::b T::c"),
        ("a.A.lost", "?", "T::a T::b"),
    ];
    let observation = observe(crate::testing::matrix(&rows), |_| ());
    let scores = super::counting::probabilistic_coupling(&observation);
    let values: Vec<_> = scores
        .iter()
        .map(|score| (score.candidate, score.value))
        .collect();
    assert_eq!(values, [(0, 0.0), (1, 2.0 / 3.0)]);
    let shown = observation.as_measured(&observation.candidates[1].rows[0]);
    assert!(!shown.is_known && shown.kills.is_empty() && shown.unknown.len() == 3);
}

#[test]
fn code_that_runs_once_gains_nothing_from_the_few_tests_that_are_seen_to_run_it() {
    let rows = [
        ("p.A.load", "…", "T::a T::b T::c"),
        ("p.A.parse", "…", "T::a T::b T::c T::d"),
        ("p.A.other", "…", "T::e T::f T::g T::h"),
    ];
    let first = |runs_once: bool| {
        let mut observation = observe(matrix(&rows), |all| all.presumes_kills = false);
        observation.candidates[0].runs_once = runs_once;
        let scores = scores_under(
            Model::Blend,
            &observation,
            &Memory::default(),
            Supervisor::unattended(),
        );
        let best = scores
            .unwrap()
            .into_iter()
            .max_by(|a, b| a.value.total_cmp(&b.value));
        observation.candidates[best.unwrap().candidate]
            .method
            .key
            .name
            .to_string()
    };
    assert_eq!([first(false), first(true)], ["load", "parse"]);
}

fn observe(matrix: Matrix, change: impl FnOnce(&mut Selection)) -> Observation {
    let columns = matrix.columns.len();
    let failing = (0..)
        .zip(&matrix.columns)
        .take(2)
        .map(|(id, column)| FailingTest {
            unit: Unit {
                extent: crate::run::Extent::Test,
                name: column.name.clone(),
                columns: vec![id],
            },
            prediction: None,
            sign: None,
            has_kills_from_red_run: false,
        });
    let (failing, passing): (Vec<_>, FixedBitSet) = (failing.collect(), (2..columns).collect());
    let allowed = (0..matrix.mutants.len()).collect();
    let mut selection = Selection {
        allowed,
        coverage_filter: true,
        long_shots: false,
        methods_that_ran: false,
        presumes_kills: true,
        kill_reason: None,
        subsuming: false,
    };
    change(&mut selection);
    Observation::new(Arc::new(matrix), failing, &passing, &selection)
}

fn scores_under(
    model: Model,
    observation: &Observation,
    memory: &Memory<Vec<Score>>,
    supervisor: Supervisor<'_>,
) -> Result<Vec<Score>, Cancelled> {
    let clues = || Clues {
        vocabulary: Arc::new(Vocabulary::new(&observation.matrix, |_| None)),
        ..Clues::default()
    };
    model
        .score(
            observation,
            &Context {
                seed: 0,
                clues: &clues,
                memory,
                supervisor,
            },
        )
        .map(|scores| scores.methods)
}

fn scores(model: Model, observation: &Observation) -> Vec<Score> {
    scores_under(
        model,
        observation,
        &Memory::default(),
        Supervisor::unattended(),
    )
    .unwrap()
}

#[track_caller]
fn assert_scores(model: Model, observation: &Observation, expected: &[f64]) {
    let values: Vec<f64> = scores(model, observation)
        .iter()
        .map(|score| score.value)
        .collect();
    assert!(
        values.len() == expected.len()
            && values
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 1e-12),
        "{model}: {values:?}"
    );
}

#[test]
fn formulas_give_their_worked_values() {
    let observation = observe(example(), |_| {});
    let ln = |count: f64| (count + 0.001_f64).ln();
    assert_scores(Model::EmF, &observation, &[2.0, 0.0]);
    assert_scores(Model::EmFp, &observation, &[1.0, 0.0]);
    assert_scores(Model::PmAddF, &observation, &[4.0, 1.0]);
    assert_scores(Model::PmAddFp, &observation, &[9.0, 2.0]);
    assert_scores(
        Model::PmMulF,
        &observation,
        &[2.0 * ln(2.0), ln(1.0) + ln(0.0)],
    );
    assert_scores(
        Model::PmMulFp,
        &observation,
        &[3.0 * ln(2.0) + ln(3.0), 2.0 * ln(1.0) + 2.0 * ln(0.0)],
    );
    assert_scores(Model::Pc, &observation, &[1.0 + 2.0 / 3.0, 0.5]);
    assert_scores(Model::Metallaxis, &observation, &[1.0, 0.5]);
    assert_scores(
        Model::Ochiai,
        &observation,
        &[2.0 / 8_f64.sqrt(), 0.5, 1.0 / 2_f64.sqrt()],
    );
    assert_scores(
        Model::Dstar,
        &observation,
        &[4.0 / 2.001, 1.0 / 2.001, 1.0 / 1.001],
    );
}

#[test]
fn selection_changes_the_candidates() {
    assert_scores(
        Model::PmAddF,
        &observe(example(), |selection| selection.subsuming = true),
        &[2.0, 1.0],
    );
    assert_scores(
        Model::PmAddFp,
        &observe(example(), |selection| selection.coverage_filter = false),
        &[10.0, 2.0, 1.0],
    );
}

#[test]
fn one_candidate_method_is_certain_and_none_is_no_ranking() {
    for model in Model::all().into_iter().filter(|model| model.is_trained()) {
        assert_scores(
            model,
            &observe(matrix(&[("p.A.f", "T::a T::b", "")]), |_| {}),
            &[1.0],
        );
        assert_scores(
            model,
            &observe(matrix(&[("p.A.f", "?", "T::a T::b")]), |_| {}),
            &[],
        );
    }
}

#[test]
fn training_can_be_cancelled_and_is_remembered_once_done() {
    let (observation, reports) = (observe(example(), |_| {}), AtomicUsize::new(0));
    for model in [Model::LrFp, Model::MlpFp] {
        let memory = Memory::default();
        let run = |cancel: bool| {
            let progress = |_| _ = reports.fetch_add(1, Ordering::Relaxed);
            let result = scores_under(
                model,
                &observation,
                &memory,
                Supervisor {
                    cancel: &AtomicBool::new(cancel),
                    progress: &progress,
                },
            );
            (result.is_ok(), reports.swap(0, Ordering::Relaxed) > 0)
        };
        assert!(!run(true).0);
        assert_eq!([run(false), run(false)], [(true, true), (true, false)]);
    }
}

#[test]
fn every_model_is_found_by_its_name() {
    for (at, model) in Model::all().into_iter().enumerate() {
        assert_eq!((model as usize, model.name().parse()), (at, Ok(model)));
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded())]

    #[test]
    fn evidence_adds_up_and_probabilities_stay_within_one(matrix in any_matrix(), model in proptest::sample::select(Model::all().to_vec())) {
        let scores = scores(model, &observe(matrix, |_| {}));
        for Score { value, breakdown, .. } in &scores {
            let total = match breakdown {
                Breakdown::Mutants { shares, rest } => rest + shares.iter().sum::<f64>(),
                Breakdown::Signals { terms, shares } => {
                    prop_assert!((shares.iter().sum::<f64>() - value).abs() < 1e-9);
                    terms.iter().map(|(_, amount)| amount).sum::<f64>().exp()
                }
                Breakdown::Coverage(_) | Breakdown::Tests(_) => *value,
            };
            prop_assert!(value.is_finite() && (total - value).abs() < 1e-9);
        }
        prop_assert!(!model.gives_probabilities() || scores.iter().map(|score| score.value).sum::<f64>() < 1.0 + 1e-9);
    }
}
