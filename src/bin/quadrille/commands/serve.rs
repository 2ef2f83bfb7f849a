//! `quadrille serve`.

use std::env;
use std::mem::ManuallyDrop;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use quadrille::{Dataset, Store};

use crate::failure::{Failure, Result, Status, note};
use crate::input::Inputs;
use crate::serve::{self, Access, Limits, Service};
use crate::{sparql, values};

/// Serve a dataset over HTTP: SPARQL, the Graph Store Protocol, its commits, and a page to explore it
#[derive(Args)]
#[command(
    mut_arg("inputs", |inputs| inputs.required(false).required_unless_present("store")),
    after_help = "\
Writes need --store, and the token in QUADRILLE_TOKEN as a bearer. Off the loopback, reads need the \
token too, unless --public is given.

Examples:
  quadrille serve people.trig --union
  QUADRILLE_TOKEN=secret quadrille serve --store people --listen 127.0.0.1:8080"
)]
pub(crate) struct Serve {
    /// Serve the store in this folder, in place of inputs. It is made if it is missing
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath, conflicts_with_all = ["inputs", "into_graph", "graph_per_file"])]
    store: Option<PathBuf>,

    /// The address and the port. Port 0 is any that is free
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:7878")]
    listen: SocketAddr,

    /// Make the union of all graphs the default graph of queries and updates
    #[arg(long)]
    union: bool,

    /// Let the pages of this origin call the server, such as https://app.example. May be repeated
    #[arg(long, value_name = "ORIGIN")]
    allow_origin: Vec<String>,

    /// Answer requests for this host name too. May be repeated
    #[arg(long, value_name = "HOST")]
    allow_host: Vec<String>,

    /// Let anyone read who can reach the address
    #[arg(long)]
    public: bool,

    /// The time that one request may take
    #[arg(long, value_name = "SECONDS", value_parser = sparql::seconds, default_value = "30")]
    timeout: Duration,

    /// The memory that one query or update may take
    #[arg(long, value_name = "BYTES", value_parser = values::bytes, default_value = "256M")]
    max_memory: u64,

    /// The size of a body that comes with the token
    #[arg(long, value_name = "BYTES", value_parser = values::bytes, default_value = "64M")]
    max_body: u64,

    #[command(flatten)]
    inputs: Inputs,
}

impl Serve {
    pub(super) fn run(self) -> Result<Status> {
        let access = Access {
            token: env::var("QUADRILLE_TOKEN").ok().filter(|token| !token.is_empty()),
            is_public: self.public || self.listen.ip().is_loopback(),
            hosts: self.allow_host,
            origins: self.allow_origin,
        };
        if !access.is_public && access.token.is_none() {
            return Err(Failure::new(format!("nobody could read from {}", self.listen))
                .hint("set QUADRILLE_TOKEN, or give --public to let anyone read"));
        }
        // An address that is taken is told before the inputs are read.
        let listener = std::net::TcpListener::bind(self.listen);
        let listener = listener.map_err(|error| Failure::at(self.listen, error))?;
        let store = match &self.store {
            Some(folder) => Store::open(folder)?,
            None => Store::from(ManuallyDrop::into_inner(self.inputs.read()?)),
        };
        if let Some(folder) = self.store.as_ref().filter(|_| store.is_new()) {
            note(format_args!("made the store {}", folder.display()));
        }
        if store.source_version().is_none() {
            store.write(index)?;
        }
        let limits = Limits { time: self.timeout, memory: self.max_memory, body: self.max_body };
        serve::run(listener, Service::new(store, self.store, self.union, access, limits)?)?;
        Ok(Status::Success)
    }
}

fn index(data: &mut Dataset) -> quadrille::Result<()> {
    data.index_text();
    data.index_values();
    Ok(())
}
