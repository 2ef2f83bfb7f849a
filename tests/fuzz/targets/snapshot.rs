//! A snapshot with right checksums is refused, or yields a sound dataset.

#![no_main]

use quadrille::Dataset;
use test_support::mend;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.to_vec();
    mend(&mut bytes);
    let Ok(mut data) = Dataset::load_from(&bytes[..]) else { return };
    data.check().unwrap();

    let mut saved = Vec::new();
    data.save_to(&mut saved).unwrap();
    let again = Dataset::load_from(&saved[..]).unwrap();
    assert_eq!(again, data);

    again.iter().for_each(|quad| assert!(data.remove(quad)));
    again.graph_names().for_each(|name| assert!(data.drop_graph(name).is_some()));
    assert_eq!(data.stats().terms, 0);
});
