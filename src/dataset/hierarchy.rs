//! Questions about classes and properties that need no closure.

use roaring::{MultiOps, RoaringBitmap};

use super::walk::Way;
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
        let classes = self.reach_set(&self.id_set(class.into()), &subclass_links, Way::Against);
        TermSet::from_ids(self.data, self.subjects_of_any(&type_links, &classes))
    }

    /// The other classes that a chain of `rdfs:subClassOf`, or of its subproperties, leads to from
    /// this one. It costs a lookup for each.
    pub fn superclasses<'t>(self, class: impl Into<TermRef<'t>>) -> TermSet<'a> {
        self.relatives(class.into(), rdfs::SUB_CLASS_OF, Way::Along)
    }

    /// The classes that have this one among their [superclasses](Self::superclasses).
    pub fn subclasses<'t>(self, class: impl Into<TermRef<'t>>) -> TermSet<'a> {
        self.relatives(class.into(), rdfs::SUB_CLASS_OF, Way::Against)
    }

    /// The other properties that a chain of `rdfs:subPropertyOf`, or of its subproperties, leads to
    /// from this one. It costs a lookup for each.
    pub fn superproperties<'t>(self, property: impl Into<TermRef<'t>>) -> TermSet<'a> {
        self.relatives(property.into(), rdfs::SUB_PROPERTY_OF, Way::Along)
    }

    /// The properties that have this one among their [superproperties](Self::superproperties).
    pub fn subproperties<'t>(self, property: impl Into<TermRef<'t>>) -> TermSet<'a> {
        self.relatives(property.into(), rdfs::SUB_PROPERTY_OF, Way::Against)
    }

    /// The other terms that a chain of `link` leads to, going towards its subjects or its objects.
    fn relatives(self, term: TermRef<'_>, link: TermRef<'_>, way: Way) -> TermSet<'a> {
        let start = self.id_set(term);
        let reached = self.reach_set(&start, &self.with_subproperties(link), way);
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
            let more = self.reach_set(&links, &links, Way::Against);
            if more.len() == links.len() {
                return self.reach_set(&self.id_set(property), &links, Way::Against);
            }
            links = more;
        }
    }

    /// As [`reach`](Self::reach), on sets.
    fn reach_set(self, nodes: &RoaringBitmap, links: &RoaringBitmap, way: Way) -> RoaringBitmap {
        let mut reached = self.reach(nodes.iter().map(TermId), links.iter().map(TermId), way);
        reached.sort_unstable();
        reached.into_iter().map(|id| id.0).collect()
    }

    /// The subjects of the triples that have one of some predicates and one of some objects.
    pub(crate) fn subjects_of_any(
        self,
        links: &RoaringBitmap,
        objects: &RoaringBitmap,
    ) -> RoaringBitmap {
        let Some(graphs) = self.graphs else { return RoaringBitmap::new() };
        let subjects = |link, object| {
            let triple = [None, Some(TermId(link)), Some(TermId(object))];
            self.term_ids(Position::Subject, IdPattern { triple, graphs })
        };
        links.iter().flat_map(|link| objects.iter().map(move |it| subjects(link, it))).union()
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
