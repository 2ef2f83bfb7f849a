//! The RDFS rules, run semi-naively: each sees only the triples that are new to it, and joins
//! those with all the others. Types move a bitmap at a time.

use std::collections::BTreeMap;
use std::rc::Rc;

use roaring::{MultiOps, RoaringBitmap};

use super::{Closure, Vocabulary};
use crate::entailment::Rule;
use crate::entailment::facts::{Pair, bitmap};
use crate::error::Result;
use crate::storage::id::TermId;
use crate::support::budget::Meter;

/// What one triple of a hierarchy costs. A chain of n classes has n² / 2 of them.
const STEPS: usize = 8;

/// From a term to some others.
#[derive(Clone, Default)]
struct Links(BTreeMap<TermId, Vec<TermId>>);

impl Links {
    fn add(&mut self, from: TermId, to: TermId) {
        self.0.entry(from).or_default().push(to);
    }

    fn of(&self, from: TermId) -> Vec<TermId> {
        self.0.get(&from).cloned().unwrap_or_default()
    }
}

/// `rdfs:subClassOf` or `rdfs:subPropertyOf`. Members and triples move up the links that no others
/// implied when they came, which reaches every ancestor.
#[derive(Clone, Default)]
struct Hierarchy {
    parents: Links,
    children: Links,
    ancestors: BTreeMap<TermId, RoaringBitmap>,
}

/// The triples of the schema that the rules have seen.
#[derive(Clone, Default)]
pub(super) struct Schema {
    classes: Hierarchy,
    properties: Hierarchy,
    /// Domains, then ranges.
    signatures: [Links; 2],
}

const SIGNATURE_RULES: [Rule; 2] = [Rule::Rdfs2, Rule::Rdfs3];

impl Closure {
    /// Applies rdfs2, rdfs3 and rdfs5 to rdfs13 until nothing is new.
    pub(in crate::entailment) fn saturate(&mut self, meter: &mut Meter) -> Result<()> {
        let Vocabulary { sub_property_of, sub_class_of, domain, range, .. } = self.terms;
        // Any order gives the same triples. With the schema first, data is mostly visited once.
        let schema = [sub_property_of, sub_class_of, domain, range].map(|id| id.0);
        loop {
            let urgent = schema.into_iter().find(|&id| self.new_relations.contains(id));
            if let Some(predicate) = urgent.or(self.new_relations.min()) {
                self.new_relations.remove(predicate);
                self.follow_relation(TermId(predicate), meter)?;
            } else if self.new_classes.is_empty() {
                return Ok(());
            } else {
                std::mem::take(&mut self.new_classes)
                    .iter()
                    .for_each(|id| self.follow_class(TermId(id)));
            }
        }
    }

    fn follow_relation(&mut self, predicate: TermId, meter: &mut Meter) -> Result<()> {
        let terms = self.terms;
        let Some(relation) = self.relations.get_mut(&predicate).map(Rc::make_mut) else {
            return Ok(());
        };
        let start = std::mem::replace(&mut relation.seen, relation.pairs.len());
        let is_schema = [terms.domain, terms.range, terms.sub_class_of, terms.sub_property_of]
            .contains(&predicate);
        let links = [
            &self.schema.properties.parents,
            &self.schema.signatures[0],
            &self.schema.signatures[1],
        ];
        if !is_schema && !links.iter().any(|links| links.0.contains_key(&predicate)) {
            return Ok(());
        }
        let new = relation.pairs[start..].to_vec();
        self.follow_signatures(predicate, |end| bitmap(new.iter().map(|pair| pair[end])));
        for parent in self.schema.properties.parents.of(predicate) {
            self.add_pairs(parent, &new, Rule::Rdfs7.through(predicate));
        }
        if let Some(end) = [terms.domain, terms.range].iter().position(|&id| id == predicate) {
            self.add_signatures(end, new);
        } else if is_schema {
            new.into_iter().try_for_each(|link| self.add_link(predicate, link, meter))?;
        }
        Ok(())
    }

    fn follow_class(&mut self, class: TermId) {
        let terms = self.terms;
        let Some(known) = self.classes.get_mut(&class).map(Rc::make_mut) else { return };
        let start = std::mem::replace(&mut known.seen, known.runs.len());
        let new = known.runs[start..].iter().map(|run| &run.0).union();
        let pairs = |object: Option<TermId>| {
            Vec::from_iter(new.iter().map(TermId).map(|s| [s, object.unwrap_or(s)]))
        };
        self.follow_signatures(terms.rdf_type, |end| {
            if end == 0 { new.clone() } else { [class.0].into() }
        });
        for parent in self.schema.properties.parents.of(terms.rdf_type) {
            self.add_pairs(parent, &pairs(Some(class)), Rule::Rdfs7.through(terms.rdf_type));
        }
        for parent in self.schema.classes.parents.of(class) {
            self.add_members(parent, &new, Rule::Rdfs9.through(class));
        }
        // The class, and the predicate and the object of what follows. No object means the member.
        let rules = [
            (Rule::Rdfs6, terms.property, terms.sub_property_of, None),
            (Rule::Rdfs8, terms.class, terms.sub_class_of, Some(terms.resource)),
            (Rule::Rdfs10, terms.class, terms.sub_class_of, None),
            (Rule::Rdfs12, terms.membership, terms.sub_property_of, Some(terms.member)),
            (Rule::Rdfs13, terms.datatype, terms.sub_class_of, Some(terms.literal)),
        ];
        for (rule, _, predicate, object) in rules.into_iter().filter(|rule| rule.1 == class) {
            self.add_pairs(predicate, &pairs(object), rule.through(class));
        }
    }

