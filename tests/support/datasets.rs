//! Short ways to write terms and datasets.

use std::collections::BTreeSet;
use std::fmt::Display;

use quadrille::{AsQuad, Dataset, Profile, Quad, Term};

/// The IRI `urn:{name}`.
#[track_caller]
pub fn iri(name: impl Display) -> Term {
    Term::iri(format!("urn:{name}")).unwrap()
}

/// A dataset of these quads, in the default profile.
#[track_caller]
pub fn dataset(quads: impl IntoIterator<Item = impl AsQuad>) -> Dataset {
    let mut data = Dataset::new();
    data.try_extend(quads).unwrap();
    data
}

/// A dataset of these N-Quads lines, in the profile that allows any term anywhere.
pub fn generalized<S: AsRef<str>>(lines: impl IntoIterator<Item = S>) -> Dataset {
    let mut data = Dataset::with_profile(Profile::Generalized);
    data.try_extend(lines.into_iter().map(|line| line.as_ref().parse::<Quad>().unwrap())).unwrap();
    data
}

/// The quads as text, which is easier to read when an assertion fails.
pub fn quad_lines(data: &Dataset) -> BTreeSet<String> {
    data.iter().map(|quad| quad.to_string()).collect()
}

/// Compares two datasets with their prefixes, which `==` leaves out.
#[track_caller]
pub fn assert_same_state(found: &Dataset, expected: &Dataset) {
    assert_eq!(found, expected);
    assert_eq!(Vec::from_iter(found.prefixes()), Vec::from_iter(expected.prefixes()));
}
