//! The optional indexes of a dictionary's literals: by their words, and by their values.
//!
//! They know nothing of quads. The dictionary tells them of each term that it adds or removes.

#[cfg(feature = "search")]
pub(crate) mod text;
mod tiers;
pub(crate) mod values;

use super::dictionary::Dictionary;
use super::id::TermId;
use tiers::Tiers;

#[derive(Clone, Default)]
pub(crate) struct LiteralIndexes {
    #[cfg(feature = "search")]
    text: Option<Tiers<text::TextSegment>>,
    values: Option<Tiers<values::ValueSegment>>,
}

/// Which of the indexes there are.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Indexed {
    pub(crate) text: bool,
    pub(crate) values: bool,
}

/// Runs a statement on each index that there is.
macro_rules! each_index {
    ($indexes:expr, $index:ident => $body:expr) => {
        let LiteralIndexes {
            #[cfg(feature = "search")]
            text,
            values,
        } = $indexes;
        #[cfg(feature = "search")]
        if let Some($index) = text {
            $body;
        }
        if let Some($index) = values {
            $body;
        }
    };
}

impl LiteralIndexes {
    pub(crate) fn kinds(&self) -> Indexed {
        Indexed {
            #[cfg(feature = "search")]
            text: self.text.is_some(),
            #[cfg(not(feature = "search"))]
            text: false,
            values: self.values.is_some(),
        }
    }

    /// Builds those that are wanted and missing.
    pub(crate) fn build(&mut self, wanted: Indexed, dictionary: &Dictionary) {
        #[cfg(feature = "search")]
        if wanted.text {
            self.text.get_or_insert_with(|| Tiers::of_all(dictionary));
        }
        if wanted.values {
            self.values.get_or_insert_with(|| Tiers::of_all(dictionary));
        }
    }

    /// The dictionary has the term already.
    pub(crate) fn add(&mut self, id: TermId, dictionary: &Dictionary) {
        each_index!(self, index => index.add(id, dictionary));
    }

    /// The dictionary still has the term.
    pub(crate) fn remove(&mut self, id: TermId, dictionary: &Dictionary) {
        each_index!(self, index => index.remove(id, dictionary));
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let mut bytes = super::shared::arc_bytes::<Self>();
        each_index!(self, index => bytes += index.heap_bytes());
        bytes
    }

    pub(crate) fn check(&self, dictionary: &Dictionary) -> Result<(), String> {
        each_index!(self, index => index.check(dictionary)?);
        Ok(())
    }
}
