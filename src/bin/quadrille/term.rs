//! Terms as arguments: N-Triples, in which an IRI may also be bare or a prefixed name.

use std::str::FromStr;

use quadrille::vocab::{USUAL_PREFIXES, rdf};
use quadrille::{Dataset, GraphName, Pattern, Position, Term};

use crate::failure::{Failure, Result, visible, warn};

/// Schemes whose IRIs have no `//`, and that no one takes for a forgotten prefix.
const SCHEMES: &[&str] = &["data", "did", "file", "mailto", "tag", "tel", "urn"];

/// A term whose form is checked at once, and whose prefixes wait for the inputs.
#[derive(Clone)]
pub(crate) struct TermArg(String);

impl FromStr for TermArg {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text != DEFAULT_GRAPH {
            parse(text, |_, local| Ok(format!("urn:x:{local}")))?;
        }
        Ok(Self(text.to_owned()))
    }
}

const DEFAULT_GRAPH: &str = "default";

impl TermArg {
    /// As any other term, and `a` is `rdf:type`, as in Turtle.
    pub(crate) fn predicate(text: &str) -> Result<Self, String> {
        if text == "a" { Ok(Self(rdf::TYPE.to_string())) } else { text.parse() }
    }

    /// The term, with a warning if it is not in the data and probably not what was meant.
    pub(crate) fn term(&self, data: &Dataset) -> Result<Term> {
        let mut undeclared = None;
        let term = parse(&self.0, |prefix, local| {
            expand(data, prefix, local).map(Ok).unwrap_or_else(|| {
                let iri = format!("{prefix}:{local}");
                Term::iri(&iri).map_err(|_| format!("no input declares the prefix {prefix}:"))?;
                if !SCHEMES.contains(&prefix) {
                    undeclared = Some(prefix.to_owned());
                }
                Ok(iri)
            })
        });
        let term = term.map_err(|why| Failure::new(format!("invalid term '{}': {why}", self.0)))?;
        if !occurs(data, &term) {
            if let Some(prefix) = undeclared {
                warn(format_args!("no input declares the prefix {prefix}:, so this is {term}"));
            } else if term.as_blank_node().is_some() {
                warn(format_args!(
                    "no blank node is stored as {term}: a document's labels need --keep-labels"
                ));
            } else if visible(&term) != term.to_string() {
                warn(format_args!("no input has {term}, which holds an invisible character"));
            }
        }
        Ok(term)
    }

    /// What it may come to mean, given the inputs' prefixes and none of their quads. That is two
    /// terms if a usual prefix has two namespaces, and none if it cannot be told.
    pub(crate) fn meanings(&self, prefixes: &Dataset) -> Vec<Term> {
        let meaning = |choice: usize| {
            let mut ambiguous = 0;
            let term = parse(&self.0, |prefix, local| {
                let iris = Vec::from_iter(expansions(prefixes, prefix, local));
                ambiguous += usize::from(iris.len() > 1);
                let iri = iris.get(choice).or(iris.first()).cloned();
                Ok(iri.unwrap_or_else(|| format!("{prefix}:{local}")))
            });
            term.ok().filter(|_| ambiguous <= 1)
        };
        let mut terms = Vec::from_iter([0, 1].into_iter().filter_map(meaning));
        terms.dedup();
        terms
    }

    pub(crate) fn is_default_graph(&self) -> bool {
        self.0 == DEFAULT_GRAPH
    }

    /// As [`term`](Self::term), and `default` is the default graph.
    pub(crate) fn graph_name(&self, data: &Dataset) -> Result<GraphName> {
        if self.is_default_graph() {
            return Ok(GraphName::Default);
        }
        self.term(data).map(GraphName::from)
    }
}

