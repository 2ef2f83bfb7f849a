//! Isomorphism, diff, canonical forms and Skolem IRIs.

mod families;
mod properties;
mod skolem;
#[cfg(feature = "syntaxes")]
mod syntaxes;
