//! How probable it is that just these tests fail, if the fault is at a given mutant.
//!
//! The tests that run the mutant's method are of three kinds: those that kill it, those that only reach it, and the
//! rest. Each kind fails at a rate of its own. Nothing is assumed of the rates but that they fall from kind to kind,
//! so this serves a crude slip, which fails nearly all killers, as well as a subtle fault, which fails few.

use libm::lgamma;

use super::Tally;

/// For each kind of test, the two parameters of a beta distribution over its rate of failing.
const RATES: [(f64, f64); 3] = [(0.5, 0.5), (0.2, 1.5), (0.1, 2.0)];
/// The chance that a test fails without running the method. Coverage is never quite complete.
const IF_NOT_RUN: f64 = 1e-5;

/// How many failing and passing tests kill a mutant, reach it, and run its method. Each tally includes the one before.
#[derive(Clone, Copy, Debug)]
pub struct Exposure {
    pub killing: Tally,
    pub reaching: Tally,
    pub running: Tally,
}

impl Exposure {
    /// The exposure of a method without mutant results, of which only the coverage is known.
    pub fn of_method(running: Tally) -> Self {
        Self {
            killing: Tally::default(),
            reaching: running,
            running,
        }
    }

    /// The logarithm of the chance of these results if the fault is here. `failing` counts all the failures that are to
    /// be explained.
    pub fn log_likelihood(self, failing: usize) -> f64 {
        let kinds = [
            self.killing,
            beyond(self.reaching, self.killing),
            beyond(self.running, self.reaching),
        ];
        let explained = self.running.failing.max(self.reaching.failing);
        let mut sum = failing.saturating_sub(explained) as f64 * IF_NOT_RUN.ln();
        for (tests, (a, b)) in kinds.into_iter().zip(RATES) {
            if tests.total() > 0 {
                sum +=
                    log_beta(a + tests.failing as f64, b + tests.passing as f64) - log_beta(a, b);
            }
        }
        sum
    }
}

/// The tests of `outer` that are not in `inner`.
fn beyond(outer: Tally, inner: Tally) -> Tally {
    Tally {
        failing: outer.failing.saturating_sub(inner.failing),
        passing: outer.passing.saturating_sub(inner.passing),
    }
}

fn log_beta(a: f64, b: f64) -> f64 {
    lgamma(a) + lgamma(b) - lgamma(a + b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_killers_that_fail_and_one_coverer_that_passes() {
        let [killing, reaching] =
            [(2, 0), (2, 1)].map(|(failing, passing)| Tally { failing, passing });
        let exposure = Exposure {
            killing,
            reaching,
            running: reaching,
        };
        let expected = 0.5 * 0.75 * (1.5 / 1.7);
        assert!((exposure.log_likelihood(2).exp() - expected).abs() < 1e-12);
        assert!((exposure.log_likelihood(3).exp() - expected * 1e-5).abs() < 1e-12);
    }
}
