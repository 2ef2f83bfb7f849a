//! Containers: `rdf:Bag`, `rdf:Seq` and `rdf:Alt`.

use std::iter;

use crate::dataset::{Dataset, Graph, Pattern};
use crate::error::Result;
use crate::model::term::{GraphNameRef, IntoObject, Quad, TermRef, Variant};
use crate::model::vocab::rdf;

/// The class of a container. It tells a reader what the order of the members means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ContainerKind {
    /// `rdf:Bag`: the order means nothing.
    Bag,
    /// `rdf:Seq`: the order matters.
    Seq,
    /// `rdf:Alt`: the members are alternatives, and the first is the default.
    Alt,
}

impl ContainerKind {
    fn class(self) -> TermRef<'static> {
        match self {
            Self::Bag => rdf::BAG,
            Self::Seq => rdf::SEQ,
            Self::Alt => rdf::ALT,
        }
    }
}

/// The number of a membership property, such as the 12 of `rdf:_12`. It may have any size, so it is
/// kept as text. Comparing the lengths first makes it sort as a number.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Number<'a> {
    len: usize,
    digits: &'a str,
}

impl<'a> Graph<'a> {
    /// The values of a node's `rdf:_1`, `rdf:_2` and so on, in the order of their numbers.
    ///
    /// Gaps are closed up, and members that share a number are all there, in the order of terms.
    /// The node needs no type. It costs a scan of the node's triples, and a sort.
    pub fn members<'t>(self, container: impl Into<TermRef<'t>>) -> Vec<TermRef<'a>> {
        let mut members: Vec<_> = self.numbered_members(container.into()).collect();
        members.sort_unstable();
        members.into_iter().map(|(_, member)| member).collect()
    }

    fn numbered_members(
        self,
        container: TermRef<'_>,
    ) -> impl Iterator<Item = (Number<'a>, TermRef<'a>)> {
        self.matching(Pattern::any().subject(container)).filter_map(|triple| {
            let digits = rdf::membership_number(triple.predicate.as_iri()?)?;
            Some((Number { len: digits.len(), digits }, triple.object))
        })
    }
}

impl Dataset {
    /// Gives a node the class of a container, and adds members after those that it has in the graph.
    ///
    /// It scans the node's triples for the highest number, and then adds a quad for each member, as
    /// [`try_extend`](Self::try_extend) does: all or none.
    ///
    /// ```
    /// use quadrille::{ContainerKind, Dataset, GraphNameRef, Term};
    ///
    /// let podium = Term::iri("urn:podium")?;
    /// let names = ["Ada", "Grace"].map(Term::literal);
    /// let mut data = Dataset::new();
    /// data.insert_members(GraphNameRef::Default, &podium, ContainerKind::Seq, &names)?;
    /// assert_eq!(data.default_graph().members(&podium), names);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn insert_members<'t>(
        &mut self,
        graph: impl Into<GraphNameRef<'t>>,
        container: impl Into<TermRef<'t>>,
        kind: ContainerKind,
        members: impl IntoIterator<Item = impl IntoObject>,
    ) -> Result<()> {
        let graph = graph.into();
        let container = container.into();
        let last = self.graph(graph).numbered_members(container).map(|(number, _)| number).max();
        let mut digits = last.map_or("", |number| number.digits).to_owned();
        let members = members.into_iter().map(|member| {
            increment(&mut digits);
            let property = format!("{}_{digits}", rdf::NAMESPACE);
            Quad::new(container, TermRef::new(&property, Variant::Iri), member)
        });
        let quads = iter::once(Quad::new(container, rdf::TYPE, kind.class())).chain(members);
        self.try_extend(quads.map(|quad| quad.in_graph(graph))).map(drop)
    }
}

/// Adds one to a decimal number. No digits stand for zero.
fn increment(digits: &mut String) {
    let kept = digits.trim_end_matches('9').len();
    let nines = digits.len() - kept;
    digits.truncate(kept);
    let raised = digits.pop().map_or('1', |digit| char::from(digit as u8 + 1));
    digits.push(raised);
    digits.extend(iter::repeat_n('0', nines));
}
