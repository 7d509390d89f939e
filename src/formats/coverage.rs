//! Reads which methods ran from a JaCoCo or Cobertura XML report.

use std::io::Read;
use std::path::Path;
use std::time::SystemTime;

use foldhash::HashMap;

use super::xml::Xml;
use super::{Problem, ReadError, read_file};
use crate::matrix::{MethodKey, STATIC_INITIALISER};

/// Which methods a run of the tests reached, according to a coverage report.
#[derive(Debug, Default)]
pub struct Coverage {
    classes: HashMap<String, Vec<Measured>>,
    pub written: Option<SystemTime>,
}

#[derive(Debug)]
struct Measured {
    key: MethodKey,
    ran: bool,
}

impl Coverage {
    /// Whether a method ran, or `None` when the report does not measure it, and it is then not to be ruled out.
    pub fn ran(&self, method: &MethodKey) -> Option<bool> {
        let of_class = self.classes.get(&method.class)?;
        let any_ran = |fits: &dyn Fn(&MethodKey) -> bool| {
            let overloads = of_class.iter().filter(|own| own.key.name == method.name);
            overloads
                .filter(|own| fits(&own.key))
                .map(|own| own.ran)
                .max()
        };
        // Major has no descriptors, and other tools write Cobertura's with signatures of their own.
        any_ran(&|other| other.descriptor == method.descriptor)
            .or_else(|| any_ran(&|other| other.parameters() == method.parameters()))
            .or_else(|| any_ran(&|_| true))
    }

    /// The methods that ran and that a person wrote.
    pub fn methods_run(&self) -> impl Iterator<Item = &MethodKey> {
        let methods = self.classes.values().flatten();
        let keys = methods.filter(|own| own.ran).map(|own| &own.key);
        keys.filter(|key| !key.name.contains('$') && key.name != STATIC_INITIALISER)
    }
}

/// Reads a JaCoCo or Cobertura XML report from a file.
pub fn read_coverage(path: &Path) -> Result<Coverage, ReadError> {
    let next_step = "Give JaCoCo's or Cobertura's XML report of a run of the failing tests.";
    let mut coverage = read_file(path, next_step, parse)?;
    coverage.written = path.metadata().and_then(|file| file.modified()).ok();
    Ok(coverage)
}

/// Parses either kind of coverage report, and refuses one in which nothing ran.
pub fn parse(source: impl Read) -> Result<Coverage, Problem> {
    let (mut xml, root) = Xml::open(source)?;
    if !matches!(root.name(), "report" | "coverage") {
        return Err(Problem::Foreign(format!(
            "it is not a coverage report: its root element is <{:.60}>",
            root.name()
        )));
    }
    let mut coverage = Coverage::default();
    let mut class = String::new();
    xml.walk(|xml, element| match element.name() {
        "block" => Err(Problem::Foreign(
            "it is PIT's linecoverage.xml, which is read from beside the matrix".to_owned(),
        )),
        "class" => {
            class = element.name_in("name")?.replace('/', ".");
            Ok(false)
        }
        "method" => {
            let descriptor = element.name_in("desc")? + &element.name_in("signature")?;
            let key = MethodKey::new(&class, &element.name_in("name")?, &descriptor);
            let mut ran = false;
            xml.walk(|_, inner| {
                let hits = inner
                    .attribute("covered")
                    .or_else(|| inner.attribute("hits"));
                ran |= hits
                    .and_then(|hits| hits.parse::<f64>().ok())
                    .is_some_and(|hits| hits > 0.0);
                Ok(false)
            })?;
            let of_class = coverage.classes.entry(class.clone()).or_default();
            of_class.push(Measured { key, ran });
            Ok(true)
        }
        _ => Ok(false),
    })?;
    xml.close()?;
    if !coverage.classes.values().flatten().any(|method| method.ran) {
        return Err(Problem::Foreign("no method in it is covered".to_owned()));
    }
    Ok(coverage)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jacoco_and_cobertura_say_the_same() {
        let jacoco = "<!DOCTYPE report PUBLIC '-//JACOCO//DTD Report 1.1//EN' 'report.dtd'><report><group><package>\
            <class name='a/A$1'><method name='f' desc='(I)V'><counter missed='0' covered='3'/></method>\
            <method name='f' desc='()V'><counter missed='2' covered='0'/></method><counter covered='3'/></class>\
            </package></group></report>";
        let cobertura = "<coverage><packages><package><classes><class name='a.A$1'><methods>\
            <method name='f' signature='(I)V'><lines><line hits='1'/></lines></method>\
            <method name='f' signature='()V'><lines><line hits='0'/></lines></method></methods>\
            <lines><line hits='1'/></lines></class></classes></package></packages></coverage>";
        for report in [jacoco, cobertura] {
            let coverage = parse(report.as_bytes()).unwrap();
            let ran = [("f", "(I)V"), ("f", "(int)"), ("f", "()V"), ("g", "()V")]
                .map(|(name, descriptor)| coverage.ran(&MethodKey::new("a.A$1", name, descriptor)));
            assert_eq!(ran, [Some(true), Some(true), Some(false), None]);
        }
    }
}
