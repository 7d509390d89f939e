//! Reads PIT's `linecoverage.xml`: the tests that reach each basic block.

use std::io::Read;

use foldhash::HashMap;

use super::quotes::QuotesMended;
use crate::formats::Problem;
use crate::formats::xml::Xml;
use crate::matrix::{MatrixBuilder, MethodId, MethodKey, TestId};

type Blocks = HashMap<(MethodId, u32), Vec<TestId>>;

/// The tests that reach each basic block of the methods that have mutants.
pub struct LineCoverage(Blocks);

/// Tells the builder which tests run which methods. It is for an export, in which each method has one block.
pub fn read_reach(source: impl Read, builder: &mut MatrixBuilder) -> Result<(), Problem> {
    let blocks = blocks(source, builder, |builder, key, file| {
        Some(builder.method(key, file))
    })?;
    for ((method, _), tests) in blocks {
        builder.add_reach(method, &tests.into_iter().collect());
    }
    Ok(())
}

fn blocks(
    source: impl Read,
    builder: &mut MatrixBuilder,
    method_of: impl Fn(&mut MatrixBuilder, MethodKey, Option<&str>) -> Option<MethodId>,
) -> Result<Blocks, Problem> {
    let (mut xml, _) = Xml::open(QuotesMended::new(source))?;
    let mut blocks = Blocks::default();
    let mut current = None;
    xml.walk(|_, element| {
        if element.name() == "block" {
            let method = element.name_in("method")?;
            let (name, descriptor) = method.split_at(method.find('(').unwrap_or(method.len()));
            let key = MethodKey::new(&element.name_in("classname")?, name, descriptor);
            let method = method_of(builder, key, element.attribute("sourceFile").as_deref());
            current = method.zip(element.name_in("number")?.parse().ok());
            if let Some(block) = current {
                blocks.entry(block).or_default();
            }
        } else if let ("test", Some(block)) = (element.name(), current) {
            let test = builder.test(&element.name_in("name")?);
            blocks.entry(block).or_default().push(test);
        }
        Ok(false)
    })?;
    xml.close()?;
    Ok(blocks)
}

impl LineCoverage {
    /// Reads the blocks of the methods that the builder already has, and adds their tests to it.
    pub fn read(source: impl Read, builder: &mut MatrixBuilder) -> Result<Self, Problem> {
        blocks(source, builder, |builder, key, _| {
            builder.known_method(&key)
        })
        .map(Self)
    }

    /// The tests that reach one block of a method.
    pub fn tests(&self, method: MethodId, block: u32) -> &[TestId] {
        self.0.get(&(method, block)).map_or(&[], Vec::as_slice)
    }
}
