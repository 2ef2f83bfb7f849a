//! RDF/XML, with an `rdf:Description` for each subject.

use std::collections::BTreeMap;

use super::prefixes::Prefixes;
use super::selection::{IdMap, IdSet};
use super::{Output, Selection};
use crate::error::Result;
use crate::model::term::{Variant, validate};
use crate::model::vocab::rdf;
use crate::model::xml::{self, XML, XMLNS, write_attribute};
use crate::storage::id::{GraphId, TermId};

const INDENT: usize = 2;

/// The namespace of `its:dir`, which gives a base direction.
const ITS: &str = "http://www.w3.org/2005/11/its";

/// The names in the RDF namespace that are syntax, and so cannot be predicates.
const RESERVED: [&str; 12] = [
    "Description",
    "ID",
    "RDF",
    "about",
    "aboutEach",
    "aboutEachPrefix",
    "bagID",
    "datatype",
    "li",
    "nodeID",
    "parseType",
    "resource",
];

pub(super) fn write(selection: &Selection<'_>, out: &mut Output<'_>) -> Result<()> {
    let survey = Survey::new(selection)?;
    let elements = survey.open_document(selection, out);
    let mut writer = Writer { selection, elements, out };
    for subject in selection.subjects(GraphId::DEFAULT) {
        writer.out.push("\n");
        writer.description(subject, &selection.description(GraphId::DEFAULT, subject), INDENT)?;
    }
    out.push("\n</rdf:RDF>\n");
    Ok(())
}

/// What the root element has to declare.
struct Survey<'a> {
    prefixes: Prefixes<'a>,
    /// The element name of each predicate that has a prefix.
    elements: IdMap<String>,
    /// The other predicates with their local names, by namespace.
    unprefixed: BTreeMap<&'a str, Vec<(TermId, &'a str)>>,
    has_direction: bool,
    has_triple_term: bool,
}

impl<'a> Survey<'a> {
    /// Fails if a triple cannot be written.
    fn new(selection: &Selection<'a>) -> Result<Self> {
        let mut survey = Self {
            prefixes: Prefixes::new(selection.data, allows_prefix, xml::is_nc_name),
            elements: IdMap::default(),
            unprefixed: BTreeMap::new(),
            has_direction: false,
            has_triple_term: false,
        };
        let dictionary = selection.dictionary();
        let (mut predicates, mut objects) = (IdSet::new(dictionary), IdSet::new(dictionary));
        for quad in selection.quads() {
            let mut triple = Some(quad.triple);
            while let Some([subject, predicate, object]) = triple.take() {
                if selection.labels.is_any_kept()
                    && [subject, object].into_iter().any(|id| keeps_bad_label(selection, id))
                {
                    return Err(selection.refuse(quad, "a label that is to be kept is no XML name"));
                }
                if predicates.insert(predicate) {
                    let named = survey.name(predicate, dictionary.term(predicate).text);
                    named.map_err(|reason| selection.refuse(quad, reason))?;
                }
                if objects.insert(object) {
                    let term = dictionary.term(object);
                    if term.as_literal().is_some() {
                        xml::check_text(term.text)
                            .map_err(|reason| selection.refuse(quad, reason))?;
                    }
                    triple = dictionary.triple_parts(object);
                    survey.has_triple_term |= triple.is_some();
                    survey.has_direction |= matches!(term.variant, Variant::Tagged(_, Some(_)));
                }
            }
        }
        Ok(survey)
    }

    fn name(&mut self, predicate: TermId, iri: &'a str) -> Result<(), &'static str> {
        if iri.strip_prefix(rdf::NAMESPACE).is_some_and(|name| RESERVED.contains(&name)) {
            return Err("the predicate is a name that the syntax keeps for itself");
        }
        if let Some((prefix, local)) = self.prefixes.shorten(iri) {
            self.elements.insert(predicate, format!("{prefix}:{local}"));
        } else {
            let (namespace, local) = split(iri).ok_or("the predicate ends in no XML name")?;
            self.unprefixed.entry(namespace).or_default().push((predicate, local));
        }
        Ok(())
    }

    /// Writes the start of the root element, and gives the element name of every predicate.
    fn open_document(mut self, selection: &Selection<'a>, out: &mut Output<'_>) -> IdMap<String> {
        let attribute = |out: &mut Output<'_>, name: &str, value: &str| {
            // The attribute brings the last space of its indent.
            out.line(2 * INDENT - 1);
            write_attribute(&mut out.text, &[name], value);
        };
        out.push("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<rdf:RDF");
        let mut declared = selection.declared(&self.prefixes);
        declared.insert("rdf", rdf::NAMESPACE);
        if self.has_direction {
            declared.insert("its", ITS);
        }
        for (prefix, namespace) in declared {
            attribute(out, &format!("xmlns:{prefix}"), namespace);
        }
        let fresh = (1_u64..).map(|number| format!("ns{number}"));
        let fresh = fresh.filter(|prefix| selection.data.namespace(prefix).is_none());
        for ((namespace, predicates), prefix) in self.unprefixed.into_iter().zip(fresh) {
            attribute(out, &format!("xmlns:{prefix}"), namespace);
            let names = predicates.into_iter().map(|(id, local)| (id, format!("{prefix}:{local}")));
            self.elements.extend(names);
        }
        if let Some(base) = selection.declared_base() {
            attribute(out, "xml:base", base);
        }
        if self.has_direction {
            attribute(out, "its:version", "2.0");
        }
        if self.has_direction || self.has_triple_term {
            attribute(out, "rdf:version", "1.2");
        }
        out.push(">");
        self.elements
    }
}

