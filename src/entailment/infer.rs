//! Writes what follows from a dataset into one of its graphs.

use roaring::RoaringBitmap;

use super::IdTriple;
use super::closure::{Closure, Run};
use super::explanation::Rule;
use super::reasoner::Reasoner;
use super::theory::{Literals, Theory};
use super::workspace::{DatasetPart, Workspace};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::GraphNameRef;
use crate::model::vocab::rdf;
use crate::storage::id::{Graphs, IdPattern, IdQuad, TermId};
use crate::storage::index::Pending;
use crate::support::budget::Meter;
use crate::support::threads::Threads;

impl Reasoner {
    /// Adds to a graph what follows by the rules from the triples in scope and is not among them.
    /// Gives the number of triples that are new to that graph, which is created if need be.
    ///
    /// Only legal RDF comes out, with literals as they were written, and without
    /// [tautologies](Self::tautologies). It does not check that the triples are consistent. To start
    /// afresh after a change, drop the graph and infer again.
    ///
    /// It changes nothing if it fails: if the profile forbids the graph's name, or the hierarchies
    /// outgrow the [budget](Self::budget). The new triples are indexed on all cores.
    pub fn infer<'t>(
        &self,
        data: &mut Dataset,
        graph: impl Into<GraphNameRef<'t>>,
    ) -> Result<usize> {
        let graph = graph.into();
        let mut work = Workspace::new(data);
        let mut meter = self.budget.meter("inference");
        work.data.create_graph(graph)?;
        let graph = work.data.intern_graph(graph)?;
        let mut pending = Pending::default();
        let mut added = 0;
        let axioms = Theory::new(self, &mut work, Literals::Terms)?;
        let parts = self.parts(data);
        let mut base = axioms.clone().with_schema(&mut work, parts.len(), &mut meter)?;
        base.closure.index();
        // What follows from the axioms alone is left out, unless tautologies are wanted.
        let mut axioms = (!self.tautologies).then_some(axioms);
        let mut theory = base.branch();
        let mut known_properties = RoaringBitmap::new();
        for (at, part) in parts.into_iter().enumerate() {
            theory.take_part(&base, &mut work, &part)?;
            theory.close(&mut work, &mut meter)?;
            if let Some(axioms) = &mut axioms {
                extend_axioms(axioms, &theory, &mut known_properties, &mut work, &mut meter)?;
            }
            // What all parts share is written with the first.
            let runs = theory.closure.runs_after((at > 0).then_some(&base.closure));
            let filter = OutputFilter {
                theory: &theory,
                axioms: axioms.as_ref().map(|axioms| &axioms.closure),
                base: &base.closure,
                data,
                parts: [part, self.schema_part(data)],
            };
            for (run, _) in runs.filter(|&(_, rule)| rule != Rule::Asserted) {
                filter.pass(&work, run, |triple| pending.push(IdQuad { triple, graph }));
                if pending.is_due(|| work.data.index.heap_bytes()) {
                    added += work.data.index.merge(&mut pending, Threads::available());
                }
            }
        }
        added += work.data.index.merge(&mut pending, Threads::available());
        *data = work.finish();
        Ok(added)
    }
}

/// Closes the theory of no premises, with the axioms of each `rdf:_n` that another theory mentions.
/// `known` has the properties of the theories before that one.
fn extend_axioms(
    axioms: &mut Theory<'_>,
    other: &Theory<'_>,
    known: &mut RoaringBitmap,
    work: &mut Workspace,
    meter: &mut Meter,
) -> Result<()> {
    let is_membership = |&id: &u32| {
        work.data.dictionary.term(TermId(id)).as_iri().and_then(rdf::membership_number).is_some()
    };
    let properties = other.closure.members(other.closure.vocabulary.property);
    let new = properties.map(|properties| properties - &*known).unwrap_or_default();
    *known |= &new;
    let memberships = new.iter().filter(is_membership).collect();
    axioms.mention(work, &memberships)?;
    axioms.close(work, meter)
}

/// Lets through the derived triples that are wanted.
struct OutputFilter<'a> {
    theory: &'a Theory<'a>,
    /// What follows from no premises, unless that is wanted too.
    axioms: Option<&'a Closure>,
    /// What the axioms and the schema gave before the part was added. If the part asserts one of
    /// these triples, the closure still has it as derived, so the dataset has to be asked.
    base: &'a Closure,
    data: &'a Dataset,
    /// The part and the schema, whose triples are the asserted ones.
    parts: [DatasetPart; 2],
}

impl OutputFilter<'_> {
    /// Hands `take` the triples of a run that are legal RDF, are not asserted, and are wanted.
    fn pass(&self, work: &Workspace, run: Run<'_>, mut take: impl FnMut(IdTriple)) {
        let Theory { closure, barred_subjects, reasoner, .. } = self.theory;
        let terms = closure.vocabulary;
        let is_renamed = work.has_renamed();
        let mut take = |triple, is_in_base: bool| {
            let triple = if is_renamed { work.restored(triple) } else { triple };
            let may_be_asserted = is_in_base || is_renamed;
            if !(may_be_asserted && self.is_asserted(triple)) {
                take(triple);
            }
        };
        match run {
            Run::Members(class, _) if class == terms.resource && !reasoner.tautologies => {}
            Run::Members(class, members) => {
                let mut members = members - barred_subjects;
                if let Some(hidden) = self.axioms.and_then(|axioms| axioms.members(class)) {
                    members -= hidden;
                }
                let in_base = self.base.members(class);
                for member in &members {
                    let is_in_base = in_base.is_some_and(|set| set.contains(member));
                    take([TermId(member), terms.rdf_type, class], is_in_base);
                }
            }
            Run::Pairs(p, pairs) => {
                if work.data.dictionary.term(p).as_iri().is_none() {
                    return;
                }
                let is_tautology = |s, o| {
                    if p == terms.sub_class_of {
                        o == s || o == terms.resource
                    } else {
                        o == s && p == terms.sub_property_of
                    }
                };
                for &[s, o] in pairs.iter().filter(|pair| !barred_subjects.contains(pair[0].0)) {
                    let is_in = |other: &Closure| other.reason([s, p, o]).is_some();
                    if (reasoner.tautologies || !is_tautology(s, o))
                        && !self.axioms.is_some_and(is_in)
                    {
                        take([s, p, o], is_in(self.base));
                    }
                }
            }
        }
    }

    fn is_asserted(&self, triple: IdTriple) -> bool {
        let holds = |graphs, set| {
            let pattern = IdPattern { triple: triple.map(Some), graphs };
            self.data.index.scan_set(pattern, set).next().is_some()
        };
        self.parts.iter().any(|part| match part {
            DatasetPart::Nothing => false,
            DatasetPart::Union(graphs) => holds(*graphs, None),
            DatasetPart::Chosen(set) => holds(set.cover(), Some(set)),
            DatasetPart::Merge => holds(Graphs::Any, None),
        })
    }
}
