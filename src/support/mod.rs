//! Tools that know nothing of RDF.

#[cfg(feature = "syntaxes")]
pub(crate) mod accept;
pub(crate) mod budget;
pub(crate) mod cancel;
pub(crate) mod clock;
pub(crate) mod cycles;
pub(crate) mod escape;
pub(crate) mod file;
#[cfg(feature = "html")]
pub(crate) mod html;
pub(crate) mod invisible;
#[cfg(all(doctest, feature = "cli"))]
mod manual;
pub(crate) mod pipeline;
pub(crate) mod prefetch;
pub(crate) mod random;
pub(crate) mod simd;
pub(crate) mod text_position;
pub(crate) mod threads;
pub(crate) mod varint;

/// A size at which code takes another path. A fuzzer's inputs are small, so it gets a small one.
pub(crate) const fn threshold(usual: usize, when_fuzzing: usize) -> usize {
    if cfg!(fuzzing) { when_fuzzing } else { usual }
}
#[cfg(feature = "search")]
pub(crate) mod words;
