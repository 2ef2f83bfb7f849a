//! Facet counts.

use std::cmp::Reverse;

use roaring::RoaringBitmap;

use super::{Dataset, Graph, Pattern, TermSet};
use crate::model::term::{Position, TermRef};
use crate::storage::id::{IdPattern, TermId};
use crate::storage::index::{DistinctTriples, Index};

/// A lookup costs about as much as scanning this many rows.
const ROWS_PER_LOOKUP: u64 = 32;
/// An object with more rows than this is counted on its bitmap, and the rest of them are skipped.
const MAX_SCANNED_ROWS: u64 = 2 * ROWS_PER_LOOKUP;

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
        let index = &self.data.index;
        let subjects = subjects.within(self.data);
        let counts = if subjects.ids().len() * ROWS_PER_LOOKUP < index.count(pattern) as u64 {
            count_by_lookups(self, pattern, subjects.ids())
        } else if self.set.is_some() {
            let quads = self.quad_ids(pattern).distinct();
            let wanted = quads.filter(|quad| subjects.ids().contains(quad.triple[0].0));
            tally(wanted.map(|quad| quad.triple[2]).collect())
        } else {
            count_by_scan(index, pattern, subjects.ids())
        };
        let term = |(id, count)| (self.data.dictionary.term(id), count);
        let mut facets = Vec::from_iter(counts.into_iter().map(term));
        facets.sort_unstable_by_key(|&(object, count)| (Reverse(count), object));
        facets
    }
}

/// Looks up the objects of each subject.
fn count_by_lookups(
    graph: Graph<'_>,
    pattern: IdPattern,
    subjects: &RoaringBitmap,
) -> Vec<(TermId, usize)> {
    let mut objects = Vec::new();
    for subject in subjects {
        let triple = [Some(TermId(subject)), pattern.triple[1], None];
        let quads = graph.quad_ids(IdPattern { triple, ..pattern }).distinct();
        objects.extend(quads.map(|quad| quad.triple[2]));
    }
    tally(objects)
}

/// Scans the quads of the predicate, which come object by object.
fn count_by_scan(
    index: &Index,
    pattern: IdPattern,
    subjects: &RoaringBitmap,
) -> Vec<(TermId, usize)> {
    let mut objects = Vec::new();
    let mut counts = Vec::new();
    let mut dense = RoaringBitmap::new();
    let mut scan = index.scan(pattern);
    let mut distinct = DistinctTriples::new(index, pattern.graphs);
    let mut last_object = None;
    let mut rows_of_object = 0;
    while let Some(quad) = scan.next() {
        let [subject, predicate, object] = quad.triple;
        if last_object != Some(object) {
            last_object = Some(object);
            rows_of_object = 0;
        }
        rows_of_object += 1;
        if rows_of_object > MAX_SCANNED_ROWS {
            if dense.insert(object.0) {
                let group = IdPattern { triple: [None, Some(predicate), Some(object)], ..pattern };
                let count = index.terms(Position::Subject, group).intersection_len(subjects);
                if count > 0 {
                    counts.push((object, count as usize));
                }
            }
            scan.skip_run(quad);
        } else if subjects.contains(subject.0) && distinct.is_first(quad) {
            objects.push(object);
        }
    }
    // The first rows of a dense object were collected before it proved to be one.
    objects.retain(|object| !dense.contains(object.0));
    counts.extend(tally(objects));
    counts
}

/// Each distinct id, with the number of times that it occurs.
fn tally(mut objects: Vec<TermId>) -> Vec<(TermId, usize)> {
    objects.sort_unstable();
    objects.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect()
}
