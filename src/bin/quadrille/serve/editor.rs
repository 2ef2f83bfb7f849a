//! `/explore/query`: runs a query for the page's editor.

use std::sync::{Arc, mpsc};

use axum::Json;
use axum::body::Body;
use axum::extract::{Query as Parameters, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use quadrille::sparql::{Answer, Query, ResultsFormat, Update};
use quadrille::{Dataset, Error, Format, Result};
use serde::Deserialize;
use serde_json::{Value, json};

use super::access::origin;
use super::refusal::{Refusal, Reply};
use super::terms::Describer;
use super::work::Job;
use super::{Service, Shared, with_prefixes};

/// A table stops after this many rows, or this many cells. A download has them all.
const ROWS: usize = 500;
const CELLS: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Wanted {
    Table,
    Plan,
    Download,
}

#[derive(Deserialize)]
pub(super) struct Asked {
    wanted: Wanted,
    union: bool,
}

pub(super) async fn answer(
    State(service): Shared,
    Parameters(asked): Parameters<Asked>,
    headers: HeaderMap,
    body: Body,
) -> Reply {
    let body = service.receive(&headers, body).await?;
    let work = move |service: &Service, job: &mut Job| {
        let body = body;
        let text = str::from_utf8(&body.bytes)
            .map_err(|error| Refusal::new(StatusCode::BAD_REQUEST, error))?;
        let data: Arc<Dataset> = service.store.read();
        let origin = origin(&headers);
        let query = match with_prefixes(&data, &origin, |it| Query::parse_with(text, it)) {
            Ok(query) => service.limited(query, asked.union, job),
            Err(error) => {
                let json = match with_prefixes(&data, &origin, |it| Update::parse_with(text, it)) {
                    Ok(_) => json!({ "isUpdate": true }),
                    // The parser that got further knows what the text was meant to be.
                    Err(other)
                        if (other.line(), other.column()) > (error.line(), error.column()) =>
                    {
                        mistake(other)
                    }
                    Err(_) => mistake(error),
                };
                return Ok(Json(json).into_response());
            }
        };
        if asked.wanted == Wanted::Download {
            return match data.query(&query)? {
                Answer::Graph(graph) => {
                    job.stream("text/turtle", |out| graph.export(out, Format::Turtle).map(drop))
                }
                rows => job.stream("text/csv", |out| rows.write(out, ResultsFormat::Spreadsheet)),
            };
        }
        let (sender, warnings) = mpsc::channel();
        let query = query.on_warning(move |warning| _ = sender.send(warning.to_string()));
        let mut json = if asked.wanted == Wanted::Plan {
            json!({ "plan": query.explain(&data)?.to_string() })
        } else {
            table(data.query(&query)?, &Describer::new(service, &data, &headers))?
        };
        json["warnings"] = warnings.try_iter().collect();
        Ok(Json(json).into_response())
    };
    service.run(&service.room.readers, work).await
}

fn mistake(error: Error) -> Value {
    let error = error.without_advice();
    json!({ "mistake": { "message": error.message(), "line": error.line(), "column": error.column() } })
}

fn table(answer: Answer<'_>, describer: &Describer<'_>) -> Result<Value> {
    let (columns, mut rows, most) = match answer {
        Answer::Boolean(truth) => {
            (vec!["answer".into()], vec![json!([{ "text": truth.to_string() }])], ROWS)
        }
        Answer::Graph(graph) => {
            let row = |it: quadrille::QuadRef<'_>| {
                [it.subject, it.predicate, it.object].map(|it| describer.term(it)).into()
            };
            let columns = ["subject", "predicate", "object"].map(String::from).into();
            (columns, graph.iter().take(ROWS + 1).map(row).collect(), ROWS)
        }
        Answer::Rows(found) => {
            let columns = found.variables();
            let most = ROWS.min(CELLS / columns.len().max(1));
            let rows = found
                .take(most + 1)
                .map(|row| Ok(row?.values().map(|it| it.map(|it| describer.term(it))).collect()));
            (columns, rows.collect::<Result<Vec<Value>>>()?, most)
        }
    };
    let has_more = rows.len() > most;
    rows.truncate(most);
    Ok(json!({ "table": { "columns": columns, "rows": rows, "hasMore": has_more } }))
}
