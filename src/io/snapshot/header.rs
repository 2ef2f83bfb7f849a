//! The structured sections, and the only use of bincode.

use bincode::config::{self, Config};
use serde::{Deserialize, Serialize};

use super::container::{MOST_SECTION_BYTES, corrupt};
use crate::error::{Error, ErrorKind, Result};
use crate::model::term::Profile;

#[derive(Serialize, Deserialize)]
pub(super) struct Head {
    profile: u8,
    pub(super) terms: u64,
    pub(super) named_graphs: u64,
    pub(super) quads: u64,
}

/// Each at the number that stands for it in the file.
const PROFILES: [Profile; 3] = [Profile::Rdf11, Profile::Rdf12, Profile::Generalized];

impl Head {
    pub(super) fn new(profile: Profile, [terms, named_graphs, quads]: [usize; 3]) -> Self {
        let profile = PROFILES.iter().take_while(|&&other| other != profile).count() as u8;
        Self {
            profile,
            terms: terms as u64,
            named_graphs: named_graphs as u64,
            quads: quads as u64,
        }
    }

    pub(super) fn profile(&self) -> Result<Profile> {
        let profile = PROFILES.get(usize::from(self.profile)).copied();
        profile.ok_or_else(|| corrupt(format_args!("there is no profile {}", self.profile)))
    }
}

fn config() -> impl Config {
    config::standard().with_fixed_int_encoding().with_limit::<MOST_SECTION_BYTES>()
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
