//! Inserting and removing quads.

use super::lookup::{Guesses, hashes_of, terms_of};
use super::{Batch, Bulk, Dataset, Labels, Pattern};
use crate::error::Result;
use crate::model::term::{AsQuad, QuadHashes, QuadRef};
use crate::storage::id::{Graphs, IdPattern, IdQuad};
use crate::storage::index::{Index, MaybeUnused, Skipped};
use crate::support::threads::Threads;

/// A bulk insert costs a fraction of a removal for each quad. So when more than one quad in this
/// many goes, it is cheaper to build a new dataset from the others.
const REBUILD_RATIO: usize = 4;
/// Up to this many quads are always removed one by one, which is quick enough.
const MIN_REBUILD_QUADS: usize = 1 << 12;

impl Dataset {
    /// Adds a quad, in logarithmic time, and says whether it is new.
    ///
    /// Fails, and changes nothing, if the [profile](Self::profile) forbids a term where it stands
    /// or one of the [`limits`](crate::limits) is passed.
    #[inline]
    pub fn insert(&mut self, quad: impl AsQuad) -> Result<bool> {
        self.insert_borrowed(&quad.as_quad(), quad.kept_hashes())
    }

    fn insert_borrowed(&mut self, quad: &QuadRef<'_>, kept: Option<QuadHashes>) -> Result<bool> {
        self.profile.check_quad(*quad)?;
        let terms = terms_of(quad);
        let hashes = hashes_of(&self.dictionary, terms, kept);
        let guesses = Guesses::new(&self.dictionary, terms, hashes);
        match guesses.quad().map(|likely| self.index.insert_guessed(likely, Some(&guesses))) {
            Some(Ok(())) => Ok(true),
            Some(Err(Skipped::Needless)) => Ok(false),
            // A term is new, and so is the quad.
            Some(Err(Skipped::WrongGuess)) | None => {
                let ids = self.intern_missing(terms, hashes, guesses.confirmed())?;
                self.index.insert_new(ids);
                Ok(true)
            }
        }
    }

