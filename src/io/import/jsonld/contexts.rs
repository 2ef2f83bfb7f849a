//! The context processor, for an export that is compacted or framed.

use std::rc::Rc;

use super::context::{Context, Expanded, Processor, Reach, RelativeTo, Scoped, Source};
use super::json::Value;
use super::options::{Options, RdfDirection};
use crate::error::Result;
use crate::io::format::Format;
use crate::io::import::ImportOptions;
use crate::io::import::expansion::Meter;
use crate::io::import::sink::Settings;
use crate::model::term::Profile;
use crate::model::term::lexer::{Fault, Lexed};

/// Those of an import's options that decide what a context means.
pub(crate) struct Surroundings {
    options: Options,
    base: Option<String>,
    settings: Settings,
}

impl From<ImportOptions<'_>> for Surroundings {
    fn from(options: ImportOptions<'_>) -> Self {
        let settings = Settings::new(Format::JsonLd, Profile::default(), &options);
        Self { settings, base: options.base, options: options.json_ld }
    }
}

pub(crate) struct Contexts<'a> {
    processor: Processor<'a>,
    meter: Meter,
}

impl<'a> Contexts<'a> {
    pub(crate) fn new(Surroundings { options, base, settings }: &'a Surroundings) -> Self {
        Self { processor: Processor::new(options, base.as_deref()), meter: Meter::new(*settings) }
    }

    pub(crate) fn is_1_0(&self) -> bool {
        self.processor.is_1_0()
    }

    pub(crate) fn direction(&self) -> RdfDirection {
        self.processor.remote.options.direction
    }

    pub(crate) fn parse(&mut self, json: &[u8]) -> Result<Rc<Source>> {
        self.processor
            .base
            .as_ref()
            .map_or(Ok(()), |base| crate::io::import::relative::check_iri(base))?;
        let text = crate::io::text::read_whole(json)?;
        self.processor.remote.parse(text.as_bytes(), self.processor.base.clone(), &mut self.meter)
    }

    /// The context of a document whose `@context` is this.
    pub(crate) fn first(&mut self, local: Option<Value<'_>>) -> Lexed<Rc<Context>> {
        let initial =
            self.processor.initial(&mut self.meter).map_err(|error| Fault { at: 0, error })?;
        local.map_or(Ok(Rc::clone(&initial)), |local| self.embedded(&initial, local))
    }

    pub(crate) fn embedded(
        &mut self,
        active: &Rc<Context>,
        local: Value<'_>,
    ) -> Lexed<Rc<Context>> {
        self.processor.embedded(active, local, &mut self.meter).map_err(|Fault { at, error }| {
            let remote = &mut self.processor.remote;
            Fault {
                at,
                error: if remote.has_missing() { remote.name_missing(error) } else { error },
            }
        })
    }

    pub(crate) fn scoped(
        &mut self,
        active: &Rc<Context>,
        scoped: &Scoped,
        reach: Reach,
    ) -> Result<Rc<Context>> {
        self.processor.scoped(active, scoped, reach, &mut self.meter)
    }

    /// Gives `None` for a keyword, and for a term that stands for nothing.
    pub(crate) fn expand(
        &mut self,
        context: &Context,
        text: &str,
        relative: RelativeTo,
    ) -> Result<Option<String>> {
        Ok(match context.expand(text, relative, &mut String::new(), &mut self.meter)? {
            Expanded::Text(iri) => Some(iri.to_owned()),
            Expanded::Null | Expanded::Keyword(_) => None,
        })
    }

    /// Whether a key stands for an IRI.
    pub(crate) fn means(&mut self, context: &Context, key: &str, iri: &str) -> bool {
        self.expand(context, key, RelativeTo::Vocabulary).is_ok_and(|it| it.as_deref() == Some(iri))
    }
}
