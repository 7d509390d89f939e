//! Reads `mutants.log`. Its fields are separated by colons, which are not escaped inside them.

use crate::formats::Problem;
use crate::formats::xml::check_name;
use crate::matrix::{FIELD_INITIALISER, MethodKey, is_class_name};

/// One mutant, as a line of Major's log describes it.
pub struct Record<'a> {
    pub id: u32,
    pub operator: &'a str,
    pub method: MethodKey,
    pub line: u32,
    pub change: &'a str,
}

/// Reads all the mutants in the text of a `mutants.log`.
pub fn parse(text: &str) -> Result<Vec<Record<'_>>, Problem> {
    let mut records = Vec::new();
    let lines = (1..).zip(text.lines());
    for (number, line) in lines.filter(|(_, line)| !line.trim().is_empty()) {
        let record = record(line.trim())
            .ok_or_else(|| Problem::Malformed(format!("line {number} is not a mutant")))?;
        check_name(&record.method.to_string())?;
        records.push(record);
    }
    if records.is_empty() {
        return Err(Problem::Empty);
    }
    // Newer logs have one more number before the change. A change may open like that too, but not all do.
    let changes = records.iter().map(|record| after_number(record.change));
    if let Some(changes) = changes.collect::<Option<Vec<_>>>() {
        for (record, (_, change)) in records.iter_mut().zip(changes) {
            record.change = change;
        }
    }
    Ok(records)
}

/// `id:operator:from:to:location:line:change`, where the location is found by its shape.
fn record(line: &str) -> Option<Record<'_>> {
    let (id, rest) = after_number(line)?;
    let (operator, rest) = rest.split_once(':')?;
    let mut rest = rest.splitn(3, ':').nth(2)?;
    loop {
        let (location, after) = rest.split_once(':')?;
        if let (Some(method), Some((line, change))) = (method(location), after_number(after)) {
            return Some(Record {
                id,
                operator,
                method,
                line,
                change,
            });
        }
        rest = after;
    }
}

fn after_number(text: &str) -> Option<(u32, &str)> {
    let (number, rest) = text.split_once(':')?;
    Some((number.parse().ok()?, rest))
}

/// `p.C$In@m(int,java.util.List<T>)`, or the class alone for the initialiser of a field.
fn method(location: &str) -> Option<MethodKey> {
    let (class, member) = location
        .split_once('@')
        .unwrap_or((location, FIELD_INITIALISER));
    let (name, parameters) = member.split_at(member.find('(').unwrap_or(member.len()));
    is_class_name(class).then(|| MethodKey::new(class, name, parameters))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Vec<(String, u32, &str)> {
        parse(text)
            .unwrap()
            .into_iter()
            .map(|record| (record.method.to_string(), record.line, record.change))
            .collect()
    }

    #[test]
    fn colons_in_other_fields_do_not_move_the_location() {
        let line = "7:EVR:f(\"24:00:1\"):<DEFAULT>:p.C$In@m(int,List<T>):42:a ? b : c |==> 0";
        assert_eq!(
            read(line),
            [("p.C$In#m(int,List<T>)".to_owned(), 42, "a ? b : c |==> 0")]
        );
    }

    #[test]
    fn the_extra_number_of_newer_logs_is_dropped() {
        assert_eq!(
            read("7:LVR:0:POS:p.C:42:1380:0 |==> 1"),
            [("p.C#<fields>".to_owned(), 42, "0 |==> 1")]
        );
    }
}
