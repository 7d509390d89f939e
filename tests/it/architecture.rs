//! Holds the code to the map in `docs/architecture.md`.

use crate::support::repository;

#[test]
fn no_module_imports_one_to_its_right() {
    let manual = std::fs::read_to_string(repository("docs/architecture.md")).unwrap();
    let layers: Vec<&str> = manual
        .lines()
        .find(|line| line.contains('←'))
        .unwrap()
        .split('←')
        .collect();
    let layer_of = |module: &str| {
        layers
            .iter()
            .position(|layer| layer.split(',').any(|name| name.trim() == module))
    };
    for folder in repository("src")
        .read_dir()
        .unwrap()
        .map(Result::unwrap)
        .filter(|entry| entry.path().is_dir())
    {
        let module = folder.file_name().into_string().unwrap();
        let own = layer_of(&module).unwrap_or_else(|| panic!("the map lacks {module}"));
        for file in walkdir::WalkDir::new(folder.path())
            .into_iter()
            .flatten()
            .filter(|entry| entry.path().is_file())
        {
            let text = std::fs::read_to_string(file.path()).unwrap();
            for used in text
                .split("crate::")
                .skip(1)
                .filter_map(|rest| rest.split(|c: char| !c.is_alphabetic()).next())
            {
                assert!(
                    used == module || layer_of(used).is_none_or(|other| other < own),
                    "{} uses {used}",
                    file.path().display()
                );
            }
        }
    }
}
