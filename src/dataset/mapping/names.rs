//! The IRIs that the names of fields, structs and variants stand for.

use super::fault::Fault;
use crate::dataset::Dataset;
use crate::error::ErrorKind;
use crate::model::vocab::rdf;

pub(super) const ID: &str = "@id";
pub(super) const TYPE: &str = "@type";

/// Starts the name of a field for an inverse property, as it starts a path in SPARQL.
const INVERSE: char = '^';

/// The name of a field's predicate, and whether the field holds its subjects and not its objects.
#[inline]
pub(super) fn direction(field: &str) -> (&str, bool) {
    field.strip_prefix(INVERSE).map_or((field, false), |name| (name, true))
}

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
    let Some(namespace) = data.namespace_before(prefix, local)? else { return Ok(name) };
    room.clear();
    room.extend([namespace, local]);
    Ok(room)
}

/// The IRI that a string of `@type` stands for. One without a known prefix is an IRI as it stands.
pub(super) fn class(data: &Dataset, name: &str) -> String {
    expand(data, name, &mut String::new()).unwrap_or(name).to_owned()
}
