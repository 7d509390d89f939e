//! Estimates the work in a mutation analysis from a dry run, and measures how much of it is done.
//!
//! The files are scanned by line and not parsed: one of them is still being written, they can be huge and
//! ill-formed, and the few elements needed here are never broken across lines.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// Cost is counted in tenths of a test run. A mutant that no test covers needs no JVM and is nearly free.
const COST_PER_TEST: u64 = 10;
/// Swapping a mutant in, and its share of starting a JVM, take as long as several quick tests.
const COST_PER_COVERED_MUTANT: u64 = 100;

/// A basic block: class, method name with descriptor, and number.
type Block = (String, String, String);

/// How many mutants each class of a module has, and about what they cost to run.
#[derive(Default)]
pub struct Workload {
    classes: BTreeMap<String, Size>,
    covering_tests: HashMap<Block, u64>,
}

#[derive(Default)]
struct Size {
    mutants: usize,
    cost: u64,
}

impl Workload {
    /// Reads the `mutations.xml` of a dry run and the coverage beside it.
    pub fn read(report: &Path) -> Result<Workload> {
        let mut workload = Workload::default();
        let coverage = report.with_file_name("linecoverage.xml");
        if coverage.exists() {
            let mut block = None;
            for_each_line(&coverage, |line| workload.add_coverage(line, &mut block))?;
        }
        for_each_line(report, |line| workload.add_mutant(line))?;
        Ok(workload)
    }

    fn add_coverage(&mut self, line: &str, current: &mut Option<Block>) {
        if line.contains("<block ") {
            *current = covered_block(line);
        }
        if let Some(block) = current {
            *self.covering_tests.entry(block.clone()).or_default() +=
                line.matches("<test ").count() as u64;
        }
    }

    fn add_mutant(&mut self, line: &str) {
        if let Some(block) = mutated_block(line) {
            let cost = self.cost_at(&block);
            let size = self.classes.entry(block.0).or_default();
            size.mutants += 1;
            size.cost += cost;
        }
    }

    fn cost_at(&self, block: &Block) -> u64 {
        self.covering_tests
            .get(block)
            .map_or(1, |tests| COST_PER_COVERED_MUTANT + tests * COST_PER_TEST)
    }

    /// The binary names of the classes that have mutants, with how many.
    pub fn classes(&self) -> impl Iterator<Item = (&str, usize)> {
        self.classes
            .iter()
            .map(|(class, size)| (class.as_str(), size.mutants))
    }

    /// Keeps only the chosen classes, as for a shard.
    pub fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        self.classes.retain(|class, _| keep(class));
    }

    /// Whether there is nothing to mutate.
    pub fn is_empty(&self) -> bool {
        self.classes.is_empty()
    }

    /// The number of mutants in all its classes.
    pub fn mutants(&self) -> usize {
        self.classes.values().map(|size| size.mutants).sum()
    }

    /// The estimated work for all its mutants, in tenths of a test run.
    pub fn cost(&self) -> u64 {
        self.classes.values().map(|size| size.cost).sum()
    }
}

/// Follows the report of a running analysis and adds up the mutants that have arrived in it.
pub struct Meter<'a> {
    workload: &'a Workload,
    report: PathBuf,
    offset: u64,
    pub mutants: usize,
    pub cost: u64,
}

impl<'a> Meter<'a> {
    /// Starts at zero. The report need not exist yet.
    pub fn new(workload: &'a Workload, report: PathBuf) -> Meter<'a> {
        Meter {
            workload,
            report,
            offset: 0,
            mutants: 0,
            cost: 0,
        }
    }

    /// Whether more mutants are done than at the last call.
    pub fn advance(&mut self) -> bool {
        let before = self.mutants;
        let text = self.new_lines().unwrap_or_default();
        for block in text.lines().filter_map(mutated_block) {
            self.mutants += 1;
            self.cost += self.workload.cost_at(&block);
        }
        self.mutants > before
    }

    /// `None` until PIT has made the file and finished another line in it.
    fn new_lines(&mut self) -> Option<String> {
        let mut file = File::open(&self.report).ok()?;
        file.seek(SeekFrom::Start(self.offset)).ok()?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).ok()?;
        bytes.truncate(bytes.iter().rposition(|&byte| byte == b'\n')? + 1);
        self.offset += bytes.len() as u64;
        Some(String::from_utf8_lossy(&bytes).into_owned())
    }
}

fn for_each_line(path: &Path, mut visit: impl FnMut(&str)) -> Result<()> {
    let context = || format!("cannot read {}", path.display());
    for line in BufReader::new(File::open(path).with_context(context)?).split(b'\n') {
        visit(&String::from_utf8_lossy(&line.with_context(context)?));
    }
    Ok(())
}

fn covered_block(line: &str) -> Option<Block> {
    let attribute = |opening| between(line, opening, '\'').map(String::from);
    Some((
        attribute(" classname='")?,
        attribute(" method='")?,
        attribute(" number='")?,
    ))
}

fn mutated_block(line: &str) -> Option<Block> {
    let element = |opening| between(line, opening, '<').map(String::from);
    let method = element("<mutatedMethod>")? + &element("<methodDescription>")?;
    Some((element("<mutatedClass>")?, method, element("<block>")?))
}

fn between<'a>(text: &'a str, opening: &str, closing: char) -> Option<&'a str> {
    Some(text.split_once(opening)?.1.split_once(closing)?.0)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn mutant(class: &str, block: u32) -> String {
        format!(
            "<mutation><mutatedClass>{class}</mutatedClass><mutatedMethod>&lt;init&gt;</mutatedMethod>\
             <methodDescription>()V</methodDescription><blocks><block>{block}</block></blocks></mutation>\n"
        )
    }

    fn dry_run(dir: &Path) -> Workload {
        let coverage = "<coverage>\n<block classname='p.A' method='&lt;init&gt;()V' number='1'><tests>\n\
                        <test name='a'/>\n<test name='b'/>\n</tests>\n</block>\n</coverage>\n";
        fs::write(dir.join("linecoverage.xml"), coverage).unwrap();
        let report = dir.join("mutations.xml");
        fs::write(
            &report,
            [mutant("p.A", 1), mutant("p.A", 2), mutant("p.B", 1)].concat(),
        )
        .unwrap();
        Workload::read(&report).unwrap()
    }

    #[test]
    fn a_mutant_costs_by_the_tests_that_cover_it() {
        let dir = tempfile::tempdir().unwrap();
        let workload = dry_run(dir.path());
        assert_eq!(
            workload.classes().collect::<Vec<_>>(),
            [("p.A", 2), ("p.B", 1)]
        );
        assert_eq!(
            workload.cost(),
            COST_PER_COVERED_MUTANT + 2 * COST_PER_TEST + 2
        );
    }

    #[test]
    fn the_meter_counts_a_mutant_once_its_line_is_whole() {
        let dir = tempfile::tempdir().unwrap();
        let workload = dry_run(dir.path());
        let report = dir.path().join("growing.xml");
        let mut meter = Meter::new(&workload, report.clone());
        assert!(!meter.advance());

        let text = [mutant("p.A", 1), mutant("p.A", 2), mutant("p.B", 1)].concat();
        fs::write(&report, &text[..text.len() - 5]).unwrap();
        assert!(meter.advance() && !meter.advance());
        assert_eq!(meter.mutants, 2);

        fs::write(&report, text).unwrap();
        assert!(meter.advance());
        assert_eq!((meter.mutants, meter.cost), (3, workload.cost()));
    }
}
