//! What following a change needs to know besides the dataset. No file holds it.
//!
//! It is on the dataset's ids. A term that the dataset lacks has an id from the top of the range. If one
//! of its ids comes to mean something else, it is dropped, and the next commit makes it again.

use std::sync::Arc;

use parking_lot::Mutex;
use roaring::RoaringBitmap;

use crate::dataset::Dataset;
use crate::entailment::closure::{Closure, Vocabulary};
use crate::entailment::explanation::Rule;
use crate::entailment::facts::Facts;
use crate::entailment::infer::Closed;
use crate::entailment::rules::horn::{Atom, Body, Horn, Key, OPEN, key, pattern};
use crate::entailment::rules::join::Source;
use crate::entailment::rules::program::Program;
use crate::entailment::workspace::Workspace;
use crate::entailment::{IdTriple, Map, Set, new_map, new_set};
use crate::error::Result;
use crate::model::term::{Term, TermRef};
use crate::storage::dictionary::Dictionary;
use crate::storage::id::{GraphId, IdQuad, TermId, bitmap};
use crate::storage::index::{Index, Pending};
use crate::support::threads::Threads;

/// The matches of the patterns on the schema that have been asked for.
pub(super) type SchemaMatches = Mutex<Map<IdTriple, Arc<[IdQuad]>>>;

#[derive(Clone)]
pub(crate) struct Memory {
    pub(super) schema: Arc<Schema>,
    /// The triples that follow, and are neither asserted nor shown: tautologies, and what is not legal RDF.
    pub(super) hidden: Index,
    pub(super) foreign: Arc<Foreign>,
    pub(super) schema_matches: Arc<SchemaMatches>,
}

impl std::fmt::Debug for Memory {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Memory").finish_non_exhaustive()
    }
}

/// What stays the same until the schema changes.
pub(super) struct Schema {
    pub(super) vocabulary: Vocabulary,
    /// The rules that the schema can use.
    pub(super) program: Program,
    /// For each `NOT EXISTS`, its rule with that as premises. These find what a change there can affect.
    pub(super) negations: Program,
    /// The keys of the triples that are the schema.
    pub(super) keys: Set<Key>,
    /// The nodes of the lists that rules were made for, each with `rdf:first` and with `rdf:rest`.
    pub(super) list_parts: Set<[TermId; 2]>,
    /// What follows from the asserted schema alone.
    pub(super) firm: Set<IdTriple>,
    /// What follows from nothing, unless that is shown.
    pub(super) axioms: Set<IdTriple>,
    /// Every id in the above.
    pub(super) terms: RoaringBitmap,
}

/// Terms that have no id in some dictionary, numbered downwards.
#[derive(Clone)]
pub(super) struct Foreign {
    first: u32,
    terms: Vec<Term>,
    ids: Map<Term, TermId>,
}

impl Foreign {
    fn new() -> Self {
        Self { first: u32::MAX - 1, terms: Vec::new(), ids: new_map() }
    }

    /// No terms, with the ids that come after these.
    pub(super) fn continued(&self) -> Self {
        Self { first: self.first - self.terms.len() as u32, ..Self::new() }
    }

    pub(super) fn term(&self, id: TermId) -> Option<TermRef<'_>> {
        self.terms.get(self.first.checked_sub(id.0)? as usize).map(Term::as_ref)
    }

    pub(super) fn id(&self, term: &Term) -> Option<TermId> {
        self.ids.get(term).copied()
    }

    pub(super) fn add(&mut self, term: Term) -> TermId {
        *self.ids.entry(term).or_insert_with_key(|term| {
            self.terms.push(term.clone());
            TermId(self.first + 1 - self.terms.len() as u32)
        })
    }
}

pub(super) fn in_default_graph(triple: IdTriple) -> IdQuad {
    IdQuad { triple, graph: GraphId::DEFAULT }
}

/// A memory on the ids of a workspace.
pub(super) struct Draft {
    vocabulary: Vocabulary,
    rules: Vec<Horn>,
    keys: Vec<Key>,
    list_parts: Vec<[TermId; 2]>,
    firm: Vec<IdTriple>,
    axioms: Vec<IdTriple>,
    hidden: Vec<IdTriple>,
}

fn all_triples(closure: &Closure) -> Vec<IdTriple> {
    closure.runs().flat_map(|(run, _)| closure.triples(&run)).collect()
}

