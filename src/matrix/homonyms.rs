//! Tells apart classes of one name in several modules.
//!
//! The first module's class keeps its name. Each other one gets its module as a package in front, `$app.p.Util`,
//! from the moment at which simfl reads of it until it is shown or run. So nothing in between needs to know.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{Column, Matrix, Method, top_level};

const MARK: char = '$';

/// The modules that have each such class, by its file's key without the extension: `p/Util`.
#[derive(Clone, Debug, Default)]
pub struct Homonyms(pub BTreeMap<String, Vec<Home>>);

/// One of the modules that have a class of the same name, with the prefix that its class gets.
#[derive(Clone, Debug)]
pub struct Home {
    pub module: PathBuf,
    /// Such as `$app`, or empty for the first.
    pub qualifier: String,
}

/// The qualifiers that apply in one module or on one class path, by the keys of [`Homonyms`].
#[derive(Clone, Debug, Default)]
pub struct Qualifiers(BTreeMap<String, String>);

impl Home {
    /// A home whose class needs a prefix. `name` tells the module from the others that have the class.
    pub fn qualified(module: PathBuf, name: &str) -> Self {
        let letters = name
            .chars()
            .map(|c| if c.is_alphanumeric() { c } else { '_' });
        Self {
            module,
            qualifier: [MARK].into_iter().chain(letters).collect(),
        }
    }
}

impl Homonyms {
    /// The qualifiers for the names in a file that lies in a module, such as a report.
    pub fn at(&self, place: &Path) -> Qualifiers {
        self.resolved(|_| Some(place))
    }

    /// The qualifiers for the classes that a class path loads. The first folder that has a class decides, as for the
    /// JVM.
    pub fn on_class_path(&self, class_path: &[PathBuf]) -> Qualifiers {
        self.resolved(|key| {
            let mut folders = class_path.iter().map(PathBuf::as_path);
            folders.find(|folder| folder.join(format!("{key}.class")).exists())
        })
    }

    fn resolved<'a>(&self, place_of: impl Fn(&str) -> Option<&'a Path>) -> Qualifiers {
        let mut qualifiers = Qualifiers::default();
        for (key, homes) in &self.0 {
            let Some(place) = place_of(key) else { continue };
            let around = homes.iter().filter(|home| place.starts_with(&home.module));
            if let Some(home) = around.max_by_key(|home| home.module.as_os_str().len())
                && !home.qualifier.is_empty()
            {
                qualifiers.0.insert(key.clone(), home.qualifier.clone());
            }
        }
        qualifiers
    }
}

impl Qualifiers {
    /// Whether every name stays as it is.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A class's name with its module's prefix, if it needs one.
    pub fn class(&self, class: &str) -> String {
        match self.0.get(&top_level(class).replace('.', "/")) {
            Some(qualifier) => format!("{qualifier}.{class}"),
            None => class.to_owned(),
        }
    }

    /// Gives a method's class its prefix. It goes by the file, which may hold several top-level classes.
    pub fn apply_to_method(&self, method: &mut Method) {
        let file = method.file_key();
        let key = file.rsplit_once('.').map_or(&*file, |(key, _)| key);
        if let Some(qualifier) = self.0.get(key) {
            method.key.class = format!("{qualifier}.{}", method.key.class);
        }
    }

    /// Gives the class its prefix in a test's name, as PIT or the JUnit Platform spells that.
    pub fn spelling(&self, spelling: &str) -> String {
        if self.is_empty() {
            return spelling.to_owned();
        }
        let name = Column::parse(spelling).name;
        let class = top_level(&name.class);
        let qualified = self.class(class);
        let (mut result, mut rest) = (String::new(), spelling);
        while let Some((before, after)) = rest.split_once(class).filter(|_| qualified != class) {
            let is_whole = !before.ends_with(|c: char| c.is_alphanumeric() || "._$".contains(c))
                && !after.starts_with(|c: char| c.is_alphanumeric() || c == '_');
            result += before;
            result += if is_whole { &qualified } else { class };
            rest = after;
        }
        result + rest
    }

    /// Gives the prefixes to all methods and tests of a matrix.
    pub fn apply_to_matrix(&self, matrix: &mut Matrix) {
        if self.is_empty() {
            return;
        }
        for method in &mut matrix.methods {
            self.apply_to_method(method);
        }
        for column in &mut matrix.columns {
            *column = Column {
                standing: column.standing,
                ..Column::parse(&self.spelling(&column.spelling))
            };
        }
    }
}

/// The qualifier, which may be empty, and the rest of a class's name or of a file's key.
pub fn split_qualifier(name: &str) -> (&str, &str) {
    let parts = name
        .split_once(['.', '/'])
        .filter(|_| name.starts_with(MARK));
    parts.unwrap_or(("", name))
}

/// A class's name without its module's prefix, which is the name that the JVM knows.
pub fn unqualified(class: &str) -> &str {
    split_qualifier(class).1
}

#[cfg(test)]
mod tests {
    use super::*;

    fn homonyms() -> Homonyms {
        let first = Home {
            module: "top".into(),
            qualifier: String::new(),
        };
        let second = Home::qualified("top/web-app".into(), "web-app");
        Homonyms([("p/T".to_owned(), vec![first, second])].into())
    }

    #[test]
    fn only_the_second_modules_class_is_qualified() {
        let at = |place: &str, class| homonyms().at(Path::new(place)).class(class);
        assert_eq!(at("top/target", "p.T"), "p.T");
        assert_eq!(at("top/web-app/target", "p.U"), "p.U");
        let qualified = at("top/web-app/target", "p.T$In");
        assert_eq!(qualified, "$web_app.p.T$In");
        assert_eq!(unqualified(&qualified), "p.T$In");
    }

    #[test]
    fn every_spelling_of_a_test_gets_the_qualified_class() {
        let qualifiers = homonyms().at(Path::new("top/web-app"));
        for spelling in ["p.T.m(p.T)", "p.T.[engine:e]/[class:p.T]/[method:m(p.Two)]"] {
            let name = Column::parse(&qualifiers.spelling(spelling)).name;
            assert_eq!(name.to_string(), "$web_app.p.T.m");
        }
    }
}
