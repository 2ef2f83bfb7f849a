//! Terms, CURIEs and IRIs in attributes, and the mappings that they are read with.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::graph::PageNode;
use super::url::{self, Base};
use crate::model::term::validate;
use crate::model::xml::{XML, is_nc_name};
use crate::support::random::UniqueNames;

/// The prefixes of the W3C's initial context.
const PREFIXES: [(&str, &str); 46] = [
    ("as", "https://www.w3.org/ns/activitystreams#"),
    ("cc", "http://creativecommons.org/ns#"),
    ("csvw", "http://www.w3.org/ns/csvw#"),
    ("ctag", "http://commontag.org/ns#"),
    ("dc", "http://purl.org/dc/terms/"),
    ("dc11", "http://purl.org/dc/elements/1.1/"),
    ("dcat", "http://www.w3.org/ns/dcat#"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("dqv", "http://www.w3.org/ns/dqv#"),
    ("duv", "https://www.w3.org/ns/duv#"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("gr", "http://purl.org/goodrelations/v1#"),
    ("grddl", "http://www.w3.org/2003/g/data-view#"),
    ("ical", "http://www.w3.org/2002/12/cal/icaltzd#"),
    ("jsonld", "http://www.w3.org/ns/json-ld#"),
    ("ldp", "http://www.w3.org/ns/ldp#"),
    ("ma", "http://www.w3.org/ns/ma-ont#"),
    ("oa", "http://www.w3.org/ns/oa#"),
    ("odrl", "http://www.w3.org/ns/odrl/2/"),
    ("og", "http://ogp.me/ns#"),
    ("org", "http://www.w3.org/ns/org#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("prov", "http://www.w3.org/ns/prov#"),
    ("qb", "http://purl.org/linked-data/cube#"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfa", "http://www.w3.org/ns/rdfa#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("rev", "http://purl.org/stuff/rev#"),
    ("rif", "http://www.w3.org/2007/rif#"),
    ("rr", "http://www.w3.org/ns/r2rml#"),
    ("schema", "http://schema.org/"),
    ("sd", "http://www.w3.org/ns/sparql-service-description#"),
    ("sioc", "http://rdfs.org/sioc/ns#"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("skosxl", "http://www.w3.org/2008/05/skos-xl#"),
    ("sosa", "http://www.w3.org/ns/sosa/"),
    ("ssn", "http://www.w3.org/ns/ssn/"),
    ("time", "http://www.w3.org/2006/time#"),
    ("v", "http://rdf.data-vocabulary.org/#"),
    ("vcard", "http://www.w3.org/2006/vcard/ns#"),
    ("void", "http://rdfs.org/ns/void#"),
    ("wdr", "http://www.w3.org/2007/05/powder#"),
    ("wdrs", "http://www.w3.org/2007/05/powder-s#"),
    ("xhv", "http://www.w3.org/1999/xhtml/vocab#"),
    ("xml", XML),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

/// Its terms.
const TERMS: [(&str, &str); 3] = [
    ("describedby", "http://www.w3.org/2007/05/powder-s#describedby"),
    ("license", "http://www.w3.org/1999/xhtml/vocab#license"),
    ("role", "http://www.w3.org/1999/xhtml/vocab#role"),
];

/// What an element's names depend on, besides the prefixes.
#[derive(Clone)]
pub(super) struct NameScope {
    pub(super) base: Option<Base>,
    pub(super) vocabulary: Option<Rc<str>>,
}

impl NameScope {
    pub(super) fn url(&self, url: &str) -> PageNode {
        resolve(url, self.base.as_ref())
    }
}

fn resolve(url: &str, base: Option<&Base>) -> PageNode {
    match url::resolve(url, base) {
        Ok(iri) => PageNode::Iri(iri.into()),
        Err(text) => PageNode::Bad(text.into()),
    }
}

pub(super) struct Names<'a> {
    /// Where the page came from. `base` elements do not apply to a relative namespace.
    address: Option<Base>,
    /// The page's prefixes that are in scope, in lower case.
    prefixes: BTreeMap<String, &'a str>,
    /// Each declaration in scope, with the namespace that it hides.
    hidden: Vec<(String, Option<&'a str>)>,
    /// Random, so no page has such a label. The first stands for `_:`.
    labels: UniqueNames,
    made: u64,
}

impl<'a> Names<'a> {
    pub(super) fn new(address: Option<Base>, labels: UniqueNames) -> Self {
        let (prefixes, hidden) = Default::default();
        Self { address, prefixes, hidden, labels, made: 0 }
    }

    pub(super) fn fresh(&mut self) -> PageNode {
        self.made += 1;
        PageNode::Blank(self.labels.get(self.made).into())
    }

    /// Says whether RDFa allows the declaration.
    pub(super) fn declare(&mut self, prefix: &str, namespace: &'a str) -> bool {
        let is_allowed = prefix != "_" && is_nc_name(prefix) && !namespace.is_empty();
        if is_allowed {
            let prefix = prefix.to_lowercase();
            self.hidden.push((prefix.clone(), self.prefixes.insert(prefix, namespace)));
        }
        is_allowed
    }

    pub(super) fn declarations(&self) -> usize {
        self.hidden.len()
    }

    /// Undoes all but the first declarations.
    pub(super) fn keep(&mut self, declarations: usize) {
        for (prefix, hidden) in self.hidden.drain(declarations..).rev() {
            match hidden {
                Some(namespace) => self.prefixes.insert(prefix, namespace),
                None => self.prefixes.remove(&prefix),
            };
        }
    }

    pub(super) fn prefixes(&self) -> &BTreeMap<String, &'a str> {
        &self.prefixes
    }

    fn curie(&mut self, text: &str) -> Option<PageNode> {
        let (prefix, reference) = text.split_once(':')?;
        let namespace = match &*prefix.to_lowercase() {
            "_" if reference.is_empty() => return Some(PageNode::Blank(self.labels.get(0).into())),
            "_" => return Some(PageNode::Blank(reference.into())),
            _ if reference.starts_with("//") => return None,
            "" => lookup(&PREFIXES, "xhv")?,
            prefix => self.prefixes.get(prefix).copied().or_else(|| lookup(&PREFIXES, prefix))?,
        };
        Some(self.expanded([namespace, reference].concat()))
    }

    fn expanded(&self, iri: String) -> PageNode {
        match oxiri::Iri::parse(iri.as_str()) {
            Ok(_) => PageNode::Iri(iri.into()),
            Err(_) => resolve(&iri, self.address.as_ref()),
        }
    }

    /// The value of `about` or `resource`. One in brackets that is no CURIE is ignored.
    pub(super) fn resource(&mut self, text: &str, scope: &NameScope) -> Option<PageNode> {
        let text = text.trim_ascii();
        match text.strip_prefix('[').and_then(|text| text.strip_suffix(']')) {
            Some(safe) => self.curie(safe),
            None => self.curie(text).or_else(|| Some(scope.url(text))),
        }
    }

    /// A term, a CURIE or an absolute IRI. Any other word is ignored.
    pub(super) fn word(&mut self, word: &str, scope: &NameScope) -> Option<PageNode> {
        if word.contains(':') {
            return self.curie(word).or_else(|| match validate::iri(word) {
                Ok(()) => Some(PageNode::Iri(word.into())),
                Err(_) => {
                    url::scheme(word).filter(|_| word.contains("://")).map(|_| scope.url(word))
                }
            });
        }
        match &scope.vocabulary {
            Some(vocabulary) if !word.starts_with('/') && is_nc_name(&word.replace('/', "_")) => {
                Some(self.expanded([vocabulary, word].concat()))
            }
            _ => lookup(&TERMS, word).map(|iri| PageNode::Iri(iri.into())),
        }
    }
}

fn lookup(table: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    table.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|&(_, iri)| iri)
}
