//! Makes stored mutants again, as class files for the copy of the project.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use super::BuildCopy;
use crate::jvm::process::line::line;
use crate::jvm::process::{self, argument_file, launcher};
use crate::jvm::{Tested, write_file};
use crate::matrix::{MethodKey, Mutant, unqualified};

pub struct MutatedClass {
    /// The class file in the copy that it takes the place of.
    pub(super) file: PathBuf,
    pub(super) bytes: Vec<u8>,
}

impl BuildCopy<'_> {
    /// A class for each mutant, given with its compiled method. One that today's classes do not have gets none.
    pub fn make_mutants(
        &self,
        mutants: &[(&MethodKey, &Mutant)],
    ) -> Result<Vec<Option<MutatedClass>>> {
        let folder = self.workplace.scratch()?;
        let made = |number: usize| folder.join(format!("{number}.class"));
        let mut files = vec![None; mutants.len()];
        for tested in self.tested {
            let mut requests = String::new();
            for (number, (method, mutant)) in mutants.iter().enumerate() {
                if files[number].is_none() {
                    files[number] = self.class_file(tested, &method.class);
                    requests.extend(
                        files[number]
                            .as_ref()
                            .map(|_| request(made(number), method, mutant)),
                    );
                }
            }
            if !requests.is_empty() {
                self.write_mutants(tested, &requests)?;
            }
        }
        let class = |(number, file): (usize, Option<PathBuf>)| {
            let (file, bytes) = (file?, fs::read(made(number)).ok()?);
            Some(MutatedClass { file, bytes })
        };
        Ok(files.into_iter().enumerate().map(class).collect())
    }

    /// The file in the copy from which this module's tests load a class.
    fn class_file(&self, tested: &Tested, class: &str) -> Option<PathBuf> {
        let name = unqualified(class);
        let dirs = tested.module.code.iter().flat_map(|code| &code.class_dirs);
        let dirs = Vec::from_iter(dirs.filter(|dir| dir.starts_with(&self.build.root)));
        let in_order = tested
            .module
            .jvm
            .class_path
            .iter()
            .filter(|entry| dirs.contains(entry));
        let mut files =
            in_order.map(|dir| self.path_of(dir).join(name.replace('.', "/") + ".class"));
        files.find(|file| file.is_file() && tested.qualifiers.class(name) == class)
    }

    fn write_mutants(&self, tested: &Tested, requests: &str) -> Result<()> {
        let folder = self.workplace.scratch()?;
        let class_path = self.workplace.class_path(&tested.module.jvm.class_path);
        let (list, arguments_file) = (folder.join("mutants.txt"), folder.join("mutants.args"));
        write_file(&list, requests)?;
        let arguments = [
            "-classpath".to_owned(),
            launcher::joined(&self.tools)?,
            "simfl.prepare.WriteMutants".to_owned(),
            launcher::write_class_path(&folder, &class_path)?
                .display()
                .to_string(),
            list.display().to_string(),
        ];
        argument_file::write(&arguments_file, &arguments, &self.java)?;
        let mut command = Command::new(&self.java);
        command.arg(format!("@{}", arguments_file.display()));
        let failure = ["PIT could not make the mutants:", "Please report this."];
        process::run_to_success(command, &self.log(), self.monitor, failure)
    }
}

fn request(file: PathBuf, method: &MethodKey, mutant: &Mutant) -> String {
    let indexes = Vec::from_iter(mutant.indexes.iter().map(u32::to_string));
    line(&[
        &file.display(),
        &unqualified(&method.class),
        &method.name,
        &method.descriptor,
        &mutant.mutator,
        &indexes.join(","),
        &mutant.line,
    ])
}
