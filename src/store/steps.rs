//! What runs between a transaction and its commit.
//!
//! A step keeps nothing outside the state that it is given. So a commit that fails leaves no trace.

use super::State;
use crate::dataset::Delta;
use crate::entailment::Kept;
use crate::error::{Error, ErrorKind, Result, excerpt};
#[cfg(feature = "shacl")]
use crate::shacl::Shapes;

/// The names of the settings.
pub(super) const SHAPES: &str = "shapes";
pub(super) const REASONER: &str = "reasoner";

#[derive(Clone, Default)]
pub(super) struct Steps {
    pub(super) kept: Option<Kept>,
    #[cfg(feature = "shacl")]
    pub(super) shapes: Option<Shapes>,
}

impl Steps {
    pub(super) fn decode<'a>(settings: impl Iterator<Item = (&'a str, &'a [u8])>) -> Result<Self> {
        let mut steps = Self::default();
        for (name, value) in settings {
            match name {
                REASONER => steps.kept = Some(Kept::decode(&String::from_utf8_lossy(value))?),
                #[cfg(feature = "shacl")]
                SHAPES => steps.shapes = Some(super::enforce::decode(value)?),
                _ => {
                    let lack =
                        if name == SHAPES { "the feature `shacl`" } else { "a newer Quadrille" };
                    let message = format!(
                        "this program can only read the store: to keep its {}, a writer needs {lack}",
                        excerpt(name)
                    );
                    return Err(Error::new(ErrorKind::Unsupported, message));
                }
            }
        }
        Ok(steps)
    }

    /// Fails if a change must not be committed.
    #[cfg_attr(not(feature = "shacl"), expect(unused_variables))]
    pub(super) fn check(&self, delta: &Delta<'_>) -> Result<()> {
        #[cfg(feature = "shacl")]
        if let Some(shapes) = &self.shapes {
            super::enforce::check(shapes, delta)?;
        }
        Ok(())
    }
}

impl State {
    /// Fails if the store has a setting that this build cannot keep.
    pub(super) fn steps(&self) -> Result<Steps> {
        Ok(self.settings.as_ref().map(|it| it.steps().cloned()).transpose()?.unwrap_or_default())
    }
}
