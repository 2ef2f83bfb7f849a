//! JSON-LD 1.1, by the specification's algorithms from JSON to RDF.
//!
//! `stream` cuts a large document into records, and `json` parses one at a time. `expand` walks it
//! and states its triples with `terms`. `context` has the contexts, and `remote` finds those that
//! a document names by their IRIs.

mod context;
mod contexts;
mod expand;
#[cfg(feature = "fetch-contexts")]
mod fetch;
mod json;
mod keyword;
mod literal;
mod options;
mod remote;
mod stream;
mod terms;
#[cfg(feature = "well-known-contexts")]
mod well_known;

use std::rc::Rc;

use context::Processor;
pub(crate) use context::{Coercion, Context, Definition, Reach, RelativeTo, Target};
pub(crate) use contexts::{Contexts, Surroundings};
use expand::{Expander, Outlet, Role};
#[cfg(feature = "fetch-contexts")]
pub use fetch::ContextFetcher;
pub(crate) use json::{Kind, Value};
pub(crate) use keyword::{Keyword, Keywords, has_keyword_form};
pub(crate) use literal::{canonical_text, number};
pub(super) use options::Options;
pub use options::RdfDirection;
pub(crate) use remote::within;
pub(crate) use terms::I18N;
use terms::TermMaker;

use super::builder::{BatchNode, Builder};
use super::sink::Sink;
use super::sink_queue;
use super::source::Source;
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::lexer::{Fault, Lexed};
use crate::support::text_position::TextPosition;
use crate::support::threads::Threads;

pub(super) fn read(
    source: &mut Source<'_>,
    sink: &mut Sink<'_>,
    base: Option<&str>,
    options: &Options,
) -> Result<()> {
    let mut reader = Reader::new(sink, base, options)?;
    let is_long = source.peek(stream::READ_BYTES)?.len() == stream::READ_BYTES;
    let wants_thread = is_long && sink.settings.threads != Threads::ONE;
    let outcome =
        sink_queue::run(sink, wants_thread, |queue| stream::read(source, queue, &mut reader));
    reader.finish(sink, outcome).map_err(|error| {
        if sink.settings.lenient && error.kind() == ErrorKind::Syntax {
            return error.reworded(|why| format!("{why}; JSON-LD has no safe place to resume"));
        }
        error
    })
}

/// A text that JSON was parsed from, and where it starts in the document.
#[derive(Clone, Copy)]
struct Text<'a> {
    text: &'a str,
    position: TextPosition,
}

impl Text<'_> {
    fn locate(self, at: usize, error: Error) -> Error {
        self.position.locate(self.text.as_bytes(), at, error)
    }
}

