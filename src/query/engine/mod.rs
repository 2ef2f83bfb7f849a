//! The engine.

mod guard;

pub(crate) use super::join::Variable;
pub(crate) use guard::{Guard, Held};
