//! Characters beyond ASCII that are mistaken for others, or not seen at all.

use std::borrow::Cow;

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

/// Accents are the same whether they were typed as one character or as two.
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc_quick(text.chars()) == IsNormalized::Yes {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.nfc().collect())
    }
}

/// With each accent as a character of its own, as macOS writes file names.
pub fn decomposed(text: &str) -> String {
    text.nfd().collect()
}

/// Soft hyphens, joiners, marks of direction and selectors of variants, which have no width.
pub fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{ad}' | '\u{34f}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}'
    )
}

/// Whether the lexer reads `word` as the name of one constant, function or predicate.
pub fn is_name(word: &str) -> bool {
    let mut characters = word.trim_start_matches('_').chars();
    let is_stray = |(before, character): (char, char)| before.is_ascii() && is_invisible(character);
    characters.next().is_some_and(|c| unicode_ident::is_xid_start(c) && !c.is_uppercase())
        && characters.all(|c| unicode_ident::is_xid_continue(c) || c == '\'')
        && !word.chars().zip(word.chars().skip(1)).any(is_stray)
        && word != "not"
}

/// What to do about a character that the language does not have.
pub fn advice(character: char) -> String {
    let twin: String = match character {
        '≻' => return "write the lower name first: `(a < b)` says that b outranks a".to_owned(),
        '‐'..='―' => "-".into(),
        '。' => ".".into(),
        '…' => "..".into(),
        '⇐' | '⟸' => ":-".into(),
        '×' | '⋅' | '∗' => "*".into(),
        '÷' => "/".into(),
        '∼' => "not".into(),
        '⊥' => "false".into(),
        '⊤' => "true".into(),
        _ => character.nfkc().collect(),
    };
    if !character.is_ascii() && twin.bytes().all(|byte| byte.is_ascii_graphic()) {
        format!("write `{twin}`")
    } else {
        "remove it, or put it in a \"string\"".to_owned()
    }
}
