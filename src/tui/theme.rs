//! Themes: the embedded ones, and the user's own, which change only what they name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};
use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;

use crate::formats::{limits, parse_toml, read_text};
use crate::java::Token;
use crate::text::unknown;

/// The theme that is used unless another is chosen.
pub const DEFAULT_THEME: &str = "terminal";
/// The theme without colours, which `NO_COLOR` chooses.
pub const PLAIN_THEME: &str = "plain";

static EMBEDDED: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/themes");
/// In the order in which the key goes through them.
const BUILT_IN: [&str; 4] = [DEFAULT_THEME, "dark", "light", PLAIN_THEME];

/// The keys under `[syntax]`, in the order of [`Token`].
const TOKEN_NAMES: &str = "plain keyword type method string constant comment annotation";

const MODIFIERS: [(&str, Modifier); 5] = [
    ("bold", Modifier::BOLD),
    ("dim", Modifier::DIM),
    ("italic", Modifier::ITALIC),
    ("underlined", Modifier::UNDERLINED),
    ("reversed", Modifier::REVERSED),
];

/// The style of each kind of thing on the screen.
#[derive(Clone, Debug, Default)]
pub struct Theme {
    pub name: String,
    pub text: Style,
    pub muted: Style,
    pub border: Style,
    pub focus: Style,
    pub title: Style,
    pub key: Style,
    /// The cursor of the pane that has the focus, and of the others.
    pub selected: Style,
    pub line: Style,
    pub failing: Style,
    pub passing: Style,
    pub warning: Style,
    pub changed: Style,
    pub bar: Style,
    /// How well a mutant matches the failure.
    pub strong: Style,
    pub fair: Style,
    pub weak: Style,
    /// By [`Token`].
    syntax: [Style; 8],
}

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default)]
struct File {
    inherits: Option<String>,
    ui: BTreeMap<String, String>,
    syntax: BTreeMap<String, String>,
}

/// Every theme that loads, and for each file that does not, its name and why.
pub fn load_themes(user_folder: Option<&Path>) -> (Vec<Theme>, Vec<(String, String)>) {
    let mut files = Vec::new();
    for name in BUILT_IN {
        if let Some(file) = EMBEDDED.get_file(format!("{name}.toml"))
            && let Some(text) = file.contents_utf8()
        {
            files.push((file.path().to_owned(), Ok(text.to_owned())));
        }
    }
    for path in user_folder.map(theme_files_in).unwrap_or_default() {
        let text = read_text(&path, limits::SOURCE).map_err(|problem| problem.to_string());
        files.push((path, text));
    }

    let (mut themes, mut broken): (Vec<Theme>, _) = (Vec::new(), Vec::new());
    for (path, text) in files {
        let stem = path.file_stem().unwrap_or_default();
        let name = stem.to_string_lossy().into_owned();
        let theme = text.and_then(|text| Theme::parse(&name, &text, &themes));
        match (theme, themes.iter().position(|known| known.name == name)) {
            (Ok(theme), Some(replaced)) => themes[replaced] = theme,
            (Ok(theme), None) => themes.push(theme),
            (Err(cause), _) => broken.push((name, format!("{}: {cause}", path.display()))),
        }
    }
    (themes, broken)
}

/// In the order of their names. A folder that cannot be read has none.
fn theme_files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|own| own == "toml"));
    paths.sort();
    paths
}

impl Theme {
    /// The style for a kind of token in highlighted source.
    pub fn token(&self, token: Token) -> Style {
        self.syntax[token as usize]
    }

    fn parse(name: &str, text: &str, earlier: &[Self]) -> Result<Self, String> {
        let file: File = parse_toml(text)?;
        let names: Vec<&str> = earlier.iter().map(|theme| &*theme.name).collect();
        let base = match &file.inherits {
            Some(base) => {
                let found = earlier.iter().find(|theme| theme.name == *base);
                Some(found.ok_or_else(|| unknown("theme", base, &names))?)
            }
            None => earlier.first(),
        };
        let mut theme = Self {
            name: name.to_owned(),
            ..base.cloned().unwrap_or_default()
        };
        let ui = vec![
            ("text", &mut theme.text),
            ("muted", &mut theme.muted),
            ("border", &mut theme.border),
            ("focus", &mut theme.focus),
            ("title", &mut theme.title),
            ("key", &mut theme.key),
            ("selected", &mut theme.selected),
            ("line", &mut theme.line),
            ("failing", &mut theme.failing),
            ("passing", &mut theme.passing),
            ("warning", &mut theme.warning),
            ("changed", &mut theme.changed),
            ("bar", &mut theme.bar),
            ("strong", &mut theme.strong),
            ("fair", &mut theme.fair),
            ("weak", &mut theme.weak),
        ];
        set(&file.ui, ui)?;
        let syntax = TOKEN_NAMES.split(' ').zip(&mut theme.syntax);
        set(&file.syntax, syntax.collect())?;
        Ok(theme)
    }
}

fn set(table: &BTreeMap<String, String>, slots: Vec<(&str, &mut Style)>) -> Result<(), String> {
    let (names, mut slots): (Vec<_>, Vec<_>) = slots.into_iter().unzip();
    for (name, words) in table {
        let Some(slot) = names.iter().position(|known| known == name) else {
            return Err(unknown("key", name, &names));
        };
        *slots[slot] = style(words).map_err(|word| format!("`{word}` in `{name}` is no colour and no modifier. Use a name such as red, 0 to 255, or #rrggbb."))?;
    }
    Ok(())
}

/// `yellow on #202020 bold`. The error is the word that makes no sense.
fn style(words: &str) -> Result<Style, &str> {
    let mut style = Style::new();
    let mut words = words.split_whitespace();

    while let Some(word) = words.next() {
        style = match MODIFIERS.iter().find(|(name, _)| *name == word) {
            Some((_, modifier)) => style.add_modifier(*modifier),
            None if word == "on" => style.bg(colour(words.next().ok_or(word)?)?),
            None => style.fg(colour(word)?),
        };
    }
    Ok(style)
}

fn colour(word: &str) -> Result<Color, &str> {
    word.parse().map_err(|_| word)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::files;

    #[test]
    fn every_embedded_theme_loads_and_the_plain_one_has_no_colour() {
        let (themes, broken) = load_themes(None);
        assert_eq!((themes.len(), broken), (EMBEDDED.files().count(), vec![]));
        let plain = format!(
            "{:?}",
            themes
                .iter()
                .find(|theme| theme.name == PLAIN_THEME)
                .unwrap()
        );
        assert!(
            format!("{:?}", themes[0]).contains("cyan()")
                && !["fg(", "bg(", "cyan()", "red()", "yellow()"]
                    .iter()
                    .any(|colour| plain.contains(colour))
        );
    }

    #[test]
    fn a_users_theme_changes_only_what_it_names() {
        let folder = files(&[
            (
                "mine.toml",
                "inherits = 'dark'\n[ui]\nbar = '#102030 on red bold'",
            ),
            ("typo.toml", "[ui]\nboder = 'red'"),
        ]);
        let (themes, broken) = load_themes(Some(folder.path()));
        assert_eq!(
            themes[4].bar,
            Style::new()
                .fg(Color::Rgb(16, 32, 48))
                .bg(Color::Red)
                .bold()
        );
        assert_eq!(themes[4].text, themes[1].text);
        assert!(
            broken[0]
                .1
                .ends_with("typo.toml: unknown key `boder`. Did you mean `border`?")
        );
    }
}
