//! Turns the folder that the observer has filled during a build into modules.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::facts::Facts;
use super::launch;
use super::pom::Pom;
use crate::jvm::build::module::{Compilation, Module, Repositories, Share};
use crate::jvm::read_file;
use crate::matrix::top_level;

/// A module for each execution of Surefire or Failsafe that had tests, in the order of the build.
pub fn modules(records: &Path, root: &Path, observer: &Path) -> Result<Vec<Module>> {
    let (mut modules, mut all_code, mut compilations) = (Vec::new(), Vec::new(), Vec::new());
    for project in folders(records, "project") {
        let mut pom = Pom::parse(&read_file(&project.join("pom.xml"))?, root).context(
            "cannot understand the effective POM; please report this with Maven's version",
        )?;
        let facts = facts_in(&project);
        pom.code
            .jars
            .extend(facts.paths("jar").into_iter().filter(|jar| jar.is_file()));
        let mut sources = facts.paths("sources");
        for facts in folders(&project, "compilation")
            .iter()
            .map(|folder| facts_in(folder))
        {
            let compilation = compilation(&facts);
            if pom.code.class_dirs.contains(&compilation.output_dir) {
                sources.extend(facts.paths("generated"));
                sources.extend_from_slice(&compilation.source_dirs);
            }
            compilations.push(compilation);
        }
        sources.retain(|dir| dir.starts_with(&pom.build_dir));
        pom.code.generated_dirs = sources;
        modules.extend(modules_of(&project, &pom, observer));
        all_code.push(pom.code);
    }
    for module in &mut modules {
        module.link(&all_code, &compilations);
    }
    Ok(modules)
}

fn compilation(facts: &Facts) -> Compilation {
    Compilation {
        source_dirs: facts.paths("sources"),
        output_dir: facts.value("output").unwrap_or_default().into(),
        class_path: facts.paths("class-path"),
        options: facts.values("option").map(String::from).collect(),
    }
}

fn modules_of(project: &Path, pom: &Pom, observer: &Path) -> Vec<Module> {
    let mut modules: Vec<Module> = Vec::new();
    let mut classes: Vec<Vec<String>> = Vec::new();
    for folder in folders(project, "tests") {
        let Some(launch) = Facts::read(&folder.join("launch.txt")) else {
            continue;
        };
        let execution = facts_in(&folder);
        let mut module = module_of(pom, &execution, &launch, observer);
        if modules.iter().any(|earlier| earlier.name == module.name) {
            module.name += &format!(" ({})", execution.value("id").unwrap_or_default());
        }
        let own = Vec::from_iter(
            launch
                .values("class")
                .map(|class| top_level(class).to_owned()),
        );
        let shares_folder = |earlier: &Module| earlier.report_dirs == module.report_dirs;
        if let Some(first) = modules.iter().position(shares_folder) {
            if let Share::AllBut(others) = &mut modules[first].share {
                others.extend(
                    own.iter()
                        .filter(|class| !classes[first].contains(class))
                        .cloned(),
                );
            }
            module.share = Share::Only(own.clone());
        }
        modules.push(module);
        classes.push(own);
    }
    modules
}

fn module_of(pom: &Pom, execution: &Facts, launch: &Facts, observer: &Path) -> Module {
    let mut jvm = launch::test_jvm(launch, observer);
    jvm.is_new_for_each_class = execution.value("is-new-for-each-class") == Some("true");
    jvm.args.extend_from_slice(&pom.jvm_args);
    jvm.excluded_tests.clone_from(&pom.excluded_tests);
    Module {
        report_dirs: execution.paths("reports"),
        name: match execution.value("is-integration") {
            Some("true") => format!("{}'s integration tests", pom.artifact),
            _ => pom.artifact.clone(),
        },
        suite_names: Vec::new(),
        share: Share::default(),
        jvm,
        code: Vec::new(),
        compilations: Vec::new(),
        repositories: Repositories::Maven {
            xml: pom.repositories.clone(),
        },
    }
}

fn facts_in(folder: &Path) -> Facts {
    Facts::read(&folder.join("facts.txt")).unwrap_or_default()
}

/// Their names sort in the order in which they were made.
fn folders(parent: &Path, kind: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(parent).into_iter().flatten().flatten();
    let own = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(kind));
    let mut folders = Vec::from_iter(own.map(|entry| entry.path()));
    folders.sort();
    folders
}