    /// Adds all the quads or, if one would fail to [`insert`](Self::insert), none.
    /// Gives the number that were new.
    ///
    /// For many quads it is several times faster than inserting them one by one.
    ///
    /// ```
    /// use quadrille::{Dataset, Quad, Term, vocab::rdfs};
    ///
    /// let paris = Term::iri("urn:paris")?;
    /// let name = Term::literal("Paris");
    /// let good = Quad::new(&paris, rdfs::LABEL, &name);
    /// let backwards = Quad::new(&name, rdfs::LABEL, &paris);
    ///
    /// let mut data = Dataset::new();
    /// assert!(data.try_extend([&good, &backwards]).is_err());
    /// assert!(data.is_empty());
    /// assert_eq!(data.try_extend([&good, &good])?, 1);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn try_extend(&mut self, quads: impl IntoIterator<Item = impl AsQuad>) -> Result<usize> {
        let mut batch = Batch::new(self.profile);
        let mut bulk = Bulk::new(self, Labels::Keep, Threads::ONE);
        for quad in quads {
            batch.push(quad.as_quad(), |_| Ok(()))?;
            if batch.is_full() {
                bulk.add(&batch)?;
                batch.clear();
            }
        }
        bulk.finish(&batch)
    }

    /// Removes a quad, in logarithmic time, and says whether it was there.
    ///
    /// Terms that no other quad uses are freed, within a few hundred further removals. The graph
    /// stays, even if it is now empty.
    #[inline]
    pub fn remove(&mut self, quad: impl AsQuad) -> bool {
        self.remove_borrowed(&quad.as_quad(), quad.kept_hashes())
    }

    fn remove_borrowed(&mut self, quad: &QuadRef<'_>, kept: Option<QuadHashes>) -> bool {
        let terms = terms_of(quad);
        let guesses =
            Guesses::new(&self.dictionary, terms, hashes_of(&self.dictionary, terms, kept));
        let Some(likely) = guesses.quad() else { return false };
        let mut maybe_unused = MaybeUnused::new();
        let was_here = self.index.remove(likely, Some(&guesses), &mut maybe_unused).is_ok();
        if was_here {
            self.release_after_removal(likely, &mut maybe_unused);
        }
        was_here
    }

    /// Removes the quads that match, and gives their number. Their graphs stay.
    ///
    /// It costs at most a removal for each. Past a quarter of the dataset, it rebuilds the rest.
    pub fn remove_matching(&mut self, pattern: Pattern<'_>) -> usize {
        let Some(pattern) = self.pattern_ids(&pattern) else { return 0 };
        let spared = self.kept_graph_id().filter(|_| !matches!(pattern.graphs, Graphs::One(_)));
        let in_spared =
            |graph| self.index.count(IdPattern { graphs: Graphs::One(graph), ..pattern });
        let removed = self.index.count(pattern) - spared.map_or(0, in_spared);
        let goes = |quad: &IdQuad| pattern.matches(*quad) && Some(quad.graph) != spared;
        let staying =
            |data: &Self| data.index.scan(IdPattern::ANY).filter(|it| !goes(it)).collect();
        self.remove_many(removed, |data| data.index.scan(pattern).filter(goes).collect(), staying);
        removed
    }

    /// Removes `count` quads and keeps their graphs.
    ///
    /// It either removes the quads that `going` lists, or builds a new dataset from those that
    /// `staying` lists. It calls only what it needs.
    pub(crate) fn remove_many(
        &mut self,
        count: usize,
        going: impl FnOnce(&Self) -> Vec<IdQuad>,
        staying: impl FnOnce(&Self) -> Vec<IdQuad>,
    ) {
        // A rebuild has to create each named graph again, so those count too.
        let size = self.len() + self.index.graph_count();
        if count > (size / REBUILD_RATIO).max(MIN_REBUILD_QUADS)
            && let Ok(rest) = self.with_only(staying(self))
        {
            *self = rest;
        } else {
            for quad in going(self) {
                self.remove_ids(quad);
            }
        }
    }

    fn with_only(&self, quads: Vec<IdQuad>) -> Result<Self> {
        let mut rest = self.empty_like();
        rest.kept_graph.clone_from(&self.kept_graph);
        rest.try_extend(quads.into_iter().map(|quad| self.quad(quad)))?;
        for name in self.graph_names() {
            rest.create_graph(name)?;
        }
        Ok(rest)
    }

    /// Removes every quad and every named graph. The profile and the prefixes stay, and what was indexed
    /// will be again.
    pub fn clear(&mut self) {
        self.dictionary.clear();
        self.index = Index::default();
        self.kept_graph = None;
    }
}

#[cfg(test)]
mod tests {
    use crate::dataset::Dataset;
    use crate::error::ErrorKind;
    use crate::model::term::{Quad, Term};
    use crate::model::vocab::{rdf, xsd};

    #[test]
    fn running_out_of_ids_is_an_error_that_changes_nothing() {
        let iri = |n: usize| Term::iri(format!("urn:{n}")).unwrap();
        let mut data = Dataset::new();
        data.dictionary.allow_one_data_page();
        for n in 0..127 {
            data.insert(Quad::new(iri(n), rdf::VALUE, iri(n))).unwrap();
        }
        let before = data.clone();
        let terms = data.stats().terms;
        let typed = Term::typed_literal("1", xsd::INTEGER).unwrap();
        let nested = Term::triple(iri(500), rdf::TYPE, iri(0)).unwrap();
        for quad in [
            Quad::new(iri(500), rdf::TYPE, iri(501)),
            Quad::new(iri(500), rdf::TYPE, typed),
            Quad::new(iri(0), rdf::TYPE, nested),
            Quad::new(iri(500), rdf::TYPE, iri(0)).in_graph(iri(501)),
        ] {
            assert_eq!(data.insert(&quad).unwrap_err().kind(), ErrorKind::Limit);
            assert_eq!(data.try_extend([&quad]).unwrap_err().kind(), ErrorKind::Limit);
            assert_eq!((&data, data.stats().terms), (&before, terms));
            data.check().unwrap();
        }
        assert!(data.remove(Quad::new(iri(0), rdf::VALUE, iri(0))));
        assert!(data.insert(Quad::new(iri(500), rdf::TYPE, iri(501))).unwrap());
    }
}