/// The IRI that the inputs' prefix gives, or else those of the usual namespaces.
fn expansions(data: &Dataset, prefix: &str, local: &str) -> impl Iterator<Item = String> + Clone {
    let declared = data.namespace(prefix);
    let usual =
        USUAL_PREFIXES.iter().filter(move |(name, _)| declared.is_none() && *name == prefix);
    let namespaces = declared.into_iter().chain(usual.map(|(_, namespace)| *namespace));
    namespaces.map(move |namespace| format!("{namespace}{local}"))
}

/// Of two usual namespaces, the one that the data uses is meant.
fn expand(data: &Dataset, prefix: &str, local: &str) -> Option<String> {
    let mut iris = expansions(data, prefix, local);
    let used = iris.clone().find(|iri| Term::iri(iri).is_ok_and(|iri| occurs(data, &iri)));
    used.or_else(|| iris.next())
}

/// The usual prefixes. Of two with one name the later counts, so that is the one whose namespace has
/// the data's properties or classes.
pub(crate) fn usual_prefixes(data: &Dataset) -> Vec<(&'static str, &'static str)> {
    let properties = data.terms(Position::Predicate, Pattern::any());
    let classes = data.terms(Position::Object, Pattern::any().predicate(rdf::TYPE));
    let is_used = |namespace: &str| {
        let mut iris = properties.iter().chain(classes.iter()).filter_map(|term| term.as_iri());
        iris.any(|iri| iri.starts_with(namespace))
    };
    let mut prefixes = Vec::from_iter(USUAL_PREFIXES.iter().copied().rev());
    let has_rival = |name| USUAL_PREFIXES.iter().filter(|(other, _)| *other == name).count() > 1;
    prefixes.sort_by_cached_key(|&(name, namespace)| has_rival(name) && is_used(namespace));
    prefixes
}

fn occurs(data: &Dataset, term: &Term) -> bool {
    let any = Pattern::any();
    let patterns = [any.subject(term), any.predicate(term), any.object(term)];
    data.contains_graph(term) || patterns.into_iter().any(|p| data.matching(p).next().is_some())
}

/// Rewrites the text as N-Triples, with `iri` for each prefix and local name, and parses that.
fn parse(
    text: &str,
    mut iri: impl FnMut(&str, &str) -> Result<String, String>,
) -> Result<Term, String> {
    let mut written = String::new();
    let mut rest = text;
    while !rest.is_empty() {
        let (length, is_name) = token(rest);
        let (token, after) = rest.split_at(length);
        rest = after;
        if !is_name {
            written.push_str(token);
            continue;
        }
        let iri = match token.split_once(':') {
            Some((_, path)) if path.starts_with("//") => token.to_owned(),
            // Turtle escapes punctuation in a local name, and no IRI has a backslash.
            Some((prefix, local)) => iri(prefix, &local.replace('\\', ""))?,
            None => {
                return Err(format!(
                    "{token} is no IRI or prefixed name, and a literal keeps its quotes: \
                     '\"{token}\"'"
                ));
            }
        };
        Term::iri(&iri).map_err(|error| error.message().to_owned())?;
        written.extend(["<", &iri, ">"]);
    }
    written.parse().map_err(|error: quadrille::Error| error.message().to_owned())
}

/// The length of the first token, and whether it is a bare IRI or a prefixed name.
fn token(text: &str) -> (usize, bool) {
    let marks = ["<<(", ")>>", "^^", " ", "\t"];
    if let Some(mark) = marks.iter().find(|mark| text.starts_with(**mark)) {
        return (mark.len(), false);
    }
    let mut escaped = false;
    let closes_string = |character| {
        let closes = !escaped && character == '"';
        escaped = !escaped && character == '\\';
        closes
    };
    let word = text.split([' ', '\t']).next().and_then(|word| word.split(")>>").next());
    let word = word.map_or(text.len(), str::len);
    match text.as_bytes() {
        [b'"', ..] => (text[1..].find(closes_string).map_or(text.len(), |end| end + 2), false),
        [b'<', ..] => (text.find('>').map_or(text.len(), |end| end + 1), false),
        [b'@', ..] | [b'_', b':', ..] => (word, false),
        _ => (word, true),
    }
}
