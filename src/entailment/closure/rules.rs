//! The RDFS rules, run semi-naively: a rule takes only the triples that it has not seen, and joins
//! those with all the others. The members of a class are handled a whole bitmap at a time.
//!
//! A rule such as rdfs9 has a premise from the schema and a premise from the data. Either may come
//! first. The `follow_` methods apply the known schema to new data. `add_signatures` and `add_link`
//! apply new schema to the data that has been seen.

use std::collections::BTreeMap;
use std::rc::Rc;

use roaring::{MultiOps, RoaringBitmap};

use super::{Closure, Vocabulary};
use crate::entailment::explanation::Rule;
use crate::entailment::facts::{End, Pair, bitmap};
use crate::error::Result;
use crate::storage::id::TermId;
use crate::support::budget::Meter;

/// What one triple of a hierarchy costs, in the steps of a budget. These triples are metered
/// because a chain of n classes implies n² / 2 of them.
const HIERARCHY_TRIPLE_STEPS: usize = 8;

/// For each term, the terms that it is linked to.
#[derive(Clone, Default)]
struct Links(BTreeMap<TermId, Vec<TermId>>);

impl Links {
    fn add(&mut self, from: TermId, to: TermId) {
        self.0.entry(from).or_default().push(to);
    }

    fn has(&self, from: TermId) -> bool {
        self.0.contains_key(&from)
    }

    /// Gives a copy, so that the caller can add to the closure as it goes through them.
    fn of(&self, from: TermId) -> Vec<TermId> {
        self.0.get(&from).cloned().unwrap_or_default()
    }
}

/// The triples of `rdfs:subClassOf`, or those of `rdfs:subPropertyOf`.
///
/// `parents` and `children` leave out a link that earlier links implied. After A ⊂ B and B ⊂ C,
/// the link A ⊂ C is not stored. Members of A still reach C, by way of B.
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
    /// The *signatures* of each property: its domains, and then its ranges. [`End`] is the index.
    signatures: [Links; 2],
}

/// The rule that gives a type to one end of a triple.
fn signature_rule(end: End) -> Rule {
    match end {
        End::Subject => Rule::Rdfs2,
        End::Object => Rule::Rdfs3,
    }
}

/// Ancestors that a term is about to gain, by way of one of its parents.
struct Gain {
    term: TermId,
    through: TermId,
    ancestors: RoaringBitmap,
}

