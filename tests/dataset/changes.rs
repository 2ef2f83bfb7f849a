//! The changes between two datasets are the two set differences, however the datasets came about.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use quadrille::{Changes, Dataset, ErrorKind, Profile, Quad, Term};
use test_support::model::{Modelled, Operation};
use test_support::{assert_same_state, dataset, iri, seeded};

use crate::random_operations::{large, step, take};

#[track_caller]
fn checked_changes(before: &Dataset, after: &Dataset) -> Changes {
    let changes = after.changes_since(before);
    for (changes, from, to) in [(&changes, before, after), (&changes.inverse(), after, before)] {
        let added = BTreeSet::from_iter(to.iter().filter(|&quad| !from.contains(quad)));
        assert_eq!(BTreeSet::from_iter(changes.added()), added);
        let graphs = BTreeSet::from_iter(to.graph_names().filter(|&it| !from.contains_graph(it)));
        assert_eq!(BTreeSet::from_iter(changes.added_graphs()), graphs);
        let mut changed = from.clone();
        changed.apply(changes).unwrap();
        assert_same_state(&changed, to);
    }
    assert_eq!(before.changes_since(after), changes.inverse());
    changes
}

proptest! {
    #![proptest_config(seeded(96, 15))]

    /// Few terms come and go, so ids are reused and terms come back under other ids.
    #[test]
    fn changes_between_clones_can_be_applied_inverted_and_combined(
        steps in vec((step(), 0..8_u8), 1..25),
    ) {
        let mut pairs = vec![Modelled::new(Profile::Generalized)];
        let mut states = vec![pairs[0].data.clone()];
        for (step, prefix) in steps {
            take(step, &mut pairs);
            match prefix {
                0..3 => pairs[0].data.set_prefix("p", &format!("urn:{}", prefix % 2)).unwrap(),
                3 => _ = pairs[0].data.remove_prefix("p"),
                _ => {}
            }
            states.push(pairs[0].data.clone());
        }
        let start = &states[states.len() / 3];
        let mut combined = Changes::default();
        for pair in states[states.len() / 3..].windows(2) {
            combined.append(&checked_changes(&pair[0], &pair[1])).unwrap();
            assert_eq!(combined, checked_changes(start, &pair[1]));
        }
        let json = serde_json::to_string(&combined).unwrap();
        assert_eq!(serde_json::from_str::<Changes>(&json).unwrap(), combined);
    }
}

#[test]
fn trees_of_different_heights_and_waiting_writes_are_compared() {
    let rows = test_support::shuffled(large());
    let mut pair = Modelled::new(Profile::Rdf12);
    let mut before = pair.data.clone();
    for operation in [
        Operation::Extend(rows[..3_000].to_vec()),
        Operation::Insert(rows[3_000..9_000].to_vec()),
        Operation::Extend(rows[9_000..30_000].to_vec()),
        Operation::Insert(rows[30_000..30_001].to_vec()),
        Operation::Remove(rows[..100].to_vec()),
        Operation::Insert(rows[50..700].to_vec()),
        Operation::Remove(rows[..28_000].to_vec()),
        Operation::Reload,
    ] {
        pair.apply(&operation);
        checked_changes(&before, &pair.data);
        before = pair.data.clone();
    }
}

#[test]
fn strangers_with_the_same_ids_differ_by_their_terms() {
    let named = |name: &str| {
        let typed = Term::typed_literal("1", &iri(name)).unwrap();
        let nested = Term::triple(iri("s"), iri("p"), &typed).unwrap();
        let tagged = Term::language_literal("1", name).unwrap();
        dataset([typed, nested, tagged].map(|object| Quad::new(iri("s"), iri("p"), object)))
    };
    assert_eq!(checked_changes(&named("en"), &named("fr")).added().count(), 3);
    assert!(checked_changes(&named("en"), &named("en")).is_empty());
}

#[test]
fn changes_are_applied_whole_or_not_at_all() {
    let good = Quad::new(iri(1), iri(2), iri(3));
    let mut after = Dataset::with_profile(Profile::Generalized);
    after.insert(&good).unwrap();
    after.create_graph(&Term::literal("not a name in RDF 1.2")).unwrap();
    let mut data = Dataset::new();
    let error = data.apply(&after.changes_since(&data)).unwrap_err();
    assert_eq!((error.kind(), data), (ErrorKind::Profile, Dataset::new()));
}

#[test]
fn a_removed_graph_keeps_the_quads_that_the_changes_do_not_list() {
    let in_graph = |n| Quad::new(iri(n), iri(0), iri(0)).in_graph(iri("g"));
    let changes = Dataset::new().changes_since(&dataset([in_graph(1)]));
    let mut data = dataset([in_graph(1), in_graph(2)]);
    data.apply(&changes).unwrap();
    assert_eq!(data, dataset([in_graph(2)]));
}

#[test]
fn changes_go_through_serde_in_a_form_that_stays() {
    let mut after = dataset([Quad::new(iri("s"), iri("p"), iri("o")).in_graph(iri("g"))]);
    after.set_prefix("u", "urn:").unwrap();
    let changes = after.changes_since(&Dataset::new());
    let quad =
        r#"{"subject":"<urn:s>","predicate":"<urn:p>","object":"<urn:o>","graph":"<urn:g>"}"#;
    let json = format!(
        r#"{{"added":[{quad}],"removed":[],"added_graphs":["<urn:g>"],"removed_graphs":[],"prefixes":{{"u":{{"before":null,"after":"urn:"}}}}}}"#
    );
    assert_eq!(serde_json::to_string(&changes).unwrap(), json);

    let config = bincode::config::standard();
    let bytes = bincode::serde::encode_to_vec(&changes, config).unwrap();
    assert_eq!(bincode::serde::decode_from_slice::<Changes, _>(&bytes, config).unwrap().0, changes);

    for (right, wrong, cause) in [
        (r#""removed":[]"#, format!(r#""removed":[{quad}]"#), "both added and removed"),
        (r#""removed_graphs":[]"#, r#""removed_graphs":["<urn:g>"]"#.into(), "both added"),
        (r#""u""#, r#""u:""#.into(), "not a prefix"),
    ] {
        let error = serde_json::from_str::<Changes>(&json.replace(right, &wrong)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
