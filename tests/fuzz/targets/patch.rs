//! A patch is refused whole, or what it changed can be written, applied again and undone. A replica
//! takes it only if that moves it on in its source.

#![no_main]

use quadrille::{Dataset, ErrorKind, Patch, Profile, Store};
use test_support::assert_same_state;

/// `patch.dict` has these ids, and the next.
const FIRST_COMMIT: &str = "H store <uuid:00000000-0000-8000-8000-000000000000> .
H id <uuid:00000000-0000-8000-8000-000000000001> .
H version 1 .
TX .
A _:a <urn:p> _:b .
TC .";

fn give_to_a_replica(bytes: &[u8]) {
    let replica = Store::new();
    replica.apply_patch(FIRST_COMMIT.as_bytes()).unwrap();
    let before = replica.read();
    let outcome = replica.apply_patch(bytes);
    if outcome.is_err() || replica.source_version() == Some(1) {
        assert_eq!(replica.version(), 1);
        assert_same_state(&replica.read(), &before);
    }
    assert!(replica.source_version().is_some());
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    give_to_a_replica(bytes);
    let mut before = Dataset::with_profile(Profile::Generalized);
    before
        .apply_patch(&b"PA p <urn:p> .\nA _:a <urn:p> _:b .\nA _:a <urn:p> 1 <urn:g> ."[..])
        .unwrap();
    let mut after = before.clone();
    if let Err(error) = after.apply_patch(bytes) {
        // Only a fault of the whole text, such as its compression, has no line.
        let is_of_the_text = matches!(error.kind(), ErrorKind::Io | ErrorKind::UnknownFormat);
        assert!(error.line().is_some() || is_of_the_text, "{error}");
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
