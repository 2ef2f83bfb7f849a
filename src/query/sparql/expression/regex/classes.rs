//! The sets of characters that escapes such as `\w` and `\p{Lu}` stand for.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use unicode_blocks::{UnicodeBlock, find_unicode_block};

use crate::model::xml::{continues_nc_name, starts_nc_name};

/// The general categories that XML Schema has: each letter, alone or with one of these after it.
const CATEGORIES: [(&str, &str); 7] = [
    ("L", "ultmo"),
    ("M", "nce"),
    ("N", "dlo"),
    ("P", "cdseifo"),
    ("Z", "slp"),
    ("S", "mcko"),
    ("C", "cfon"),
];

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
        LazyLock::new(|| of_rust_syntax(r"[^\p{P}\p{Z}\p{C}]"));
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

/// The class of `\p{name}`.
pub(super) fn of_property(name: &str) -> Option<ClassUnicode> {
    if let Some(block) = name.strip_prefix("Is") {
        return of_block(block);
    }
    let (major, minor) = name.split_at_checked(1).filter(|(_, minor)| minor.len() <= 1)?;
    CATEGORIES.iter().find(|category| category.0 == major && category.1.contains(minor))?;
    of_rust_syntax(&format!(r"\p{{gc={name}}}"))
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
