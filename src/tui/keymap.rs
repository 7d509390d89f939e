//! Which key does what, after the user's settings.

use anyhow::{Result, bail};
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::actions::{Action, bindings};
use crate::project::Settings;
use crate::text::unknown;

type Key = (KeyCode, KeyModifiers);

/// A key's name in settings, and on the screen.
const NAMED: [(KeyCode, &str, &str); 15] = [
    (KeyCode::Up, "up", "↑"),
    (KeyCode::Down, "down", "↓"),
    (KeyCode::Left, "left", "←"),
    (KeyCode::Right, "right", "→"),
    (KeyCode::PageUp, "pageup", "pgup"),
    (KeyCode::PageDown, "pagedown", "pgdn"),
    (KeyCode::Home, "home", "home"),
    (KeyCode::End, "end", "end"),
    (KeyCode::Tab, "tab", "tab"),
    (KeyCode::BackTab, "backtab", "shift-tab"),
    (KeyCode::Enter, "enter", "enter"),
    (KeyCode::Esc, "esc", "esc"),
    (KeyCode::Backspace, "backspace", "backspace"),
    (KeyCode::Delete, "delete", "del"),
    (KeyCode::Char(' '), "space", "space"),
];

/// The keys in use, each with its action and its name on the screen.
#[derive(Debug)]
pub struct Keymap(Vec<(Key, Action, String)>);

impl Keymap {
    /// Lays the user's keys over the defaults. A key that the user gives to one action is taken from whichever had it.
    pub fn new(settings: &Settings) -> Result<Self> {
        let mut keys: Vec<(Key, Action, String)> = Vec::new();
        for (name, (chosen, file)) in &settings.keys {
            if let Err(cause) = bind(&mut keys, name, chosen) {
                bail!("{}: in [keys], {cause}", file.display());
            }
        }
        let defaults = bindings()
            .filter(|(_, name, ..)| !settings.keys.contains_key(*name))
            .map(|(action, _, spellings, _)| (action, spellings));
        // Whatever else quits, Ctrl-C does, unless it has been given another use.
        for (action, spellings) in defaults.chain([(Action::Quit, "ctrl-c")]) {
            for (key, label) in spellings.split(' ').filter_map(parse) {
                if keys.iter().all(|(taken, ..)| *taken != key) {
                    keys.push((key, action, label));
                }
            }
        }
        Ok(Self(keys))
    }

    /// The action that a key press stands for, if any.
    pub fn action(&self, event: KeyEvent) -> Option<Action> {
        // Shift is already in the character, and Windows reports AltGr as Ctrl and Alt together.
        let mut modifiers = event.modifiers - KeyModifiers::SHIFT;
        if modifiers == KeyModifiers::CONTROL | KeyModifiers::ALT {
            modifiers = KeyModifiers::NONE;
        }
        let pressed = (event.code, modifiers);
        let (_, action, _) = self.0.iter().find(|(key, ..)| *key == pressed)?;
        Some(*action)
    }

    /// The names of all keys for an action, for the help.
    pub fn labels(&self, action: Action) -> impl Iterator<Item = &str> {
        self.0
            .iter()
            .filter(move |(_, own, _)| *own == action)
            .map(|(.., label)| label.as_str())
    }
}

/// Gives the keys that the user chose to the action of this name.
fn bind(
    keys: &mut Vec<(Key, Action, String)>,
    name: &str,
    chosen: &[String],
) -> Result<(), String> {
    let Some((action, ..)) = bindings().find(|binding| binding.1 == name) else {
        let names: Vec<&str> = bindings().map(|(_, name, ..)| name).collect();
        return Err(unknown("action", name, &names));
    };
    for spelling in chosen {
        let Some((key, label)) = parse(spelling) else {
            return Err(format!(
                "`{spelling}` is no key. Write it like x, X, ctrl-x, f5 or pagedown."
            ));
        };
        if keys
            .iter()
            .any(|(taken, other, _)| *taken == key && *other != action)
        {
            return Err(format!(
                "`{spelling}` is given to two actions. Keep it for one."
            ));
        }
        keys.push((key, action, label));
    }
    Ok(())
}

/// Reads a key as the settings spell it, such as `ctrl-x` or `f5`, and gives its name on the screen too.
///
/// The `crokey` crate cannot do this: it reads `G` as `g`, and refuses `pgup`, `ctrl--` and all that is not ASCII.
pub fn parse(spelling: &str) -> Option<(Key, String)> {
    let prefixes = [
        ("ctrl-", KeyModifiers::CONTROL),
        ("alt-", KeyModifiers::ALT),
        ("", KeyModifiers::NONE),
    ];
    let (prefix, name, modifiers) = prefixes.into_iter().find_map(|(prefix, modifiers)| {
        Some((prefix, spelling.strip_prefix(prefix)?, modifiers))
    })?;
    let named = NAMED.iter().find(|key| key.1 == name || key.2 == name);
    let (code, label) = match (named, name.parse::<char>()) {
        (Some((code, _, label)), _) => (*code, *label),
        (None, Ok(character)) if !character.is_control() => (KeyCode::Char(character), name),
        _ => (KeyCode::F(name.strip_prefix('f')?.parse().ok()?), name),
    };
    Some(((code, modifiers), format!("{prefix}{label}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keymap(action: &str, key: &str) -> Result<Keymap> {
        Keymap::new(&Settings {
            keys: [(
                action.to_owned(),
                (vec![key.to_owned()], "simfl.toml".into()),
            )]
            .into(),
            ..Settings::default()
        })
    }

    #[test]
    fn every_default_key_is_valid_and_has_one_action() {
        let defaults: usize = bindings()
            .map(|(_, _, keys, _)| keys.split(' ').count())
            .sum();
        assert_eq!(Keymap::new(&Settings::default()).unwrap().0.len(), defaults);
    }

    #[test]
    fn a_chosen_key_replaces_the_defaults_on_both_sides() {
        let keymap = keymap("quit", "x").unwrap();
        assert_eq!(
            ['x', 'q'].map(|key| keymap.action(KeyCode::Char(key).into())),
            [Some(Action::Quit), None]
        );
        assert_eq!(
            keymap.action(KeyEvent::new(KeyCode::Char('c'), KeyModifiers::CONTROL)),
            Some(Action::Quit)
        );
    }

    #[test]
    fn mistakes_name_the_file() {
        assert_eq!(
            keymap("qiut", "x").unwrap_err().to_string(),
            "simfl.toml: in [keys], unknown action `qiut`. Did you mean `quit`?"
        );
        assert!(
            keymap("quit", "hyper-x")
                .unwrap_err()
                .to_string()
                .contains("`hyper-x` is no key")
        );
    }
}
