//! Writes what follows from a dataset into one of its graphs.

use roaring::RoaringBitmap;

use super::IdTriple;
use super::closure::{Closure, Run};
use super::explanation::Rule;
use super::reasoner::Reasoner;
use super::rules::horn::OPEN;
use super::rules::join::Source;
use super::theory::{Literals, Theory};
use super::workspace::{DatasetPart, Workspace};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::model::term::GraphNameRef;
use crate::model::vocab::rdf;
use crate::query::engine::Guard;
use crate::storage::id::{IdPattern, IdQuad, TermId};
use crate::storage::index::Pending;
use crate::support::threads::Threads;

impl Reasoner {
    /// Adds to a graph what follows by the rules from the triples in scope and is not among them.
    /// Gives the number of triples that are new to that graph, which is created if need be.
    ///
    /// Only legal RDF comes out, with literals as they were written, and without
    /// [tautologies](Self::tautologies). It does not check that the triples are consistent. To start
    /// afresh after a change, drop the graph and infer again.
    ///
    /// It changes nothing if it fails: if the profile forbids the graph's name, or the rules
    /// run past the [budget](Self::budget). The new triples are indexed on all cores.
    pub fn infer<'t>(
        &self,
        data: &mut Dataset,
        graph: impl Into<GraphNameRef<'t>>,
    ) -> Result<usize> {
        let graph = graph.into();
        let mut work = Workspace::new(data);
        work.data.create_graph(graph)?;
        let graph = work.data.intern_graph(graph)?;
        let mut pending = Pending::default();
        let mut added = 0;
        self.derive(data, &mut work, None, |work, triples| {
            triples.iter().for_each(|&triple| pending.push(IdQuad { triple, graph }));
            if pending.is_due(|| work.data.index.heap_bytes()) {
                added += work.data.index.merge(&mut pending, Threads::available());
            }
        })?;
        added += work.data.index.merge(&mut pending, Threads::available());
        *data = work.finish();
        Ok(added)
    }

    /// Hands `show` what `infer` gives, some triples at a time. `hidden` gets the others that follow and are
    /// not asserted.
    pub(super) fn derive(
        &self,
        data: &Dataset,
        work: &mut Workspace,
        mut hidden: Option<&mut Vec<IdTriple>>,
        mut show: impl FnMut(&mut Workspace, &[IdTriple]),
    ) -> Result<Closed<'_>> {
        let mut guard = self.guard("inference", data);
        let of_nothing = Theory::new(self, work, Literals::Terms)?;
        let parts = self.parts(data);
        let base = of_nothing.clone().with_schema(work, parts.len(), &mut guard)?;
        // What follows from the axioms alone is left out, unless tautologies are wanted.
        let mut axioms = (!self.tautologies).then(|| of_nothing.clone());
        let mut theory = base.branch();
        let mut known_properties = RoaringBitmap::new();
        let mut shown = Vec::new();
        let is_only_part = parts.len() == 1;
        for (at, part) in parts.into_iter().enumerate() {
            theory.take_part(&base, work, &part)?;
            theory.close(work, &mut guard)?;
            if is_only_part && hidden.is_none() {
                // The dataset is about to grow, and can use their room.
                theory.closure.drop_indexes();
            }
            if let Some(axioms) = &mut axioms {
                extend_axioms(axioms, &theory, &mut known_properties, work, &mut guard)?;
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
                guard.check()?;
                filter.pass(work, run, &mut shown, hidden.as_deref_mut());
                show(work, &shown);
                shown.clear();
            }
        }
        Ok(Closed { theory, axioms: of_nothing, guard })
    }
}

/// What is left after an inference.
pub(super) struct Closed<'a> {
    /// That of the last part.
    pub(super) theory: Theory<'a>,
    /// The theory of no premises. It is not closed.
    pub(super) axioms: Theory<'a>,
    pub(super) guard: Guard,
}

/// Closes the theory of no premises, with the axioms of each `rdf:_n` that another theory mentions.
/// `known` has the properties of the theories before that one.
fn extend_axioms(
    axioms: &mut Theory<'_>,
    other: &Theory<'_>,
    known: &mut RoaringBitmap,
    work: &mut Workspace,
    guard: &mut Guard,
) -> Result<()> {
    let is_membership = |&id: &u32| {
        work.data.dictionary.term(TermId(id)).as_iri().and_then(rdf::membership_number).is_some()
    };
    let properties = other.closure.members(other.closure.vocabulary.property);
    let new = properties.map(|properties| properties - &*known).unwrap_or_default();
    *known |= &new;
    let memberships = new.iter().filter(is_membership).collect();
    axioms.mention(work, &memberships)?;
    axioms.close(work, guard)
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
    /// Sorts the triples of a run that are not asserted. It shows those that are legal RDF, and are wanted.
    fn pass(
        &self,
        work: &Workspace,
        run: Run<'_>,
        shown: &mut Vec<IdTriple>,
        mut hidden: Option<&mut Vec<IdTriple>>,
    ) {
        let Theory { closure, barred_subjects, reasoner, .. } = self.theory;
        let vocabulary = closure.vocabulary;
        let dictionary = &work.data.dictionary;
        let is_renamed = work.has_renamed();
        let are_all_barred = reasoner.regime.has_rdf_axioms() && reasoner.rules.is_empty();
        let is_tautology = |triple| !reasoner.tautologies && vocabulary.is_tautology(triple);
        let wants_hidden = hidden.is_some();
        let mut sort = |triple: IdTriple, is_wanted: bool, is_in_base: bool| {
            let is_shown = is_wanted && (are_all_barred || dictionary.is_resource(triple[0]));
            let triple = if is_renamed { work.restored(triple) } else { triple };
            let may_be_asserted = is_in_base || is_renamed;
            if let Some(list) = if is_shown { Some(&mut *shown) } else { hidden.as_deref_mut() }
                && !(may_be_asserted && self.is_asserted(triple))
            {
                list.push(triple);
            }
        };
        match run {
            Run::Members(class, members) => {
                let mut wanted = RoaringBitmap::new();
                if !is_tautology([OPEN, vocabulary.rdf_type, class]) {
                    wanted = members - barred_subjects;
                }
                if let Some(of_axioms) = self.axioms.and_then(|axioms| axioms.members(class)) {
                    wanted -= of_axioms;
                }
                let unwanted = if wants_hidden { members - &wanted } else { RoaringBitmap::new() };
                let in_base = self.base.members(class);
                for (members, is_wanted) in [(wanted, true), (unwanted, false)] {
                    for member in &members {
                        let is_in_base = in_base.is_some_and(|set| set.contains(member));
                        sort([TermId(member), vocabulary.rdf_type, class], is_wanted, is_in_base);
                    }
                }
            }
            Run::Pairs(p, pairs) => {
                let is_predicate = dictionary.term(p).is_iri();
                let [axioms, base] = [self.axioms, Some(self.base)]
                    .map(|it| it.filter(|it| it.count([OPEN, p, OPEN]) > 0));
                for &[s, o] in pairs {
                    let is_in = |other: &Closure| other.reason([s, p, o]).is_some();
                    let is_legal = is_predicate && !barred_subjects.contains(s.0);
                    let is_wanted =
                        is_legal && !is_tautology([s, p, o]) && !axioms.is_some_and(is_in);
                    sort([s, p, o], is_wanted, base.is_some_and(is_in));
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
            DatasetPart::Chosen(set) | DatasetPart::Merge(set) => holds(set.cover(), Some(set)),
        })
    }
}
