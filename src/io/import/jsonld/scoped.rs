//! An upstream fault: of several types with scoped contexts, oxjsonld applies only the last. That
//! would lose statements without a word, so such a node is refused.

use std::collections::HashSet;

use json_event_parser::JsonEvent;

use super::json::{self, Json, Outline};
use crate::error::{Error, ErrorKind, Result, excerpt};

/// What any context of the document defines, wherever it is in force.
#[derive(Default)]
pub(super) struct ScopedTypes {
    with_context: HashSet<String>,
    type_aliases: HashSet<String>,
}

impl ScopedTypes {
    pub(super) fn note(&mut self, term: &str, definition: &Json) {
        if definition.get("@context").is_some() {
            self.with_context.insert(term.to_owned());
        }
        if definition.get("@id").unwrap_or(definition).as_str() == Some("@type") {
            self.type_aliases.insert(term.to_owned());
        }
    }

    pub(super) fn check(&self, text: &[u8], outline: &Outline) -> Result<()> {
        if self.with_context.len() < 2 {
            return Ok(());
        }
        let mut contexts = outline.contexts.iter().map(|(bytes, _)| bytes).peekable();
        let (mut in_types, mut first) = (false, None);
        for (bytes, event) in json::tokens(text).map_while(Result::ok) {
            while contexts.next_if(|context| context.end <= bytes.start).is_some() {}
            match event {
                _ if contexts.peek().is_some_and(|context| context.contains(&bytes.start)) => {}
                JsonEvent::ObjectKey(key) => {
                    (in_types, first) = (key == "@type" || self.type_aliases.contains(&*key), None);
                }
                JsonEvent::String(name) if in_types && self.with_context.contains(&*name) => {
                    let first = first.get_or_insert_with(|| name.clone());
                    if *first != name {
                        return Err(json::locate(text, bytes.start, refusal(first, &name)));
                    }
                }
                JsonEvent::EndArray | JsonEvent::EndObject => in_types = false,
                _ => {}
            }
        }
        Ok(())
    }
}

fn refusal(first: &str, second: &str) -> Error {
    let (first, second) = (excerpt(first), excerpt(second));
    let message = format!(
        "the types \"{first}\" and \"{second}\" both have a scoped context, and only one can be \
         applied to a node here: import the document in its expanded form"
    );
    Error::new(ErrorKind::Limit, message)
}
