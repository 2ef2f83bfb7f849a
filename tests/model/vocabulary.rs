//! The check of IRIs that `vocabulary!` makes as a program compiles.

use proptest::prelude::*;
use quadrille::TermRef;
use test_support::seeded;

fn text() -> impl Strategy<Value = String> {
    let parts = "a|Z|1|:|/|//|?|#|@|%|%4f|%4| |.|-|+|~|[|]|[::1]|\\|<|é|\u{85}|\u{E000}|\u{FDD0}|\u{1FFFE}|\u{E0001}|\u{F0000}|😀";
    let part = prop_oneof![9 => prop::sample::select(Vec::from_iter(parts.split('|'))).prop_map(str::to_owned), 1 => any::<char>().prop_map(String::from)];
    let start = prop::sample::select(&["", "x:", "x:", "http://", "http://", "http://u@h:1/"][..]);
    (start, prop::collection::vec(part, 0..6))
        .prop_map(|(start, parts)| start.to_owned() + &parts.concat())
}

proptest! {
    #![proptest_config(seeded(30_000, 18))]

    #[test]
    fn it_agrees_with_the_check_at_run_time_but_for_hosts_in_brackets(text in text()) {
        let expected = TermRef::iri(&text).ok().filter(|_| !text.contains('['));
        prop_assert_eq!(TermRef::constant_iri(&text), expected);
    }
}
