//! The third argument of `REPLACE`.

use smallvec::{SmallVec, smallvec};

use super::parse::{Fault, Parsed};
use super::{Flags, Regex};
use crate::query::sparql::expression::work::{Outcome, Work};

/// `$1` to `$9` are always references, and stand for nothing if there is no such group.
const LAST_SURE_GROUP: usize = 9;

pub(in super::super) struct Replacement {
    /// The text, without its references and with its escapes read.
    text: String,
    /// For each reference, its place in that text and its group.
    references: Vec<(usize, usize)>,
    last_group: usize,
}

impl Replacement {
    /// It has no value if a `$` has no digit after it, or a `\` has no `\` or `$`. But `$$`
    /// is read as a dollar sign, and `${1}` as a reference.
    pub(in super::super) fn new(source: &str, regex: &Regex, work: &mut Work<'_>) -> Outcome<Self> {
        Ok(Self::read(source, regex.flags, regex.last_group, work)?)
    }

    pub(super) fn read(
        source: &str,
        flags: Flags,
        groups: usize,
        work: &mut Work<'_>,
    ) -> Parsed<Self> {
        const NO_GROUP: Fault =
            Fault::Invalid(r"a '$' has no number of a group: '\$' is a dollar sign");
        work.take_whole(source.len())?;
        let mut text = String::with_capacity(source.len());
        let mut references = Vec::new();
        let mut last_group = 0;
        let mut characters = source.chars().peekable();
        while let Some(character) = characters.next() {
            work.spend(1)?;
            match (character, characters.peek()) {
                _ if flags.is_literal => text.push(character),
                ('\\', Some('\\' | '$')) | ('$', Some('$')) => text.extend(characters.next()),
                ('$', Some('0'..='9' | '{')) => {
                    let has_braces = characters.next_if_eq(&'{').is_some();
                    characters.peek().filter(|first| first.is_ascii_digit()).ok_or(NO_GROUP)?;
                    let mut group = 0;
                    while let Some(digit) = characters.peek().and_then(|next| next.to_digit(10))
                        && group * 10 + digit as usize <= groups.max(LAST_SURE_GROUP)
                    {
                        group = group * 10 + digit as usize;
                        characters.next();
                    }
                    if has_braces {
                        characters.next_if_eq(&'}').ok_or(NO_GROUP)?;
                    }
                    if group <= groups {
                        references.push((text.len(), group));
                        last_group = last_group.max(group);
                        work.check_room(source.len() + 2 * size_of_val(references.as_slice()))?;
                    }
                }
                ('$', _) => return Err(NO_GROUP),
                ('\\', _) => {
                    return Err(Fault::Invalid(r"a '\' is not before '\' or '$': '$1' is a group"));
                }
                _ => text.push(character),
            }
        }
        Ok(Self { text, references, last_group })
    }

    /// Replaces every match, or gives `None` if there is none. After an empty match, the search
    /// goes on at the next character.
    pub(in super::super) fn apply(
        &self,
        regex: &Regex,
        text: &str,
        work: &mut Work<'_>,
    ) -> Outcome<Option<String>> {
        let mut groups: SmallVec<[_; 4]> = smallvec![None; self.last_group + 1];
        let mut result = String::new();
        let mut done = 0;
        let mut next = Some(0);
        while let Some(from) = next
            && regex.find(text, from, &mut groups, work)?
            && let Some(whole) = groups[0].clone()
        {
            if from == 0 {
                work.reserve(&mut result, text.len())?;
            }
            work.append(&mut result, &text[done..whole.start])?;
            work.spend(self.references.len())?;
            let mut written = 0;
            for &(place, group) in &self.references {
                work.append(&mut result, &self.text[written..place])?;
                work.append(&mut result, groups[group].clone().map_or("", |it| &text[it]))?;
                written = place;
            }
            work.append(&mut result, &self.text[written..])?;
            done = whole.end;
            next = match whole.is_empty() {
                true => text[done..].chars().next().map(|skipped| done + skipped.len_utf8()),
                false => Some(done),
            };
        }
        if next == Some(0) {
            return Ok(None);
        }
        work.append(&mut result, &text[done..])?;
        Ok(Some(result))
    }
}
