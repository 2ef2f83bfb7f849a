//! A bound on the attributes of the tag that html5ever is in. It compares every pair of them, and
//! shows none before the tag ends.

#[derive(Clone, Copy)]
enum State {
    Opened,
    TagName,
    Between,
    Name,
    AfterName,
    BeforeValue,
    InDouble,
    InSingle,
    Unquoted,
}

use State::*;

const STATES: [State; 9] =
    [Opened, TagName, Between, Name, AfterName, BeforeValue, InDouble, InSingle, Unquoted];

/// Only the parser knows which `<` starts a tag, so this follows them all. For each state it has
/// the most attributes of any tag that may be in it.
#[derive(Default)]
pub(super) struct OpenTags([Option<usize>; STATES.len()]);

impl OpenTags {
    /// Reads on, and gives the most attributes that an open tag may have.
    pub(super) fn read(&mut self, text: &str) -> usize {
        for byte in text.bytes() {
            let mut next = Self::default();
            for (state, count) in STATES.into_iter().zip(self.0) {
                if let Some(count) = count
                    && let Some((state, more)) = step(state, byte)
                {
                    next.0[state as usize] = next.0[state as usize].max(Some(count + more));
                }
            }
            if byte == b'<' {
                next.0[Opened as usize] = Some(0);
            }
            *self = next;
        }
        self.0.into_iter().flatten().max().unwrap_or(0)
    }
}

/// The next state and the attributes that start here, unless the tag ends.
fn step(state: State, byte: u8) -> Option<(State, usize)> {
    let is_space = byte.is_ascii_whitespace();
    let next = match (state, byte) {
        (Opened, b'/') => Opened,
        (Opened, _) if byte.is_ascii_alphabetic() => TagName,
        (InDouble, b'"') | (InSingle, b'\'') => Between,
        (InDouble | InSingle, _) => state,
        (Opened, _) | (_, b'>') => return None,
        (BeforeValue, b'"') => InDouble,
        (BeforeValue, b'\'') => InSingle,
        (BeforeValue, _) if is_space => BeforeValue,
        (Name | AfterName, _) if is_space => AfterName,
        _ if is_space => Between,
        (BeforeValue | Unquoted, _) => Unquoted,
        (_, b'/') => Between,
        (Name | AfterName, b'=') => BeforeValue,
        (TagName | Name, _) => state,
        (Between | AfterName, _) => return Some((Name, 1)),
    };
    Some((next, 0))
}
