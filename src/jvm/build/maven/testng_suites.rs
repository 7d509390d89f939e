//! The groups that a module's `testng.xml` files select.
//!
//! The reports tell which tests ran, and not which set-up methods. Those of a group that is left out are where a real
//! service gets connected to.

use std::collections::BTreeSet;

use roxmltree::{Document, Node, ParsingOptions};

/// What holds for every `<test>` of the suites, since simfl runs a class without knowing which one it is in.
#[derive(Debug, Default, PartialEq)]
pub struct Groups {
    /// Empty unless each `<test>` names some.
    pub included: BTreeSet<String>,
    pub excluded: BTreeSet<String>,
}

/// Reads the texts of suite files. One that is no XML would have failed the build.
pub fn groups(suites: &[String]) -> Groups {
    let options = || ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    let parse = |text| Document::parse_with_options(text, options());
    let documents = Vec::from_iter(suites.iter().map(String::as_str).flat_map(parse));
    let tests = documents
        .iter()
        .flat_map(|suite| children(suite.root_element(), "test"));
    let of_test = |test| Groups {
        included: named(test, "include"),
        excluded: named(test, "exclude"),
    };
    tests.map(of_test).reduce(in_both).unwrap_or_default()
}

fn in_both(a: Groups, b: Groups) -> Groups {
    let runs_any = a.included.is_empty() || b.included.is_empty();
    Groups {
        included: if runs_any {
            BTreeSet::new()
        } else {
            &a.included | &b.included
        },
        excluded: &a.excluded & &b.excluded,
    }
}

/// A test has its suite's rules besides its own, and a name may stand for groups that are defined there.
fn named(test: Node, rule: &'static str) -> BTreeSet<String> {
    let sections = || test.ancestors().flat_map(|scope| children(scope, "groups"));
    let names_in = |parent, tag| {
        children(parent, tag).filter_map(|node: Node| node.attribute("name").map(str::to_owned))
    };
    let runs = sections().flat_map(|section| children(section, "run"));
    let mut names: BTreeSet<String> = runs.flat_map(|run| names_in(run, rule)).collect();
    for definition in sections().flat_map(|section| children(section, "define")) {
        let name = definition.attribute("name");
        if name.is_some_and(|name| names.contains(name)) {
            names.extend(names_in(definition, "include"));
        }
    }
    names
}

fn children<'a, 'x>(parent: Node<'a, 'x>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'x>> {
    parent
        .children()
        .filter(move |child| child.has_tag_name(tag))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_is_left_out_only_if_every_test_leaves_it_out() {
        let suite = "<!DOCTYPE suite SYSTEM 'testng-1.0.dtd'><suite>
            <groups><define name='real'><include name='live'/></define><run><exclude name='real'/></run></groups>
            <test><groups><run><include name='fast'/><exclude name='slow'/></run></groups></test>
            <test><groups><run><include name='slow'/></run></groups></test></suite>";
        let Groups { included, excluded } = groups(&[suite.to_owned()]);
        assert_eq!(
            [included, excluded].map(Vec::from_iter),
            [["fast", "slow"], ["live", "real"]]
        );
        assert_eq!(
            groups(&[suite.to_owned(), "<suite><test/></suite>".to_owned()]),
            Groups::default()
        );
    }
}
