//! What a POM says by itself, without Maven: its modules, and where its reports go.

use std::path::Path;

use roxmltree::{Document, Node, ParsingOptions};

use crate::files::normalised;
use crate::formats::{limits, read_text};

/// A chain of properties that is longer than this has a circle.
const MOST_SUBSTITUTIONS: usize = 32;

/// Whether the POM in one folder takes in a module below it. One that is broken in the middle of an edit may.
pub fn includes(parent: &Path, module: &Path) -> bool {
    let Some(text) = text_of(parent) else {
        return false;
    };
    let Some(document) = parse(&text) else {
        return text.contains("<project") && module.join("pom.xml").exists();
    };
    let project = document.root_element();
    let is_list = |node: &Node| matches!(node.tag_name().name(), "modules" | "subprojects");
    let lists = project.descendants().filter(is_list);
    let mut listed = lists
        .flat_map(|list| list.children())
        .filter(Node::is_element);
    let is_listed = listed.any(|entry| {
        let path = normalised(&parent.join(entry.text().unwrap_or_default().trim()));
        path != parent && path.starts_with(module)
    });
    // From model 4.1.0 on, a parent that lists nothing has every folder with a POM.
    let discovers = !project.children().any(|child| is_list(&child))
        && value(project, "packaging") == Some("pom")
        && value(project, "modelVersion") != Some("4.0.0");
    is_listed || discovers && module.parent() == Some(parent) && module.join("pom.xml").exists()
}

/// Each `reportsDirectory`, from the folder of any module that inherits it. Those with unknown properties are left out.
pub fn report_folders(module: &Path) -> Vec<String> {
    let text = text_of(module).filter(|text| text.contains("reportsDirectory"));
    text.map(|text| folders_in(&text)).unwrap_or_default()
}

/// The same, from the text of a POM.
pub fn folders_in(text: &str) -> Vec<String> {
    let Some(document) = parse(text) else {
        return Vec::new();
    };
    let project = document.root_element();
    let settings = project
        .descendants()
        .filter(|node| node.tag_name().name() == "reportsDirectory");
    settings
        .filter_map(|setting| expanded(setting.text()?.trim(), project))
        .collect()
}

fn expanded(text: &str, project: Node) -> Option<String> {
    let mut text = text.to_owned();
    for _ in 0..MOST_SUBSTITUTIONS {
        let Some((before, rest)) = text.split_once("${") else {
            return Some(text);
        };
        let (name, after) = rest.split_once('}')?;
        let known = match name {
            "basedir" | "project.basedir" => ".",
            "project.build.directory" => child(project, "build")
                .and_then(|build| value(build, "directory"))
                .unwrap_or("target"),
            _ => value(child(project, "properties")?, name)?,
        };
        text = format!("{before}{known}{after}");
    }
    None
}

fn text_of(module: &Path) -> Option<String> {
    read_text(&module.join("pom.xml"), limits::SOURCE).ok()
}

fn parse(text: &str) -> Option<Document<'_>> {
    let options = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    Document::parse_with_options(text.trim_start(), options).ok()
}

fn child<'a, 'input>(parent: Node<'a, 'input>, name: &str) -> Option<Node<'a, 'input>> {
    parent
        .children()
        .find(|child| child.tag_name().name() == name)
}

fn value<'a>(parent: Node<'a, '_>, name: &str) -> Option<&'a str> {
    Some(child(parent, name)?.text()?.trim())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::files;

    fn includes_core(body: &str) -> bool {
        let pom = format!("<project xmlns='urn:pom'>{body}</project>");
        let folder = files(&[("pom.xml", &pom), ("core/pom.xml", "")]);
        includes(folder.path(), &folder.path().join("core"))
    }

    #[test]
    fn a_module_is_included_by_any_list_and_by_discovery_but_not_by_a_comment() {
        for body in [
            "<subprojects><subproject> ./core/ </subproject></subprojects>",
            "<profiles><profile><modules><module>core/pom.xml</module></modules></profile></profiles>",
            "<modelVersion>4.1.0</modelVersion><packaging>pom</packaging>",
        ] {
            assert!(includes_core(body), "{body}");
        }
        for body in [
            "<modules><!-- <module>core</module> --><module>other/core</module></modules>",
            "<modelVersion>4.0.0</modelVersion><packaging>pom</packaging>",
        ] {
            assert!(!includes_core(body), "{body}");
        }
    }

    #[test]
    fn a_report_folder_is_expanded_as_far_as_the_pom_tells() {
        let pom = "<project><properties><out>${project.build.directory}/out</out><loop>${loop}</loop></properties>
            <reportsDirectory>${out}/unit</reportsDirectory><reportsDirectory>${loop}</reportsDirectory>
            <reportsDirectory>${env.OUT}</reportsDirectory></project>";
        assert_eq!(
            report_folders(files(&[("pom.xml", pom)]).path()),
            ["target/out/unit"]
        );
    }
}
