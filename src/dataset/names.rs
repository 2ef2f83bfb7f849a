//! Prefixed names, to and from terms.

use std::fmt::Display;

use super::Dataset;
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::name::is_local_name;
use crate::model::term::{Term, TermRef};
use crate::model::vocab::USUAL_PREFIXES;

/// Schemes whose IRIs have no `//`. Any other word before a colon is taken for a prefix.
const SCHEMES: [&str; 7] = ["data", "did", "file", "mailto", "tag", "tel", "urn"];

impl Dataset {
    /// The IRI that a prefixed name stands for, by the dataset's [prefixes](Self::prefixes) or else by
    /// the [usual](crate::vocab::USUAL_PREFIXES) ones. An unknown prefix is an error.
    ///
    /// It also takes a whole IRI, and a term in N-Triples. So it undoes [`shorten`](Self::shorten).
    ///
    /// ```
    /// let mut data = quadrille::Dataset::new();
    /// data.set_prefix("brick", "https://brickschema.org/schema/Brick#")?;
    ///
    /// let unit = data.expand("brick:AHU")?;
    /// assert_eq!(unit.as_iri(), Some("https://brickschema.org/schema/Brick#AHU"));
    /// assert_eq!(data.shorten(&unit).to_string(), "brick:AHU");
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn expand(&self, name: &str) -> Result<Term> {
        if name.starts_with(['<', '"']) || name.starts_with("_:") {
            return name.parse();
        }
        let Some((prefix, local)) = name.split_once(':') else {
            let message = format!("{} is no IRI or prefixed name: it has no colon", excerpt(name));
            return Err(Error::new(ErrorKind::InvalidTerm, message));
        };
        match self.namespace_before(prefix, local)? {
            // Turtle escapes punctuation in a local name, and no IRI has a backslash.
            Some(namespace) => Term::iri([namespace, &local.replace('\\', "")].concat()),
            None => Term::iri(name),
        }
    }

    /// A term for a person to read: an IRI as a prefixed name of Turtle if it can be one, and anything
    /// else as in N-Triples. Of several namespaces that fit, the longest is used.
    pub fn shorten<'t>(&self, term: impl Into<TermRef<'t>>) -> impl Display + 'static {
        let term = term.into();
        let usual = USUAL_PREFIXES.iter().copied().filter(|&(prefix, namespace)| {
            self.namespace(prefix).is_none() && usual_namespace(prefix) == Some(namespace)
        });
        let names = self.prefixes().chain(usual).filter_map(|(prefix, namespace)| {
            let local = term.as_iri()?.strip_prefix(namespace)?;
            is_local_name(local).then_some((prefix, local))
        });
        match names.min_by_key(|(_, local)| local.len()) {
            Some((prefix, local)) => format!("{prefix}:{local}"),
            None => term.to_string(),
        }
    }

    /// What takes the place of the prefix in `prefix:local`. It is `None` if that is an IRI as it stands.
    #[inline]
    pub(super) fn namespace_before(&self, prefix: &str, local: &str) -> Result<Option<&str>> {
        if local.starts_with("//") {
            return Ok(None);
        }
        match self.namespace(prefix).or_else(|| usual_namespace(prefix)) {
            None if !SCHEMES.contains(&prefix) => {
                let message = format!("the dataset has no prefix {}:", excerpt(prefix));
                Err(Error::new(ErrorKind::InvalidTerm, message))
            }
            namespace => Ok(namespace),
        }
    }
}

/// A usual prefix with two namespaces does not count, as a guess could miss all the data.
fn usual_namespace(prefix: &str) -> Option<&'static str> {
    let mut namespaces = USUAL_PREFIXES.iter().filter(|(name, _)| *name == prefix);
    namespaces.next().filter(|_| namespaces.next().is_none()).map(|&(_, namespace)| namespace)
}
