//! Takes a bounded number of connections, and ends them on Ctrl-C.

use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_io_timeout::TimeoutStream;
use tower_layer::Layer;

use super::Service;

const CONNECTIONS: usize = 256;
/// How long a connection may be idle, or take over the head of a request.
const HEAD_TIME: Duration = Duration::from_secs(10);
/// How long the requests at hand may go on after Ctrl-C.
const LAST_TIME: Duration = Duration::from_secs(3);
/// How long a client that is turned away has to read why.
const REFUSAL_TIME: Duration = Duration::from_secs(1);
/// The wait after the system has had no socket to give.
const PAUSE: Duration = Duration::from_millis(50);

/// The address of ours that a client has reached.
#[derive(Clone, Copy)]
pub(super) struct Reached(pub(super) SocketAddr);

/// `on_ready` is called once a signal would stop the server cleanly.
pub(super) async fn serve(
    listener: std::net::TcpListener,
    routes: Router,
    service: &Service,
    on_ready: impl FnOnce(),
) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    let listener = TcpListener::from_std(listener)?;
    let mut stop = pin!(stop_signal()?);
    on_ready();
    let [places, refusals] = [CONNECTIONS; 2].map(|count| Arc::new(Semaphore::new(count)));
    let graceful = GracefulShutdown::new();
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stop => break,
        };
        let Ok((reached, stream)) =
            accepted.and_then(|(stream, _)| Ok((stream.local_addr()?, stream)))
        else {
            sleep(PAUSE).await;
            continue;
        };
        let Ok(place) = Arc::clone(&places).try_acquire_owned() else {
            if let Ok(place) = Arc::clone(&refusals).try_acquire_owned() {
                tokio::spawn(
                    async move { (timeout(REFUSAL_TIME, turn_away(stream)).await, place) },
                );
            }
            continue;
        };
        _ = stream.set_nodelay(true);
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(service.limits.time));
        let routes = TowerToHyperService::new(Extension(Reached(reached)).layer(routes.clone()));
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(HEAD_TIME)
            .serve_connection(TokioIo::new(Box::pin(stream)), routes);
        let connection = graceful.watch(connection);
        tokio::spawn(async move { (connection.await, place) });
    }
    drop(listener);
    service.is_stopping.send_replace(true);
    _ = timeout(LAST_TIME, graceful.shutdown()).await;
    Ok(())
}

async fn turn_away(mut stream: TcpStream) -> io::Result<u64> {
    let head = "HTTP/1.1 503 Service Unavailable\r\nRetry-After: 1\r\nConnection: close\r\nContent-Length: 0\r\n\r\n";
    stream.write_all(head.as_bytes()).await?;
    stream.shutdown().await?;
    // To close with a request unread would reset the connection, and lose the answer.
    tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}
