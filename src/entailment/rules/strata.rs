//! Orders the rules that have a `NOT EXISTS`, so that each runs when what it denies is complete.

use std::collections::VecDeque;

use super::horn::{Atom, Body, Cell, Horn, Key, OPEN, key, pattern};
use super::join::{Join, Start};
use crate::entailment::explanation::Rule;
use crate::entailment::{IdTriple, Map, new_map};
use crate::error::{Error, ErrorKind, Result};
use crate::storage::id::TermId;
use crate::support::cycles;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    /// The triples with a key that has nothing open.
    Triples(Key),
    /// What an atom reads, or what a head writes, if its predicate or its class is a variable.
    Read(Key),
    Written(Key),
    Rule(usize),
}

/// What depends on what.
pub(crate) struct Dependencies {
    rdf_type: TermId,
    numbers: Map<Item, usize>,
    items: Vec<Item>,
    needs: Vec<Vec<usize>>,
}

impl Dependencies {
    pub(crate) fn new(rdf_type: TermId) -> Self {
        let mut graph = Self { rdf_type, numbers: new_map(), items: Vec::new(), needs: Vec::new() };
        let open = [[OPEN; 2], [rdf_type, OPEN]];
        for (read, written) in open.into_iter().flat_map(|read| open.map(|written| (read, written)))
        {
            graph.link(Item::Read(read), Item::Written(written));
        }
        graph
    }

    fn number(&mut self, item: Item) -> usize {
        if let Some(&number) = self.numbers.get(&item) {
            return number;
        }
        let number = self.items.len();
        self.numbers.insert(item, number);
        self.items.push(item);
        self.needs.push(Vec::new());
        if let Item::Triples([predicate, _]) = item {
            for open in [[OPEN; 2], [predicate, OPEN]]
                .into_iter()
                .take(1 + usize::from(predicate == self.rdf_type))
            {
                self.link(Item::Read(open), item);
                self.link(item, Item::Written(open));
            }
        }
        number
    }

    fn link(&mut self, item: Item, needed: Item) {
        let [item, needed] = [item, needed].map(|it| self.number(it));
        self.needs[item].push(needed);
    }

    fn item(&self, pattern: IdTriple, if_open: fn(Key) -> Item) -> Item {
        match key(pattern, self.rdf_type) {
            key @ [predicate, OPEN] if predicate == OPEN || predicate == self.rdf_type => {
                if_open(key)
            }
            key => Item::Triples(key),
        }
    }

    fn add(&mut self, heads: &[Atom], atoms: &[Atom], values: &[TermId]) {
        for (head, atom) in heads.iter().flat_map(|head| atoms.iter().map(move |atom| (head, atom)))
        {
            self.link(
                self.item(pattern(head, values), Item::Written),
                self.item(pattern(atom, values), Item::Read),
            );
        }
    }

    /// Adds a rule of a regime, once for each way in which the schema applies it.
    pub(crate) fn add_regime_rule(&mut self, rule: &Horn, join: &mut Join<'_>) -> Result<()> {
        let mut rule = rule.clone();
        match rule.name {
            // These conclude only tautologies, or only what has the key of their premise.
            Rule::Rdfs6 | Rule::Rdfs8 | Rule::Rdfs10 | Rule::Owl("eq-rep-s") => return Ok(()),
            // This one changes a key only where the object is a class.
            Rule::Owl("eq-rep-o") => {
                rule.heads[0][1] = Cell::Term(self.rdf_type);
                rule.body.atoms[1][1] = Cell::Term(self.rdf_type);
            }
            _ if rule.heads.is_empty() => return Ok(()),
            _ => {}
        }
        let is_schema = |atom: &&Atom| {
            rule.support.is_empty()
                && matches!(self.item(pattern(atom, &[]), Item::Read), Item::Triples(_))
        };
        let (schema, data): (Vec<Atom>, Vec<Atom>) = rule.body.atoms.iter().partition(is_schema);
        // More schema can make anything follow.
        self.add(&[[Cell::Term(OPEN); 3]], &schema, &[]);
        if data.is_empty() {
            return Ok(());
        }
        let is_known = |cell: &Cell| schema.as_flattened().contains(cell);
        let tests = rule
            .body
            .tests
            .iter()
            .filter(|test| test.inputs.iter().all(is_known))
            .cloned()
            .collect();
        let uses = Horn { body: Body { atoms: schema, tests }, ..rule.clone() };
        let mut found = |values: &[TermId], _: &mut _| {
            self.add(&rule.heads, &data, values);
            Ok(true)
        };
        join.run(&uses, Start::Anywhere, &mut found).map(drop)
    }

    /// Adds the user's rules, and gives each its stratum. `spell` names a term for an error.
    pub(crate) fn strata(
        mut self,
        rules: &[Horn],
        spell: &dyn Fn(TermId) -> String,
    ) -> Result<Vec<usize>> {
        for (at, rule) in rules.iter().enumerate() {
            self.number(Item::Rule(at));
            for head in &rule.heads {
                self.link(self.item(pattern(head, &[]), Item::Written), Item::Rule(at));
            }
            for atom in rule.body.atoms.iter().chain(&rule.body.negated_atoms()) {
                self.link(Item::Rule(at), self.item(pattern(atom, &[]), Item::Read));
            }
        }
        let ranks = cycles::components(&self.needs);
        let mut strata = Vec::new();
        for (at, rule) in rules.iter().enumerate() {
            let own = self.numbers[&Item::Rule(at)];
            let denied = rule.body.negated_atoms().into_iter();
            let mut denied =
                denied.map(|atom| self.numbers[&self.item(pattern(&atom, &[]), Item::Read)]);
            if let Some(start) = denied.find(|&item| ranks[item] == ranks[own]) {
                let steps =
                    self.way(start, own).into_iter().map(|item| self.describe(item, rules, spell));
                let message = format!(
                    "negation through recursion: {} needs the absence of {}",
                    rule.name,
                    Vec::from_iter(steps).join(", which follows from ")
                );
                return Err(Error::new(ErrorKind::Query, message));
            }
            strata.push(ranks[own]);
        }
        Ok(strata)
    }

    /// A shortest chain of dependencies. There must be one.
    fn way(&self, from: usize, to: usize) -> Vec<Item> {
        let mut came_from = vec![None; self.items.len()];
        let mut queue = VecDeque::from([from]);
        while let Some(item) = queue.pop_front() {
            for &next in self.needs[item].iter().filter(|&&next| next != from) {
                if came_from[next].is_none() {
                    came_from[next] = Some(item);
                    queue.push_back(next);
                }
            }
        }
        let back = Vec::from_iter(std::iter::successors(Some(to), |&item| came_from[item]));
        back.into_iter().rev().map(|item| self.items[item]).collect()
    }

    fn describe(&self, item: Item, rules: &[Horn], spell: &dyn Fn(TermId) -> String) -> String {
        match item {
            Item::Rule(at) => rules[at].name.to_string(),
            Item::Triples([predicate, OPEN]) => spell(predicate),
            Item::Triples([_, class]) => format!("the type {}", spell(class)),
            Item::Read([OPEN, _]) | Item::Written([OPEN, _]) => "any triple".to_owned(),
            Item::Read(_) | Item::Written(_) => "any type".to_owned(),
        }
    }
}