/// Reads the JSON values of one document, or the scripts of one page.
pub(super) struct Reader<'a> {
    terms: TermMaker,
    processor: Processor<'a>,
    initial: Rc<Context>,
    /// The context whose prefixes the dataset gets.
    first_context: Option<Rc<Context>>,
    /// The error of the first missing context. From then on, values are only searched for more.
    first_missing: Option<Error>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(sink: &Sink<'_>, base: Option<&str>, options: &'a Options) -> Result<Self> {
        let mut terms = TermMaker::new(Builder::new(sink.settings), options);
        let mut processor = Processor::new(options, base);
        let initial = processor.initial(terms.meter()).map_err(|error| {
            let is_missing = processor.remote.has_missing();
            if is_missing { processor.remote.name_missing(error) } else { error }
        })?;
        Ok(Self { terms, processor, initial, first_context: None, first_missing: None })
    }

    fn builder(&mut self) -> &mut Builder {
        &mut self.terms.builder
    }

    /// Counts more of the document's text, which lets its terms expand further.
    fn count_read(&mut self, text: &str) {
        self.terms.meter().count_read(text.len());
    }

    /// States the triples of a value, and gives the graph that its top `@graph` is.
    fn expand<'j>(
        &mut self,
        value: Value<'j>,
        context: &Rc<Context>,
        role: Role<'_>,
        outlet: Option<Outlet<'_>>,
        locate: impl Fn(usize, Error) -> Error,
    ) -> Result<Option<BatchNode>> {
        self.builder().forget_bad_terms();
        let run = |expander: &mut Expander<'_, '_, 'j>| {
            expander.run(context, role, value).map(|()| expander.top_graph)
        };
        self.with_expander(value, outlet, locate, run).map(Option::flatten)
    }

    /// Gives `None` if a context is missing, here or in an earlier value.
    fn with_expander<'j, T>(
        &mut self,
        value: Value<'j>,
        outlet: Option<Outlet<'_>>,
        locate: impl Fn(usize, Error) -> Error,
        run: impl FnOnce(&mut Expander<'_, '_, 'j>) -> Lexed<T>,
    ) -> Result<Option<T>> {
        if self.first_missing.is_none() {
            let outlet = outlet.map(|outlet| -> Outlet<'_> { outlet });
            let mut expander = Expander::new(&mut self.terms, &mut self.processor, outlet);
            let outcome = run(&mut expander);
            self.first_context = self.first_context.take().or(expander.first_context);
            match outcome {
                Ok(result) => return Ok(Some(result)),
                Err(Fault { at, error }) if !self.processor.remote.has_missing() => {
                    return Err(locate(at, error));
                }
                Err(Fault { at, error }) => self.first_missing = Some(locate(at, error)),
            }
        }
        let base = self.processor.base.as_deref();
        self.processor.remote.survey(value, base, self.terms.meter());
        Ok(None)
    }

    /// Ends a document. A missing context comes before any error in the search for more.
    fn finish(&mut self, sink: &mut Sink<'_>, outcome: Result<()>) -> Result<()> {
        if let Some(first) = self.first_missing.take() {
            return Err(self.processor.remote.name_missing(first));
        }
        outcome?;
        sink.note_references(self.terms.meter());
        sink.note_directions(self.terms.has_directions);
        for (prefix, namespace) in self.first_context.iter().flat_map(|context| context.prefixes())
        {
            sink.remember_prefix(prefix, namespace);
        }
        Ok(())
    }
}

#[cfg(feature = "rdfa")]
impl Reader<'_> {
    /// Reads the JSON of a page's script. After an error, the script has left no quad.
    ///
    /// If a context is missing, the error also names those that the `later` scripts miss.
    pub(super) fn script(
        &mut self,
        script: &str,
        later: impl Iterator<Item = String>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        if script.trim_ascii().is_empty() {
            return Ok(());
        }
        let text = Text { text: script, position: TextPosition::default() };
        let locate = |at, error| text.locate(at, error);
        let mut tape = json::Tape::default();
        tape.parse_whole(script).map_err(|fault| locate(fault.at, fault.error))?;
        self.count_read(script);
        let mark = self.builder().mark();
        let initial = Rc::clone(&self.initial);
        let earlier_context = self.first_context.take();
        let outcome = self.expand(tape.value(script, 0), &initial, Role::Document, None, locate);
        for script in self.first_missing.is_some().then_some(later).into_iter().flatten() {
            if tape.parse_whole(&script).is_ok() {
                let base = self.processor.base.as_deref();
                let meter = self.terms.meter();
                self.processor.remote.survey(tape.value(&script, 0), base, meter);
            }
        }
        // Most scripts of a page have the same context, which may be large.
        let is_same = |context: &mut Rc<Context>| {
            earlier_context.as_ref().is_some_and(|earlier| Rc::ptr_eq(earlier, context))
        };
        let repeated = self.first_context.take_if(is_same);
        let outcome = self.finish(sink, outcome.map(drop));
        self.first_context = self.first_context.take().or(repeated).filter(|_| outcome.is_ok());
        outcome.inspect_err(|_| {
            self.builder().rewind(mark);
            self.builder().drops = Default::default();
        })?;
        self.builder().hand_over(sink, locate)
    }
}
