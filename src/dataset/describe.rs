//! Concise bounded descriptions.

use roaring::RoaringBitmap;

use super::{Dataset, Graph};
use crate::error::Result;
use crate::model::term::TermRef;
use crate::model::vocab::rdf;
use crate::storage::id::{GraphId, Graphs, IdPattern, IdQuad, TermId};

impl Dataset {
    /// The concise bounded description of a resource, across all graphs.
    ///
    /// That is the quads with the resource as their subject and, from each of those on, the
    /// descriptions of the blank nodes in its object and of whatever reifies its triple, by
    /// `rdf:reifies` or by `rdf:subject`, `rdf:predicate` and `rdf:object`. Each quad keeps its
    /// graph. It costs a few lookups for each quad of the result.
    ///
    /// ```
    /// use quadrille::{Dataset, Quad, Term};
    ///
    /// let lines = ["<urn:ada> <urn:home> _:h", "_:h <urn:in> <urn:uk>", "<urn:uk> <urn:in> <urn:eu>"];
    /// let mut data = Dataset::new();
    /// data.try_extend(lines.map(|line| line.parse::<Quad>().unwrap()))?;
    /// assert_eq!(data.describe(&Term::iri("urn:ada")?)?.len(), 2);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn describe<'t>(&self, resource: impl Into<TermRef<'t>>) -> Result<Self> {
        self.union_graph().description(resource.into(), |quad| quad)
    }
}

impl Graph<'_> {
    /// As [`Dataset::describe`], within this graph. The triples are put in the default graph.
    pub fn describe<'t>(self, resource: impl Into<TermRef<'t>>) -> Result<Dataset> {
        self.description(resource.into(), |quad| IdQuad { graph: GraphId::DEFAULT, ..quad })
    }

    fn description(
        self,
        resource: TermRef<'_>,
        move_quad: impl Fn(IdQuad) -> IdQuad,
    ) -> Result<Dataset> {
        let data = self.data;
        let mut description = data.empty_like();
        if let (Some(resource), Some(graphs)) = (data.dictionary.id(resource), self.graphs) {
            let quads = Describer::new(self, graphs).quads(resource);
            description.try_extend(quads.into_iter().map(|quad| data.quad(move_quad(quad))))?;
        }
        Ok(description)
    }
}

/// Collects the quads that describe a resource.
struct Describer<'a> {
    data: &'a Dataset,
    view: Graph<'a>,
    graphs: Graphs<GraphId>,
    reifies: Option<TermId>,
    /// `rdf:subject`, `rdf:predicate` and `rdf:object`, if the dataset has all three.
    statement_parts: Option<[TermId; 3]>,
}

impl<'a> Describer<'a> {
    fn new(view: Graph<'a>, graphs: Graphs<GraphId>) -> Self {
        let data = view.data;
        let id = |term| data.dictionary.id(term);
        let statement_parts = || Some([id(rdf::SUBJECT)?, id(rdf::PREDICATE)?, id(rdf::OBJECT)?]);
        Self { data, view, graphs, reifies: id(rdf::REIFIES), statement_parts: statement_parts() }
    }

    fn pattern(&self, triple: [Option<TermId>; 3]) -> IdPattern {
        IdPattern { triple, graphs: self.graphs }
    }

    fn quads(&self, resource: TermId) -> Vec<IdQuad> {
        let mut quads = Vec::new();
        let mut seen = RoaringBitmap::from([resource.0]);
        let mut subjects = vec![resource];
        let mut objects = Vec::new();
        while let Some(subject) = subjects.pop() {
            let mut last = None;
            for quad in self.view.quad_ids(self.pattern([Some(subject), None, None])) {
                quads.push(quad);
                // The same triple in a further graph leads to no new subject.
                if last.replace(quad.triple) == Some(quad.triple) {
                    continue;
                }
                let mut next = self.reifiers(quad.triple);
                objects.push(quad.triple[2]);
                while let Some(object) = objects.pop() {
                    if self.data.dictionary.is_blank_node(object) {
                        next.push(object);
                    }
                    if let Some(parts) = self.data.dictionary.triple_parts(object) {
                        objects.extend(parts);
                    }
                }
                for node in next {
                    if seen.insert(node.0) {
                        subjects.push(node);
                    }
                }
            }
        }
        quads
    }

    /// The nodes that reify a triple, either by `rdf:reifies` or as an `rdf:Statement` does.
    fn reifiers(&self, triple: [TermId; 3]) -> Vec<TermId> {
        let index = &self.data.index;
        let with = |predicate, object| self.pattern([None, Some(predicate), Some(object)]);
        let subjects = |pattern| self.view.quad_ids(pattern).map(|quad| quad.triple[0]);
        let mut reifiers = Vec::new();
        if let Some(reifies) = self.reifies
            && let Some(term) = self.data.dictionary.find_triple(triple)
        {
            reifiers.extend(subjects(with(reifies, term)));
        }
        if let Some(statement_parts) = self.statement_parts {
            let mut patterns = [0, 1, 2].map(|at| with(statement_parts[at], triple[at]));
            patterns.sort_by_cached_key(|&pattern| index.count(pattern));
            let has = |node, IdPattern { triple: [_, p, o], .. }| {
                self.view.quad_ids(self.pattern([Some(node), p, o])).next().is_some()
            };
            let [rarest, second, third] = patterns;
            reifiers.extend(subjects(rarest).filter(|&node| has(node, second) && has(node, third)));
        }
        reifiers
    }
}
