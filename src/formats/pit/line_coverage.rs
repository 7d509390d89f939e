//! Reads PIT's `linecoverage.xml`: the tests that reach each basic block.

use std::io::Read;

use foldhash::HashMap;

use super::quotes::QuotesMended;
use crate::formats::Problem;
use crate::formats::xml::Xml;
use crate::matrix::{MatrixBuilder, MethodId, MethodKey, TestId};

/// The tests that reach each basic block of each method.
type Blocks = HashMap<(MethodId, u32), Vec<TestId>>;

/// Reads the blocks, and adds their tests to the builder. Unless it `adds_methods`, it passes over those that the
/// builder does not have.
pub fn read(
    source: impl Read,
    builder: &mut MatrixBuilder,
    adds_methods: bool,
) -> Result<Blocks, Problem> {
    let (mut xml, _) = Xml::open(QuotesMended::new(source))?;
    let mut blocks = Blocks::default();
    let mut current = None;
    xml.walk(|_, element| {
        if element.name() == "block" {
            let method = element.name_in("method")?;
            let (name, descriptor) = method.split_at(method.find('(').unwrap_or(method.len()));
            let key = MethodKey::new(&element.name_in("classname")?, name, descriptor);
            let method = if adds_methods {
                Some(builder.method(key, element.attribute("sourceFile").as_deref()))
            } else {
                builder.known_method(&key)
            };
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
