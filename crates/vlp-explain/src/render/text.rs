//! Pieces of text that the formats share.

use std::borrow::Cow;

use crate::explanation::{Kind, Node};

/// Keeps the control characters of a user's string away from the terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_control = |c: char| c.is_control() && c != '\t';
    if !text.contains(is_control) {
        return text.into();
    }
    let escape =
        |c: char| if is_control(c) { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(escape).collect::<String>().into()
}

impl Node {
    /// `X = a, Y = b`
    pub(super) fn assignment(&self) -> String {
        let pairs: Vec<String> =
            self.bindings.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        pairs.join(", ")
    }

    /// Whether it is about a rule, whose text is then worth quoting.
    pub(super) fn is_rule(&self) -> bool {
        self.quote.is_some() && !matches!(self.kind, Kind::Fact | Kind::Preference)
    }
}
