//! oxttl's two parsers as one, fed a piece of text at a time.

use std::collections::BTreeMap;

use oxttl::trig::LowLevelTriGParser;
use oxttl::turtle::LowLevelTurtleParser;
use oxttl::{TriGParser, TurtleParser};

use crate::error::excerpt;
use crate::io::format::Format;
use crate::model::term::lexer::{Fault, Lexed};

/// What the directives have declared.
#[derive(Clone, Default)]
pub(super) struct Context {
    pub(super) base: Option<String>,
    pub(super) prefixes: BTreeMap<String, String>,
}

enum Upstream {
    Turtle(LowLevelTurtleParser),
    TriG(LowLevelTriGParser),
}

macro_rules! either {
    ($upstream:expr, $parser:ident => $result:expr) => {
        match $upstream {
            Upstream::Turtle($parser) => $result,
            Upstream::TriG($parser) => $result,
        }
    };
}

pub(super) struct Parser {
    upstream: Upstream,
    /// The bytes fed so far, and the bytes fed before the latest piece.
    fed: u64,
    piece_start: u64,
}

impl Parser {
    /// A lenient parser checks no term, so that a bad one costs only its triple, in the sink.
    /// A declaration that is no IRI is left out.
    pub(super) fn new(format: Format, lenient: bool, context: &Context) -> Self {
        macro_rules! configured {
            ($Builder:ident) => {{
                let is_iri = |iri: &&String| oxrdf::NamedNodeRef::new(iri).is_ok();
                let mut builder = $Builder::new();
                if lenient {
                    builder = builder.lenient();
                }
                if let Some(base) = context.base.as_ref().filter(is_iri) {
                    builder = builder.with_base_iri(base).expect("the IRI was checked");
                }
                for (prefix, iri) in context.prefixes.iter().filter(|entry| is_iri(&entry.1)) {
                    builder = builder.with_prefix(prefix, iri).expect("the IRI was checked");
                }
                builder.low_level()
            }};
        }
        let upstream = match format {
            Format::TriG => Upstream::TriG(configured!(TriGParser)),
            _ => Upstream::Turtle(configured!(TurtleParser)),
        };
        Self { upstream, fed: 0, piece_start: 0 }
    }

    /// Takes whole tokens. A line end is put after them, so the parser need not wait to see more.
    pub(super) fn feed(&mut self, piece: &[u8]) {
        either!(&mut self.upstream, parser => {
            parser.extend_from_slice(piece);
            parser.extend_from_slice(b"\n");
        });
        (self.piece_start, self.fed) = (self.fed, self.fed + piece.len() as u64 + 1);
    }

    pub(super) fn end(&mut self) {
        either!(&mut self.upstream, parser => parser.end());
    }

    /// The next quad. A fault is placed within the latest piece.
    pub(super) fn next(&mut self) -> Lexed<Option<oxrdf::Quad>> {
        let next = match &mut self.upstream {
            Upstream::Turtle(parser) => parser
                .parse_next()
                .map(|triple| triple.map(|triple| triple.in_graph(oxrdf::GraphName::DefaultGraph))),
            Upstream::TriG(parser) => parser.parse_next(),
        };
        next.transpose().map_err(|error| {
            let at =
                error.location().start.offset.min(self.fed - 1).saturating_sub(self.piece_start);
            Fault::syntax(at as usize, excerpt(error.message()))
        })
    }

    pub(super) fn base(&self) -> Option<&str> {
        either!(&self.upstream, parser => parser.base_iri())
    }

    pub(super) fn context(&self) -> Context {
        either!(&self.upstream, parser => Context {
            base: parser.base_iri().map(str::to_owned),
            prefixes: parser.prefixes().map(|(p, iri)| (p.to_owned(), iri.to_owned())).collect(),
        })
    }
}
