//! The list of models, with their names and what each does.

use std::fmt;
use std::str::FromStr;

use crate::text::unknown;

/// A way of scoring methods by how likely they are to hold the fault. `docs/models.md` describes each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Model {
    #[default]
    Blend,
    Pc,
    EmF,
    EmFp,
    PmAddF,
    PmAddFp,
    PmMulF,
    PmMulFp,
    LrF,
    LrFp,
    MlpF,
    MlpFp,
    Ochiai,
    Dstar,
    Metallaxis,
}

/// In the order of the enum.
const CATALOGUE: [(Model, &str, &str); 15] = [
    (
        Model::Blend,
        "blend",
        "A probability from mutants, stack traces, names and changes",
    ),
    (
        Model::Pc,
        "pc",
        "Each mutant adds the share of its killers that fail now",
    ),
    (
        Model::EmF,
        "em-f",
        "Counts mutants that every failing test kills",
    ),
    (
        Model::EmFp,
        "em-fp",
        "Counts mutants killed by the failing tests and no others",
    ),
    (
        Model::PmAddF,
        "pm-add-f",
        "Adds up the kills of each failing test",
    ),
    (
        Model::PmAddFp,
        "pm-add-fp",
        "Adds up agreement with every test, passing ones too",
    ),
    (
        Model::PmMulF,
        "pm-mul-f",
        "Multiplies the kills of each failing test",
    ),
    (
        Model::PmMulFp,
        "pm-mul-fp",
        "Multiplies agreement with every test, passing ones too",
    ),
    (
        Model::LrF,
        "lr-f",
        "Logistic regression, trained on the failing tests",
    ),
    (
        Model::LrFp,
        "lr-fp",
        "Logistic regression, trained on all tests",
    ),
    (
        Model::MlpF,
        "mlp-f",
        "A small neural network, trained on the failing tests",
    ),
    (
        Model::MlpFp,
        "mlp-fp",
        "A small neural network, trained on all tests",
    ),
    (
        Model::Ochiai,
        "ochiai",
        "Coverage alone: reached by failing tests and few others",
    ),
    (
        Model::Dstar,
        "dstar",
        "Coverage alone, with more weight on the failing tests",
    ),
    (
        Model::Metallaxis,
        "metallaxis",
        "The one mutant whose killers are most like the failures",
    ),
];

impl Model {
    /// Every model, in the order in which they are listed to the user.
    pub fn all() -> [Self; 15] {
        CATALOGUE.map(|(model, ..)| model)
    }

    /// What the user calls it in flags and settings, such as `pm-add-f`.
    pub fn name(self) -> &'static str {
        CATALOGUE[self as usize].1
    }

    /// One line that tells the user how it ranks.
    pub fn purpose(self) -> &'static str {
        CATALOGUE[self as usize].2
    }

    /// Whether it has to be trained for each ranking, which takes time.
    pub fn is_trained(self) -> bool {
        matches!(self, Self::LrF | Self::LrFp | Self::MlpF | Self::MlpFp)
    }

    /// Whether its scores are probabilities, and so are shown as percentages.
    pub fn gives_probabilities(self) -> bool {
        self.is_trained() || self.weighs_clues()
    }

    /// Whether it needs to know what tests kill, and not only what they cover.
    pub fn reads_kills(self) -> bool {
        !matches!(self, Self::Ochiai | Self::Dstar)
    }

    /// Whether it weighs stack traces, names and changes besides kills. Such a model can suspect a method that no mutant
    /// speaks for, and tells unknown kills from measured ones.
    pub fn weighs_clues(self) -> bool {
        self == Self::Blend
    }

    /// A score, or a part of one, in at most six characters.
    pub fn show(self, value: f64) -> String {
        match (self.gives_probabilities(), value.abs()) {
            (true, 0.995..) => ">99%".to_owned(),
            (true, 0.095..) => format!("{:.0}%", 100.0 * value),
            (true, 0.0005..) => format!("{:.1}%", 100.0 * value),
            (true, _) => "<0.1%".to_owned(),
            (false, 99_999.5..) => format!("{:.0}k", value / 1000.0),
            (false, 999.95..) => format!("{value:.0}"),
            (false, 99.995..) => format!("{value:.1}"),
            (false, _) => format!("{:.2}", value + 0.0),
        }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Model {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::all().into_iter().find(|model| model.name() == name);
        found.ok_or_else(|| unknown("model", name, &Self::all().map(Self::name)))
    }
}
