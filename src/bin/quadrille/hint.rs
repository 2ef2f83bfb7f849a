//! What to do about an error of the library, in the words of the command line.

use quadrille::{Error, ErrorKind, Hint};

pub(crate) fn for_error(error: &Error) -> Option<&'static str> {
    error.hint().and_then(for_option).or_else(|| for_kind(error.kind()))
}

fn for_option(hint: Hint) -> Option<&'static str> {
    Some(match hint {
        Hint::Format => {
            "--from FORMAT names the syntax: nt, nq, ttl, trig, rdf, jsonld, html or parquet"
        }
        Hint::Encoding => {
            "--encoding LABEL names the encoding, such as utf-8, windows-1252 or shift_jis"
        }
        Hint::Base => "--base IRI resolves relative IRIs",
        Hint::Context => {
            "--context IRI=FILE reads a saved copy, and --fetch-contexts fetches what you trust"
        }
        Hint::Lenient => "--lenient skips what is wrong, and reads on",
        Hint::MaxQuads => "--max-quads sets this limit",
        Hint::MaxBytes => "--max-bytes sets this limit",
        Hint::MaxExpansion => "--max-expansion BYTES sets this limit",
        Hint::NamedGraphs => "--to nq, trig or jsonld keeps the graphs",
        Hint::MaxMemory => "--max-memory BYTES sets this limit",
        Hint::Prefix => "--prefix NAME=IRI declares a prefix",
        Hint::Detach => "quadrille detach DIR makes it a store of its own",
        Hint::NewReplica => {
            "quadrille import SOURCE --store NEW starts a replica from the whole source"
        }
        _ => return None,
    })
}

fn for_kind(kind: ErrorKind) -> Option<&'static str> {
    Some(match kind {
        ErrorKind::Budget => "--budget STEPS sets this limit",
        ErrorKind::TimedOut => "--timeout SECONDS sets this limit",
        ErrorKind::CorruptStore => "quadrille salvage DIR --output FILE writes that version",
        ErrorKind::Inconsistent => {
            "quadrille consistent names the triples, and --datatype or --no-datatypes recognizes fewer"
        }
        ErrorKind::NotASnapshot => "to read RDF text, leave out --from qds",
        _ => return None,
    })
}
