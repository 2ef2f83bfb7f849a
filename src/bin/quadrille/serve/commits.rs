//! `/commits`: a store's history as RDF Patch, and then its new commits.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use futures_util::stream;
use quadrille::{Commit, Commits, Result, Store, Subscription};
use serde::Deserialize;
use tokio::sync::OwnedSemaphorePermit;
use tokio::task::block_in_place;

use super::refusal::{Refusal, Reply};
use super::work::place_among;
use super::{Service, Shared};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Asked {
    since: Option<u64>,
    /// If this is there, the answer ends with the history.
    once: Option<String>,
}

struct Follower {
    service: Arc<Service>,
    history: Option<Commits>,
    /// It began before the history was read, so the two overlap and leave no gap.
    news: Option<Subscription>,
    /// The version that the client has.
    version: u64,
    _place: OwnedSemaphorePermit,
}

pub(super) async fn follow(State(service): Shared, Query(asked): Query<Asked>) -> Reply {
    let folder = service.folder.as_ref().ok_or_else(|| {
        Refusal::new(StatusCode::NOT_FOUND, "this server has no store, and so no commits")
    })?;
    let place = place_among(&service.room.followers).await?;
    let news = service.store.subscribe();
    let version = asked.since.unwrap_or(news.version());
    let is_current = version == news.version();
    let history = (!is_current)
        .then(|| block_in_place(|| Store::commits_since(folder, version)))
        .transpose()?;
    let news = asked.once.is_none().then_some(news);
    let follower = Follower { service, history, news, version, _place: place };
    let patches = stream::unfold(follower, |mut follower| async move {
        let commit = follower.next().await?;
        Some((block_in_place(|| as_patch(commit)), follower))
    });
    Ok(([(CONTENT_TYPE, "application/rdf-patch")], Body::from_stream(patches)).into_response())
}

impl Follower {
    async fn next(&mut self) -> Option<Result<Commit>> {
        loop {
            let commit = match &mut self.history {
                Some(history) => {
                    let Some(commit) = block_in_place(|| history.next()) else {
                        self.history = None;
                        continue;
                    };
                    commit
                }
                None => tokio::select! {
                    commit = self.news.as_mut()?.next_async() => commit?,
                    () = self.service.stopping() => return None,
                },
            };
            match commit {
                Ok(commit) if commit.version() <= self.version => {}
                commit => return Some(commit.inspect(|it| self.version = it.version())),
            }
        }
    }
}

fn as_patch(commit: Result<Commit>) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    commit?.to_patch().write(&mut text).map(|()| text)
}
