//! JSON-LD, by oxjsonld.
//!
//! oxjsonld holds a whole object before it gives a quad, so the document is read into memory.
//! `json` and `survey` refuse what oxjsonld would not survive. It then reads the document twice:
//! with its checks for the quads, and without them so that `drops` can count what they took.

mod contexts;
mod drops;
mod json;
mod scoped;
mod survey;

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::thread;

pub(super) use contexts::Contexts;
use drops::{Drops, is_unmapped};
use json::{Json, Outline};
use oxjsonld::{
    JsonLdErrorCode, JsonLdParser, JsonLdRemoteDocument, JsonLdSyntaxError, SliceJsonLdParser,
};
use oxrdf::Quad;
use parking_lot::Mutex;
use survey::Loaded;

use super::relative::{ask_for_base, is_relative};
use super::sink::{Sink, suggest_lenient};
use super::source::Source;

use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::io::format::Format;
use crate::model::term::validate;

/// The levels of JSON, and of contexts, that oxjsonld may recurse through on the caller's stack.
/// Unoptimized, a level of JSON can take more than 64 KiB.
const SHALLOW: usize = 8;
/// The stack for a deeper document. It is address space: only the part in use takes memory.
const DEEP_STACK: usize = 128 << 20;

pub(super) fn read(
    source: &mut Source<'_>,
    sink: &mut Sink<'_>,
    base: Option<&str>,
    contexts: &mut Contexts,
) -> Result<()> {
    read_text(&source.whole()?, sink, base, contexts).map_err(|error| {
        if sink.settings.lenient && error.kind() == ErrorKind::Syntax {
            return error.reworded(|why| format!("{why}; JSON-LD has no safe place to resume"));
        }
        error
    })
}

pub(super) fn read_text(
    text: &[u8],
    sink: &mut Sink<'_>,
    base: Option<&str>,
    contexts: &mut Contexts,
) -> Result<()> {
    if text.iter().all(|byte| b" \t\r\n".contains(byte)) {
        return Ok(());
    }
    let outline = json::check(text)?;
    let (loaded, chain) = survey::contexts(text, &outline, base, contexts)?;
    let mut builder = JsonLdParser::new();
    if let Some(base) = base {
        builder = builder.with_base_iri(base).map_err(|e| validate::invalid(e.to_string()))?;
    }
    let remote = Arc::new(Mutex::new(Remote { loaded, failed: None }));
    let reader = Reader { text, builder, remote };
    if outline.depth.max(chain) <= SHALLOW {
        return reader.read(&outline, sink);
    }
    thread::scope(|scope| {
        let deep = thread::Builder::new().stack_size(DEEP_STACK);
        let deep = deep.spawn_scoped(scope, || reader.read(&outline, sink)).map_err(|error| {
            let message = format!("a document this deep needs a thread for its stack: {error}");
            Error::new(ErrorKind::Limit, message)
        })?;
        deep.join().unwrap_or_else(|panic| panic::resume_unwind(panic))
    })
}

fn has_relative_context(text: &[u8]) -> bool {
    let contexts = json::check(text).unwrap_or_default().contexts;
    contexts.into_iter().any(|(bytes, _)| names_relative_iri(&Json::parse(&text[bytes])))
}

/// Whether the value of an `@context` names a remote context by a relative IRI.
fn names_relative_iri(context: &Json) -> bool {
    match context {
        Json::Array(parts) => parts.iter().any(names_relative_iri),
        _ => context.as_str().is_some_and(is_relative),
    }
}

struct Remote {
    loaded: Loaded,
    /// The first context that oxjsonld asked for in vain.
    failed: Option<String>,
}

struct Reader<'a> {
    text: &'a [u8],
    builder: JsonLdParser,
    remote: Arc<Mutex<Remote>>,
}

