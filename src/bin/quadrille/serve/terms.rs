//! Terms and quads as the page gets them. `page/api.js` has the same types.

use axum::http::HeaderMap;
use axum::http::header::ACCEPT_LANGUAGE;
use quadrille::vocab::{rdfs, skos, xsd};
use quadrille::{Dataset, QuadRef, Term, TermRef};
use serde_json::{Value, json};

use super::Service;
use super::access::header;

/// The page shows the start of a longer text.
const TEXT_BYTES: usize = 4000;
const LANGUAGES: usize = 8;

quadrille::vocabulary!(schema, "http://schema.org/", { NAME = "name" });
quadrille::vocabulary!(secure_schema, "https://schema.org/", { NAME = "name" });
quadrille::vocabulary!(foaf, "http://xmlns.com/foaf/0.1/", { NAME = "name" });
quadrille::vocabulary!(dc, "http://purl.org/dc/", { TITLE = "terms/title", OLD_TITLE = "elements/1.1/title" });

/// The predicates that name a thing, the best first.
const NAMES: [TermRef<'static>; 7] = [
    skos::PREF_LABEL,
    rdfs::LABEL,
    schema::NAME,
    secure_schema::NAME,
    foaf::NAME,
    dc::TITLE,
    dc::OLD_TITLE,
];

pub(super) struct Describer<'a> {
    data: &'a Dataset,
    inferred: Option<&'a Term>,
    languages: Vec<&'a str>,
}

fn start_of(text: &str) -> String {
    let start = &text[..text.floor_char_boundary(TEXT_BYTES)];
    if start.len() < text.len() { format!("{start}…") } else { text.to_owned() }
}

impl<'a> Describer<'a> {
    pub(super) fn new(service: &'a Service, data: &'a Dataset, headers: &'a HeaderMap) -> Self {
        let ranges =
            header(headers, ACCEPT_LANGUAGE).split(',').filter_map(|it| it.split(';').next());
        let languages = ranges.map(str::trim).take(LANGUAGES).chain(["en", "*"]).collect();
        Self { data, inferred: service.inferred.as_ref(), languages }
    }

    pub(super) fn term(&self, term: TermRef<'_>) -> Value {
        if let Some(literal) = term.as_literal() {
            let datatype = Some(literal.datatype()).filter(|&it| it != xsd::STRING);
            let tag = literal.language().map(|tag| format!("@{tag}"));
            let note = tag.or_else(|| datatype.map(|it| self.data.shorten(it).to_string()));
            return json!({ "text": start_of(literal.lexical_form()), "note": note });
        }
        let label = NAMES.iter().find_map(|&name| self.data.label(term, name, &self.languages));
        json!({
            "text": start_of(&self.data.shorten(term).to_string()),
            "key": Some(term.to_string()).filter(|key| key.len() <= TEXT_BYTES),
            "label": label.map(|it| start_of(it.lexical_form())),
        })
    }

    /// Every name that a thing has, in any language.
    pub(super) fn names(&self, term: TermRef<'_>) -> impl Iterator<Item = Value> {
        NAMES.iter().flat_map(move |&name| self.data.objects(term, name)).map(|it| self.term(it))
    }

    pub(super) fn is_inferred(&self, graph: Option<TermRef<'_>>) -> bool {
        self.inferred.is_some_and(|inferred| Some(inferred.as_ref()) == graph)
    }

    pub(super) fn quad(&self, quad: QuadRef<'_>) -> Value {
        let graph = quad.graph.as_term();
        json!({
            "subject": self.term(quad.subject),
            "predicate": self.term(quad.predicate),
            "object": self.term(quad.object),
            "graph": graph.map(|name| self.term(name)),
            "isInferred": self.is_inferred(graph),
        })
    }
}
