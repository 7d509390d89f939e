//! Offers to apply the verified fix, or to take the last one back. Each takes a confirmation that shows the patch.

use super::Step;
use crate::project::Touched;
use crate::tui::actions::Action;
use crate::tui::state::Overlay;

impl Step<'_> {
    pub(super) fn offer_fix(&mut self) {
        let state = &mut *self.state;
        let applied = state.ranking().and_then(|ranking| ranking.applied.clone());
        let offer = state.fix().map(|shown| Overlay::Fix {
            sentence: shown.sentence.clone(),
            patch: shown.fix.patch.clone(),
        });
        match offer.or(applied.map(|patch| Overlay::TakeBack(patch.reversed()))) {
            Some(overlay) => state.open(overlay),
            None => self.say("There is no verified fix, and none to take back."),
        }
    }

    pub(super) fn fixed(&mut self, outcome: Result<String, String>) {
        match outcome {
            Ok(news) => {
                let key = self.state.key(Action::RunAll);
                self.say(format!("{news} {key} runs the tests."));
            }
            Err(cause) => self.show("Nothing was changed", cause),
        }
        self.rank(Some(Touched { sources: true }));
    }
}
