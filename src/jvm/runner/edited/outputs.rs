//! Works out what the build would make of edited files: their classes, those of their dependants, and copied resources.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use foldhash::HashMap;
use walkdir::WalkDir;

use super::compiler::Javac;
use crate::changes::BuildOutput;
use crate::java::{SourceFile, Sources, has_word, without_qualifier};
use crate::jvm::sandbox::Replacements;
use crate::jvm::{CompileError, Monitor};
use crate::matrix::{simple_class, top_level};

/// Brings a project with edited files to the state in which a build would leave it.
pub struct Rebuild<'a> {
    pub javac: &'a mut Javac,
    pub sources: &'a Sources,
    pub is_strict: bool,
    /// The edited files at first, and in the end all that differs.
    pub files: Replacements,
    pub monitor: &'a Monitor<'a>,
}

impl Rebuild<'_> {
    /// Compiles the edited sources and those that depend on them, in the build's order. Returns javac's errors.
    pub fn compile(&mut self, edited: &[PathBuf]) -> Result<Vec<CompileError>> {
        let today = [self.sources.main_files(), self.sources.test_files()].concat();
        let mut changed_names = BTreeSet::new();
        for file in today
            .iter()
            .filter(|file| self.files.get(&file.path) == Some(&None))
        {
            changed_names.extend(top_levels(file));
        }
        for at in 0..self.javac.compilations.len() {
            let is_own = |path: &Path| self.javac.compilation_of(path) == Some(at);
            let own = Vec::from_iter(
                today
                    .iter()
                    .filter(|file| file.is_java() && is_own(&file.path)),
            );
            let mut wanted =
                BTreeSet::from_iter(edited.iter().filter(|path| is_own(path)).cloned());
            let mut compiled = 0;
            loop {
                let depends = |file: &&&Arc<SourceFile>| {
                    changed_names.iter().any(|name| has_word(&file.text, name))
                };
                wanted.extend(own.iter().filter(depends).map(|file| file.path.clone()));
                if std::mem::replace(&mut compiled, wanted.len()) == wanted.len() {
                    break;
                }
                for file in own.iter().filter(|file| wanted.contains(&file.path)) {
                    self.drop_classes_of(file, at);
                }
                match self.compile_together(at, &wanted)? {
                    Ok(names) => changed_names.extend(names),
                    Err(errors) => return Ok(errors),
                }
            }
        }
        Ok(Vec::new())
    }

    /// Gives the names whose meaning has changed, or the errors.
    fn compile_together(
        &mut self,
        at: usize,
        wanted: &BTreeSet<PathBuf>,
    ) -> Result<Result<Vec<String>, Vec<CompileError>>> {
        let is_there = |path: &&PathBuf| {
            self.files.get(*path) != Some(&None) && !path.ends_with("module-info.java")
        };
        let sources = Vec::from_iter(wanted.iter().filter(is_there).map(PathBuf::as_path));
        if sources.is_empty() {
            return Ok(Ok(Vec::new()));
        }
        let answer = self
            .javac
            .compile(at, &sources, &self.files, self.is_strict, self.monitor)?;
        if !answer.errors.is_empty() {
            return Ok(Err(answer.errors));
        }
        // What else a processor writes, such as a list of services, would be of these sources alone.
        let made = WalkDir::new(&answer.output).into_iter().flatten();
        for class in made.filter(|entry| entry.file_type().is_file() && is_class_file(entry.path()))
        {
            let place = self.javac.compilations[at]
                .output_dir
                .join(class.path().strip_prefix(&answer.output)?);
            self.files.insert(place, Some(class.into_path()));
        }
        Ok(Ok(answer.changed_names))
    }

    fn drop_classes_of(&mut self, source: &SourceFile, at: usize) {
        let folder = self.javac.compilations[at]
            .output_dir
            .join(without_qualifier(&source.key))
            .with_file_name("");
        let declared = top_levels(source);
        for class in fs::read_dir(folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
        {
            let name = class.file_stem().unwrap_or_default().to_string_lossy();
            if is_class_file(&class) && declared.contains(top_level(&name)) {
                self.files.insert(class, None);
            }
        }
    }
}

pub fn is_class_file(path: &Path) -> bool {
    path.extension().is_some_and(|own| own == "class")
}

/// The simple names of the classes that a source declares, without the nested ones.
fn top_levels(source: &SourceFile) -> BTreeSet<String> {
    let classes = source.outline().classes.iter();
    classes
        .map(|class| simple_class(top_level(&class.name)).to_owned())
        .collect()
}

/// What becomes of an edited file that is no source.
pub enum Copied {
    /// The build leaves it where it is.
    Nowhere,
    To(PathBuf, Option<Vec<u8>>),
    Unknown,
}

/// Where the build copies a resource to, and what that copy would hold after the edit.
pub fn copy_of(resource: &Path, edited: Option<&[u8]>, output: &BuildOutput) -> Copied {
    let is_resource = resource.iter().any(|folder| folder == "resources");
    let Some(place) = output.output_of(resource) else {
        return if is_resource {
            Copied::Unknown
        } else {
            Copied::Nowhere
        };
    };
    let contents = match (fs::read(resource), fs::read(&place), edited) {
        (Ok(today), Ok(copy), Some(edited)) if today != copy => {
            match filtered(&today, &copy, edited) {
                Some(contents) => Some(contents),
                None => return Copied::Unknown,
            }
        }
        (Ok(_), Err(_), _) if is_resource => return Copied::Unknown,
        (_, Err(_), _) if !is_resource => return Copied::Nowhere,
        _ => edited.map(<[u8]>::to_vec),
    };
    Copied::To(place, contents)
}

/// The build fills in placeholders as it copies. A line that it has seen gives what it gave then, and of a new one
/// that has a placeholder nothing is known.
fn filtered(today: &[u8], copy: &[u8], edited: &[u8]) -> Option<Vec<u8>> {
    let lines = |text| Vec::from_iter(<[u8]>::split_inclusive(text, |&byte| byte == b'\n'));
    let (seen, made) = (lines(today), lines(copy));
    if seen.len() != made.len() {
        return None;
    }
    let known: HashMap<&[u8], &[u8]> = seen.into_iter().zip(made).collect();
    let mut contents = Vec::new();
    for line in lines(edited) {
        let is_plain = !line.contains(&b'$') && !line.contains(&b'@');
        contents.extend(known.get(line).copied().or(is_plain.then_some(line))?);
    }
    Some(contents)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filtered_resource_keeps_what_the_build_filled_in_and_a_new_placeholder_is_unknown() {
        let (today, copy) = (b"version=${v}\nlimit=2\n", b"version=1.0\nlimit=2\n");
        let undone = filtered(today, copy, b"version=${v}\nlimit=3\n");
        assert_eq!(undone.as_deref(), Some(&b"version=1.0\nlimit=3\n"[..]));
        assert_eq!(filtered(today, copy, b"version=${w}\nlimit=2\n"), None);
    }
}
