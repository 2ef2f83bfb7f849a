//! Characters that a reader cannot see, and how a message shows them.
//!
//! Naming them also keeps the control characters of a stranger's file away from a terminal.

/// Whether a character leaves no mark, or looks like a space and is not U+0020.
pub(crate) fn is_invisible(character: char) -> bool {
    match character {
        ' '..='~' => false,
        // Unicode counts these as letters, marks or symbols: the grapheme joiner, the fillers of
        // Hangul, Khmer's inherent vowels, the blank of Braille and the variation selectors.
        '\u{34F}'
        | '\u{115F}'..='\u{1160}'
        | '\u{3164}'
        | '\u{FFA0}'
        | '\u{17B4}'..='\u{17B5}'
        | '\u{2800}'
        | '\u{180B}'..='\u{180F}'
        | '\u{FE00}'..='\u{FE0F}'
        | '\u{E0100}'..='\u{E01EF}' => true,
        // The standard library escapes controls, format characters, separators, and what is private
        // or unassigned. It escapes an accent too, unless a letter comes before it.
        _ => String::from_iter(['a', character]).escape_debug().nth(1) == Some('\\'),
    }
}

/// Writes each invisible character as its number, as in `New[U+00A0]York`.
///
/// One that stands alone in single quotes becomes a bare `U+00A0`.
pub(crate) fn name_invisible(text: String) -> String {
    if !text.contains(is_invisible) {
        return text;
    }
    let mut named = String::new();
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        let number = u32::from(character);
        if !is_invisible(character) {
            named.push(character);
        } else if named.ends_with('\'') && characters.next_if_eq(&'\'').is_some() {
            named.pop();
            named += &format!("U+{number:04X}");
        } else {
            named += &format!("[U+{number:04X}]");
        }
    }
    named
}
