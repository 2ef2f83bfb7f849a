//! Saying things about a triple: classic statements, and the reifiers of RDF 1.2.

use std::iter;

use super::{Description, malformed};
use crate::dataset::{Dataset, Graph, Pattern, TermSet};
use crate::error::{Result, excerpt};
use crate::model::term::{GraphNameRef, IntoObject, Quad, Term, TermRef, Triple, TripleRef};
use crate::model::vocab::rdf;
use crate::storage::id::TermId;

const STATEMENT: Description = Description {
    name: "statement",
    class: rdf::STATEMENT,
    parts: [rdf::SUBJECT, rdf::PREDICATE, rdf::OBJECT],
};

impl<'a> Graph<'a> {
    /// The triple that a node describes by `rdf:subject`, `rdf:predicate` and `rdf:object`.
    ///
    /// The node needs no type. It is an [`ErrorKind::Structure`](crate::ErrorKind) if a part is
    /// missing or repeated, or if the profile forbids it in its position. It costs three lookups.
    pub fn statement<'t>(self, node: impl Into<TermRef<'t>>) -> Result<TripleRef<'a>> {
        STATEMENT.read(self, node.into())
    }

    /// The nodes that have the terms of a triple as `rdf:subject`, `rdf:predicate` and `rdf:object`.
    ///
    /// It costs three counts, and two lookups for each node that has the rarest of the three.
    pub fn statements_of<'t>(self, triple: impl Into<TripleRef<'t>>) -> TermSet<'a> {
        let terms = triple.into().terms();
        let mut parts = [0, 1, 2].map(|at| (STATEMENT.parts[at], terms[at]));
        parts.sort_by_cached_key(|&(p, o)| self.data.count(Pattern::any().predicate(p).object(o)));
        let [(property, value), others @ ..] = parts;
        let candidates = self.subjects(property, value);
        let nodes = candidates.ids().iter().filter(|&id| {
            let node = self.data.dictionary.term(TermId(id));
            others.iter().all(|&(p, o)| self.contains(TripleRef::new(node, p, o)))
        });
        TermSet::from_ids(self.data, nodes.collect())
    }

    /// The nodes that reify a triple by `rdf:reifies`, at the cost of [`subjects`](Self::subjects).
    pub fn reifiers<'t>(self, triple: impl Into<TripleRef<'t>>) -> TermSet<'a> {
        match Term::try_from(Triple::from(triple.into())) {
            Ok(term) => self.subjects(rdf::REIFIES, &term),
            // No dataset holds a term that is nested past the limit.
            Err(_) => TermSet::from_ids(self.data, Default::default()),
        }
    }

    /// What is said about a triple: the triples of its [`reifiers`](Self::reifiers), but for those
    /// with `rdf:reifies`. They come reifier by reifier, at a lookup for each.
    pub fn annotations<'t>(self, triple: impl Into<TripleRef<'t>>) -> Vec<TripleRef<'a>> {
        let about = |reifier| self.matching(Pattern::any().subject(reifier));
        let triples = self.reifiers(triple).into_iter().flat_map(about);
        triples.filter(|triple| triple.predicate != rdf::REIFIES).collect()
    }
}

impl Dataset {
    /// Describes a triple as an `rdf:Statement`, in four quads or none. It does not assert the triple.
    ///
    /// Fails if the profile forbids the triple, or if the node already has a different part in the
    /// graph, as the statement could then not be [read back](Graph::statement).
    pub fn insert_statement<'t>(
        &mut self,
        graph: impl Into<GraphNameRef<'t>>,
        node: impl Into<TermRef<'t>>,
        triple: impl Into<TripleRef<'t>>,
    ) -> Result<()> {
        let graph = graph.into();
        let node = node.into();
        let triple = triple.into();
        self.profile().check_quad(triple.into())?;
        for (property, part) in STATEMENT.parts.into_iter().zip(triple.terms()) {
            let present = self.graph(graph).objects(node, property);
            if let Some(other) = present.iter().find(|&other| other != part) {
                let fault = format!("already has {} as its {property}", excerpt(other));
                return Err(malformed(STATEMENT.name, node, fault));
            }
        }
        self.try_extend(STATEMENT.quads(node, triple).map(|quad| quad.in_graph(graph))).map(drop)
    }

    /// Makes a node a reifier of a triple, and gives it properties with their values: all or none.
    ///
    /// It does not assert the triple: [`insert`](Self::insert) it too for what Turtle writes as
    /// `{| … |}`. It fails in an RDF 1.1 dataset, and costs an insert for each quad.
    ///
    /// ```
    /// use quadrille::{Dataset, GraphNameRef, Term, Triple, vocab::rdfs};
    ///
    /// let claim = Triple::new(Term::iri("urn:paris")?, rdfs::LABEL, Term::literal("Lutetia"));
    /// let reifier = Term::fresh_blank_node();
    /// let note = Term::literal("in Roman times");
    ///
    /// let mut data = Dataset::new();
    /// data.annotate(GraphNameRef::Default, &reifier, &claim, [(rdfs::COMMENT, &note)])?;
    /// assert_eq!(data.default_graph().annotations(&claim)[0].object, note);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn annotate<'t>(
        &mut self,
        graph: impl Into<GraphNameRef<'t>>,
        reifier: impl Into<TermRef<'t>>,
        triple: impl Into<TripleRef<'t>>,
        properties: impl IntoIterator<Item = (impl Into<Term>, impl IntoObject)>,
    ) -> Result<()> {
        let graph = graph.into();
        let reifier = reifier.into();
        let reifies =
            Quad::new(reifier, rdf::REIFIES, Term::try_from(Triple::from(triple.into()))?);
        let said = properties.into_iter().map(|(p, o)| Quad::new(reifier, p, o));
        self.try_extend(iter::once(reifies).chain(said).map(|quad| quad.in_graph(graph))).map(drop)
    }
}