struct Writer<'a, 'w> {
    selection: &'a Selection<'a>,
    elements: IdMap<String>,
    out: &'a mut Output<'w>,
}

impl Writer<'_, '_> {
    fn description(&mut self, subject: TermId, pairs: &[[TermId; 2]], indent: usize) -> Result<()> {
        self.out.line(indent);
        self.out.push("<rdf:Description");
        self.node("rdf:about", subject);
        self.out.push(">");
        pairs.iter().try_for_each(|&pair| self.property(pair, indent + INDENT))?;
        self.out.line(indent);
        self.out.push("</rdf:Description>");
        Ok(())
    }

    fn property(&mut self, [predicate, object]: [TermId; 2], indent: usize) -> Result<()> {
        self.out.line(indent);
        self.out.text.extend(["<", &self.elements[&predicate]]);
        let term = self.selection.term(object);
        if let Some([s, p, o]) = self.selection.dictionary().triple_parts(object) {
            self.out.push(" rdf:parseType=\"Triple\">");
            self.description(s, &[[p, o]], indent + INDENT)?;
            self.out.line(indent);
        } else if let Some(literal) = term.as_literal() {
            // An XML literal too is escaped text: a reader would rewrite it as markup.
            match term.variant {
                Variant::Typed(datatype) => self.iri("rdf:datatype", datatype),
                Variant::Tagged(tag, _) => write_attribute(&mut self.out.text, &["xml:lang"], tag),
                _ => {}
            }
            if let Some(direction) = literal.direction() {
                self.out.show(format_args!(" its:dir=\"{direction}\""));
            }
            self.out.push(">");
            xml::write_text(&mut self.out.text, term.text);
        } else {
            self.node("rdf:resource", object);
            self.out.push("/>");
            return self.out.spill();
        }
        self.out.text.extend(["</", &self.elements[&predicate], ">"]);
        self.out.spill()
    }

    fn iri(&mut self, attribute: &str, iri: &str) {
        let reference = self.selection.reference(iri);
        write_attribute(&mut self.out.text, &[attribute], reference.as_deref().unwrap_or(iri));
    }

    /// Writes an IRI as this attribute, or a blank node as `rdf:nodeID`.
    fn node(&mut self, attribute: &str, id: TermId) {
        if let Some(iri) = self.selection.term(id).as_iri() {
            return self.iri(attribute, iri);
        }
        self.out.push(" rdf:nodeID=\"");
        self.selection.labels.write(id, &mut self.out.text);
        self.out.push("\"");
    }
}

fn keeps_bad_label(selection: &Selection<'_>, id: TermId) -> bool {
    let term = selection.term(id);
    term.as_blank_node()
        .is_some_and(|label| selection.labels.is_kept(term) && !xml::is_nc_name(label))
}

/// Splits an IRI into a namespace and the longest local name that XML allows.
fn split(iri: &str) -> Option<(&str, &str)> {
    let run = iri.trim_end_matches(xml::continues_nc_name).len();
    let mut splits = iri[run..]
        .match_indices(xml::starts_nc_name)
        .map(|(at, _)| iri.split_at(run + at))
        .filter(|(namespace, _)| allows_namespace(namespace));
    // A namespace that ends inside a percent escape is no IRI, so it is the last resort.
    splits.clone().find(|(namespace, _)| validate::iri(namespace).is_ok()).or_else(|| splits.next())
}

fn allows_prefix(name: &str, namespace: &str) -> bool {
    let is_reserved = name.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("xml"));
    !name.is_empty()
        && !is_reserved
        && allows_namespace(namespace)
        && (name == "rdf") == (namespace == rdf::NAMESPACE)
        && (name != "its" || namespace == ITS)
}

/// XML keeps two namespaces for itself, and RDF/XML forbids those that extend its own.
fn allows_namespace(namespace: &str) -> bool {
    !matches!(namespace, XML | XMLNS)
        && namespace.strip_prefix(rdf::NAMESPACE).is_none_or(str::is_empty)
}
