//! Facet counts.

use std::cmp::Reverse;

use roaring::RoaringBitmap;

use super::{Dataset, Graph, Pattern, TermSet};
use crate::model::term::{Position, TermRef};
use crate::storage::id::{IdPattern, TermId};
use crate::storage::index::{DistinctTriples, Index};

/// A lookup costs about as much as scanning this many rows.
const LOOKUP: u64 = 32;

impl Dataset {
    /// The objects that these subjects have for a predicate, in any graph, each with the number of
    /// the subjects that have it. The commonest come first, and equals in the order of terms.
    ///
    /// It costs a lookup for each subject or a scan of the predicate, whichever is less. An object
    /// that many subjects share is counted on its bitmap.
    ///
    /// ```
    /// # use quadrille::{Dataset, Quad, Term, vocab::rdf};
    /// # let [ann, bob, cy, person, lives_in, paris, oslo] = ["ann", "bob", "cy", "Person", "livesIn", "Paris", "Oslo"]
    /// #     .map(|name| Term::iri(format!("urn:{name}")).unwrap());
    /// let mut data = Dataset::new();
    /// for (who, city) in [(&ann, &paris), (&bob, &oslo), (&cy, &paris)] {
    ///     data.insert(Quad::new(who, rdf::TYPE, &person))?;
    ///     data.insert(Quad::new(who, &lives_in, city))?;
    /// }
    /// let people = data.subjects(rdf::TYPE, &person);
    /// assert_eq!(data.facets(&people, &lives_in), [(paris.as_ref(), 2), (oslo.as_ref(), 1)]);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn facets<'t>(
        &self,
        subjects: &TermSet<'_>,
        predicate: impl Into<TermRef<'t>>,
    ) -> Vec<(TermRef<'_>, usize)> {
        self.union_graph().facets(subjects, predicate)
    }
}

impl<'a> Graph<'a> {
    /// As [`Dataset::facets`], in this graph.
    pub fn facets<'t>(
        self,
        subjects: &TermSet<'_>,
        predicate: impl Into<TermRef<'t>>,
    ) -> Vec<(TermRef<'a>, usize)> {
        let Some(pattern) = self.pattern_ids(Pattern::any().predicate(predicate)) else {
            return Vec::new();
        };
        let (index, subjects) = (&self.data.index, subjects.within(self.data));
        let counts = if subjects.ids().len() * LOOKUP < index.count(pattern) as u64 {
            by_subject(index, pattern, subjects.ids())
        } else {
            by_object(index, pattern, subjects.ids())
        };
        let term = |(id, count)| (self.data.dictionary.term(id), count);
        let mut facets = Vec::from_iter(counts.into_iter().map(term));
        facets.sort_unstable_by_key(|&(object, count)| (Reverse(count), object));
        facets
    }
}

fn by_subject(index: &Index, pattern: IdPattern, subjects: &RoaringBitmap) -> Vec<(TermId, usize)> {
    let mut objects = Vec::new();
    for subject in subjects {
        let triple = [Some(TermId(subject)), pattern.triple[1], None];
        let mut repeats = DistinctTriples::new(index, pattern.graphs);
        let quads = index.scan(IdPattern { triple, ..pattern });
        objects.extend(quads.filter(|&quad| repeats.is_first(quad)).map(|quad| quad.triple[2]));
    }
    tally(objects)
}

fn by_object(index: &Index, pattern: IdPattern, subjects: &RoaringBitmap) -> Vec<(TermId, usize)> {
    let (mut objects, mut counts, mut dense) = (Vec::new(), Vec::new(), RoaringBitmap::new());
    let (mut scan, mut repeats) =
        (index.scan(pattern), DistinctTriples::new(index, pattern.graphs));
    let mut run = (None, 0);
    while let Some(quad) = scan.next() {
        let [subject, predicate, object] = quad.triple;
        run = (Some(object), if run.0 == Some(object) { run.1 + 1 } else { 1 });
        if run.1 > 2 * LOOKUP {
            if dense.insert(object.0) {
                let group = IdPattern { triple: [None, Some(predicate), Some(object)], ..pattern };
                let count = index.terms(Position::Subject, group).intersection_len(subjects);
                counts.extend((count > 0).then_some((object, count as usize)));
            }
            scan.skip_run(quad);
        } else if subjects.contains(subject.0) && repeats.is_first(quad) {
            objects.push(object);
        }
    }
    objects.retain(|object| !dense.contains(object.0));
    counts.extend(tally(objects));
    counts
}

fn tally(mut objects: Vec<TermId>) -> Vec<(TermId, usize)> {
    objects.sort_unstable();
    objects.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect()
}
