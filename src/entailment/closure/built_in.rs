//! The rules that give most triples, and so have code of their own: subclasses, subproperties, domains,
//! ranges and transitive properties. The members of a class are handled a whole bitmap at a time.
//! Their reasons have the names of RDFS, in OWL 2 RL too.
//!
//! A rule such as rdfs9 has a premise from the schema and a premise from the data. Either may come
//! first. The `follow_` methods apply the known schema to new data. `add_signatures` and `add_links`
//! apply new schema to the data that has been seen.

use std::rc::Rc;

use roaring::{MultiOps, RoaringBitmap};

use super::schema::{Gain, Hierarchy, parents_first};
use super::{Closure, Vocabulary};
use crate::entailment::Regime;
use crate::entailment::explanation::Rule;
use crate::entailment::facts::{End, Pair};
use crate::error::Result;
use crate::query::engine::Guard;
use crate::storage::id::{TermId, bitmap};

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
    /// Applies them until nothing is new, and leaves all that they have seen to the other rules.
    pub(super) fn apply_built_in_rules(&mut self, guard: &mut Guard) -> Result<()> {
        let Vocabulary { sub_property_of, sub_class_of, domain, range, same_as, .. } =
            self.vocabulary;
        // Any order gives the same triples. With the schema first, data is mostly visited once.
        let schema = [same_as, sub_property_of, sub_class_of, domain, range].map(|id| id.0);
        loop {
            guard.check()?;
            let urgent = schema.into_iter().find(|&id| self.new_relations.contains(id));
            if let Some(predicate) = urgent.or(self.new_relations.min()) {
                self.new_relations.remove(predicate);
                self.changed.relations.insert(predicate);
                self.unjoined_relations.insert(predicate);
                self.follow_relation(TermId(predicate), guard)?;
            } else if self.new_classes.is_empty() {
                return Ok(());
            } else {
                self.changed.classes |= &self.new_classes;
                self.unjoined_classes |= &self.new_classes;
                for class in &std::mem::take(&mut self.new_classes) {
                    self.follow_class(TermId(class), guard)?;
                }
            }
        }
    }

    /// Applies the rules to the triples of a predicate that they have not seen.
    fn follow_relation(&mut self, predicate: TermId, guard: &mut Guard) -> Result<()> {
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
        .contains(&predicate)
            || self.schema.transitive.contains_key(&predicate);
        let is_equality = vocabulary.regime == Regime::OwlRl && predicate == vocabulary.same_as;
        let [domains, ranges] = &self.schema.signatures;
        let links = [&self.schema.properties.parents, domains, ranges];
        let is_used = is_schema
            || is_equality
            || !self.schema.equals.is_empty()
            || links.iter().any(|links| links.has(predicate));
        if !is_used || !vocabulary.inherits() {
            return Ok(());
        }
        let new = relation.pairs[start..].to_vec();
        self.follow_signatures(predicate, |end| bitmap(new.iter().map(|&pair| end.of(pair))));
        for parent in self.schema.properties.parents.of(predicate) {
            self.add_pairs(parent, &new, Rule::Rdfs7.through(predicate));
        }
        if is_equality {
            self.add_equalities(&new, guard)?;
        }
        self.copy_pairs(predicate, &new, guard)?;
        if let Some(end) = [End::Subject, End::Object]
            .into_iter()
            .find(|&end| predicate == [vocabulary.domain, vocabulary.range][end as usize])
        {
            self.add_signatures(end, new.clone());
        }
        if self.has_hierarchy(predicate) {
            self.add_links(predicate, new, guard)?;
        }
        Ok(())
    }

    fn has_hierarchy(&self, predicate: TermId) -> bool {
        [self.vocabulary.sub_class_of, self.vocabulary.sub_property_of].contains(&predicate)
            || self.schema.transitive.contains_key(&predicate)
    }

    /// Applies the rules to the members of a class that they have not seen.
    fn follow_class(&mut self, class: TermId, guard: &mut Guard) -> Result<()> {
        let vocabulary = self.vocabulary;
        let Some(known) = self.classes.get_mut(&class).map(Rc::make_mut) else { return Ok(()) };
        let start = std::mem::replace(&mut known.seen, known.runs.len());
        let new = known.runs[start..].iter().map(|run| &run.members).union();
        if !vocabulary.inherits() {
            return Ok(());
        }
        self.follow_signatures(vocabulary.rdf_type, |end| match end {
            End::Subject => new.clone(),
            End::Object => [class.0].into(),
        });
        for parent in self.schema.properties.parents.of(vocabulary.rdf_type) {
            let pairs = Vec::from_iter(new.iter().map(|member| [TermId(member), class]));
            self.add_pairs(parent, &pairs, Rule::Rdfs7.through(vocabulary.rdf_type));
        }
        for parent in self.schema.classes.parents.of(class) {
            self.add_members(parent, &new, Rule::Rdfs9.through(class));
        }
        if class == vocabulary.transitive && vocabulary.regime == Regime::OwlRl {
            // `rdf:type` has no pairs, and a rule of its own. Equality is closed already.
            let predicates = new
                .iter()
                .map(TermId)
                .filter(|it| ![vocabulary.rdf_type, vocabulary.same_as].contains(it));
            for predicate in Vec::from_iter(predicates.filter(|&it| !self.has_hierarchy(it))) {
                self.changed.schema.insert(predicate.0);
                Rc::make_mut(&mut self.schema).transitive.insert(predicate, Hierarchy::default());
                self.add_links(predicate, self.seen_pairs(predicate).to_vec(), guard)?;
            }
        }
        self.copy_members(class, &new, guard)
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
        new.retain(|&[_, class]| !self.vocabulary.is_full(class));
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
        let super::Schema { classes, properties, transitive, .. } = Rc::make_mut(&mut self.schema);
        let built_in = if predicate == self.vocabulary.sub_class_of { classes } else { properties };
        transitive.get_mut(&predicate).unwrap_or(built_in)
    }

    /// Takes in new triples of `rdfs:subClassOf`, of `rdfs:subPropertyOf`, or of another transitive property.
    ///
    /// It works out all their gains as bitmaps before it adds a triple. So a hierarchy that is past
    /// the budget is refused before it fills the memory.
    fn add_links(
        &mut self,
        predicate: TermId,
        mut links: Vec<Pair>,
        guard: &mut Guard,
    ) -> Result<()> {
        let is_class = predicate == self.vocabulary.sub_class_of;
        let is_property = predicate == self.vocabulary.sub_property_of;
        let built_in = if is_class { &self.schema.classes } else { &self.schema.properties };
        let known = self.schema.transitive.get(&predicate).unwrap_or(built_in);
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
                    guard.spend(GAIN_STEPS + steps)
                })?;
            }
        }
        let rule = match (is_class, is_property) {
            (true, _) => Rule::Rdfs11,
            (_, true) => Rule::Rdfs5,
            _ => Rule::Owl("prp-trp"),
        };
        for Gain { term, through, ancestors } in gains {
            self.changed.schema.insert(term.0);
            let pairs = Vec::from_iter(ancestors.iter().map(|ancestor| [term, TermId(ancestor)]));
            self.add_pairs(predicate, &pairs, rule.through(through));
        }
        for [child, parent] in added {
            self.changed.schema.insert(parent.0);
            if is_class {
                self.lift_members(child, parent);
            } else if is_property {
                self.lift_pairs(child, parent);
            }
        }
        Ok(())
    }

    /// Gives a new superclass the members of its subclass that the rules have seen. The other
    /// members get there when `follow_class` sees them.
    fn lift_members(&mut self, child: TermId, parent: TermId) {
        if let Some(class) = self.classes.get(&child).filter(|_| !self.vocabulary.is_full(parent)) {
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
