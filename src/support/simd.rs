//! Compiles a loop a second time, for processors that have AVX2.
//!
//! A plain x86-64 build may use no vector minimum, no shift of each lane by its own amount and no
//! count of bits. Packing rows is mostly those, and runs two to three times as fast with them.

/// Runs `work` with the instructions that this processor has. Only code that is inlined into it
/// gains, so the closure and what it calls have to be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = fearless_simd::Level::new().as_avx2() {
        return fearless_simd::Simd::vectorize(avx2, work);
    }
    work()
}
