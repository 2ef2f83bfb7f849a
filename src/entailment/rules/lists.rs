//! The rules of OWL 2 RL that read a list. Each use of a list becomes rules of its own.
//!
//! cls-int2 and cls-uni follow from scm-int and scm-uni, with cax-sco.

use roaring::RoaringBitmap;

use super::horn::{Atom, Body, Cell, Horn, OPEN, Test, TestKind};
use super::join::Source;
use crate::entailment::closure::Closure;
use crate::entailment::explanation::Rule;
use crate::entailment::workspace::Workspace;
use crate::entailment::{IdTriple, Set, new_set};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::limits::RULE_PREMISES;
use crate::model::term::TermRef;
use crate::model::vocab::{owl, rdf};
use crate::storage::id::TermId;

/// The predicates whose objects are such lists.
pub(crate) const LINKS: [TermRef<'_>; 7] = [
    owl::INTERSECTION_OF,
    owl::UNION_OF,
    owl::ONE_OF,
    owl::PROPERTY_CHAIN_AXIOM,
    owl::HAS_KEY,
    owl::MEMBERS,
    owl::DISTINCT_MEMBERS,
];
const ALL_KINDS: [TermRef<'_>; 3] =
    [owl::ALL_DIFFERENT, owl::ALL_DISJOINT_CLASSES, owl::ALL_DISJOINT_PROPERTIES];

/// The lists that have been read so far.
#[derive(Clone)]
pub(crate) struct Lists {
    pub(crate) links: [TermId; LINKS.len()],
    /// `rdf:first` and `rdf:rest`.
    pub(crate) parts: [TermId; 2],
    nil: TermId,
    all_kinds: [TermId; ALL_KINDS.len()],
    /// The nodes that have been looked at, in lists that are not whole too.
    pub(crate) nodes: RoaringBitmap,
    uses: Set<IdTriple>,
    /// The number of triples of `links` and `parts`, when they were last read.
    triples: usize,
}

fn interned<const N: usize>(terms: [TermRef<'_>; N], work: &mut Workspace) -> Result<[TermId; N]> {
    let mut ids = [OPEN; N];
    for (id, term) in ids.iter_mut().zip(terms) {
        *id = work.intern(term)?;
    }
    Ok(ids)
}

impl Lists {
    pub(crate) fn new(work: &mut Workspace) -> Result<Self> {
        Ok(Self {
            links: interned(LINKS, work)?,
            parts: interned([rdf::FIRST, rdf::REST], work)?,
            nil: work.intern(rdf::NIL)?,
            all_kinds: interned(ALL_KINDS, work)?,
            nodes: RoaringBitmap::new(),
            uses: new_set(),
            triples: 0,
        })
    }

    fn triples_in(&self, closure: &Closure) -> usize {
        self.links.iter().chain(&self.parts).map(|&it| closure.count([OPEN, it, OPEN])).sum()
    }

    pub(crate) fn is_behind(&self, closure: &Closure) -> bool {
        self.triples != self.triples_in(closure)
    }

    /// The rules for the uses of lists that are new.
    pub(crate) fn new_rules(&mut self, closure: &Closure, work: &Workspace) -> Result<Vec<Horn>> {
        self.triples = self.triples_in(closure);
        let mut rules = Vec::new();
        for (link, id) in LINKS.into_iter().zip(self.links) {
            for triple @ [owner, _, head] in closure.matches([OPEN, id, OPEN]) {
                let mut support = vec![triple];
                let Some(members) = self
                    .uses
                    .get(&triple)
                    .is_none()
                    .then(|| self.members(head, closure, work, &mut support))
                    .flatten()
                else {
                    continue;
                };
                self.uses.insert(triple);
                let is_premises =
                    [owl::INTERSECTION_OF, owl::PROPERTY_CHAIN_AXIOM, owl::HAS_KEY].contains(&link);
                if is_premises && members.len() > RULE_PREMISES {
                    let owner = excerpt(work.data.dictionary.term(owner));
                    let message = format!(
                        "the {link} of {owner} passes the limit of {RULE_PREMISES} members"
                    );
                    return Err(Error::new(ErrorKind::Limit, message));
                }
                let made = self.rules(link, Cell::Term(owner), &members, closure);
                rules
                    .extend(made.into_iter().map(|rule| Horn { support: support.clone(), ..rule }));
            }
        }
        Ok(rules)
    }

    /// Gives `None` for a list that does not end, or is empty. Equality can give a node several first
    /// members, and then any will do. The least is taken, so that ids do not matter.
    fn members(
        &mut self,
        head: TermId,
        closure: &Closure,
        work: &Workspace,
        support: &mut Vec<IdTriple>,
    ) -> Option<Vec<TermId>> {
        let mut members = Vec::new();
        let mut seen = RoaringBitmap::new();
        let mut node = head;
        while node != self.nil {
            self.nodes.insert(node.0);
            seen.insert(node.0).then_some(())?;
            let [first, rest] = self.parts.map(|part| {
                let order = |&[.., object]: &IdTriple| {
                    (object != self.nil, work.data.dictionary.term(object))
                };
                closure.matches([node, part, OPEN]).into_iter().min_by_key(order)
            });
            support.extend([first?, rest?]);
            members.push(first?[2]);
            node = rest?[2];
        }
        (!members.is_empty()).then_some(members)
    }

    fn rules(
        &self,
        link: TermRef<'_>,
        owner: Cell,
        members: &[TermId],
        closure: &Closure,
    ) -> Vec<Horn> {
        let vocabulary = closure.vocabulary;
        let [a, sub_class_of, same_as] =
            [vocabulary.rdf_type, vocabulary.sub_class_of, vocabulary.same_as].map(Cell::Term);
        let [x, y, z] = [0, 1, 2].map(Cell::Variable);
        let each = |atom: &dyn Fn(Cell, usize) -> Atom| {
            Vec::from_iter(
                members.iter().enumerate().map(|(at, &member)| atom(Cell::Term(member), at)),
            )
        };
        let rule = |name, heads, atoms: Vec<Atom>, tests| {
            let variables = 4 + atoms.len();
            Horn::new(Rule::Owl(name), heads, Body { atoms, tests }, variables)
        };
        let distinct = |a, b| Test { kind: TestKind::Distinct, inputs: vec![a, b] };
        if link == owl::INTERSECTION_OF {
            vec![
                rule("scm-int", each(&|class, _| [owner, sub_class_of, class]), vec![], vec![]),
                rule("cls-int1", vec![[x, a, owner]], each(&|class, _| [x, a, class]), vec![]),
            ]
        } else if link == owl::UNION_OF {
            vec![rule("scm-uni", each(&|class, _| [class, sub_class_of, owner]), vec![], vec![])]
        } else if link == owl::ONE_OF {
            vec![rule("cls-oo", each(&|member, _| [member, a, owner]), vec![], vec![])]
        } else if link == owl::PROPERTY_CHAIN_AXIOM {
            let steps = each(&|step, at| [Cell::Variable(at), step, Cell::Variable(at + 1)]);
            vec![rule("prp-spo2", vec![[x, owner, Cell::Variable(members.len())]], steps, vec![])]
        } else if link == owl::HAS_KEY {
            let of = |node| {
                [vec![[node, a, owner]], each(&|key, at| [node, key, Cell::Variable(2 + at)])]
                    .concat()
            };
            let canonical = || vec![Test { kind: TestKind::Canonical(2), inputs: vec![y] }];
            let by_value = each(&|key, _| [x, key, y]).into_iter();
            let by_value = by_value.map(|value| {
                rule("dt-eq", vec![[y, same_as, z]], vec![[x, a, owner], value], canonical())
            });
            by_value
                .chain([rule(
                    "prp-key",
                    vec![[x, same_as, y]],
                    [of(x), of(y)].concat(),
                    vec![distinct(x, y)],
                )])
                .collect()
        } else {
            let mut sorted = members.to_vec();
            sorted.sort_unstable();
            let repeated =
                sorted.windows(2).filter(|two| two[0] == two[1]).map(|two| [Cell::Term(two[0]); 2]);
            let among = |member| Test {
                kind: TestKind::Among(sorted.as_slice().into()),
                inputs: vec![member],
            };
            let is_members = link == owl::MEMBERS;
            let mut rules = Vec::new();
            // Any two members clash, and so does one that is listed twice.
            for [first, second] in repeated.chain([[x, y]]) {
                let other = Cell::Variable(3);
                let are_same =
                    if first == second { vec![] } else { vec![[first, same_as, second]] };
                let clashes = [
                    (if is_members { "eq-diff2" } else { "eq-diff3" }, are_same),
                    ("cax-adc", vec![[z, a, first], [z, a, second]]),
                    ("prp-adp", vec![[z, first, other], [z, second, other]]),
                ];
                for ((name, atoms), kind) in
                    clashes.into_iter().zip(self.all_kinds).take(if is_members { 3 } else { 1 })
                {
                    let tests = if first == second {
                        vec![]
                    } else {
                        vec![among(x), among(y), distinct(x, y)]
                    };
                    rules.push(rule(
                        name,
                        vec![],
                        [vec![[owner, a, Cell::Term(kind)]], atoms].concat(),
                        tests,
                    ));
                }
            }
            rules
        }
    }
}