impl Reader<'_> {
    fn read(&self, outline: &Outline, sink: &mut Sink<'_>) -> Result<()> {
        let mut drops = Drops::default();
        let bare_graph = self.bare_graph(outline);
        let text = bare_graph.as_deref().unwrap_or(self.text);
        // A lenient import goes on after a page's bad script, which must then have left no quad.
        if sink.settings.lenient && sink.settings.format == Format::Html {
            for builder in [self.builder.clone(), self.builder.clone().lenient()] {
                let mut trial = self.parser(builder, text);
                while self.next(&mut trial)?.is_some() {}
            }
        }
        let mut checked = self.parser(self.builder.clone(), text);
        while let Some(quad) = self.next(&mut checked)? {
            drops.keep(&quad);
            match sink.push_upstream(&quad) {
                Err(e) if e.kind() == ErrorKind::InvalidTerm || sink.settings.skips(&e) => {
                    drops.refuse(&quad, e);
                }
                pushed => pushed.map_err(suggest_lenient)?,
            }
        }
        checked.prefixes().for_each(|(prefix, iri)| sink.remember_prefix(prefix, iri));
        drop(checked);
        if self.text.trim_ascii_start().starts_with(b"[") {
            self.remember_first_context(outline, sink);
        }
        let mut unchecked = self.parser(self.builder.clone().lenient(), text);
        while let Some(quad) = self.next(&mut unchecked)? {
            drops.compare(&quad);
        }
        drops.report(self.text, sink);
        Ok(())
    }

    /// The document without the keys beside its top `@graph`, if none of them has a mapping. With
    /// them, oxjsonld would move the default graph into a graph with a blank name.
    fn bare_graph(&self, outline: &Outline) -> Option<Vec<u8>> {
        let entries = |wanted: fn(&str) -> bool| {
            let entries = outline.entries.iter().filter(move |(key, _)| wanted(key));
            entries.map(|(_, bytes)| &self.text[bytes.clone()]).collect::<Vec<_>>()
        };
        let (context, graph) = (entries(|key| key == "@context"), entries(|key| key == "@graph"));
        let others = entries(|key| key != "@context" && key != "@graph");
        if graph.is_empty() || others.is_empty() {
            return None;
        }
        // Unchecked, a key with no mapping gives one quad, with itself as the predicate.
        let keys: Vec<_> = others.iter().map(|entry| json::with_zero(entry)).collect();
        let trial = object(context.iter().copied().chain(keys.iter().map(Vec::as_slice)));
        let mut parser = self.parser(self.builder.clone().lenient(), &trial);
        let has_no_mapping =
            |_| matches!(step(&mut parser), Some(Some(Ok(quad))) if is_unmapped(&quad));
        others.iter().all(has_no_mapping).then(|| object(context.into_iter().chain(graph)))
    }

    /// oxjsonld has no prefixes for an array of documents, so the first one's stand for them.
    fn remember_first_context(&self, outline: &Outline, sink: &mut Sink<'_>) {
        if let Some((bytes, _)) = outline.contexts.iter().find(|(_, depth)| *depth == 2) {
            let text = [b"{\"@context\":", &self.text[bytes.clone()], b"}"].concat();
            let mut parser = self.parser(self.builder.clone(), &text);
            if self.next(&mut parser).is_ok() {
                parser.prefixes().for_each(|(prefix, iri)| sink.remember_prefix(prefix, iri));
            }
        }
    }

    fn parser<'t>(&self, builder: JsonLdParser, text: &'t [u8]) -> SliceJsonLdParser<'t> {
        let remote = AssertUnwindSafe(Arc::clone(&self.remote));
        builder.for_slice(text).with_load_document_callback(move |iri, _| {
            let mut remote = remote.lock();
            if let Some(Ok(document)) = remote.loaded.get(iri) {
                let document = document.clone();
                return Ok(JsonLdRemoteDocument { document, document_url: iri.to_owned() });
            }
            remote.failed.get_or_insert_with(|| iri.to_owned());
            Err("it was not supplied".into())
        })
    }

    fn next(&self, parser: &mut SliceJsonLdParser<'_>) -> Result<Option<Quad>> {
        let step = step(parser).ok_or_else(|| self.explain(None))?;
        step.transpose().map_err(|error| self.explain(Some(error)))
    }

    /// A context that could not be had comes first, as other errors follow from it.
    fn explain(&self, error: Option<JsonLdSyntaxError>) -> Error {
        let mut remote = self.remote.lock();
        let Some(iri) = remote.failed.take() else {
            let unknown = || "the JSON-LD parser cannot read this use of keywords".to_owned();
            // The parser gives this code when it cannot resolve the IRI of a context.
            let code = error.as_ref().and_then(JsonLdSyntaxError::code);
            let needs_base = matches!(code, Some(JsonLdErrorCode::LoadingDocumentFailed))
                && has_relative_context(self.text);
            let error = Error::new(ErrorKind::Syntax, error.map_or_else(unknown, excerpt));
            return if needs_base { ask_for_base(error) } else { error };
        };
        let error = remote.loaded.remove(&iri).and_then(Result::err);
        let error = error.unwrap_or_else(|| contexts::missing(&iri));
        match json::strings(self.text).find(|(_, string)| *string == iri) {
            Some((at, _)) => json::locate(self.text, at, error),
            None => error,
        }
    }
}

fn object<'a>(entries: impl Iterator<Item = &'a [u8]>) -> Vec<u8> {
    [b"{", entries.collect::<Vec<_>>().join(&b',').as_slice(), b"}"].concat()
}

/// `None` if oxjsonld panics, as on some misplaced keywords, such as a list in a graph container.
fn step(parser: &mut SliceJsonLdParser<'_>) -> Option<Option<Result<Quad, JsonLdSyntaxError>>> {
    panic::catch_unwind(AssertUnwindSafe(|| parser.next())).ok()
}
