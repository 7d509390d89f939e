//! Reads the effective POM, in which Maven has applied parents, profiles and most properties.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;
use roxmltree::{Document, Node};

use crate::jvm::build::module::MainClasses;

/// One module's effective POM.
#[derive(Debug, Default)]
pub struct Pom {
    pub group: String,
    pub artifact: String,
    version: String,
    final_name: String,
    pub build_dir: PathBuf,
    pub class_dir: PathBuf,
    pub test_class_dir: PathBuf,
    script_dir: PathBuf,
    pub properties: BTreeMap<String, String>,
    /// The `repositories` and `pluginRepositories` elements, as XML.
    pub repositories: String,
    pub surefire: TestPlugin,
    failsafe: Option<TestPlugin>,
    pub pit: Element,
}

/// Surefire, or Failsafe, which is set up in the same way.
#[derive(Debug, Default)]
pub struct TestPlugin {
    pub name: &'static str,
    /// The configuration of each execution, the default one first.
    pub executions: Vec<Element>,
}

/// A part of the POM. Asking for a child that is missing gives an empty element, so that lookups chain.
#[derive(Debug, Clone, Default)]
pub struct Element {
    pub name: String,
    pub text: String,
    pub children: Vec<Element>,
}

/// The empty element that stands in for one that the POM does not have.
pub static MISSING: Element = Element {
    name: String::new(),
    text: String::new(),
    children: Vec::new(),
};

impl Element {
    fn from_node(node: Node) -> Element {
        let texts = node.children().filter(Node::is_text);
        let text: String = texts.filter_map(|child| child.text()).collect();
        let elements = node.children().filter(Node::is_element);
        Element {
            name: node.tag_name().name().to_owned(),
            text: text.trim().to_owned(),
            children: elements.map(Element::from_node).collect(),
        }
    }

    /// The first child of this name, or an empty element if there is none.
    pub fn child(&self, name: &str) -> &Element {
        self.children
            .iter()
            .find(|child| child.name == name)
            .unwrap_or(&MISSING)
    }

    /// The text of a child, or `None` if it is missing or empty.
    pub fn value(&self, name: &str) -> Option<&str> {
        Some(self.child(name).text.as_str()).filter(|text| !text.is_empty())
    }

    /// The items of a child that is a list. Maven takes a list either as child elements or as text with commas.
    pub fn list(&self, name: &str) -> Vec<String> {
        let list = self.child(name);
        let children = list.children.iter().map(|item| item.text.as_str());
        items(children.chain(list.text.split(',')))
    }

    /// The entries of a child that maps names to texts, as `<properties>` does.
    pub fn map(&self, name: &str) -> BTreeMap<String, String> {
        self.child(name)
            .children
            .iter()
            .map(|entry| (entry.name.clone(), entry.text.clone()))
            .collect()
    }
}

/// The items of a list, trimmed and without the empty ones.
pub fn items<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<String> {
    let items = texts.map(str::trim).filter(|item| !item.is_empty());
    items.map(String::from).collect()
}

/// Reads each module's POM from the output of `help:effective-pom`. The root is `projects` for a build with several
/// modules, and a lone `project` otherwise.
pub fn parse(xml: &str) -> Result<Vec<Pom>> {
    let document = Document::parse(xml)?;
    let root = document.root_element();
    let projects = std::iter::once(root)
        .chain(root.children())
        .filter(|node| node.has_tag_name("project"));
    Ok(projects
        .map(|project| Pom::from_node(project, xml))
        .collect())
}

impl Pom {
    fn from_node(node: Node, xml: &str) -> Pom {
        let project = Element::from_node(node);
        let build = project.child("build");
        let text = |parent: &Element, name| parent.child(name).text.clone();
        let repositories = node
            .children()
            .filter(|n| n.has_tag_name("repositories") || n.has_tag_name("pluginRepositories"));
        Pom {
            group: text(&project, "groupId"),
            artifact: text(&project, "artifactId"),
            version: text(&project, "version"),
            final_name: text(build, "finalName"),
            build_dir: text(build, "directory").into(),
            class_dir: text(build, "outputDirectory").into(),
            test_class_dir: text(build, "testOutputDirectory").into(),
            script_dir: text(build, "scriptSourceDirectory").into(),
            properties: project.map("properties"),
            repositories: repositories
                .filter_map(|element| xml.get(element.range()))
                .collect(),
            surefire: surefire(plugin_in(build, "maven-surefire-plugin")),
            failsafe: failsafe(plugin_in(build, "maven-failsafe-plugin")),
            pit: plugin_in(build, "pitest-maven")
                .child("configuration")
                .clone(),
        }
    }

    /// The plugins that run the module's tests: Surefire, and Failsafe if it is wanted and set up.
    pub fn test_plugins(&self, with_failsafe: bool) -> impl Iterator<Item = &TestPlugin> {
        let failsafe = self.failsafe.as_ref().filter(|_| with_failsafe);
        [&self.surefire].into_iter().chain(failsafe)
    }

