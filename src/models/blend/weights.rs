//! The parameters of `blend`, and their file.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::LazyLock;

use super::SIGNALS;
use super::doubt::{DOUBTS, Doubts};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Weights {
    /// For failing tests whose kills the matrix knows.
    pub measured: Setting,
    /// For those of which it knows only the coverage.
    pub unrun: Setting,
    pub predicted: Setting,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Setting {
    pub weights: [f64; SIGNALS.len()],
    /// Of the log-odds that the fault is in none of the candidates.
    pub doubts: Doubts,
}

impl Setting {
    pub(super) fn towards(&self, other: &Self, share: f64) -> Self {
        let between = |own: f64, others: f64| own + share * (others - own);
        Self {
            weights: std::array::from_fn(|at| between(self.weights[at], other.weights[at])),
            doubts: std::array::from_fn(|at| between(self.doubts[at], other.doubts[at])),
        }
    }
}

impl Weights {
    pub fn shipped() -> &'static Self {
        static SHIPPED: LazyLock<Weights> = LazyLock::new(|| {
            Weights::parse(include_str!("../../../assets/blend.toml")).unwrap_or_default()
        });
        &SHIPPED
    }

    fn parse(text: &str) -> Option<Self> {
        let tables: BTreeMap<String, BTreeMap<String, f64>> = toml::from_str(text).ok()?;
        let setting = |name: &str| {
            let table = tables.get(name)?;
            let weight = |name: &str| table.get(name).copied().unwrap_or_default();
            Some(Setting {
                weights: SIGNALS.map(|signal| weight(signal.name())),
                doubts: DOUBTS.map(weight),
            })
        };
        Some(Self {
            measured: setting("measured")?,
            unrun: setting("unrun")?,
            predicted: setting("predicted")?,
        })
    }
}

impl fmt::Display for Weights {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "# The weights of the model `blend`, as `simfl fit` prints them. docs/models.md defines the signals."
        )?;
        for (name, setting) in [
            ("measured", &self.measured),
            ("unrun", &self.unrun),
            ("predicted", &self.predicted),
        ] {
            writeln!(f, "\n[{name}]")?;
            for (signal, weight) in SIGNALS.iter().zip(setting.weights) {
                writeln!(f, "{} = {weight:.3}", signal.name())?;
            }
            for (name, weight) in DOUBTS.iter().zip(setting.doubts) {
                writeln!(f, "{name} = {weight:.3}")?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shipped_file_is_what_fit_would_print() {
        assert_eq!(
            Weights::shipped().to_string(),
            include_str!("../../../assets/blend.toml")
        );
    }
}