impl Draft {
    pub(super) fn new(
        closed: Closed<'_>,
        work: &mut Workspace,
        hidden: Vec<IdTriple>,
    ) -> Result<Self> {
        let Closed { theory, mut axioms, mut guard } = closed;
        let closure = &theory.closure;
        let vocabulary = closure.vocabulary;
        let rdf_type = vocabulary.rdf_type;
        let is_regime =
            |rule: &&Horn| !matches!(rule.name, Rule::Custom(_)) && rule.support.is_empty();
        let rules = || closure.program.rules.iter().filter(|rule| !rule.heads.is_empty());
        let is_schema = |&[predicate, class]: &Key| {
            ![OPEN, vocabulary.same_as].contains(&predicate)
                && (predicate != rdf_type || class != OPEN)
        };
        let atoms = rules().filter(is_regime).flat_map(|rule| &rule.body.atoms);
        let mut keys =
            Vec::from_iter(atoms.map(|atom| key(pattern(atom, &[]), rdf_type)).filter(is_schema));
        keys.extend(theory.lists.iter().flat_map(|lists| lists.links).map(|link| [link, OPEN]));
        keys.sort_unstable();
        keys.dedup();
        let is_unmet =
            |it: IdTriple| keys.binary_search(&key(it, rdf_type)).is_ok() && closure.count(it) == 0;
        let is_idle = |rule: &Horn| {
            is_regime(&rule) && rule.body.atoms.iter().any(|it| is_unmet(pattern(it, &[])))
        };
        let lists = theory.lists.iter();
        let list_parts = lists.flat_map(|it| {
            it.nodes.iter().flat_map(|node| it.parts.map(|part| [TermId(node), part]))
        });

        let hides_axioms = !theory.reasoner.tautologies;
        axioms.close(work, &mut guard)?;
        let of_nothing = if hides_axioms { all_triples(&axioms.closure) } else { Vec::new() };
        let asserted = closure.runs().filter(|(run, rule)| {
            *rule == Rule::Asserted && keys.binary_search(&run.key(rdf_type)).is_ok()
        });
        axioms.assume(
            work,
            Facts::of_triples(asserted.flat_map(|(run, _)| closure.triples(&run)).collect()),
        )?;
        axioms.close(work, &mut guard)?;
        Ok(Self {
            vocabulary,
            rules: rules().filter(|rule| !is_idle(rule)).cloned().collect(),
            list_parts: list_parts.collect(),
            firm: all_triples(&axioms.closure),
            axioms: of_nothing,
            keys,
            hidden,
        })
    }

    /// `terms` has the terms of the workspace.
    pub(super) fn in_ids_of(self, data: &Dataset, terms: &Dictionary) -> Result<Memory> {
        let mut foreign = Foreign::new();
        let [gone, _] = terms.differing_ids(&data.dictionary);
        let mut new_id = |id: TermId| match id {
            _ if !gone.contains(id.0) => id,
            _ => data
                .dictionary
                .id(terms.term(id))
                .unwrap_or_else(|| foreign.add(terms.term(id).into())),
        };
        let mut pending = Pending::default();
        self.hidden
            .into_iter()
            .for_each(|triple| pending.push(in_default_graph(triple.map(&mut new_id))));
        let mut hidden = Index::default();
        hidden.merge(&mut pending, Threads::available());

        let mut used = Vec::new();
        let mut id = |old: TermId| *used.push_mut(new_id(old));
        let vocabulary = self.vocabulary.mapped(&mut id);
        let mut program = Program::new(vocabulary.rdf_type);
        let mut negations = program.clone();
        for rule in &self.rules {
            let rule = rule.mapped(&mut |old| Ok(id(old)))?;
            add_negations(&rule, &rule.body, &rule.body.atoms, &mut negations);
            program.push(rule);
        }
        let keys = set_of(self.keys, &mut id);
        let list_parts = set_of(self.list_parts, &mut id);
        let firm = set_of(self.firm, &mut id);
        let axioms = set_of(self.axioms, &mut id);
        let terms = bitmap(used.iter().copied().filter(|&id| foreign.term(id).is_none()));
        let schema =
            Schema { vocabulary, program, negations, keys, list_parts, firm, axioms, terms };
        Ok(Memory {
            schema: Arc::new(schema),
            hidden,
            foreign: Arc::new(foreign),
            schema_matches: Arc::new(Mutex::new(new_map())),
        })
    }
}

fn set_of<const N: usize>(
    items: Vec<[TermId; N]>,
    id: &mut impl FnMut(TermId) -> TermId,
) -> Set<[TermId; N]> {
    let mut set = new_set();
    set.extend(items.into_iter().map(|item| item.map(&mut *id)));
    set
}

/// Adds a rule for each body that must be absent from `body`. `around` has the atoms outside those.
fn add_negations(rule: &Horn, body: &Body, around: &[Atom], negations: &mut Program) {
    for absent in body.absent() {
        let atoms = [&absent.atoms, around].concat();
        // Only the tests that give values are kept, as the heads need those. More matches do no harm.
        let tests = rule.body.tests.iter().filter_map(|test| test.as_lenient_bind()).collect();
        add_negations(rule, absent, &atoms, negations);
        negations.push(Horn { body: Body { atoms, tests }, ..rule.clone() });
    }
}
