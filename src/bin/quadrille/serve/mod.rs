//! The server of `quadrille serve`.
//!
//! `connections` takes clients in, and `access` decides what each request may do. `work` runs it on a
//! thread that may block, within the limits. The other modules are one route each.

mod access;
mod commits;
mod connections;
mod editor;
mod explore;
mod graphs;
mod page;
mod refusal;
mod sparql;
mod terms;
mod work;

use std::net::TcpListener;
use std::path::PathBuf;
use std::sync::Arc;

use axum::routing::{any, get, post};
use axum::{Router, middleware};
use quadrille::sparql::ParseOptions;
use quadrille::{Dataset, Hint, Store, Term};
use tokio::sync::watch;

pub(crate) use access::Access;
pub(crate) use work::Limits;

use crate::failure::Result;
use crate::output::print;
use crate::term::usual_prefixes;

pub(crate) struct Service {
    store: Store,
    /// Without a folder, the dataset takes no writes.
    folder: Option<PathBuf>,
    /// The graph that the store's reasoner keeps.
    inferred: Option<Term>,
    is_union: bool,
    access: Access,
    limits: Limits,
    room: work::Room,
    is_stopping: watch::Sender<bool>,
}

type Shared = axum::extract::State<Arc<Service>>;

impl Service {
    pub(crate) fn new(
        store: Store,
        folder: Option<PathBuf>,
        is_union: bool,
        access: Access,
        limits: Limits,
    ) -> Result<Self> {
        let inferred = store.state().reasoner()?.map(|(_, graph)| graph);
        let is_stopping = watch::Sender::new(false);
        Ok(Self {
            store,
            folder,
            inferred,
            is_union,
            access,
            limits,
            room: work::Room::new(),
            is_stopping,
        })
    }

    async fn stopping(&self) {
        _ = self.is_stopping.subscribe().wait_for(|&is_stopping| is_stopping).await;
    }
}

/// A query may use the dataset's prefixes and the usual ones, as on the command line.
fn with_prefixes<T>(
    data: &Dataset,
    origin: &str,
    parse: impl Fn(&ParseOptions) -> quadrille::Result<T>,
) -> quadrille::Result<T> {
    let options = ParseOptions::new().base(format!("{origin}/sparql"));
    match parse(&options) {
        // To choose among the usual ones takes a look at the data, which most queries can do without.
        Err(error) if error.hint() == Some(Hint::Prefix) => {
            parse(&options.prefixes(usual_prefixes(data)).prefixes(data.prefixes()))
        }
        parsed => parsed,
    }
}

/// Serves until it is told to stop, and then closes the store.
pub(crate) fn run(listener: TcpListener, service: Service) -> Result<()> {
    let service = Arc::new(service);
    let routes = Router::new()
        .route("/sparql", get(sparql::answer).post(sparql::answer))
        .route("/graphs", any(graphs::answer))
        .route("/graphs/{*name}", any(graphs::answer))
        .route("/commits", get(commits::follow))
        .route("/explore/overview", get(explore::overview))
        .route("/explore/quads", get(explore::quads))
        .route("/explore/search", get(explore::search))
        .route("/explore/query", post(editor::answer))
        .route_layer(middleware::from_fn_with_state(Arc::clone(&service), access::guard_data))
        .merge(page::routes())
        .layer(middleware::from_fn_with_state(Arc::clone(&service), access::guard_all))
        .with_state(Arc::clone(&service));

    let io = quadrille::Error::from;
    let runtime = tokio::runtime::Runtime::new().map_err(io)?;
    let address = listener.local_addr().map_err(io)?;
    let served = connections::serve(listener, routes, &service, || {
        _ = print(format_args!("http://{address}/"))
    });
    runtime.block_on(served).map_err(io)?;
    // This cancels the work that is left, and waits for it.
    drop(runtime);
    if let Some(Service { store, .. }) = Arc::into_inner(service) {
        // The end of the process frees the dataset faster.
        std::mem::forget(store.read());
        store.close()?;
    }
    Ok(())
}
