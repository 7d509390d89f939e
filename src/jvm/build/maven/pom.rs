//! Reads what simfl needs of an effective POM, in which Maven has applied parents, profiles and most properties.

use std::path::{Path, PathBuf};

use anyhow::Result;
use roxmltree::{Document, Node};

use crate::jvm::build::module::MainClasses;

#[derive(Debug)]
pub struct Pom {
    pub artifact: String,
    pub build_dir: PathBuf,
    /// The `repositories` and `pluginRepositories` elements, as XML.
    pub repositories: String,
    pub code: MainClasses,
    /// From the project's PIT configuration.
    pub excluded_tests: Vec<String>,
    pub jvm_args: Vec<String>,
}

impl Pom {
    /// `root` is the folder of the whole build.
    pub fn parse(xml: &str, root: &Path) -> Result<Self> {
        let document = Document::parse(xml)?;
        let project = Some(document.root_element());
        let build = child(project, "build");
        let is_pit = |plugin: &Node| text(Some(*plugin), "artifactId") == "pitest-maven";
        let pit = child(build, "plugins").and_then(|plugins| plugins.children().find(is_pit));
        let of_pit = |name| list(child(child(pit, "configuration"), name));

        let [group, artifact, version] =
            ["groupId", "artifactId", "version"].map(|name| text(project, name));
        let build_dir = PathBuf::from(text(build, "directory"));
        // Where Maven 4 keeps the jars that modules get from each other.
        let shared = root.join(format!(
            "target/project-local-repo/{group}/{artifact}/{version}"
        ));
        let as_xml = |name| xml.get(child(project, name)?.range());
        let repositories = ["repositories", "pluginRepositories"].map(as_xml);
        Ok(Self {
            artifact: artifact.to_owned(),
            repositories: repositories.into_iter().flatten().collect(),
            code: MainClasses {
                class_dirs: vec![text(build, "outputDirectory").into()],
                jars: vec![
                    build_dir.join(format!("{}.jar", text(build, "finalName"))),
                    shared.join(format!("{artifact}-{version}.jar")),
                ],
                target_classes: of_pit("targetClasses"),
                excluded_classes: of_pit("excludedClasses"),
                ..MainClasses::default()
            },
            build_dir,
            excluded_tests: of_pit("excludedTestClasses"),
            jvm_args: of_pit("jvmArgs"),
        })
    }
}

/// The items of a list, trimmed and without the empty ones.
pub fn items<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<String> {
    let items = texts.map(str::trim).filter(|item| !item.is_empty());
    items.map(String::from).collect()
}

fn child<'a, 'x>(parent: Option<Node<'a, 'x>>, name: &str) -> Option<Node<'a, 'x>> {
    parent?.children().find(|node| node.has_tag_name(name))
}

fn text<'a>(parent: Option<Node<'a, '_>>, name: &str) -> &'a str {
    let text = child(parent, name).and_then(|node| node.text());
    text.unwrap_or_default().trim()
}

/// Maven takes a list either as child elements or as text with commas.
fn list(element: Option<Node>) -> Vec<String> {
    let Some(element) = element else {
        return Vec::new();
    };
    let children = element.children().filter(Node::is_element);
    let with_commas = element.text().unwrap_or_default().split(',');
    items(children.filter_map(|item| item.text()).chain(with_commas))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_repositories_and_pits_lists_in_both_spellings_are_read() {
        let xml = "<project xmlns='urn:pom'><repositories><x/></repositories><build><plugins><plugin>\
            <artifactId>pitest-maven</artifactId><configuration><targetClasses><param>p.*</param></targetClasses>\
            <excludedClasses>p.A, p.B</excludedClasses></configuration></plugin></plugins></build></project>";
        let pom = Pom::parse(xml, "root".as_ref()).unwrap();
        assert_eq!(pom.repositories, "<repositories><x/></repositories>");
        assert_eq!(pom.code.target_classes, ["p.*"]);
        assert_eq!(pom.code.excluded_classes, ["p.A", "p.B"]);
    }
}