    /// Types the new subjects and objects of a predicate, which `ends` gives for 0 and 1.
    fn follow_signatures(&mut self, predicate: TermId, ends: impl Fn(usize) -> RoaringBitmap) {
        for (end, rule) in SIGNATURE_RULES.into_iter().enumerate() {
            let mut members = None;
            for class in self.schema.signatures[end].of(predicate) {
                self.add_members(
                    class,
                    members.get_or_insert_with(|| ends(end)),
                    rule.through(predicate),
                );
            }
        }
    }

    /// Takes in new domains or ranges.
    fn add_signatures(&mut self, end: usize, mut new: Vec<Pair>) {
        // Every term is a resource already.
        new.retain(|&[_, class]| class != self.terms.resource);
        new.sort_unstable();
        for same in new.chunk_by(|a, b| a[0] == b[0]) {
            let predicate = same[0][0];
            let members = match (predicate == self.terms.rdf_type, end) {
                (true, 0) => self.classes.values().map(|class| &class.members).union(),
                (true, _) => self.classes.keys().map(|class| class.0).collect(),
                (false, _) => bitmap(self.seen_pairs(predicate).iter().map(|pair| pair[end])),
            };
            for &[_, class] in same {
                Rc::make_mut(&mut self.schema).signatures[end].add(predicate, class);
                self.add_members(class, &members, SIGNATURE_RULES[end].through(predicate));
            }
        }
    }

    fn seen_pairs(&self, predicate: TermId) -> &[Pair] {
        self.relations.get(&predicate).map_or(&[], |relation| &relation.pairs[..relation.seen])
    }

    fn hierarchy(&mut self, predicate: TermId) -> &mut Hierarchy {
        let Schema { classes, properties, .. } = Rc::make_mut(&mut self.schema);
        if predicate == self.terms.sub_class_of { classes } else { properties }
    }

    /// Takes in a new triple of `rdfs:subClassOf` or `rdfs:subPropertyOf`.
    fn add_link(
        &mut self,
        predicate: TermId,
        [child, parent]: Pair,
        meter: &mut Meter,
    ) -> Result<()> {
        if child == parent {
            return Ok(());
        }
        let hierarchy = self.hierarchy(predicate);
        if hierarchy.ancestors.get(&child).is_some_and(|known| known.contains(parent.0)) {
            return Ok(());
        }
        hierarchy.parents.add(child, parent);
        hierarchy.children.add(parent, child);
        let mut above = hierarchy.ancestors.get(&parent).cloned().unwrap_or_default();
        above.insert(parent.0);
        let is_class = predicate == self.terms.sub_class_of;
        let (rule, mut gains) =
            (if is_class { Rule::Rdfs11 } else { Rule::Rdfs5 }, vec![(child, parent, above)]);
        while let Some((term, through, mut new)) = gains.pop() {
            let hierarchy = self.hierarchy(predicate);
            let known = hierarchy.ancestors.entry(term).or_default();
            new -= &*known;
            if !new.is_empty() {
                *known |= &new;
                meter.spend(STEPS * new.len() as usize)?;
                gains.extend(
                    hierarchy.children.of(term).into_iter().map(|below| (below, term, new.clone())),
                );
                let pairs = Vec::from_iter(new.iter().map(|ancestor| [term, TermId(ancestor)]));
                self.add_pairs(predicate, &pairs, rule.through(through));
            }
        }
        if is_class {
            self.lift_members(child, parent);
        } else {
            self.lift_pairs(child, parent);
        }
        Ok(())
    }

    /// Gives a new parent what the rules have seen of its child. The rest follows in its turn.
    fn lift_members(&mut self, child: TermId, parent: TermId) {
        if let Some(class) = self.classes.get(&child).filter(|_| parent != self.terms.resource) {
            let seen = class.runs[..class.seen].iter().map(|run| &run.0).union();
            self.add_members(parent, &seen, Rule::Rdfs9.through(child));
        }
    }

    fn lift_pairs(&mut self, child: TermId, parent: TermId) {
        let mut pairs = self.seen_pairs(child).to_vec();
        if child == self.terms.rdf_type {
            for (&id, class) in &self.classes {
                pairs.extend(class.members.iter().map(|member| [TermId(member), id]));
            }
        }
        if !pairs.is_empty() {
            self.add_pairs(parent, &pairs, Rule::Rdfs7.through(child));
        }
    }
}
