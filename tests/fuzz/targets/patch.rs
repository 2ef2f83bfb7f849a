//! A patch is refused whole, or what it changed can be written, applied again and undone.

#![no_main]

use quadrille::{Dataset, Patch, Profile};
use test_support::assert_same_state;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut before = Dataset::with_profile(Profile::Generalized);
    before
        .apply_patch(&b"PA p <urn:p> .\nA _:a <urn:p> _:b .\nA _:a <urn:p> 1 <urn:g> ."[..])
        .unwrap();
    let mut after = before.clone();
    if let Err(error) = after.apply_patch(bytes) {
        assert!(error.line().is_some(), "{error}");
        return assert_same_state(&after, &before);
    }
    after.check().unwrap();

    let changes = after.changes_since(&before);
    let mut text = Vec::new();
    Patch::from(changes.clone()).write(&mut text).unwrap();
    let mut again = before.clone();
    again.apply_patch(&text[..]).unwrap();
    assert_same_state(&again, &after);
    again.apply(&changes.inverse()).unwrap();
    assert_same_state(&again, &before);
});
