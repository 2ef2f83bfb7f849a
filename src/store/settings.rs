//! What a store remembers apart from its data: the shapes that it enforces, and its reasoner.
//!
//! A commit that changes them says so in a header of its own text, as it does for a `source`. So they
//! cannot come apart from the data. A reader never decodes them, and so needs no feature.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, OnceLock};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::steps::Steps;
use crate::error::{Error, ErrorKind, Result};

/// The name of that header.
pub(super) const HEADER: &str = "settings";

#[derive(Default)]
pub(super) struct Settings {
    values: BTreeMap<String, Arc<[u8]>>,
    /// What the values come to, once a writer has needed that.
    steps: OnceLock<Steps>,
}

impl Settings {
    /// The same with one value set or removed. `steps` must be what the result comes to.
    pub(super) fn with(
        old: Option<&Self>,
        name: &str,
        value: Option<Vec<u8>>,
        steps: Steps,
    ) -> Option<Arc<Self>> {
        let mut values = old.map(|old| old.values.clone()).unwrap_or_default();
        match value {
            Some(value) => values.insert(name.to_owned(), value.into()),
            None => values.remove(name),
        };
        (!values.is_empty()).then(|| Arc::new(Self { values, steps: steps.into() }))
    }

    pub(super) fn steps(&self) -> Result<&Steps> {
        if let Some(steps) = self.steps.get() {
            return Ok(steps);
        }
        let steps =
            Steps::decode(self.values.iter().map(|(name, value)| (name.as_str(), &**value)))?;
        Ok(self.steps.get_or_init(|| steps))
    }

    /// Each value as its name, a colon and Base64, with a space between two.
    pub(super) fn encode(settings: Option<&Self>) -> String {
        let values = settings.into_iter().flat_map(|settings| &settings.values);
        let words = values.map(|(name, value)| format!("{name}:{}", BASE64_STANDARD.encode(value)));
        Vec::from_iter(words).join(" ")
    }

    pub(super) fn decode(text: &str) -> Result<Option<Arc<Self>>> {
        let entry = |word: &str| {
            let (name, value) = word.split_once(':')?;
            Some((name.to_owned(), BASE64_STANDARD.decode(value).ok()?.into()))
        };
        let values: Option<BTreeMap<_, _>> = text.split_terminator(' ').map(entry).collect();
        let values = values
            .ok_or_else(|| Error::new(ErrorKind::Syntax, "its settings are not well formed"))?;
        Ok((!values.is_empty()).then(|| Arc::new(Self { values, ..Self::default() })))
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.values.keys()).finish()
    }
}
