//! The RDFS rules, run semi-naively: a rule takes only the triples that it has not seen, and joins
//! those with all the others. The members of a class are handled a whole bitmap at a time.
//!
//! A rule such as rdfs9 has a premise from the schema and a premise from the data. Either may come
//! first. The `follow_` methods apply the known schema to new data. `add_signatures` and `add_links`
//! apply new schema to the data that has been seen.

use std::rc::Rc;

use roaring::{MultiOps, RoaringBitmap};

use super::schema::{Gain, Hierarchy, parents_first};
use super::{Closure, Vocabulary};
use crate::entailment::explanation::Rule;
use crate::entailment::facts::{End, Pair, bitmap};
use crate::error::Result;
use crate::storage::id::TermId;
use crate::support::budget::Meter;

/// What one triple of a hierarchy costs, in the steps of a budget. These triples are metered
/// because a chain of n classes implies n² / 2 of them.
const HIERARCHY_TRIPLE_STEPS: usize = 8;
/// What it costs besides that a term gains some ancestors together.
const GAIN_STEPS: usize = 32;

/// The rule that gives a type to one end of a triple.
fn signature_rule(end: End) -> Rule {
    match end {
        End::Subject => Rule::Rdfs2,
        End::Object => Rule::Rdfs3,
    }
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
                self.changed.relations.insert(predicate);
                self.follow_relation(TermId(predicate), meter)?;
            } else if self.new_classes.is_empty() {
                return Ok(());
            } else {
                self.changed.classes |= &self.new_classes;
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
            self.add_links(predicate, new, meter)?;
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
            self.changed.schema.insert(predicate.0);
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
        let super::Schema { classes, properties, .. } = Rc::make_mut(&mut self.schema);
        if predicate == self.vocabulary.sub_class_of { classes } else { properties }
    }

    /// Takes in new triples of `rdfs:subClassOf` or `rdfs:subPropertyOf`.
    ///
    /// It works out all their gains as bitmaps before it adds a triple. So a hierarchy that is past
    /// the budget is refused before it fills the memory.
    fn add_links(
        &mut self,
        predicate: TermId,
        mut links: Vec<Pair>,
        meter: &mut Meter,
    ) -> Result<()> {
        let is_class = predicate == self.vocabulary.sub_class_of;
        let known = if is_class { &self.schema.classes } else { &self.schema.properties };
        links.retain(|&link| !known.implies(link));
        let mut gains = Vec::new();
        let mut added = Vec::new();
        for link in parents_first(links) {
            let hierarchy = self.hierarchy(predicate);
            if !hierarchy.implies(link) {
                added.push(link);
                hierarchy.add(link, |gain| {
                    let steps = HIERARCHY_TRIPLE_STEPS * gain.ancestors.len() as usize;
                    gains.push(gain);
                    meter.spend(GAIN_STEPS + steps)
                })?;
            }
        }
        let rule = if is_class { Rule::Rdfs11 } else { Rule::Rdfs5 };
        for Gain { term, through, ancestors } in gains {
            self.changed.schema.insert(term.0);
            let pairs = Vec::from_iter(ancestors.iter().map(|ancestor| [term, TermId(ancestor)]));
            self.add_pairs(predicate, &pairs, rule.through(through));
        }
        for [child, parent] in added {
            self.changed.schema.insert(parent.0);
            if is_class {
                self.lift_members(child, parent);
            } else {
                self.lift_pairs(child, parent);
            }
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
