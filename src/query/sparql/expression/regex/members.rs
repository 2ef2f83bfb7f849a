//! The syntax of escapes, and of classes in brackets.

use regex_syntax::hir::ClassUnicode;

use super::classes;
use super::parse::{Fault, Parsed, Parser};

/// The steps of the guard that it takes to look up a Unicode property.
const PROPERTY_STEPS: usize = 256;

/// What an escape or a part of a class stands for.
pub(super) enum Member {
    Character(char),
    Class(ClassUnicode),
}

impl Parser<'_, '_> {
    /// The flag `i` widens characters and ranges, but not escapes such as `\p{Lu}`.
    pub(super) fn with_case_variants(&mut self, ranges: Vec<(char, char)>) -> Parsed<ClassUnicode> {
        let mut class = classes::of_ranges(ranges);
        if self.flags.ignores_case && !self.is_check {
            self.work.spend(class.iter().map(|range| range.len()).sum())?;
            class.case_fold_simple();
        }
        Ok(class)
    }

    /// Reads what follows a backslash.
    pub(super) fn escape(&mut self) -> Parsed<Member> {
        // With the flag `x`, this is how a space is written.
        if self.take_text(" ") {
            return Ok(Member::Character(' '));
        }
        Ok(match self.next()? {
            'n' => Member::Character('\n'),
            'r' => Member::Character('\r'),
            't' => Member::Character('\t'),
            'a' => Member::Character('\x07'),
            'v' => Member::Character('\x0B'),
            'f' => Member::Character('\x0C'),
            'x' => Member::Character(self.code_point(2)?),
            'u' => Member::Character(self.code_point(4)?),
            'U' => Member::Character(self.code_point(8)?),
            'p' => Member::Class(self.property()?),
            'P' => Member::Class(classes::complement(self.property()?)),
            mark if !mark.is_ascii_alphanumeric() => Member::Character(mark),
            letter => {
                let class = classes::of_escape(letter);
                Member::Class(class.ok_or(Fault::Invalid("an escape is not known"))?)
            }
        })
    }

    /// Reads what is in braces, or else so many characters.
    fn argument(&mut self, length: usize) -> Parsed<String> {
        let has_braces = self.take('{');
        let mut text = String::new();
        while if has_braces { !self.take('}') } else { text.len() < length } {
            self.work.spend(1)?;
            text.push(self.next()?);
        }
        Ok(text)
    }

    fn code_point(&mut self, digits: usize) -> Parsed<char> {
        let number = u32::from_str_radix(&self.argument(digits)?, 16).ok();
        number.and_then(char::from_u32).ok_or(Fault::Invalid("an escape names no character"))
    }

    fn property(&mut self) -> Parsed<ClassUnicode> {
        self.work.spend(PROPERTY_STEPS)?;
        let name = self.argument(1)?;
        classes::of_property(&name).ok_or(Fault::Invalid("a Unicode property is not known"))
    }

    /// Reads a class from after its `[` to after its `]`.
    pub(super) fn bracketed(&mut self) -> Parsed<ClassUnicode> {
        self.descend()?;
        let is_negated = self.take('^');
        let mut class = self.members()?;
        while self.take_text("&&[") {
            class.intersect(&self.bracketed()?);
        }
        if is_negated {
            class.negate();
        }
        if self.take_text("-[") {
            class.difference(&self.bracketed()?);
        }
        self.expect(']', "a '[' has no ']'")?;
        self.ascend();
        Ok(class)
    }

    /// Reads one member or more, up to the end of the class or to what it is combined with.
    fn members(&mut self) -> Parsed<ClassUnicode> {
        let is_end = |rest: &str| ["]", "-[", "&&["].iter().any(|end| rest.starts_with(end));
        let mut ranges = Vec::new();
        let mut classes = ClassUnicode::empty();
        loop {
            self.grow(1)?;
            match self.member(&mut ranges)? {
                Some(Member::Class(class)) => {
                    self.work.spend(class.ranges().len() + classes.ranges().len())?;
                    classes.union(&class);
                }
                Some(Member::Character(first)) => match self.rest.strip_prefix('-') {
                    Some(rest) if !is_end(self.rest) && !is_end(rest) => {
                        self.rest = rest;
                        match self.member(&mut ranges)? {
                            Some(Member::Character(last)) if first <= last => {
                                ranges.push((first, last));
                            }
                            _ => {
                                return Err(Fault::Invalid(
                                    "a range has no character after its start",
                                ));
                            }
                        }
                    }
                    _ => ranges.push((first, first)),
                },
                None => {}
            }
            if is_end(self.rest) {
                classes.union(&self.with_case_variants(ranges)?);
                return Ok(classes);
            }
        }
    }

    /// A class of POSIX, such as `[:alpha:]`, is added to `ranges`.
    fn member(&mut self, ranges: &mut Vec<(char, char)>) -> Parsed<Option<Member>> {
        Ok(Some(match self.next()? {
            '[' => match self.posix_class() {
                Some(class) => {
                    ranges.extend(class.iter().map(|range| (range.start(), range.end())));
                    return Ok(None);
                }
                None => Member::Class(self.bracketed()?),
            },
            '\\' => self.escape()?,
            character => Member::Character(character),
        }))
    }

    fn posix_class(&mut self) -> Option<ClassUnicode> {
        let inside = self.rest.strip_prefix(':')?;
        let after = inside.trim_start_matches(|it: char| it.is_ascii_lowercase() || it == '^');
        let rest = after.strip_prefix(":]")?;
        let class = classes::of_posix(&inside[..inside.len() - after.len()])?;
        self.rest = rest;
        Some(class)
    }
}
