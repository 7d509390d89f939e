//! Has Maven download PIT's jars, through a throw-away POM with the project's repositories.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::Result;

use super::config::{configured_arguments, settings_folder};
use crate::jvm::toolkit::frameworks::Artifact;
use crate::jvm::{Build, Monitor, process, read_file, write_file};

/// Pinned at a version that runs on Maven 3.6.3, whatever the project manages.
const BUILD_CLASSPATH: &str =
    "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath";

/// Has Maven fetch artifacts, and returns their jars. `repositories` is XML from the project's POM.
pub fn resolve(
    build: &Build,
    repositories: &str,
    artifacts: &[Artifact],
    monitor: &Monitor,
) -> Result<Vec<PathBuf>> {
    let scratch = build.scratch_dir()?;
    let pom_file = scratch.path().join("pom.xml");
    let jars_file = scratch.path().join("jars.txt");
    write_file(&pom_file, &pom(repositories, artifacts))?;

    let mut arguments = shield_from_config(build, scratch.path())?;
    arguments.extend_from_slice(&build.options.build_args);
    let mut command = build.tool.command(&build.root)?;
    command
        .args(["--batch-mode", "-DoutputEncoding=UTF-8", "--file"])
        .arg(pom_file)
        .arg(format!("-Dmdep.outputFile={}", jars_file.display()))
        .args(download_arguments(&arguments))
        .arg(BUILD_CLASSPATH);
    let log = build.work_dir.join("resolve.log");
    let failure = [
        "Maven could not get PIT:",
        "Check that Maven is online and can reach Maven Central or a mirror of it.",
    ];
    process::run_to_success(command, &log, monitor, failure)?;
    Ok(env::split_paths(read_file(&jars_file)?.trim()).collect())
}

/// Maven applies the nearest `.mvn/maven.config`, which may name modules or profiles that the throw-away POM lacks. So
/// its folder gets a `.mvn` of its own with the other files, where a proxy may be set. Returns that file's arguments.
fn shield_from_config(build: &Build, folder: &Path) -> Result<Vec<String>> {
    let Some(settings) = settings_folder(build) else {
        return Ok(Vec::new());
    };
    fs::create_dir(folder.join(".mvn"))?;
    for entry in fs::read_dir(&settings)?.flatten() {
        if entry.path().is_file() && entry.file_name() != "maven.config" {
            fs::copy(entry.path(), folder.join(".mvn").join(entry.file_name()))?;
        }
    }
    let top = settings.parent().unwrap_or(&settings).to_string_lossy();
    let in_project = |argument: String| argument.replace("${session.rootDirectory}", &top);
    Ok(configured_arguments(build)
        .into_iter()
        .map(in_project)
        .collect())
}

fn pom(repositories: &str, artifacts: &[Artifact]) -> String {
    let dependencies: String = artifacts.iter().map(dependency).collect();
    format!(
        "<project xmlns=\"http://maven.apache.org/POM/4.0.0\"><modelVersion>4.0.0</modelVersion>\n\
         <groupId>simfl</groupId><artifactId>simfl-tools</artifactId><version>1</version>\n\
         <packaging>pom</packaging>\n{repositories}\n\
         <dependencies>\n{dependencies}</dependencies></project>\n"
    )
}

fn dependency(artifact: &Artifact) -> String {
    const NOTHING_ELSE: &str = "<exclusions><exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion></exclusions>";
    let Artifact {
        group,
        name,
        version,
    } = artifact;
    let exclusions = if artifact.is_transitive() {
        ""
    } else {
        NOTHING_ELSE
    };
    format!(
        "<dependency><groupId>{group}</groupId><artifactId>{name}</artifactId>\
         <version>{version}</version>{exclusions}</dependency>\n"
    )
}

/// The user's arguments that bear on downloads. Others name modules, goals or profiles that the throw-away
/// POM lacks; the repositories of those profiles are in the effective POM anyway.
fn download_arguments(build_args: &[String]) -> Vec<&String> {
    const WITH_VALUE: [&str; 6] = [
        "-s",
        "--settings",
        "-gs",
        "--global-settings",
        "-D",
        "--define",
    ];
    const FLAGS: [&str; 6] = [
        "-o",
        "--offline",
        "-U",
        "--update-snapshots",
        "-C",
        "--strict-checksums",
    ];
    let mut kept = Vec::new();
    let mut args = build_args.iter();
    while let Some(arg) = args.next() {
        let name = arg.split('=').next().unwrap_or_default();
        if WITH_VALUE.contains(&arg.as_str()) {
            kept.push(arg);
            kept.extend(args.next());
        } else if WITH_VALUE.contains(&name) || FLAGS.contains(&name) || arg.starts_with("-D") {
            kept.push(arg);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::jvm::toolkit::frameworks::PIT;

    #[test]
    fn settings_and_properties_are_passed_on_but_not_modules_or_goals() {
        let args = [
            "-pl",
            "core",
            "-s",
            "ci.xml",
            "clean",
            "-o",
            "-Pci",
            "-Da=b",
            "--settings=x",
        ]
        .map(String::from);
        assert_eq!(
            download_arguments(&args),
            ["-s", "ci.xml", "-o", "-Da=b", "--settings=x"]
        );
    }

    #[test]
    fn only_pit_brings_its_dependencies() {
        let other = Artifact {
            name: "other",
            ..PIT
        };
        let xml = pom("<repositories/>", &[PIT, other]);
        let document = roxmltree::Document::parse(&xml).unwrap();
        let count = |name: &str| {
            document
                .descendants()
                .filter(|node| node.has_tag_name(name))
                .count()
        };
        assert_eq!(
            ["dependency", "exclusion", "repositories"].map(count),
            [2, 1, 1]
        );
    }
}
