//! Finds the statements that JSON-LD drops in silence: those that oxjsonld gives when it checks
//! no term, and does not give when it checks them.

use std::collections::{HashMap, HashSet};
use std::hash::BuildHasher;

use foldhash::quality::RandomState;
use oxrdf::{GraphName, Quad, Term, TermRef};

use super::json;
use crate::error::{Error, excerpt};
use crate::io::import::ImportReport;
use crate::io::import::relative::check_iri;
use crate::io::import::sink::Sink;
use crate::model::term::validate;

#[derive(Default)]
pub(super) struct Drops {
    hasher: RandomState,
    /// How often each fingerprint was kept, and has not yet been met unchecked.
    kept: HashMap<u64, usize, RandomState>,
    /// The nodes inside the latest property with no mapping, and the node that has the property.
    unmapped: HashSet<Term>,
    holder: Option<Term>,
    /// The first reasons, each with the text to blame.
    reasons: Vec<(Error, Option<String>)>,
    count: usize,
}

impl Drops {
    pub(super) fn keep(&mut self, quad: &Quad) {
        *self.kept.entry(self.fingerprint(quad)).or_default() += 1;
    }

    /// Counts a statement that passed oxjsonld's checks and failed ours.
    pub(super) fn refuse(&mut self, quad: &Quad, error: Error) {
        self.add(|| (error, fault(quad).map(|(_, text)| text.to_owned())));
    }

    /// Takes the unchecked quads, in their order, once all that were kept are known.
    pub(super) fn compare(&mut self, quad: &Quad) {
        let was_kept = match self.kept.get_mut(&self.fingerprint(quad)) {
            Some(count @ 1..) if !is_inside(&self.unmapped, quad) => {
                *count -= 1;
                true
            }
            _ => false,
        };
        if self.is_ignored(quad) || was_kept {
            return;
        }
        self.add(|| match fault(quad) {
            Some((error, text)) => (error, Some(text.to_owned())),
            None => {
                let message = format!(
                    "a statement with the predicate <{}> is nested in an ill-formed one",
                    excerpt(quad.predicate.as_str())
                );
                (validate::invalid(message), None)
            }
        });
    }

    /// What a key with no mapping holds follows it at once. None of that is a statement.
    fn is_ignored(&mut self, quad: &Quad) -> bool {
        if !is_inside(&self.unmapped, quad) {
            if !self.unmapped.is_empty() {
                self.unmapped = HashSet::new();
            }
            if !is_unmapped(quad) {
                return false;
            }
            self.holder = Some(quad.subject.clone().into());
        }
        if !quad.object.is_literal() && self.holder.as_ref() != Some(&quad.object) {
            self.unmapped.insert(quad.object.clone());
        }
        true
    }

    fn add(&mut self, reason: impl FnOnce() -> (Error, Option<String>)) {
        self.count += 1;
        if self.reasons.len() < ImportReport::ERRORS {
            self.reasons.push(reason());
        }
    }

    /// The same in both readings, which differ in their blank nodes and the case of their tags.
    fn fingerprint(&self, quad: &Quad) -> u64 {
        let terms = terms(quad).map(|term| match term {
            Some(TermRef::NamedNode(node)) => (node.as_str(), "", None),
            Some(TermRef::Literal(literal)) => {
                let tag = literal.language().map(str::to_ascii_lowercase);
                (literal.value(), literal.datatype().as_str(), tag)
            }
            Some(_) => ("", "_", None),
            None => ("", "default", None),
        });
        self.hasher.hash_one(terms)
    }

    /// Counts the drops. oxjsonld knows no places, so each is put where its bad text first stands.
    pub(super) fn report(self, text: &[u8], sink: &mut Sink<'_>) {
        let mut places = vec![(0, None); self.reasons.len()];
        for (at, string) in json::strings(text).take_while(|_| self.count > 0) {
            for ((_, blamed), best) in self.reasons.iter().zip(&mut places) {
                let likeness = blamed.as_ref().map_or(0, |blamed| likeness(&string, blamed));
                if likeness > best.0 {
                    *best = (likeness, Some(at));
                }
            }
        }
        let unlisted = self.count - self.reasons.len();
        for ((error, _), (_, at)) in self.reasons.into_iter().zip(places) {
            sink.skip(|| match at {
                Some(at) => json::locate(text, at, error),
                None => error,
            });
        }
        sink.skip_more(unlisted);
    }
}

/// Unchecked, oxjsonld takes a key with no mapping for a predicate.
pub(super) fn is_unmapped(quad: &Quad) -> bool {
    !quad.predicate.as_str().contains(':')
}

/// How well a string accounts for a bad term: as all of it, or as the ill-formed end of its IRI.
fn likeness(string: &str, blamed: &str) -> usize {
    if string == blamed {
        return usize::MAX;
    }
    let end = string.split_once(':').map_or(string, |(_, local)| local);
    if blamed.ends_with(end) && oxiri::IriRef::parse(end).is_err() { end.len() } else { 0 }
}

fn is_inside(nodes: &HashSet<Term>, quad: &Quad) -> bool {
    let [subject, _, _, graph] = terms(quad);
    !nodes.is_empty()
        && [subject, graph].into_iter().flatten().any(|node| nodes.contains(&node.into_owned()))
}

fn terms(quad: &Quad) -> [Option<TermRef<'_>>; 4] {
    let graph = match &quad.graph_name {
        GraphName::NamedNode(node) => Some(node.into()),
        GraphName::BlankNode(node) => Some(node.into()),
        GraphName::DefaultGraph => None,
    };
    let (subject, predicate) = (quad.subject.as_ref().into(), quad.predicate.as_ref().into());
    [Some(subject), Some(predicate), Some(quad.object.as_ref()), graph]
}

/// What is wrong with the first ill-formed term of a quad, and its text.
fn fault(quad: &Quad) -> Option<(Error, &str)> {
    let predicate = quad.predicate.as_str();
    if predicate.starts_with("_:") {
        let message = format!("the blank node {} cannot be a predicate", excerpt(predicate));
        return Some((validate::invalid(message), predicate));
    }
    terms(quad).into_iter().flatten().find_map(|term| {
        let (verdict, text) = match term {
            TermRef::NamedNode(node) => (check_iri(node.as_str()), node.as_str()),
            TermRef::BlankNode(node) => (validate::blank_node_label(node.as_str()), node.as_str()),
            TermRef::Literal(literal) => {
                literal.language().map(|tag| (validate::language_tag(tag), tag))?
            }
            TermRef::Triple(_) => return None,
        };
        Some((verdict.err()?, text))
    })
}
