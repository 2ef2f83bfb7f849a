//! Lists, which RDF Schema calls collections.

use std::collections::HashSet;

use super::{NotExactlyOne, malformed};
use crate::dataset::{Dataset, Graph};
use crate::error::{Result, excerpt};
use crate::model::term::{GraphNameRef, IntoObject, Quad, Term, TermRef, Variant};
use crate::model::vocab::rdf;
use crate::support::random::{UniqueNames, hasher};

impl<'a> Graph<'a> {
    /// The items of the list that starts at a node, at two lookups for each.
    ///
    /// Each node before `rdf:nil` must have one `rdf:first` and one `rdf:rest`. A list that is
    /// unfinished, branches or is cyclic is an [`ErrorKind::Structure`](crate::ErrorKind) that names
    /// the node at fault. The nodes may be IRIs, have other properties, and be shared by lists.
    pub fn list<'t>(self, head: impl Into<TermRef<'t>>) -> Result<Vec<TermRef<'a>>> {
        let head = head.into();
        let mut items = Vec::new();
        let mut seen = HashSet::with_hasher(hasher());
        let mut node = head;
        while node != rdf::NIL {
            if !seen.insert(node) {
                let fault = format!("is cyclic: it comes back to {}", excerpt(node));
                return Err(malformed("list", head, fault));
            }
            let refuse = move |fault: Box<NotExactlyOne<'_>>| {
                let how = if fault.values.is_some() { "branches" } else { "is unfinished" };
                malformed("list", head, format!("{how}: {} {fault}", excerpt(node)))
            };
            items.push(self.only_object(node, rdf::FIRST).map_err(refuse)?);
            node = self.only_object(node, rdf::REST).map_err(refuse)?;
        }
        Ok(items)
    }
}

impl Dataset {
    /// Writes a list of fresh blank nodes into a graph, and gives its head: `rdf:nil` if there are
    /// no items.
    ///
    /// It adds two quads for each item, as [`try_extend`](Self::try_extend) does: all or none.
    ///
    /// ```
    /// use quadrille::{Dataset, GraphNameRef, Term};
    ///
    /// let days = ["Saturday", "Sunday"].map(Term::literal);
    /// let mut data = Dataset::new();
    /// let weekend = data.insert_list(GraphNameRef::Default, &days)?;
    /// assert_eq!(data.default_graph().list(&weekend)?, days);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn insert_list<'t>(
        &mut self,
        graph: impl Into<GraphNameRef<'t>>,
        items: impl IntoIterator<Item = impl IntoObject>,
    ) -> Result<Term> {
        let graph = graph.into();
        let mut items = items.into_iter().peekable();
        let mut names = UniqueNames::new();
        let mut number = 0;
        let mut node_for = |item: Option<&_>| {
            number += 1;
            match item {
                Some(_) => Term::from(TermRef::new(names.get(number), Variant::BlankNode)),
                None => Term::from(rdf::NIL),
            }
        };
        let head = node_for(items.peek());
        let mut next = head.clone();
        let cells = std::iter::from_fn(|| {
            let item = items.next()?;
            let node = std::mem::replace(&mut next, node_for(items.peek()));
            Some([Quad::new(&node, rdf::FIRST, item), Quad::new(node, rdf::REST, &next)])
        });
        self.try_extend(cells.flatten().map(|quad| quad.in_graph(graph)))?;
        Ok(head)
    }
}
