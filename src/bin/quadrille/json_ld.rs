//! The options for reading JSON-LD.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::{env, fs};

use clap::{Args, ValueEnum};
use quadrille::{ContextFetcher, ImportOptions, RdfDirection};

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub(crate) struct JsonLd {
    /// Read the remote JSON-LD context with this IRI from this file. May be repeated
    #[arg(long, value_name = "IRI=FILE")]
    context: Vec<Context>,

    /// Fetch the JSON-LD contexts that are neither given nor well known, and cache them. A document
    /// chooses the addresses, so this is not for documents from strangers
    #[arg(long)]
    fetch_contexts: bool,

    /// How JSON-LD's @direction becomes RDF [default: native]
    #[arg(long, value_name = "WAY", value_enum)]
    rdf_direction: Option<Way>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Way {
    Native,
    None,
    I18nDatatype,
    CompoundLiteral,
}

impl JsonLd {
    pub(crate) fn knows_directions(&self) -> bool {
        self.rdf_direction.is_some()
    }

    pub(crate) fn apply<'a>(&self, mut options: ImportOptions<'a>) -> ImportOptions<'a> {
        for Context { iri, document } in &self.context {
            options = options.context(iri, document.as_slice());
        }
        if self.fetch_contexts {
            let fetcher =
                cache_folder().into_iter().fold(ContextFetcher::new(), ContextFetcher::cache);
            options = options.fetch_contexts(fetcher);
        }
        options.rdf_direction(match self.rdf_direction {
            None | Some(Way::Native) => RdfDirection::Native,
            Some(Way::None) => RdfDirection::None,
            Some(Way::I18nDatatype) => RdfDirection::I18nDatatype,
            Some(Way::CompoundLiteral) => RdfDirection::CompoundLiteral,
        })
    }
}

fn cache_folder() -> Option<PathBuf> {
    let folder = |variable| env::var_os(variable).map(PathBuf::from).filter(|it| it.is_absolute());
    let caches = folder("XDG_CACHE_HOME").or_else(|| folder("LOCALAPPDATA"));
    let caches = caches.or_else(|| Some(env::home_dir()?.join(".cache")))?;
    Some(caches.join("quadrille").join("contexts"))
}

/// A remote JSON-LD context, and the content of the file that stands in for it.
#[derive(Clone)]
struct Context {
    iri: String,
    document: Vec<u8>,
}

impl FromStr for Context {
    type Err = String;

    /// Both sides may hold `=`, so it splits at the last one that an existing file follows.
    fn from_str(text: &str) -> Result<Self, String> {
        let mut splits = text.rmatch_indices('=').map(|(at, _)| (&text[..at], &text[at + 1..]));
        let (iri, file) = splits
            .clone()
            .find(|(_, file)| Path::new(file).exists())
            .or_else(|| splits.next())
            .ok_or("expected IRI=FILE, such as https://schema.org/=schema.jsonld")?;
        quadrille::Term::iri(iri).map_err(|error| error.to_string())?;
        let document = fs::read(file).map_err(|error| format!("{file}: {error}"))?;
        Ok(Self { iri: iri.to_owned(), document })
    }
}
