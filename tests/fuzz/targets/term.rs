//! Whatever parses as a term or a quad prints as text that parses to the same, and is stored exactly.

#![no_main]

use quadrille::{Dataset, Profile, Quad, Term};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let quad = match (text.parse::<Term>(), text.parse::<Quad>()) {
        (Ok(term), _) => {
            assert_eq!(term.to_string().parse::<Term>().unwrap(), term);
            Quad::new(&term, &term, &term).in_graph(&term)
        }
        (_, Ok(quad)) => quad,
        (Err(error), _) => return assert!(error.byte_offset().unwrap() <= text.len() as u64),
    };
    assert_eq!(quad.to_string().parse::<Quad>().unwrap(), quad);
    let mut data = Dataset::with_profile(Profile::Generalized);
    assert!(data.insert(&quad).unwrap());
    assert_eq!(data.iter().next().unwrap(), quad);
    data.check().unwrap();
});
