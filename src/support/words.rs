//! Cuts text into words, and folds away case, accents and normalization.

use std::iter;

use caseless::Caseless;
use unicode_normalization::char::{decompose_compatible, is_combining_mark};
use unicode_normalization::{UnicodeNormalization, is_nfd};
use unicode_script::{Script, UnicodeScript};
use unicode_segmentation::UnicodeSegmentation;

/// A folded part of a text. All that is neither a letter nor a digit only separates tokens.
#[derive(Clone, Copy)]
pub(crate) enum Token<'a> {
    Word(&'a str),
    /// Letters of a script that does not mark where its words end.
    Run(&'a str),
}

/// Holds the buffer that tokens are folded in.
#[derive(Default)]
pub(crate) struct Tokenizer {
    folded: String,
}

impl Tokenizer {
    #[inline]
    pub(crate) fn tokens(&mut self, text: &str, mut take: impl FnMut(Token<'_>)) {
        let bytes = text.as_bytes();
        let mut start = 0;
        while start < bytes.len() {
            let mut end = start;
            let mut classes = 0;
            while let Some(class @ 1..) = bytes.get(end).map(|&byte| CLASSES[usize::from(byte)]) {
                classes |= class;
                end += 1;
            }
            if classes == PLAIN {
                take(Token::Word(&text[start..end]));
            } else if classes != 0 {
                self.folded.clear();
                if classes & BEYOND_ASCII == 0 {
                    self.folded.push_str(&text[start..end]);
                    self.folded.make_ascii_lowercase();
                    take(Token::Word(&self.folded));
                } else {
                    fold(&text[start..end], &mut self.folded);
                    split(&self.folded, &mut take);
                }
            }
            start = end + 1;
        }
    }

    /// Gives what a text can be found by: its words, and each character and pair of characters of its
    /// runs. Returns its length, in which such a character counts as a word.
    #[inline]
    pub(crate) fn keys(&mut self, text: &str, mut take: impl FnMut(&str)) -> u32 {
        let mut length = 0;
        self.tokens(text, |token| match token {
            Token::Word(word) => {
                length += 1;
                take(word);
            }
            Token::Run(run) => {
                length += run.graphemes(true).map(&mut take).count() as u32;
                pairs(run).for_each(&mut take);
            }
        });
        length
    }
}

/// The overlapping pairs of characters in a run.
pub(crate) fn pairs(run: &str) -> impl Iterator<Item = &str> {
    let characters = run.grapheme_indices(true);
    let neighbours = characters.clone().zip(characters.skip(1));
    neighbours.map(|((start, _), (second, text))| &run[start..second + text.len()])
}

const PLAIN: u8 = 1;
const CAPITAL: u8 = 2;
const BEYOND_ASCII: u8 = 4;

/// What each byte is. One that separates words is 0.
const CLASSES: [u8; 256] = {
    let mut classes = [BEYOND_ASCII; 256];
    let mut byte = 0_u8;
    while byte.is_ascii() {
        classes[byte as usize] = match byte {
            b'a'..=b'z' | b'0'..=b'9' => PLAIN,
            b'A'..=b'Z' => CAPITAL,
            _ => 0,
        };
        byte += 1;
    }
    classes
};

/// Unicode's caseless matching for compatibility, less accents.
fn fold(text: &str, folded: &mut String) {
    for character in text.chars() {
        if character.is_ascii() {
            folded.push(character.to_ascii_lowercase());
            continue;
        }
        decompose_compatible(character, |part| {
            for lower in iter::once(part).filter(|&it| !is_ignored(it)).default_case_fold() {
                decompose_compatible(lower, |part| push_plain(part, folded));
            }
        });
    }
    if !is_nfd(folded) {
        *folded = folded.nfd().collect();
    }
}

/// Some Latin letters, such as `ø` and `ł`, have an accent that Unicode does not take apart.
fn push_plain(character: char, folded: &mut String) {
    let is_latin = !character.is_ascii() && character.script() == Script::Latin;
    let spelled = is_latin.then(|| deunicode::deunicode_char(character)).flatten();
    match spelled.filter(|it| !it.is_empty() && it.bytes().all(|it| it.is_ascii_alphabetic())) {
        Some(letters) => folded.extend(letters.chars().map(|it| it.to_ascii_lowercase())),
        None if is_ignored(character) => {}
        None => folded.push(character),
    }
}

/// Accents, the optional vowels of Hebrew and Arabic, and what only guides the layout of a word.
///
/// Other marks stay, as they make another letter: the vowels of Hindi or Thai, or the voicing of kana.
fn is_ignored(character: char) -> bool {
    match character {
        // The soft hyphen, the Arabic stretch, joiners, and marks of direction.
        '\u{AD}' | '\u{640}' | '\u{200C}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' => true,
        // Kana's voicing belongs to no one script, as the accents do.
        '\u{3099}' | '\u{309A}' => false,
        _ => {
            is_combining_mark(character)
                && matches!(
                    character.script(),
                    Script::Inherited | Script::Hebrew | Script::Arabic | Script::Cyrillic
                )
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Separator,
    Spaced,
    Unspaced,
}

fn kind(grapheme: &str) -> Kind {
    use Script::{
        Balinese, Bopomofo, Han, Hangul, Hiragana, Javanese, Katakana, Khmer, Lao, Myanmar,
        New_Tai_Lue, Tai_Le, Tai_Tham, Tai_Viet, Thai, Yi,
    };
    // Korean has spaces, but joins particles to its words.
    const UNSPACED: [Script; 16] = [
        Han,
        Hiragana,
        Katakana,
        Hangul,
        Thai,
        Lao,
        Khmer,
        Myanmar,
        Bopomofo,
        Yi,
        Tai_Le,
        New_Tai_Lue,
        Tai_Tham,
        Tai_Viet,
        Javanese,
        Balinese,
    ];
    let Some(first) = grapheme.chars().next().filter(|it| it.is_alphanumeric()) else {
        return Kind::Separator;
    };
    let is_unspaced = |script| UNSPACED.contains(&script);
    if !first.is_ascii() && first.script_extension().iter().all(is_unspaced) {
        Kind::Unspaced
    } else {
        Kind::Spaced
    }
}

fn split(folded: &str, take: &mut impl FnMut(Token<'_>)) {
    // Most words with accents have come out as ASCII.
    if !folded.is_empty() && folded.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return take(Token::Word(folded));
    }
    let kinds = folded.grapheme_indices(true).map(|(at, grapheme)| (at, kind(grapheme)));
    let mut start = 0;
    let mut current = Kind::Separator;
    for (at, next) in kinds.chain([(folded.len(), Kind::Separator)]) {
        if next != current {
            match current {
                Kind::Separator => {}
                Kind::Spaced => take(Token::Word(&folded[start..at])),
                Kind::Unspaced => take(Token::Run(&folded[start..at])),
            }
            start = at;
            current = next;
        }
    }
}
