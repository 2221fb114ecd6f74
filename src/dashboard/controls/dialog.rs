//! The questions that stand between a key and an action.

use crossterm::event::KeyCode;

use crate::bench::Action;
use crate::control::Parameter;
use crate::number::setting;

/// As much of a note as the recording keeps.
const NOTE_LETTERS: usize = 200;
const VALUE_LETTERS: usize = 20;
/// An arrow key moves a parameter by this share of its range.
const NUDGE: f64 = 0.01;

#[derive(Debug, Clone, PartialEq)]
pub enum Dialog {
    Arm,
    Skip,
    Quit,
    Note(String),
    Tune(Tuning),
}

/// A parameter's new value, as far as it has been typed.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Tuning {
    pub row: usize,
    pub typed: String,
    pub refusal: Option<String>,
}

impl Dialog {
    pub(super) fn write(&mut self, letter: char) {
        let (text, most) = match self {
            Self::Note(text) => (text, NOTE_LETTERS),
            Self::Tune(tuning) => (&mut tuning.typed, VALUE_LETTERS),
            _ => return,
        };
        if !letter.is_control() && text.chars().count() < most {
            text.push(letter);
        }
    }

    /// The dialog, if it stays open, and the action that it has come to.
    pub(super) fn press(
        mut self,
        code: KeyCode,
        parameters: &[Parameter],
    ) -> (Option<Self>, Option<Action>) {
        let action = match (&mut self, code) {
            (_, KeyCode::Esc) => return (None, None),
            (Self::Arm, KeyCode::Char('y')) => Some(Action::Arm),
            (Self::Skip, KeyCode::Char('y')) => Some(Action::Skip),
            (Self::Quit, KeyCode::Char('y')) => Some(Action::Quit),
            (Self::Arm | Self::Skip | Self::Quit, _) => return (None, None),
            (Self::Note(text), KeyCode::Enter) => Some(Action::Mark(text.clone())),
            (Self::Note(text), KeyCode::Backspace) => text.pop().and(None),
            (_, KeyCode::Char(letter)) => {
                self.write(letter);
                None
            }
            (Self::Tune(tuning), _) => tuning.press(code, parameters),
            (Self::Note(_), _) => None,
        };
        (action.is_none().then_some(self), action)
    }
}

impl Tuning {
    fn press(&mut self, code: KeyCode, parameters: &[Parameter]) -> Option<Action> {
        let parameter = parameters.get(self.row)?;
        self.refusal = None;
        match code {
            KeyCode::Up => self.choose(self.row.saturating_sub(1)),
            KeyCode::Down => self.choose((self.row + 1).min(parameters.len() - 1)),
            KeyCode::Left => self.nudge(parameter, -NUDGE),
            KeyCode::Right => self.nudge(parameter, NUDGE),
            KeyCode::Backspace => drop(self.typed.pop()),
            KeyCode::Enter => match self.value(parameter) {
                Ok(value) => {
                    let name = parameter.name.clone();
                    return Some(Action::SetParameter { name, value });
                }
                Err(refusal) => self.refusal = Some(refusal),
            },
            _ => {}
        }
        None
    }

    fn choose(&mut self, row: usize) {
        self.row = row;
        self.typed.clear();
    }

    fn nudge(&mut self, parameter: &Parameter, share: f64) {
        let from = self.value(parameter).unwrap_or(parameter.value);
        let open = parameter.min == f64::MIN || parameter.max == f64::MAX;
        let range = if open {
            parameter.value.abs()
        } else {
            parameter.max - parameter.min
        };
        self.typed = setting((from + share * range).max(parameter.min).min(parameter.max));
    }

    fn value(&self, &Parameter { min, max, .. }: &Parameter) -> Result<f64, String> {
        let typed = self.typed.trim();
        let value = typed.parse().ok().filter(|value: &f64| value.is_finite());
        let value = value.ok_or("Type a number such as 0.5 or 2e-3.")?;
        // A bound is shown rounded, and may be typed as it is shown.
        let bound = [min, max]
            .into_iter()
            .find(|bound| setting(*bound) == typed);
        let within = (min..=max).contains(&value).then_some(value).or(bound);
        within.ok_or_else(|| format!("It must be from {} to {}.", setting(min), setting(max)))
    }
}
