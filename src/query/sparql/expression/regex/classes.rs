//! The sets of characters that escapes such as `\w` and `\p{Lu}` stand for.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use unicode_blocks::{UnicodeBlock, find_unicode_block};

use crate::model::xml::{continues_nc_name, starts_nc_name};

/// Every Unicode block starts at a multiple of this.
const BLOCK_ALIGNMENT: usize = 16;

pub(super) fn of_ranges(ranges: impl IntoIterator<Item = (char, char)>) -> ClassUnicode {
    ClassUnicode::new(ranges.into_iter().map(|(first, last)| ClassUnicodeRange::new(first, last)))
}

pub(super) fn of_characters(characters: &str) -> ClassUnicode {
    of_ranges(characters.chars().map(|character| (character, character)))
}

pub(super) fn complement(mut class: ClassUnicode) -> ClassUnicode {
    class.negate();
    class
}

pub(super) fn contains(class: &ClassUnicode, character: char) -> bool {
    let ranges = class.ranges();
    let at = ranges.partition_point(|range| range.end() < character);
    ranges.get(at).is_some_and(|range| range.start() <= character)
}

/// The class of a backslash and this letter. A capital letter stands for the complement.
pub(super) fn of_escape(letter: char) -> Option<ClassUnicode> {
    static NAME_START: LazyLock<ClassUnicode> = LazyLock::new(|| of_names(starts_nc_name));
    static NAME: LazyLock<ClassUnicode> = LazyLock::new(|| of_names(continues_nc_name));
    static WORD: LazyLock<Option<ClassUnicode>> =
        LazyLock::new(|| of_rust_syntax(r"[_[^\p{P}\p{Z}\p{C}]]"));
    let class = match letter.to_ascii_lowercase() {
        's' => of_characters(" \t\n\r"),
        'd' => of_property("Nd")?,
        'w' => WORD.clone()?,
        'i' => NAME_START.clone(),
        'c' => NAME.clone(),
        _ => return None,
    };
    Some(if letter.is_ascii_uppercase() { complement(class) } else { class })
}

/// The colon, and the characters that XML allows at some place of a name without one.
fn of_names(is_allowed: fn(char) -> bool) -> ClassUnicode {
    /// Beyond the basic plane, XML allows these at every place.
    const SUPPLEMENTARY: (char, char) = ('\u{10000}', '\u{EFFFF}');
    let mut ranges = vec![SUPPLEMENTARY, (':', ':')];
    for character in ('\0'..SUPPLEMENTARY.0).filter(|&character| is_allowed(character)) {
        match ranges.last_mut() {
            Some((_, last)) if u32::from(*last) + 1 == u32::from(character) => *last = character,
            _ => ranges.push((character, character)),
        }
    }
    of_ranges(ranges)
}

/// The class of `\p{name}`: a block, a category, a script, or a class of POSIX as Java has them.
pub(super) fn of_property(name: &str) -> Option<ClassUnicode> {
    /// No name is longer.
    const MOST_BYTES: usize = 64;
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b" _-=".contains(&byte);
    if name.len() > MOST_BYTES || !name.bytes().all(is_plain) {
        return None;
    }
    let block = ["Is", "In"].into_iter().find_map(|start| of_block(name.strip_prefix(start)?));
    block
        .or_else(|| of_posix(&name.to_ascii_lowercase()))
        .or_else(|| of_rust_syntax(&format!(r"\p{{{name}}}")))
}

/// The class of `[:name:]`, which has only characters of ASCII.
pub(super) fn of_posix(name: &str) -> Option<ClassUnicode> {
    const NAMES: &str =
        "alnum alpha ascii blank cntrl digit graph lower print punct space upper word xdigit";
    NAMES.split(' ').find(|&known| known == name.strip_prefix('^').unwrap_or(name))?;
    of_rust_syntax(&format!("[[:{name}:]]"))
}

/// regex-syntax gives out its Unicode tables only through its parser.
fn of_rust_syntax(class: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(class).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(only) => Some(of_characters(str::from_utf8(&only.0).ok()?)),
        _ => None,
    }
}

/// A block is named as in Unicode, without the spaces.
fn of_block(name: &str) -> Option<ClassUnicode> {
    static BLOCKS: LazyLock<Vec<UnicodeBlock>> = LazyLock::new(|| {
        let starts = (0..=u32::from(char::MAX)).step_by(BLOCK_ALIGNMENT).filter_map(char::from_u32);
        let block_at =
            |start| find_unicode_block(start).filter(|it| it.start() == u32::from(start));
        starts.filter_map(block_at).collect()
    });
    // XML Schema keeps the names that three blocks had in Unicode 3.1.
    let names: &[&str] = match name {
        "Greek" => &["GreekandCoptic"],
        "CombiningMarksforSymbols" => &["CombiningDiacriticalMarksforSymbols"],
        "PrivateUse" => {
            &["PrivateUseArea", "SupplementaryPrivateUseArea-A", "SupplementaryPrivateUseArea-B"]
        }
        // No string has a character of these.
        "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => {
            return Some(ClassUnicode::empty());
        }
        _ => &[name],
    };
    let range_of = |name: &&str| {
        let has_name =
            |it: &&UnicodeBlock| it.name().bytes().filter(|&byte| byte != b' ').eq(name.bytes());
        let block = BLOCKS.iter().find(has_name)?;
        Some((char::from_u32(block.start())?, char::from_u32(block.end())?))
    };
    names.iter().map(range_of).collect::<Option<Vec<_>>>().map(of_ranges)
}
