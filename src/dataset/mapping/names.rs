//! The IRIs that the names of fields, structs and variants stand for.

use super::fault::Fault;
use crate::dataset::Dataset;
use crate::error::ErrorKind;
use crate::model::vocab::{USUAL_PREFIXES, rdf};

pub(super) const ID: &str = "@id";
pub(super) const TYPE: &str = "@type";

/// Schemes whose IRIs have no `//`. Any other word before a colon is taken for a prefix.
const SCHEMES: [&str; 7] = ["data", "did", "file", "mailto", "tag", "tel", "urn"];

/// Whether the name of a struct or a variant stands for an IRI. No name in Rust has a colon.
pub(super) fn is_iri(name: &str) -> bool {
    name.contains(':')
}

/// The IRI of a name, which is not validated. `room` holds it if it has to be put together.
#[inline]
pub(super) fn expand<'a>(
    data: &Dataset,
    name: &'a str,
    room: &'a mut String,
) -> Result<&'a str, Fault> {
    if name == TYPE {
        return Ok(rdf::TYPE.text);
    }
    let Some((prefix, local)) = name.split_once(':') else {
        let message = "this name is no IRI or prefixed name: give it one with #[serde(rename)]";
        return Err(Fault::new(ErrorKind::InvalidTerm, message));
    };
    if local.starts_with("//") {
        return Ok(name);
    }
    match data.namespace(prefix).or_else(|| usual(prefix)) {
        Some(namespace) => {
            room.clear();
            room.extend([namespace, local]);
            Ok(room)
        }
        None if SCHEMES.contains(&prefix) => Ok(name),
        None => {
            Err(Fault::new(ErrorKind::InvalidTerm, format!("the dataset has no prefix {prefix}:")))
        }
    }
}

/// The IRI that a string of `@type` stands for. One without a known prefix is an IRI as it stands.
pub(super) fn class(data: &Dataset, name: &str) -> String {
    expand(data, name, &mut String::new()).unwrap_or(name).to_owned()
}

/// A usual prefix with two namespaces does not count, as a guess could miss all the data.
fn usual(prefix: &str) -> Option<&'static str> {
    let mut namespaces = USUAL_PREFIXES.iter().filter(|(name, _)| *name == prefix);
    namespaces.next().filter(|_| namespaces.next().is_none()).map(|&(_, namespace)| namespace)
}
