//! The time. On `wasm32-unknown-unknown` std has no clock, so it comes from JavaScript.

#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
use std::time as source;

pub(crate) use source::Instant;
#[cfg(all(target_family = "wasm", target_os = "unknown"))]
use web_time as source;

pub(crate) fn now() -> std::time::SystemTime {
    let since_1970 = source::SystemTime::now().duration_since(source::UNIX_EPOCH);
    std::time::UNIX_EPOCH + since_1970.unwrap_or_default()
}
