//! Finds the contexts that a document names by their IRIs.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::rc::Rc;

use oxiri::Iri;

use super::context::Source;
use super::json::{Kind, Value};
use super::options::Options;
use crate::error::{Error, ErrorKind, Hint, Result, excerpt};
use crate::io::import::expansion::Meter;
use crate::io::import::relative;
use crate::support::text_position::{TextPosition, not_utf8};

/// The most remote contexts that the search for missing ones looks at.
const MOST_SURVEYED: usize = 100;

pub(crate) struct Remote<'a> {
    pub(super) options: &'a Options,
    /// `None` for a context that is nowhere to be had.
    loaded: HashMap<String, Option<Rc<Source>>>,
    #[cfg(feature = "fetch-contexts")]
    fetched: usize,
    /// The contexts that the document is known to need in vain, in the order that they were met.
    missing: Vec<String>,
    surveyed: HashSet<String>,
}

/// The bytes of a context, and the IRI that they came from in the end.
pub(super) struct Document<'a> {
    pub(super) bytes: Cow<'a, [u8]>,
    pub(super) url: String,
}

impl<'a> Remote<'a> {
    pub(super) fn new(options: &'a Options) -> Self {
        Self {
            options,
            loaded: HashMap::new(),
            #[cfg(feature = "fetch-contexts")]
            fetched: 0,
            missing: Vec::new(),
            surveyed: HashSet::new(),
        }
    }

    /// The absolute IRI of a context.
    pub(super) fn resolve(
        base: Option<&Iri<String>>,
        reference: &str,
        meter: &mut Meter,
    ) -> Result<String> {
        meter.spend(reference.len())?;
        if relative::has_scheme(reference) {
            return Ok(reference.to_owned());
        }
        meter.spend(base.map_or(0, |base| base.len()))?;
        let mut iri = String::new();
        relative::resolve(base, reference, &mut iri).map(|()| iri).map_err(|error| {
            error
                .with_kind(ErrorKind::Syntax)
                .reworded(|why| format!("loading document failed: {why}"))
        })
    }

    /// The JSON of a context, which has an `@context` at its top.
    pub(super) fn load(&mut self, iri: &str, meter: &mut Meter) -> Result<Rc<Source>> {
        if !self.loaded.contains_key(iri) {
            let name = || format!("the context <{}>", excerpt(iri));
            let source = self.read(iri, meter).map_err(|error| within(name(), error))?;
            self.loaded.insert(iri.to_owned(), source);
        }
        self.loaded[iri].clone().ok_or_else(|| {
            if !self.missing.iter().any(|known| known == iri) {
                self.missing.push(iri.to_owned());
            }
            Error::new(ErrorKind::MissingContext, format!("<{}> is missing", excerpt(iri)))
        })
    }

    fn read(&mut self, iri: &str, meter: &mut Meter) -> Result<Option<Rc<Source>>> {
        let Some((Document { bytes, url }, is_well_known)) = self.find(iri)? else {
            return Ok(None);
        };
        let source = self.parse(&bytes, Iri::parse(url).ok().map(Rc::new), meter)?;
        source.is_well_known.set(is_well_known);
        if source.root().get("@context").is_none() {
            let message = "invalid remote context: it has no @context at its top";
            return Err(Error::new(ErrorKind::Syntax, message));
        }
        Ok(Some(source))
    }

    /// Asks the caller's contexts, the caller's loader, the well-known contexts and the network. Also
    /// says whether it is a well-known one.
    fn find(&mut self, iri: &str) -> Result<Option<(Document<'a>, bool)>> {
        let here = |bytes, is_well_known| {
            Ok(Some((Document { bytes, url: iri.to_owned() }, is_well_known)))
        };
        if let Some(supplied) = self.options.contexts.get(iri) {
            return here(supplied.into(), false);
        }
        if let Some(loader) = &self.options.loader
            && let Some(loaded) = loader(iri)?
        {
            return here(loaded.into(), false);
        }
        #[cfg(feature = "well-known-contexts")]
        if let Some(known) = super::well_known::context(iri) {
            return here(known.into_bytes().into(), true);
        }
        #[cfg(feature = "fetch-contexts")]
        if let Some(fetcher) = &self.options.fetcher {
            return fetcher.get(iri, &mut self.fetched).map(|document| Some((document, false)));
        }
        Ok(None)
    }

