//! Sorts the triples that only one closure has by their cause.

use std::collections::{BTreeMap, HashSet};

use anyhow::Result;
use measuring::output::{print_table, whole};
use quadrille::vocab::{rdf, rdfs};
use quadrille::{Graph, TermKind, TermRef, TripleRef};
use serde::{Deserialize, Serialize};

use super::peer::Closure;

const EXAMPLES: usize = 20;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Differences {
    shared: usize,
    explained: BTreeMap<String, usize>,
    unexplained: usize,
    /// The first of the unexplained triples.
    examples: Vec<String>,
}

impl Differences {
    pub(super) fn between(theirs: &Closure, ours: Graph<'_>) -> Result<Self> {
        let literals = ours.iter().filter_map(|triple| innermost(triple.object).as_literal());
        let datatypes: HashSet<_> = literals.map(|literal| literal.datatype()).collect();
        let mut found = Self::default();
        for triple in theirs.triples() {
            let triple = triple?;
            if ours.contains(&triple) {
                found.shared += 1;
            } else {
                found.add("sophia", cause(triple.as_ref(), &datatypes), triple.as_ref());
            }
        }
        if found.shared != ours.len() {
            for triple in ours.iter().filter(|&triple| !theirs.contains(triple)) {
                found.add("Quadrille", None, triple);
            }
        }
        Ok(found)
    }

    fn add(&mut self, side: &str, cause: Option<&str>, triple: TripleRef<'_>) {
        if let Some(cause) = cause {
            *self.explained.entry(format!("Only {side}: {cause}")).or_default() += 1;
            return;
        }
        self.unexplained += 1;
        if self.examples.len() < EXAMPLES {
            self.examples.push(format!("only {side}: {triple}"));
        }
    }

    pub(super) fn unexplained(&self) -> usize {
        self.unexplained
    }

    pub(super) fn print(&self) {
        let row = |name: &str, count| vec![name.into(), whole(count)];
        let mut rows = vec![vec!["Triples".into(), "Count".into()], row("In both", self.shared)];
        rows.extend(self.explained.iter().map(|(cause, &count)| row(cause, count)));
        rows.push(row("Unexplained", self.unexplained));
        print_table(&rows);
        self.examples.iter().for_each(|example| eprintln!("{example}"));
    }
}

fn innermost(mut term: TermRef<'_>) -> TermRef<'_> {
    while let Some(triple) = term.as_triple() {
        term = triple.object;
    }
    term
}

/// Why sophia has a triple that Quadrille lacks.
fn cause(triple: TripleRef<'_>, datatypes: &HashSet<TermRef<'_>>) -> Option<&'static str> {
    let TripleRef { subject, predicate, object } = triple;
    Some(match subject.kind() {
        TermKind::Literal(_) => "generalized, with a literal as subject",
        TermKind::Triple(_) => "generalized, with a triple term as subject",
        _ if predicate.as_iri().is_none() => "generalized, with a predicate that is no IRI",
        _ if predicate == rdf::TYPE && object == rdfs::RESOURCE && datatypes.contains(&subject) => {
            "an IRI that appears only as a datatype is an rdfs:Resource"
        }
        _ => return None,
    })
}
