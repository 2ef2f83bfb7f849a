//! The self-check.

use super::Dataset;
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::{Position, Term};
use crate::storage::id::IdPattern;

impl Dataset {
    /// Checks every invariant: the indexes and bitmaps agree, each term is valid, findable and in
    /// use, and each quad keeps to the profile.
    ///
    /// It is for tests, and takes a few lookups for each quad and term. A failure is a bug in
    /// Quadrille, whatever the input was.
    pub fn check(&self) -> Result<()> {
        self.check_parts().map_err(|why| {
            Error::new(ErrorKind::Invariant, format!("the dataset is inconsistent: {why}"))
        })
    }

    /// Each check relies on those before it.
    fn check_parts(&self) -> Result<(), String> {
        self.dictionary.check()?;
        self.index.check()?;
        self.check_quads()?;
        let settled = self.settled();
        if self.index.has_waiting_removals() {
            settled.dictionary.check()?;
            settled.index.check()?;
            settled.check_quads()?;
        }
        settled.check_terms()
    }

    fn check_quads(&self) -> Result<(), String> {
        let in_quads = self.index.scan(IdPattern::ANY).flat_map(|quad| quad.terms());
        let mut ids = in_quads.chain(self.index.graph_names());
        if let Some(id) = ids.find(|&id| !self.dictionary.contains(id)) {
            return Err(format!("the indexes mention {id:?}, which the dictionary lacks"));
        }
        let names = self.graph_names().map(|name| self.profile.check(name, Position::GraphName));
        let mut all = self.iter().map(|quad| self.profile.check_quad(quad)).chain(names);
        all.try_for_each(|checked| checked.map_err(|error| error.to_string()))
    }

    fn check_terms(&self) -> Result<(), String> {
        let mut triple_terms = Vec::new();
        for id in self.dictionary.ids() {
            let term = self.dictionary.term(id);
            if !self.is_used(id) {
                return Err(format!("nothing uses {term}"));
            }
            if !term.to_string().parse::<Term>().is_ok_and(|parsed| parsed == term) {
                return Err(format!("{term} is not a valid term"));
            }
            if let Some(parts) = self.dictionary.triple_parts(id) {
                triple_terms.push((id, parts));
            }
        }
        let mut indexed: Vec<_> = self.index.triple_terms([None; 3]).collect();
        indexed.sort_unstable();
        if indexed != triple_terms {
            return Err("the index of triple terms differs from the dictionary".to_owned());
        }
        Ok(())
    }
}
