//! Reading a dataset. No read changes it, and none can fail.

use super::{Dataset, Pattern, Quads, TermSet};
use crate::model::term::{AsQuad, IntoObject, Object, Position, QuadRef, TermRef};
use crate::storage::id::Graphs;

impl Dataset {
    /// Whether the quad is in the dataset, in logarithmic time.
    pub fn contains(&self, quad: impl AsQuad) -> bool {
        self.contains_borrowed(&quad.as_quad(), quad.kept_hashes())
    }

    /// Every quad, in no particular order.
    pub fn iter(&self) -> Quads<'_> {
        self.matching(Pattern::any())
    }

    /// The quads that match, in no particular order.
    ///
    /// It takes logarithmic time to start and allocates nothing. A pattern that binds a named graph
    /// with a subject, or with an object but no predicate, may also step over quads that match in
    /// the terms or in the graph alone, whichever are fewer.
    #[inline]
    pub fn matching(&self, pattern: Pattern<'_>) -> Quads<'_> {
        Quads::matching(self, &pattern, Graphs::Any)
    }

    /// The exact number of quads that match.
    ///
    /// It decodes no term, and takes logarithmic time however many there are, apart from the quads
    /// that [`matching`](Self::matching) would step over.
    pub fn count(&self, pattern: Pattern<'_>) -> usize {
        self.with_pattern_ids(&pattern, |ids| self.index.count(ids), || 0)
    }

    /// The subjects that have this predicate and object, in any graph.
    ///
    /// A large set is a copy of a stored bitmap, so it costs microseconds.
    ///
    /// ```
    /// # use quadrille::{Dataset, Quad, Term, vocab::rdf};
    /// # let [alice, bob, person, lives_in, paris] =
    /// #     ["alice", "bob", "Person", "livesIn", "Paris"].map(|name| Term::iri(format!("urn:{name}")).unwrap());
    /// let mut data = Dataset::new();
    /// data.insert(Quad::new(&alice, rdf::TYPE, &person))?;
    /// data.insert(Quad::new(&bob, rdf::TYPE, &person))?;
    /// data.insert(Quad::new(&alice, &lives_in, &paris))?;
    ///
    /// let parisians = data.subjects(rdf::TYPE, &person) & data.subjects(&lives_in, &paris);
    /// assert_eq!(parisians.iter().collect::<Vec<_>>(), [alice]);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn subjects<'t>(
        &self,
        predicate: impl Into<TermRef<'t>>,
        object: impl IntoObject<Object<'t>>,
    ) -> TermSet<'_> {
        self.union_graph().subjects(predicate, object)
    }

    /// The objects of this subject and predicate, in any graph.
    pub fn objects<'t>(
        &self,
        subject: impl Into<TermRef<'t>>,
        predicate: impl Into<TermRef<'t>>,
    ) -> TermSet<'_> {
        self.union_graph().objects(subject, predicate)
    }

    /// The distinct terms in one position of the quads that match.
    ///
    /// It costs at most a scan of the matches, without decoding them.
    ///
    /// ```
    /// # use quadrille::{Dataset, Pattern, Position, vocab::rdf};
    /// # let data = Dataset::new();
    /// let predicates = data.terms(Position::Predicate, Pattern::any());
    /// let classes = data.terms(Position::Object, Pattern::any().predicate(rdf::TYPE));
    /// ```
    pub fn terms(&self, position: Position, pattern: Pattern<'_>) -> TermSet<'_> {
        self.union_graph().terms(position, pattern)
    }
}

impl<'a> IntoIterator for &'a Dataset {
    type Item = QuadRef<'a>;
    type IntoIter = Quads<'a>;

    fn into_iter(self) -> Quads<'a> {
        self.iter()
    }
}
