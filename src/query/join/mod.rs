//! Joins: several patterns that share variables.
//!
//! [`Clause`]s become atoms on ids, which the engine plans and runs.

mod clause;
mod compile;
mod solutions;

pub(crate) use clause::PlainSlot;
pub use clause::{Clause, Slot, var};
pub use solutions::{CancellableSolutions, Solution, Solutions};

use crate::dataset::{Dataset, Graph};

impl Dataset {
    /// The ways to give the variables values so that every clause matches, each way once, in no
    /// particular order.
    ///
    /// The order of the clauses does not matter: the join starts from the one with the fewest
    /// matches, and intersects the bitmaps of those that differ only in their constants. It is
    /// lazy, so [`take`](Iterator::take) limits the work as well as the result, and
    /// [`count`](Iterator::count) decodes no term. A join of no clauses has one solution, which
    /// is empty.
    ///
    /// ```
    /// use quadrille::{Clause, Dataset, Quad, Term, var, vocab::{rdf, rdfs}};
    ///
    /// let alice = Term::iri("urn:alice")?;
    /// let person = Term::iri("urn:Person")?;
    /// let mut data = Dataset::new();
    /// data.insert(Quad::new(&alice, rdf::TYPE, &person))?;
    /// data.insert(Quad::new(&alice, rdfs::LABEL, Term::literal("Alice")))?;
    ///
    /// let people = data.join([
    ///     Clause::new(var("who"), rdf::TYPE, &person),
    ///     Clause::new(var("who"), rdfs::LABEL, var("name")),
    /// ]);
    /// let names: Vec<_> = people.filter_map(|solution| solution.get("name")).collect();
    /// assert_eq!(names, [Term::literal("Alice")]);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn join<'t>(&self, clauses: impl IntoIterator<Item = Clause<'t>>) -> Solutions<'_> {
        self.union_graph().join(clauses)
    }
}

impl<'a> Graph<'a> {
    /// As [`Dataset::join`], in this graph. A clause that names a graph narrows the view further.
    pub fn join<'t>(self, clauses: impl IntoIterator<Item = Clause<'t>>) -> Solutions<'a> {
        compile::solutions(self, &Vec::from_iter(clauses))
    }
}