impl Closure {
    /// Applies rdfs2, rdfs3 and rdfs5 to rdfs13 until nothing is new.
    pub(in crate::entailment) fn saturate(&mut self, meter: &mut Meter) -> Result<()> {
        let Vocabulary { sub_property_of, sub_class_of, domain, range, .. } = self.vocabulary;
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
                for class in &std::mem::take(&mut self.new_classes) {
                    self.follow_class(TermId(class));
                }
            }
        }
    }

    /// Applies the rules to the triples of a predicate that they have not seen.
    fn follow_relation(&mut self, predicate: TermId, meter: &mut Meter) -> Result<()> {
        let vocabulary = self.vocabulary;
        let Some(relation) = self.relations.get_mut(&predicate).map(Rc::make_mut) else {
            return Ok(());
        };
        let start = std::mem::replace(&mut relation.seen, relation.pairs.len());
        let is_schema = [
            vocabulary.domain,
            vocabulary.range,
            vocabulary.sub_class_of,
            vocabulary.sub_property_of,
        ]
        .contains(&predicate);
        let [domains, ranges] = &self.schema.signatures;
        let links = [&self.schema.properties.parents, domains, ranges];
        if !is_schema && !links.iter().any(|links| links.has(predicate)) {
            return Ok(());
        }
        let new = relation.pairs[start..].to_vec();
        self.follow_signatures(predicate, |end| bitmap(new.iter().map(|&pair| end.of(pair))));
        for parent in self.schema.properties.parents.of(predicate) {
            self.add_pairs(parent, &new, Rule::Rdfs7.through(predicate));
        }
        if predicate == vocabulary.domain {
            self.add_signatures(End::Subject, new);
        } else if predicate == vocabulary.range {
            self.add_signatures(End::Object, new);
        } else if is_schema {
            for link in new {
                self.add_link(predicate, link, meter)?;
            }
        }
        Ok(())
    }

    /// Applies the rules to the members of a class that they have not seen.
    fn follow_class(&mut self, class: TermId) {
        let vocabulary = self.vocabulary;
        let Some(known) = self.classes.get_mut(&class).map(Rc::make_mut) else { return };
        let start = std::mem::replace(&mut known.seen, known.runs.len());
        let new = known.runs[start..].iter().map(|run| &run.members).union();
        // Pairs each new member with an object, or with itself if there is none.
        let pairs = |object: Option<TermId>| {
            Vec::from_iter(new.iter().map(TermId).map(|s| [s, object.unwrap_or(s)]))
        };
        self.follow_signatures(vocabulary.rdf_type, |end| match end {
            End::Subject => new.clone(),
            End::Object => [class.0].into(),
        });
        for parent in self.schema.properties.parents.of(vocabulary.rdf_type) {
            self.add_pairs(parent, &pairs(Some(class)), Rule::Rdfs7.through(vocabulary.rdf_type));
        }
        for parent in self.schema.classes.parents.of(class) {
            self.add_members(parent, &new, Rule::Rdfs9.through(class));
        }
        // Four classes of the vocabulary say more about their members.
        let mut conclude = |rule: Rule, predicate, object| {
            self.add_pairs(predicate, &pairs(object), rule.through(class));
        };
        if class == vocabulary.property {
            conclude(Rule::Rdfs6, vocabulary.sub_property_of, None);
        } else if class == vocabulary.class {
            conclude(Rule::Rdfs8, vocabulary.sub_class_of, Some(vocabulary.resource));
            conclude(Rule::Rdfs10, vocabulary.sub_class_of, None);
        } else if class == vocabulary.membership {
            conclude(Rule::Rdfs12, vocabulary.sub_property_of, Some(vocabulary.member));
        } else if class == vocabulary.datatype {
            conclude(Rule::Rdfs13, vocabulary.sub_class_of, Some(vocabulary.literal));
        }
    }

    /// Applies the domains and ranges of a predicate to its new triples. `terms_at` gives the terms
    /// at one end of those triples, and is only called if that end has a class.
    fn follow_signatures(&mut self, predicate: TermId, terms_at: impl Fn(End) -> RoaringBitmap) {
        for end in [End::Subject, End::Object] {
            let classes = self.schema.signatures[end as usize].of(predicate);
            if classes.is_empty() {
                continue;
            }
            let members = terms_at(end);
            for class in classes {
                self.add_members(class, &members, signature_rule(end).through(predicate));
            }
        }
    }

    /// Takes in new domains or ranges, and applies them to the triples that have been seen.
    fn add_signatures(&mut self, end: End, mut new: Vec<Pair>) {
        // Every term is a resource already.
        new.retain(|&[_, class]| class != self.vocabulary.resource);
        new.sort_unstable();
        for same in new.chunk_by(|a, b| a[0] == b[0]) {
            let predicate = same[0][0];
            let members = if predicate == self.vocabulary.rdf_type {
                match end {
                    End::Subject => self.classes.values().map(|class| &class.members).union(),
                    End::Object => self.classes.keys().map(|class| class.0).collect(),
                }
            } else {
                bitmap(self.seen_pairs(predicate).iter().map(|&pair| end.of(pair)))
            };
            for &[_, class] in same {
                Rc::make_mut(&mut self.schema).signatures[end as usize].add(predicate, class);
                self.add_members(class, &members, signature_rule(end).through(predicate));
            }
        }
    }

    fn seen_pairs(&self, predicate: TermId) -> &[Pair] {
        self.relations.get(&predicate).map_or(&[], |relation| &relation.pairs[..relation.seen])
    }

    fn hierarchy(&mut self, predicate: TermId) -> &mut Hierarchy {
        let Schema { classes, properties, .. } = Rc::make_mut(&mut self.schema);
        if predicate == self.vocabulary.sub_class_of { classes } else { properties }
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
        let is_class = predicate == self.vocabulary.sub_class_of;
        let rule = if is_class { Rule::Rdfs11 } else { Rule::Rdfs5 };
        // The child gains the parent and its ancestors. Whatever is new to a term passes on down.
        let mut gains = vec![Gain { term: child, through: parent, ancestors: above }];
        while let Some(Gain { term, through, ancestors: mut new }) = gains.pop() {
            let hierarchy = self.hierarchy(predicate);
            let known = hierarchy.ancestors.entry(term).or_default();
            new -= &*known;
            if !new.is_empty() {
                *known |= &new;
                meter.spend(HIERARCHY_TRIPLE_STEPS * new.len() as usize)?;
                for below in hierarchy.children.of(term) {
                    gains.push(Gain { term: below, through: term, ancestors: new.clone() });
                }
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

    /// Gives a new superclass the members of its subclass that the rules have seen. The other
    /// members get there when `follow_class` sees them.
    fn lift_members(&mut self, child: TermId, parent: TermId) {
        if let Some(class) = self.classes.get(&child).filter(|_| parent != self.vocabulary.resource)
        {
            let seen = class.runs[..class.seen].iter().map(|run| &run.members).union();
            self.add_members(parent, &seen, Rule::Rdfs9.through(child));
        }
    }

    /// As `lift_members`, for a new superproperty.
    fn lift_pairs(&mut self, child: TermId, parent: TermId) {
        let mut pairs = self.seen_pairs(child).to_vec();
        if child == self.vocabulary.rdf_type {
            for (&id, class) in &self.classes {
                pairs.extend(class.members.iter().map(|member| [TermId(member), id]));
            }
        }
        if !pairs.is_empty() {
            self.add_pairs(parent, &pairs, Rule::Rdfs7.through(child));
        }
    }
}
