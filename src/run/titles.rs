//! Display names: what the test sources say about them, and which test a given one belongs to.

/// How Jupiter names the invocations of a parameterised test that has no pattern of its own.
pub const INVOCATION_PATTERN: &str = "[{index}] {arguments}";

/// What the test sources know. Every answer may be empty, since sources are optional.
pub trait TestCatalog {
    /// The test methods of a class, inherited ones too.
    fn methods(&self, class: &str) -> Vec<TestMethod>;

    /// The classes, in the given top-level one, that a report may show under this display name.
    fn classes_titled(&self, top_level: &str, title: &str) -> Vec<String>;

    /// The top-level classes that hold one which a report may show under this display name.
    fn top_levels_titled(&self, title: &str) -> Vec<String>;

    fn extends(&self, class: &str, ancestor: &str) -> bool;

    /// Whether the method runs before or after the class's tests.
    fn is_set_up(&self, class: &str, method: &str) -> bool;
}

/// A test method as its source declares it, with what decides the name that reports show for it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TestMethod {
    pub declared_in: String,
    pub name: String,
    pub parameters: Vec<String>,
    /// From `@DisplayName`.
    pub title: Option<String>,
    /// How a parameterised or repeated test names its invocations: `[{index}] {arguments}`.
    pub pattern: Option<String>,
    /// A `@TestFactory`, whose tests may be called anything.
    pub is_factory: bool,
}

impl TestMethod {
    /// The invocation, possibly empty, when this method's tests can be shown under `shown`.
    pub fn invocation_shown_as(&self, shown: &str) -> Option<String> {
        let default_title = format!("{}({})", self.name, self.parameters.join(", "));
        let title = self.title.as_ref().unwrap_or(&default_title);
        let without_underscores = self.title.is_none() && shown == self.name.replace('_', " ");
        if shown == title || without_underscores {
            return Some(String::new());
        }
        // The pattern is a `MessageFormat`, in which a quote is written twice.
        let pattern = self
            .pattern
            .as_ref()?
            .replace("''", "'")
            .replace("{displayName}", title)
            .replace("{method}", &self.name);
        // Surefire's phrased names put the method's own name first.
        let after_title = || fit(&pattern, shown.strip_prefix(title)?.trim_start());
        let index = fit(&pattern, shown).or_else(after_title)?;
        Some(index.map_or_else(String::new, |index| format!("[{index}]")))
    }
}

/// Fits a name to a pattern, and returns the invocation's number if the pattern has one.
fn fit<'a>(mut pattern: &str, mut shown: &'a str) -> Option<Option<&'a str>> {
    let mut index = None;
    while let Some((literal, rest)) = pattern.split_once('{') {
        shown = shown.strip_prefix(literal)?;
        let (placeholder, rest) = rest.split_once('}')?;
        pattern = rest;
        let length = if matches!(placeholder, "index" | "currentRepetition") {
            let digits = shown
                .find(|c: char| !c.is_ascii_digit())
                .unwrap_or(shown.len());
            index = Some(Some(&shown[..digits]).filter(|number| !number.is_empty())?);
            digits
        } else {
            match pattern.split_once('{') {
                Some((next_literal, _)) => shown.find(next_literal)?,
                None => shown.strip_suffix(pattern)?.len(),
            }
        };
        shown = &shown[length..];
    }
    (shown == pattern).then_some(index)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn invocation(pattern: &str, shown: &str) -> Option<String> {
        let method = TestMethod {
            name: "m".into(),
            pattern: Some(pattern.into()),
            ..TestMethod::default()
        };
        method.invocation_shown_as(shown)
    }

    #[test]
    fn a_pattern_gives_up_the_invocation_number() {
        assert_eq!(
            invocation("[{index}] {arguments}", "[12] 5, [3]").as_deref(),
            Some("[12]")
        );
        assert_eq!(
            invocation(
                "{displayName} run {currentRepetition} of {total}",
                "m() run 2 of 3"
            )
            .as_deref(),
            Some("[2]")
        );
        assert_eq!(
            invocation("{0} isn''t {1}", "3 isn't 4").as_deref(),
            Some("")
        );
    }

    #[test]
    fn other_names_do_not_fit() {
        assert_eq!(invocation("[{index}] {arguments}", "[x] 5"), None);
        assert_eq!(invocation("{0} plus {1}", "3 minus 4"), None);
    }
}
