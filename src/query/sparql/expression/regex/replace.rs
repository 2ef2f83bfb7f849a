//! The third argument of `REPLACE`.

use smallvec::{SmallVec, smallvec};

use super::Regex;
use crate::query::sparql::expression::work::{Failure, OrNoValue, Outcome, Work};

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
        work.take_whole(source.len())?;
        let mut text = String::with_capacity(source.len());
        let mut references = Vec::new();
        let mut last_group = 0;
        let mut characters = source.chars().peekable();
        while let Some(character) = characters.next() {
            work.spend(1)?;
            match (character, characters.peek()) {
                _ if regex.flags.is_literal => text.push(character),
                ('\\', Some('\\' | '$')) | ('$', Some('$')) => text.extend(characters.next()),
                ('$', Some('0'..='9' | '{')) => {
                    let has_braces = characters.next_if_eq(&'{').is_some();
                    characters.peek().filter(|first| first.is_ascii_digit()).or_no_value()?;
                    let mut group = 0;
                    while let Some(digit) = characters.peek().and_then(|next| next.to_digit(10))
                        && group * 10 + digit as usize <= regex.last_group.max(LAST_SURE_GROUP)
                    {
                        group = group * 10 + digit as usize;
                        characters.next();
                    }
                    if has_braces {
                        characters.next_if_eq(&'}').or_no_value()?;
                    }
                    if group <= regex.last_group {
                        references.push((text.len(), group));
                        last_group = last_group.max(group);
                        work.check_room(source.len() + 2 * size_of_val(references.as_slice()))?;
                    }
                }
                ('\\' | '$', _) => return Err(Failure::NoValue),
                _ => text.push(character),
            }
        }
        Ok(Self { text, references, last_group })
    }

    /// Replaces every match, or gives `None` if there is none. No match may be empty.
    pub(in super::super) fn apply(
        &self,
        regex: &Regex,
        text: &str,
        work: &mut Work<'_>,
    ) -> Outcome<Option<String>> {
        let mut groups: SmallVec<[_; 4]> = smallvec![None; self.last_group + 1];
        let mut result = String::new();
        let mut done = 0;
        while regex.find(text, done, &mut groups, work)?
            && let Some(whole) = groups[0].clone()
        {
            if done == 0 {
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
        }
        if done == 0 {
            return Ok(None);
        }
        work.append(&mut result, &text[done..])?;
        Ok(Some(result))
    }
}
