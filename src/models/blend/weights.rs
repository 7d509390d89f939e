//! The parameters of `blend`, and their file.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::LazyLock;

use super::SIGNALS;

const ELSEWHERE: &str = "elsewhere";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Weights {
    /// For failing tests whose coverage the matrix knows.
    pub measured: Setting,
    pub predicted: Setting,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Setting {
    pub weights: [f64; SIGNALS.len()],
    /// The chance that the fault is in none of the candidates.
    pub elsewhere: f64,
}

impl Setting {
    pub(super) fn towards(&self, other: &Self, share: f64) -> Self {
        let between = |own: f64, others: f64| own + share * (others - own);
        Self {
            weights: std::array::from_fn(|at| between(self.weights[at], other.weights[at])),
            elsewhere: between(self.elsewhere, other.elsewhere),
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
            let weights: Vec<f64> = SIGNALS
                .iter()
                .map(|signal| table.get(signal.name()).copied())
                .collect::<Option<_>>()?;
            Some(Setting {
                weights: weights.try_into().ok()?,
                elsewhere: *table.get(ELSEWHERE)?,
            })
        };
        Some(Self {
            measured: setting("measured")?,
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
        for (name, setting) in [("measured", &self.measured), ("predicted", &self.predicted)] {
            writeln!(f, "\n[{name}]")?;
            for (signal, weight) in SIGNALS.iter().zip(setting.weights) {
                writeln!(f, "{} = {weight:.3}", signal.name())?;
            }
            writeln!(f, "{ELSEWHERE} = {:.3}", setting.elsewhere)?;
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
