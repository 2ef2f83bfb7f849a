//! The structured sections, and the only use of bincode.

use bincode::config::{self, Config};
use serde::{Deserialize, Serialize};

use super::container::{MAX_SECTION_BYTES, corrupt};
use crate::dataset::Dataset;
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::Profile;

/// The first section. A load checks its counts against what the file turns out to hold.
#[derive(Serialize, Deserialize)]
pub(super) struct Head {
    profile: u8,
    pub(super) terms: u64,
    pub(super) named_graphs: u64,
    pub(super) quads: u64,
}

/// The index of a profile here is its number in the file.
const PROFILES: [Profile; 3] = [Profile::Rdf11, Profile::Rdf12, Profile::Generalized];

impl Head {
    pub(super) fn of(data: &Dataset) -> Self {
        let profile = PROFILES.iter().position(|&profile| profile == data.profile());
        Self {
            profile: profile.expect("every profile has a number") as u8,
            terms: data.dictionary.len() as u64,
            named_graphs: data.index.graph_count() as u64,
            quads: data.len() as u64,
        }
    }

    pub(super) fn profile(&self) -> Result<Profile> {
        let profile = PROFILES.get(usize::from(self.profile)).copied();
        profile.ok_or_else(|| corrupt(format_args!("there is no profile {}", self.profile)))
    }
}

fn config() -> impl Config {
    config::standard().with_fixed_int_encoding().with_limit::<MAX_SECTION_BYTES>()
}

pub(super) fn encode(value: &impl Serialize, out: &mut Vec<u8>) -> Result<()> {
    let encoded = bincode::serde::encode_into_std_write(value, out, config());
    encoded.map(drop).map_err(|error| Error::new(ErrorKind::Limit, error.to_string()))
}

/// Decodes the values that fill a section. Their strings borrow from it, so nothing is allocated.
pub(super) fn decode_each<'a, T: Deserialize<'a>>(
    mut bytes: &'a [u8],
    mut take: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    while !bytes.is_empty() {
        let (value, length) =
            bincode::serde::borrow_decode_from_slice(bytes, config()).map_err(corrupt)?;
        take(value)?;
        bytes = &bytes[length..];
    }
    Ok(())
}
