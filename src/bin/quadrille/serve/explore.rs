//! What the page asks for: an overview, a page of quads, or a search.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use axum::Json;
use axum::extract::{Query, State};
use axum::http::HeaderMap;
use axum::response::IntoResponse;
use quadrille::vocab::rdf;
use quadrille::{Dataset, ErrorKind, GraphNameRef, Pattern, Position, Term, TermRef};
use serde::Deserialize;
use serde_json::{Value, json};

use super::Shared;
use super::refusal::Reply;
use super::terms::Describer;
use crate::term::usual_prefixes;

/// The length of one page of a list.
const PAGE: usize = 50;

/// Answers with JSON that is made from the data as it stands.
async fn describe(
    State(service): Shared,
    headers: HeaderMap,
    make: impl FnOnce(&Dataset, &Describer<'_>) -> Reply<Value> + Send + 'static,
) -> Reply {
    let work = move |service: &super::Service, _: &mut _| {
        let data = service.store.read();
        Ok(Json(make(&data, &Describer::new(service, &data, &headers))?).into_response())
    };
    service.run(&service.room.readers, work).await
}

/// One page of the terms in a position of a pattern's matches, the most frequent first.
fn tally<'a>(
    data: &'a Dataset,
    describer: &Describer<'_>,
    position: Position,
    pattern: Pattern<'a>,
    page: usize,
) -> Value {
    let terms: Vec<TermRef<'_>> = match position {
        Position::GraphName => data.graph_names().collect(),
        _ => data.terms(position, pattern).into_iter().collect(),
    };
    let count = |term| (Reverse(data.count(pattern.with(position, Some(term)))), term);
    let mut counts = Vec::from_iter(terms.into_iter().map(count));
    counts.sort_unstable();
    let row = |&(Reverse(count), term): &(Reverse<usize>, TermRef<'_>)| {
        let is_inferred = position == Position::GraphName && describer.is_inferred(Some(term));
        json!({ "term": describer.term(term), "count": count, "isInferred": is_inferred })
    };
    let rows = counts.iter().skip(page.saturating_mul(PAGE)).take(PAGE).map(row);
    json!({ "total": counts.len(), "pageSize": PAGE, "rows": Vec::from_iter(rows) })
}

/// The page of each list.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Pages {
    graphs: usize,
    classes: usize,
    predicates: usize,
}

pub(super) async fn overview(
    service: Shared,
    Query(pages): Query<Pages>,
    headers: HeaderMap,
) -> Reply {
    describe(service, headers, move |data, describer| {
        let all = Pattern::any();
        Ok(json!({
            "quads": data.len(),
            "defaultGraphQuads": data.count(all.default_graph()),
            "prefixes": BTreeMap::from_iter(usual_prefixes(data).into_iter().chain(data.prefixes())),
            "graphs": tally(data, describer, Position::GraphName, all, pages.graphs),
            "classes": tally(data, describer, Position::Object, all.predicate(rdf::TYPE), pages.classes),
            "predicates": tally(data, describer, Position::Predicate, all, pages.predicates),
        }))
    })
    .await
}

/// A pattern, with terms as in N-Triples. The graph may be `default`.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Asked {
    s: Option<String>,
    p: Option<String>,
    o: Option<String>,
    g: Option<String>,
    page: usize,
}

pub(super) async fn quads(
    service: Shared,
    Query(asked): Query<Asked>,
    headers: HeaderMap,
) -> Reply {
    describe(service, headers, move |data, describer| {
        let is_default = asked.g.as_deref() == Some("default");
        let graph = asked.g.filter(|_| !is_default);
        let mut terms = [None, None, None, None];
        for (term, text) in terms.iter_mut().zip([asked.s, asked.p, asked.o, graph]) {
            *term = text.map(|text| text.parse::<Term>()).transpose()?;
        }
        let [s, p, o, g] = terms.each_ref().map(|term| term.as_ref().map(Term::as_ref));
        let mut wide = Pattern::any()
            .with(Position::Subject, s)
            .with(Position::Object, o)
            .with(Position::GraphName, g);
        if is_default {
            wide = wide.graph(GraphNameRef::Default);
        }
        let pattern = wide.with(Position::Predicate, p);
        let rows = data.matching(pattern).skip(asked.page.saturating_mul(PAGE)).take(PAGE);
        Ok(json!({
            "total": data.count(pattern),
            "pageSize": PAGE,
            "rows": Vec::from_iter(rows.map(|quad| describer.quad(quad))),
            "given": Vec::from_iter([s, p, o, g].map(|term| term.map(|it| describer.term(it)))),
            "names": Vec::from_iter(s.into_iter().flat_map(|it| describer.names(it)).take(PAGE)),
            "predicates": s.or(o).map(|_| tally(data, describer, Position::Predicate, wide, 0)),
        }))
    })
    .await
}

#[derive(Deserialize)]
pub(super) struct Sought {
    text: String,
}

pub(super) async fn search(
    service: Shared,
    Query(sought): Query<Sought>,
    headers: HeaderMap,
) -> Reply {
    describe(service, headers, move |data, describer| {
        let hits = match data.search(&sought.text) {
            // What has been typed so far has no word.
            Err(error) if error.kind() == ErrorKind::Query => Vec::new(),
            search => search?.as_you_type().top(PAGE),
        };
        Ok(hits.into_iter().map(|hit| describer.quad(hit.quad)).collect())
    })
    .await
}
