//! The hash functions.

use sha2::Digest;

use crate::model::term::Variant;
use crate::query::sparql::expression::value::Value;
use crate::query::sparql::expression::work::{Outcome, Work, pieces};

pub(super) fn hash<D: Digest>(value: &Value<'_>, work: &mut Work<'_>) -> Outcome<Value<'static>> {
    Ok(Value::Text(hex_digest::<D>(value.simple_string()?, work)?, Variant::String))
}

pub(super) fn hex_digest<D: Digest>(text: &str, work: &mut Work<'_>) -> Outcome<String> {
    let mut digest = D::new();
    for piece in pieces(text) {
        work.pass_over(piece.len())?;
        digest.update(piece);
    }
    Ok(hex::encode(digest.finalize()))
}