    /// The module's folder. The effective POM does not name it, but holds paths below it. Hardly anyone moves the
    /// script folder.
    pub fn base_dir(&self) -> Option<&Path> {
        let below = [&self.script_dir, &self.build_dir]
            .into_iter()
            .filter(|dir| dir.is_absolute());
        below
            .flat_map(|dir| dir.ancestors())
            .find(|dir| dir.join("pom.xml").is_file())
    }

    /// Where the module's compiled code lies, and which of it the project wants PIT to mutate.
    pub fn code(&self, root: &Path) -> MainClasses {
        let (artifact, version) = (&self.artifact, &self.version);
        // Where Maven 4 keeps the jars that modules get from each other.
        let shared = root
            .join("target")
            .join("project-local-repo")
            .join(&self.group)
            .join(artifact)
            .join(version);
        MainClasses {
            class_dirs: vec![self.class_dir.clone()],
            resource_dirs: Vec::new(),
            jars: vec![
                self.build_dir.join(format!("{}.jar", self.final_name)),
                shared.join(format!("{artifact}-{version}.jar")),
            ],
            target_classes: self.pit.list("targetClasses"),
            excluded_classes: self.pit.list("excludedClasses"),
        }
    }
}

fn plugin_in<'a>(build: &'a Element, artifact: &str) -> &'a Element {
    let mut plugins = build.child("plugins").children.iter();
    plugins
        .find(|plugin| plugin.value("artifactId") == Some(artifact))
        .unwrap_or(&MISSING)
}

fn surefire(plugin: &Element) -> TestPlugin {
    let mut executions = executions(plugin, |execution| {
        execution.value("phase").is_none_or(|phase| phase == "test")
    });
    if executions.is_empty() {
        executions.push(plugin.child("configuration").clone());
    }
    TestPlugin {
        name: "surefire",
        executions,
    }
}

fn failsafe(plugin: &Element) -> Option<TestPlugin> {
    let executions = executions(plugin, |execution| {
        let goals = execution.list("goals");
        goals.iter().any(|goal| goal == "integration-test")
    });
    (!executions.is_empty()).then_some(TestPlugin {
        name: "failsafe",
        executions,
    })
}

/// Maven has merged the plugin's own configuration into that of each execution already.
fn executions(plugin: &Element, runs_tests: fn(&Element) -> bool) -> Vec<Element> {
    let mut executions: Vec<&Element> = plugin.child("executions").children.iter().collect();
    executions.retain(|execution| {
        runs_tests(execution) && execution.child("configuration").value("skip") != Some("true")
    });
    executions.sort_by_key(|execution| execution.value("id") != Some("default-test"));
    executions
        .into_iter()
        .map(|execution| execution.child("configuration").clone())
        .collect()
}

#[cfg(test)]
pub mod tests {
    use super::*;

    pub fn with_plugin(artifact: &str, body: &str) -> Pom {
        let xml = format!(
            "<project xmlns='urn:pom'><properties><heap>2g</heap></properties><build><plugins><plugin>\
             <artifactId>{artifact}</artifactId>{body}</plugin></plugins></build></project>"
        );
        parse(&xml).unwrap().remove(0)
    }

    #[test]
    fn every_module_of_a_reactor_is_read_with_its_repositories() {
        let xml = "<projects><project><artifactId>a</artifactId></project>\
                   <project><artifactId>b</artifactId><repositories><x/></repositories></project></projects>";
        let poms = parse(xml).unwrap();
        assert_eq!(
            poms.iter()
                .map(|pom| pom.artifact.as_str())
                .collect::<Vec<_>>(),
            ["a", "b"]
        );
        assert_eq!(poms[1].repositories, "<repositories><x/></repositories>");
    }

    #[test]
    fn pits_lists_are_read_in_both_spellings() {
        let body = "<configuration><targetClasses><param>p.*</param></targetClasses>\
                    <excludedClasses>p.A, p.B</excludedClasses></configuration>";
        let code = with_plugin("pitest-maven", body).code(Path::new("root"));
        assert_eq!(code.target_classes, ["p.*"]);
        assert_eq!(code.excluded_classes, ["p.A", "p.B"]);
    }

    #[test]
    fn the_default_execution_comes_first_and_later_phases_do_not_count() {
        let execution = |id, phase| {
            format!(
                "<execution><id>{id}</id><phase>{phase}</phase><configuration><n>{id}</n></configuration>\
                 </execution>"
            )
        };
        let all = [
            execution("extra", "test"),
            execution("it", "verify"),
            execution("default-test", "test"),
        ];
        let pom = with_plugin(
            "maven-surefire-plugin",
            &format!("<executions>{}</executions>", all.concat()),
        );
        assert_eq!(
            pom.surefire
                .executions
                .iter()
                .filter_map(|c| c.value("n"))
                .collect::<Vec<_>>(),
            ["default-test", "extra"]
        );
    }
}