    /// The bytes of a context count as read, so its size allows for its own terms.
    pub(super) fn parse(
        &self,
        bytes: &[u8],
        url: Option<Rc<Iri<String>>>,
        meter: &mut Meter,
    ) -> Result<Rc<Source>> {
        let bytes = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes);
        meter.count_read(bytes.len());
        let text = simdutf8::compat::from_utf8(bytes).map_err(|error| {
            let at = error.valid_up_to();
            TextPosition::default().locate(bytes, at, not_utf8(&bytes[at..]))
        })?;
        Source::parse(text.to_owned(), url)
    }

    /// Notes the missing contexts that some JSON names, and those that its other contexts name.
    pub(super) fn survey(
        &mut self,
        value: Value<'_>,
        base: Option<&Iri<String>>,
        meter: &mut Meter,
    ) {
        let mut waiting = Vec::new();
        self.collect(value, base, meter, &mut waiting);
        while let Some(source) = waiting.pop() {
            self.collect(source.root(), source.url.as_deref(), meter, &mut waiting);
        }
    }

    fn collect(
        &mut self,
        value: Value<'_>,
        base: Option<&Iri<String>>,
        meter: &mut Meter,
        waiting: &mut Vec<Rc<Source>>,
    ) {
        if value.kind() == Kind::Array {
            value.items().for_each(|item| self.collect(item, base, meter, waiting));
        }
        // A JSON literal may hold anything.
        for entry in value.entries().filter(|entry| entry.key != "@value") {
            if matches!(entry.key, "@context" | "@import") {
                for reference in entry.value.items().filter_map(Value::as_str) {
                    if self.surveyed.len() < MOST_SURVEYED
                        && let Ok(iri) = Self::resolve(base, reference, meter)
                        && self.surveyed.insert(iri.clone())
                    {
                        waiting.extend(self.load(&iri, meter));
                    }
                }
            }
            self.collect(entry.value, base, meter, waiting);
        }
    }

    /// Whether a context was asked for and not found.
    pub(super) fn has_missing(&self) -> bool {
        !self.missing.is_empty()
    }

    /// Makes the error of the first missing context name them all, and forgets them.
    pub(super) fn name_missing(&mut self, first: Error) -> Error {
        self.surveyed.clear();
        let iris = Vec::from_iter(self.missing.drain(..).map(excerpt));
        let message = match &iris[..] {
            [only] => format!("the remote context <{only}> was not supplied"),
            all => {
                format!("{} remote contexts were not supplied: <{}>", all.len(), all.join(">, <"))
            }
        };
        let advice = format!(
            "save a copy, and pass it with `ImportOptions::context`, or to the command as \
             `--context {}=FILE`",
            iris.first().map_or("IRI", String::as_str)
        );
        let message = format!("loading remote context failed: {message}");
        first.reworded(|_| message).with_hint(Hint::Context).with_advice(&advice)
    }
}

/// The error for a key that a well-known context lacks. Its publisher may have added it since.
pub(super) fn perhaps_outdated(why: &str, iri: &str) -> Error {
    let message = format!(
        "{why}, and would be lost. If <{iri}> has it by now, save a newer copy, and pass that with \
         `ImportOptions::context`, or to the command as `--context {iri}=FILE`"
    );
    Error::new(ErrorKind::MissingContext, message).skippable()
}

/// Moves an error's place into its message, where it cannot pass for a place in the document.
pub(crate) fn within(context: impl Display, error: Error) -> Error {
    // Of the options of the import, only a copy of the context would help.
    let error = error.without_advice();
    let message = format!("in {context}: {error}");
    match error.kind() {
        ErrorKind::Io | ErrorKind::MissingContext => error.reworded(|_| message),
        kind => Error::new(kind, message),
    }
}
