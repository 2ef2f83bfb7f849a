//! JSON with its places, and the checks that it passes before oxjsonld sees it.

use std::collections::BTreeMap;
use std::ops::Range;

use json_event_parser::{JsonEvent, LowLevelJsonParser};

use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::limits::{JSON_NESTING, TERM_BYTES};
use crate::support::text_position::{TextPosition, first_character, not_utf8};

/// oxjsonld holds a copy of each token for each object around it. This many copies are allowed...
const COPIES: usize = 1 << 22;
/// ...and this many more for each token.
const COPIES_PER_TOKEN: usize = 32;

pub(super) fn locate(text: &[u8], at: usize, error: Error) -> Error {
    TextPosition::default().locate(text, at, error)
}

/// The tokens of a text, each with its bytes. Stop at the first error.
pub(super) fn tokens(text: &[u8]) -> impl Iterator<Item = Result<(Range<usize>, JsonEvent<'_>)>> {
    let (mut parser, mut end) = (LowLevelJsonParser::new(), 0);
    std::iter::from_fn(move || {
        let start = end + text[end..].iter().take_while(|byte| b" \t\r\n,:".contains(byte)).count();
        loop {
            let step = parser.parse_next(&text[end..], true);
            end += step.consumed_bytes;
            match step.event {
                None => {}
                Some(Ok(JsonEvent::Eof)) => return None,
                Some(Ok(event)) => return Some(Ok((start..end, event))),
                Some(Err(error)) => {
                    let at = usize::try_from(error.location().start.offset).unwrap_or(text.len());
                    let end = usize::try_from(error.location().end.offset).unwrap_or(text.len());
                    // The parser shows a character outside ASCII as its first byte.
                    let last = text.get(end.saturating_sub(1)..).and_then(first_character);
                    let message = match last.filter(|last| !last.is_ascii()) {
                        Some(character) => format!("'{character}' is not expected here"),
                        None => excerpt(error.message()),
                    };
                    let error = Error::new(ErrorKind::Syntax, message);
                    return Some(Err(locate(text, at, error)));
                }
            }
        }
    })
}

/// The keys and strings of a checked text, each with its offset.
pub(super) fn strings(text: &[u8]) -> impl Iterator<Item = (usize, std::borrow::Cow<'_, str>)> {
    tokens(text).map_while(Result::ok).filter_map(|(bytes, event)| match event {
        JsonEvent::String(string) | JsonEvent::ObjectKey(string) => Some((bytes.start, string)),
        _ => None,
    })
}

/// An entry of an object, with 0 for its value.
pub(super) fn with_zero(entry: &[u8]) -> Vec<u8> {
    let end = tokens(entry).next().and_then(Result::ok).map_or(0, |(key, _)| key.end);
    [&entry[..end], b":0"].concat()
}

#[derive(Default)]
pub(super) struct Outline {
    /// The deepest nesting of arrays and objects.
    pub(super) depth: usize,
    /// The bytes of each `@context` value that is not inside another, and its depth.
    pub(super) contexts: Vec<(Range<usize>, usize)>,
    /// The entries of the top object: each key, and the bytes of the key with its value.
    pub(super) entries: Vec<(String, Range<usize>)>,
}

/// Checks that a text is one JSON value in UTF-8, within the limits.
pub(super) fn check(text: &[u8]) -> Result<Outline> {
    if let Err(error) = simdutf8::compat::from_utf8(text) {
        let at = error.valid_up_to();
        return Err(locate(text, at, not_utf8(&text[at..])));
    }
    let mut outline = Outline::default();
    let (mut depth, mut objects, mut copies_left) = (0, 0, COPIES);
    let (mut after_context_key, mut open_context) = (false, None);
    for token in tokens(text) {
        let (bytes, event) = token?;
        let refuse = |why| Err(locate(text, bytes.start, Error::new(ErrorKind::Limit, why)));
        if std::mem::take(&mut after_context_key) {
            open_context = Some((bytes.start, depth));
        }
        match &event {
            JsonEvent::StartArray => depth += 1,
            JsonEvent::EndArray => depth -= 1,
            JsonEvent::StartObject => (depth, objects) = (depth + 1, objects + 1),
            JsonEvent::EndObject => (depth, objects) = (depth - 1, objects - 1),
            JsonEvent::String(token) | JsonEvent::ObjectKey(token) | JsonEvent::Number(token)
                if token.len() > TERM_BYTES =>
            {
                return refuse(format!("a JSON value has more than {} MiB", TERM_BYTES >> 20));
            }
            JsonEvent::ObjectKey(key) => {
                after_context_key = open_context.is_none() && key == "@context";
                if depth == 1 {
                    outline.entries.push((key.to_string(), bytes.clone()));
                }
            }
            _ => {}
        }
        if depth > JSON_NESTING {
            return refuse(format!("JSON arrays and objects nest more than {JSON_NESTING} deep"));
        }
        let Some(left) = copies_left.saturating_add(COPIES_PER_TOKEN).checked_sub(objects) else {
            return refuse(format!(
                "too much of the document lies more than {COPIES_PER_TOKEN} objects deep: flatten it"
            ));
        };
        copies_left = left;
        if let Some((_, entry)) = outline.entries.last_mut().filter(|_| depth == 1) {
            entry.end = bytes.end;
        }
        outline.depth = outline.depth.max(depth);
        if let Some((start, _)) = open_context.take_if(|(_, outer)| *outer == depth) {
            outline.contexts.push((start..bytes.end, depth));
        }
    }
    Ok(outline)
}

/// As much of a JSON value as shows what a context refers to.
pub(super) enum Json {
    String(String),
    Array(Vec<Json>),
    Object(BTreeMap<String, Json>),
    Other,
}

impl Json {
    /// Reads a checked text. Of two equal keys the last counts, as in oxjsonld's contexts.
    pub(super) fn parse(text: &[u8]) -> Self {
        let (mut open, mut keys) = (Vec::new(), Vec::new());
        for (_, event) in tokens(text).map_while(Result::ok) {
            let value = match event {
                JsonEvent::StartArray => {
                    open.push(Self::Array(Vec::new()));
                    continue;
                }
                JsonEvent::StartObject => {
                    open.push(Self::Object(BTreeMap::new()));
                    continue;
                }
                JsonEvent::ObjectKey(key) => {
                    keys.push(key.into_owned());
                    continue;
                }
                JsonEvent::EndArray | JsonEvent::EndObject => open.pop().unwrap_or(Self::Other),
                JsonEvent::String(string) => Self::String(string.into_owned()),
                _ => Self::Other,
            };
            match open.last_mut() {
                Some(Self::Array(items)) => items.push(value),
                Some(Self::Object(map)) => _ = map.insert(keys.pop().unwrap_or_default(), value),
                _ => return value,
            }
        }
        Self::Other
    }

    pub(super) fn get(&self, key: &str) -> Option<&Self> {
        if let Self::Object(map) = self { map.get(key) } else { None }
    }

    pub(super) fn as_str(&self) -> Option<&str> {
        if let Self::String(string) = self { Some(string) } else { None }
    }
}
