//! Writes what a diagnosis found and decided to the log.

use super::Diagnosis;

const MOST_FAILURES: usize = 50;
const MOST_SUSPECTS: usize = 5;

impl Diagnosis {
    /// Writes the failures, the first suspects and the remarks to the file of `--log`, if there is one.
    pub(super) fn log(&self) {
        if !log::log_enabled!(log::Level::Info) {
            return;
        }
        let (matrix, model) = (&self.observation.matrix, self.options.model);
        let (main, tests) = self.inputs.sources.counts();
        log::info!(
            "ranked with {model} {:?}, from {} mutants and {} tests ({:.3} measured), and {main} main and {tests} test sources",
            self.options.labels(),
            matrix.mutants.len(),
            matrix.columns.len(),
            matrix.pair_counts().measured(),
        );
        log::info!(
            "{}: {}; changes since green: {}; causes: {}",
            self.status.name(),
            self.headline(),
            self.recent_changes(),
            self.groups.len()
        );
        for failure in self.failures.iter().take(MOST_FAILURES) {
            let note = failure.link.note.as_deref().unwrap_or_default();
            log::info!(
                "failing {}, match: {} {note}",
                failure.name,
                failure.link.kind.name()
            );
        }
        for suspect in self.suspects.iter().take(MOST_SUSPECTS) {
            let score = model.show(suspect.score.value);
            log::info!(
                "suspect {} at {score}: {}",
                suspect.rank,
                self.method(suspect).key
            );
        }
        for remark in self.warnings.iter().chain(&self.notes) {
            log::info!("remark: {remark}");
        }
    }
}
