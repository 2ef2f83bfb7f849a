//! Questions about classes and properties that need no closure.

use roaring::{MultiOps, RoaringBitmap};

use super::{Dataset, Graph, TermSet};
use crate::model::term::{Position, TermRef};
use crate::model::vocab::{rdf, rdfs};
use crate::storage::id::{IdPattern, TermId};

impl<'a> Graph<'a> {
    /// The terms that have a class as their type, or one of its [subclasses](Self::subclasses).
    ///
    /// It costs a union of one bitmap for each of those. A subproperty of `rdf:type` counts as that.
    /// Domains and ranges do not: they take a [`Reasoner`](crate::entailment::Reasoner).
    ///
    /// ```
    /// # use quadrille::{Dataset, Quad, Term, vocab::{rdf, rdfs}};
    /// # let [tom, cat, animal] = ["tom", "Cat", "Animal"].map(|name| Term::iri(format!("urn:{name}")).unwrap());
    /// let mut data = Dataset::new();
    /// data.insert(Quad::new(&tom, rdf::TYPE, &cat))?;
    /// data.insert(Quad::new(&cat, rdfs::SUB_CLASS_OF, &animal))?;
    ///
    /// assert!(data.union_graph().instances(&animal).contains(&tom));
    /// assert!(data.union_graph().superclasses(&cat).contains(&animal));
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn instances<'t>(self, class: impl Into<TermRef<'t>>) -> TermSet<'a> {
        let subclass_links = self.with_subproperties(rdfs::SUB_CLASS_OF);
        let type_links = self.with_subproperties(rdf::TYPE);
        let classes = self.reach(self.id_set(class.into()), &subclass_links, Position::Subject);
        TermSet::from_ids(self.data, self.step(&classes, &type_links, Position::Subject))
    }

    /// The other classes that a chain of `rdfs:subClassOf`, or of its subproperties, leads to from
    /// this one. It costs a lookup for each.
    pub fn superclasses<'t>(self, class: impl Into<TermRef<'t>>) -> TermSet<'a> {
        self.relatives(class.into(), rdfs::SUB_CLASS_OF, Position::Object)
    }

    /// The classes that have this one among their [superclasses](Self::superclasses).
    pub fn subclasses<'t>(self, class: impl Into<TermRef<'t>>) -> TermSet<'a> {
        self.relatives(class.into(), rdfs::SUB_CLASS_OF, Position::Subject)
    }

    /// The other properties that a chain of `rdfs:subPropertyOf`, or of its subproperties, leads to
    /// from this one. It costs a lookup for each.
    pub fn superproperties<'t>(self, property: impl Into<TermRef<'t>>) -> TermSet<'a> {
        self.relatives(property.into(), rdfs::SUB_PROPERTY_OF, Position::Object)
    }

    /// The properties that have this one among their [superproperties](Self::superproperties).
    pub fn subproperties<'t>(self, property: impl Into<TermRef<'t>>) -> TermSet<'a> {
        self.relatives(property.into(), rdfs::SUB_PROPERTY_OF, Position::Subject)
    }

    /// The other terms that a chain of `link` leads to, going towards its subjects or its objects.
    fn relatives(self, term: TermRef<'_>, link: TermRef<'_>, end: Position) -> TermSet<'a> {
        let start = self.id_set(term);
        let reached = self.reach(start.clone(), &self.with_subproperties(link), end);
        TermSet::from_ids(self.data, reached - start)
    }

    /// A set of the term's id alone. It is empty if the dataset lacks the term.
    fn id_set(self, term: TermRef<'_>) -> RoaringBitmap {
        self.data.dictionary.id(term).map(|id| id.0).into_iter().collect()
    }

    /// A property with its subproperties.
    fn with_subproperties(self, property: TermRef<'_>) -> RoaringBitmap {
        // Each subproperty of `rdfs:subPropertyOf` may name further ones.
        let mut links = self.id_set(rdfs::SUB_PROPERTY_OF);
        loop {
            let more = self.reach(links.clone(), &links, Position::Subject);
            if more.len() == links.len() {
                return self.reach(self.id_set(property), &links, Position::Subject);
            }
            links = more;
        }
    }

    /// Some terms, and all that any number of steps lead to.
    fn reach(
        self,
        mut reached: RoaringBitmap,
        links: &RoaringBitmap,
        end: Position,
    ) -> RoaringBitmap {
        let mut new = reached.clone();
        while !new.is_empty() {
            new = self.step(&new, links, end) - &reached;
            reached |= &new;
        }
        reached
    }

    /// One step: the terms at `end` of the triples that have a predicate in `links` and a term of
    /// `from` at their other end.
    fn step(self, from: &RoaringBitmap, links: &RoaringBitmap, end: Position) -> RoaringBitmap {
        let Some(graphs) = self.graphs else { return RoaringBitmap::new() };
        let ends = |link, term| {
            let [link, term] = [link, term].map(|id| Some(TermId(id)));
            let triple =
                if end == Position::Subject { [None, link, term] } else { [term, link, None] };
            self.term_ids(end, IdPattern { triple, graphs })
        };
        links.iter().flat_map(|link| from.iter().map(move |term| ends(link, term))).union()
    }
}

impl Dataset {
    /// Whether one of some classes is this class or, by the triples of any graph, a subclass of it.
    pub(super) fn includes_any<'t>(
        &self,
        class: TermRef<'_>,
        classes: impl IntoIterator<Item = TermRef<'t>>,
    ) -> bool {
        let classes = Vec::from_iter(classes);
        classes.contains(&class)
            || classes.iter().any(|&own| self.union_graph().superclasses(own).contains(class))
    }
}
