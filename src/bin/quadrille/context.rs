//! The value of `--context`.

use std::fs;
use std::path::Path;
use std::str::FromStr;

/// A remote JSON-LD context, and the content of the file that stands in for it.
#[derive(Clone)]
pub(crate) struct Context {
    pub(crate) iri: String,
    pub(crate) document: Vec<u8>,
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
