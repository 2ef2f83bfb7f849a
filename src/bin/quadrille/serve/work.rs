//! Runs the work of a request within its limits, and streams what it writes.

use std::io::{self, Write};
use std::mem;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use quadrille::Cancel;
use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc, oneshot};
use tokio::time::{Instant, timeout, timeout_at};

use super::Service;
use super::refusal::{Refusal, Reply, with_charset};

/// How many requests of each kind are worked on at once. Writers have places of their own, as they
/// wait for each other.
const READERS: usize = 8;
const WRITERS: usize = 4;
const FOLLOWERS: usize = 16;
/// How long a request waits for a place.
const WAIT: Duration = Duration::from_secs(2);
/// Any client may send a body of this size.
const SMALL_BODY: u64 = 1 << 20;
/// An answer is sent in parts of this size. An error before the first still gets its status.
const PART_BYTES: usize = 256 << 10;

pub(crate) struct Limits {
    pub(crate) time: Duration,
    pub(crate) memory: u64,
    /// For a body that comes with the token.
    pub(crate) body: u64,
}

pub(super) struct Room {
    pub(super) readers: Arc<Semaphore>,
    pub(super) writers: Arc<Semaphore>,
    pub(super) followers: Arc<Semaphore>,
    large_bodies: Arc<Semaphore>,
}

impl Room {
    pub(super) fn new() -> Self {
        let [readers, writers, followers, large_bodies] =
            [READERS, WRITERS, FOLLOWERS, WRITERS].map(|places| Arc::new(Semaphore::new(places)));
        Self { readers, writers, followers, large_bodies }
    }
}

pub(super) async fn place_among(places: &Arc<Semaphore>) -> Reply<OwnedSemaphorePermit> {
    let place = timeout(WAIT, Arc::clone(places).acquire_owned()).await;
    place.ok().and_then(Result::ok).ok_or_else(Refusal::busy)
}

/// A body, which counts against the large ones for as long as it is kept.
pub(super) struct Received {
    pub(super) bytes: Bytes,
    _place: Option<OwnedSemaphorePermit>,
}

/// What the work of one request has to hand.
pub(super) struct Job {
    /// It is set when the time is up, or the client has gone.
    pub(super) cancel: Cancel,
    pub(super) deadline: Instant,
    /// It is taken when the head of the answer is sent.
    head: Option<oneshot::Sender<Reply>>,
}

/// Stops the work when its request or its answer is dropped.
struct Interest(Cancel);

impl Drop for Interest {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Service {
    pub(super) async fn receive(&self, headers: &HeaderMap, body: Body) -> Reply<Received> {
        let most = if self.access.has_token(headers) {
            self.limits.body
        } else {
            self.limits.body.min(SMALL_BODY)
        };
        let too_large = || {
            Refusal::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                format_args!("the body has more than {most} bytes"),
            )
        };
        let size = body.size_hint();
        if size.lower() > most {
            return Err(too_large());
        }
        let is_large = size.upper().unwrap_or(most) > SMALL_BODY;
        let place = if is_large { Some(place_among(&self.room.large_bodies).await?) } else { None };
        let read = axum::body::to_bytes(body, most.try_into().unwrap_or(usize::MAX));
        match timeout(self.limits.time, read).await {
            Ok(bytes) => Ok(Received { bytes: bytes.map_err(|_| too_large())?, _place: place }),
            Err(_) => {
                Err(Refusal::new(StatusCode::REQUEST_TIMEOUT, "the body did not come in time"))
            }
        }
    }

    /// Runs some work once it has a place. Its result is the answer, unless it has begun to stream one.
    pub(super) async fn run(
        self: &Arc<Self>,
        places: &Arc<Semaphore>,
        work: impl FnOnce(&Self, &mut Job) -> Reply + Send + 'static,
    ) -> Reply {
        let place = place_among(places).await?;
        let cancel = Cancel::after(self.limits.time);
        let interest = Interest(cancel.clone());
        let (head, answer) = oneshot::channel();
        let mut job = Job { cancel, deadline: Instant::now() + self.limits.time, head: Some(head) };
        let service = Arc::clone(self);
        tokio::task::spawn_blocking(move || {
            let reply = work(&service, &mut job);
            drop(place);
            if let Some(head) = job.head {
                _ = head.send(reply);
            }
        });
        let failed = |_| Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, "the server has failed");
        let response = answer.await.map_err(failed)??;
        if response.body().size_hint().exact().is_some() {
            return Ok(response);
        }
        Ok(response
            .map(|body| Body::from_stream(body.into_data_stream().inspect(move |_| _ = &interest))))
    }
}

impl Job {
    /// Answers with what `write` gives. If that fails after a part has been sent, the connection is cut,
    /// so that no client takes the part for the whole.
    pub(super) fn stream(
        &mut self,
        media_type: &str,
        write: impl FnOnce(&mut dyn Write) -> quadrille::Result<()>,
    ) -> Reply {
        let mut out = Parts {
            job: self,
            content_type: with_charset(media_type),
            buffer: Vec::new(),
            sender: None,
        };
        let written = write(&mut out);
        if out.sender.is_none() {
            written?;
            return Ok(([(CONTENT_TYPE, out.content_type)], out.buffer).into_response());
        }
        _ = written.is_ok() && out.send(true).is_ok();
        Ok(Response::default())
    }
}

/// Some bytes of an answer, and whether they are its last.
type Part = (Vec<u8>, bool);

struct Parts<'a> {
    job: &'a mut Job,
    content_type: String,
    buffer: Vec<u8>,
    sender: Option<mpsc::Sender<Part>>,
}

impl Parts<'_> {
    fn send(&mut self, is_last: bool) -> io::Result<()> {
        let sender = self.sender.get_or_insert_with(|| {
            let (sender, parts) = mpsc::channel(1);
            let response =
                ([(CONTENT_TYPE, self.content_type.clone())], body_of(parts)).into_response();
            _ = self.job.head.take().map(|head| head.send(Ok(response)));
            sender
        });
        let is_late = Instant::now() > self.job.deadline;
        let sent =
            timeout_at(self.job.deadline, sender.send((mem::take(&mut self.buffer), is_last)));
        match Handle::current().block_on(sent) {
            Ok(Ok(())) if !is_late => Ok(()),
            _ => Err(io::ErrorKind::BrokenPipe.into()),
        }
    }
}

fn body_of(parts: mpsc::Receiver<Part>) -> Body {
    Body::from_stream(stream::try_unfold((parts, false), |(mut parts, has_ended)| async move {
        if has_ended {
            return Ok(None);
        }
        let (bytes, is_last) = parts.recv().await.ok_or(io::ErrorKind::UnexpectedEof)?;
        io::Result::Ok(Some((bytes, (parts, is_last))))
    }))
}

impl Write for Parts<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = bytes.len().min(PART_BYTES);
        self.buffer.extend_from_slice(&bytes[..taken]);
        if self.buffer.len() >= PART_BYTES {
            self.send(false)?;
        }
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
