//! Prints accuracy figures.

use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::{Accuracy, CUTS, ModelResult};
use crate::text::{printable_line, write_json};

#[derive(Serialize)]
struct Document<'a> {
    schema: u32,
    models: Vec<ForModel<'a>>,
}

#[derive(Serialize)]
struct ForModel<'a> {
    model: &'a str,
    #[serde(flatten)]
    total: Figures,
    subjects: Vec<ForSubject<'a>>,
}

#[derive(Serialize)]
struct ForSubject<'a> {
    subject: &'a str,
    #[serde(flatten)]
    figures: Figures,
}

#[derive(Serialize)]
struct Figures {
    faults: usize,
    acc: std::collections::BTreeMap<usize, Count>,
    wef_median: Count,
    map: f64,
    log_loss: Option<f64>,
    sure: Count,
    fixed: Count,
    lines: Lines,
}

#[derive(Serialize)]
struct Lines {
    judged: Count,
    right: Count,
    by_chance: Count,
}

/// Whole, unless it is a mean over samples or a median between two values.
struct Count(f64);

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.fract() == 0.0 {
            serializer.serialize_u64(self.0 as u64)
        } else {
            serializer.serialize_f64(self.0)
        }
    }
}

impl From<&Accuracy> for Figures {
    fn from(accuracy: &Accuracy) -> Self {
        let acc = CUTS.into_iter().zip(accuracy.within.map(Count)).collect();
        let [judged, right, by_chance] = accuracy.lines.map(Count);
        Self {
            faults: accuracy.faults,
            acc,
            wef_median: Count(accuracy.wef_median),
            map: accuracy.map,
            log_loss: accuracy.log_loss,
            sure: Count(accuracy.sure),
            fixed: Count(accuracy.fixed),
            lines: Lines {
                judged,
                right,
                by_chance,
            },
        }
    }
}

/// Writes the results as one JSON document.
pub fn json(results: &[ModelResult], out: &mut dyn Write) -> io::Result<()> {
    let models = results.iter().map(|result| ForModel {
        model: result.model.name(),
        total: (&result.total).into(),
        subjects: result
            .subjects
            .iter()
            .map(|(subject, accuracy)| ForSubject {
                subject,
                figures: accuracy.into(),
            })
            .collect(),
    });
    let models = models.collect();
    write_json(&Document { schema: 1, models }, out)
}

/// Writes the results as a table for people, with a row for each model and subject.
pub fn table(results: &[ModelResult], out: &mut dyn Write) -> io::Result<()> {
    let subjects = results.iter().flat_map(|result| &result.subjects);
    let lengths = subjects.map(|(name, _)| name.len());
    let width = lengths.fold("subject".len(), usize::max);
    writeln!(
        out,
        "{:10}  {:width$}  faults   acc@1   acc@3   acc@5  acc@10     wef    MAP    loss    sure   fixed   lines",
        "model", "subject"
    )?;
    for result in results {
        let subjects = result.subjects.iter().map(|(name, own)| (&**name, own));
        let total = (result.subjects.len() > 1).then_some(("total", &result.total));
        for (name, accuracy) in subjects.chain(total) {
            let loss = accuracy
                .log_loss
                .map_or_else(|| "-".to_owned(), |loss| format!("{loss:.2}"));
            let lines = match accuracy.lines {
                [0.0, ..] => "-".to_owned(),
                [judged, right, _] => format!("{right:.0}/{judged:.0}"),
            };
            let counts: String = accuracy
                .within
                .iter()
                .chain([&accuracy.wef_median])
                .map(|count| format!("{:8}", (count * 10.0).round() / 10.0))
                .collect();
            writeln!(
                out,
                "{:10}  {:width$}  {:6}{counts}  {:.3}{loss:>8}{:8}{:8}{lines:>8}",
                result.model,
                printable_line(name),
                accuracy.faults,
                accuracy.map,
                accuracy.sure.round(),
                accuracy.fixed.round(),
            )?;
        }
    }
    Ok(())
}
