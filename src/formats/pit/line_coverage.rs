//! Reads PIT's `linecoverage.xml`: the tests that reach each basic block.

use std::io::Read;

use foldhash::HashMap;

use crate::formats::Problem;
use crate::formats::xml::Xml;
use crate::matrix::{MatrixBuilder, MethodId, MethodKey, TestId};

pub struct LineCoverage(HashMap<(MethodId, u32), Vec<TestId>>);

impl LineCoverage {
    pub fn read(source: impl Read, builder: &mut MatrixBuilder) -> Result<Self, Problem> {
        let (mut xml, _) = Xml::open(source)?;
        let mut blocks: HashMap<_, Vec<TestId>> = HashMap::default();
        let mut current = None;
        xml.walk(|_, element| {
            match element.name() {
                "block" => {
                    let method = element.name_in("method")?;
                    let (name, descriptor) =
                        method.split_at(method.find('(').unwrap_or(method.len()));
                    let method = builder.known_method(&MethodKey::new(
                        &element.name_in("classname")?,
                        name,
                        descriptor,
                    ));
                    current = method.zip(element.name_in("number")?.parse().ok());
                }
                "test" => {
                    if let Some(block) = current {
                        blocks
                            .entry(block)
                            .or_default()
                            .push(builder.test(&element.name_in("name")?));
                    }
                }
                _ => {}
            }
            Ok(false)
        })?;
        xml.close()?;
        Ok(Self(blocks))
    }

    pub fn tests(&self, method: MethodId, block: u32) -> &[TestId] {
        self.0.get(&(method, block)).map_or(&[], Vec::as_slice)
    }
}
