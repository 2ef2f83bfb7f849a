//! A dataset agrees with a plain `BTreeSet`, whatever is done to it.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use quadrille::Profile;
use test_support::model::{DEFAULT, Graphs, Modelled, Operation, Query, Row, TERMS};
use test_support::{seeded, shuffled};

/// A term that may be a subject or a graph name in any profile, or now and then any term.
fn node() -> impl Strategy<Value = u32> {
    prop_oneof![12 => select(&[0, 1, 2, 4, 17][..]), 1 => 0..32_u32]
}

fn row() -> impl Strategy<Value = Row> {
    let predicate = prop_oneof![12 => select(&[2, 4][..]), 1 => 0..16_u32];
    let graph = prop_oneof![1 => Just(DEFAULT), 2 => node()];
    (node(), predicate, prop_oneof![node(), 0..48_u32], graph).prop_map(Row::from)
}

/// Rows that vary one column of `first`, through terms of the same kind.
fn line(first: Row, column: usize, len: u32) -> impl Iterator<Item = Row> {
    let step = if first[column].is_multiple_of(2) { 2 } else { 16 };
    (0..len).map(move |n| {
        let mut row = first;
        row[column] += n * step;
        row
    })
}

/// A rectangle of rows, which makes groups about as large as the bitmap thresholds.
fn block(long: std::ops::Range<u32>, wide: u32) -> impl Strategy<Value = Vec<Row>> {
    (row(), 0..4_usize, long, 1..4_usize, wide / 2 + 1..=wide).prop_map(
        |(first, along, long, turn, wide)| {
            line(first, along, long).flat_map(|row| line(row, (along + turn) % 4, wide)).collect()
        },
    )
}

fn rows() -> impl Strategy<Value = Vec<Row>> {
    prop_oneof![vec(row(), 0..6), block(1..100, 1), block(1..100, 3).prop_shuffle()]
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Apply(Operation),
    /// Removes a run of the rows that are there.
    Thin(Index, usize),
    /// Keeps a clone aside.
    Fork,
    /// Goes on with one of the clones.
    Switch(Index),
}

pub(crate) fn step() -> impl Strategy<Value = Step> {
    let query = (row(), any::<[bool; 3]>(), 0..3_usize).prop_map(|(row, bound, graphs)| {
        let graphs = [Graphs::Any, Graphs::AnyNamed, Graphs::One(row[3])][graphs];
        Query([0, 1, 2].map(|at| bound[at].then_some(row[at])), graphs)
    });
    let operation = prop_oneof![
        12 => rows().prop_map(Operation::Insert),
        12 => rows().prop_map(Operation::Extend),
        6 => rows().prop_map(Operation::Remove),
        4 => query.prop_map(Operation::RemoveMatching),
        2 => node().prop_map(Operation::CreateGraph),
        2 => node().prop_map(Operation::ClearGraph),
        3 => node().prop_map(Operation::DropGraph),
        4 => (node(), node()).prop_map(|(from, to)| Operation::CopyGraph(from, to)),
        1 => Just(Operation::Clear),
        1 => Just(Operation::Reload),
    ];
    prop_oneof![
        12 => operation.prop_map(Step::Apply),
        2 => (any::<Index>(), 1..120_usize).prop_map(|(from, len)| Step::Thin(from, len)),
        1 => Just(Step::Fork),
        1 => any::<Index>().prop_map(Step::Switch),
    ]
}

fn profile() -> impl Strategy<Value = Profile> {
    select(&[Profile::Rdf11, Profile::Rdf12, Profile::Generalized][..])
}

pub(crate) fn take(step: Step, pairs: &mut Vec<Modelled>) {
    let pair = &mut pairs[0];
    match step {
        Step::Apply(operation) => pair.apply(&operation),
        Step::Thin(from, len) => {
            let run = pair.rows.iter().skip(from.index(pair.rows.len() + 1)).take(len);
            pair.apply(&Operation::Remove(run.copied().collect()));
        }
        Step::Fork => pairs.push(pairs[0].clone()),
        Step::Switch(to) => {
            let to = to.index(pairs.len());
            pairs.swap(0, to);
        }
    }
}

/// One of the rows that are there, or else `other`.
fn present(pair: &Modelled, at: Index, other: Row) -> Row {
    pair.rows.iter().nth(at.index(pair.rows.len() + 1)).copied().unwrap_or(other)
}

proptest! {
    #![proptest_config(seeded(96, 0x51AD))]

    #[test]
    fn operations_and_clones_agree_with_the_model(
        profile in profile(),
        steps in vec((step(), any::<Index>(), row(), 0..8_u8), 1..40),
    ) {
        let mut pairs = vec![Modelled::new(profile)];
        for (step, at, probe, shape) in steps.iter().cloned() {
            take(step, &mut pairs);
            pairs[0].check_state();
            pairs[0].check_shape(probe, shape | 1 << (shape % 3));
            pairs[0].check_shape(present(&pairs[0], at, probe), shape);
        }
        for (pair, &(_, at, probe, _)) in pairs.iter().zip(&steps) {
            pair.check_state();
            pair.check_reads(present(pair, at, probe));
            pair.check_operators(&pairs[0]);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 16, ..seeded(6, 0x51AD) })]

    #[test]
    fn inserts_of_several_batches_are_all_or_nothing(
        profile in profile(),
        before in vec(step(), 0..12),
        many in block(300..400, 70),
        after in vec(step(), 0..4),
        at in any::<Index>(),
    ) {
        let mut pairs = vec![Modelled::new(profile)];
        before.into_iter().for_each(|step| take(step, &mut pairs));
        take(Step::Fork, &mut pairs);
        // A literal as predicate, which only generalized RDF allows, after a full batch.
        let spoiled = [&many[..], &[[0, 3, 0, DEFAULT]]].concat();
        pairs[0].apply(&Operation::Extend(spoiled));
        pairs[0].check_state();
        let probe = *at.get(&many);
        pairs[0].apply(&Operation::Extend(many));
        after.into_iter().for_each(|step| take(step, &mut pairs));
        pairs.iter().for_each(Modelled::check_state);
        (1..8).for_each(|shape| pairs[0].check_shape(probe, shape));
    }
}

#[test]
fn a_group_gains_a_bitmap_at_64_rows_and_loses_it_below_32() {
    let layouts: [fn(u32) -> u32; 3] = [|_| DEFAULT, |_| 2, |n| 2 + 2 * n];
    for (column, graph) in (0..3).flat_map(|column| layouts.map(|graph| (column, graph))) {
        let rows = line([4, 6, 8, 0], column, 70).zip(0..);
        let rows = shuffled(rows.map(|([s, p, o, _], n)| [s, p, o, graph(n)]));
        for (write, at_once) in [
            (Operation::Insert as fn(_) -> _, 1),
            (Operation::Extend, 1),
            (Operation::Extend, 21),
            (Operation::Extend, 64),
        ] {
            let mut pair = Modelled::new(Profile::Rdf12);
            let mut apply = |operation, bitmap: fn(usize) -> bool| {
                pair.apply(&operation);
                pair.check_state();
                pair.check_shape(rows[0], 7 & !(1 << column));
                assert_eq!(pair.data.stats().bitmaps, usize::from(bitmap(pair.rows.len())));
            };
            for some in rows.chunks(at_once) {
                apply(write(some.to_vec()), |len| len >= 64);
            }
            for some in rows.rchunks(at_once) {
                apply(Operation::Remove(some.to_vec()), |len| len >= 32);
            }
        }
    }
}

#[test]
fn graph_operations_take_groups_across_the_thresholds() {
    let mut pair = Modelled::new(Profile::Rdf12);
    let mut apply = |operation, bitmaps| {
        pair.apply(&operation);
        pair.check_state();
        pair.check_reads([2, 4, 6, 4]);
        assert_eq!(pair.data.stats().bitmaps, bitmaps, "{operation:?}");
    };
    apply(Operation::Extend(line([2, 4, 6, 2], 0, 22).collect()), 0);
    apply(Operation::CopyGraph(2, 4), 0);
    apply(Operation::CopyGraph(2, 6), 1);
    apply(Operation::DropGraph(2), 1);
    apply(Operation::RemoveMatching(Query([None, Some(4), None], Graphs::One(6))), 0);
    // One triple in many graphs is a dense group of one member, in each of the three orders.
    apply(Operation::Insert(line([8, 8, 8, 2], 3, 64).collect()), 3);
    apply(Operation::RemoveMatching(Query([Some(8), None, None], Graphs::AnyNamed)), 0);
}

/// About 200,000 rows over 100,000 terms: enough for trees of three levels, and for a bitmap that
/// is cut into pieces.
pub(crate) fn large() -> Vec<Row> {
    let one_class = (0..TERMS / 2).step_by(2).map(|n| [n, 2, 4, DEFAULT]);
    let values = (0..TERMS / 2).filter(|n| n % 16 != 13).map(|n| [n / 8 * 2, 6, n, n % 3 * 2]);
    // One subject and one object in many large graphs, where a scan has to skip.
    let hubs = (0..20_000).flat_map(|n| {
        let (other, graph) = (2 * (n % 499), 100 + 2 * (n % 41));
        [
            [8, 8 + 2 * (n % 5), other, graph],
            [other, 8 + 2 * (n % 7), 10, graph],
            [8, other, 10, graph],
        ]
    });
    let mut rows: Vec<Row> = one_class.chain(values).chain(hubs).collect();
    rows.sort_unstable();
    rows
}

fn grow_and_shrink(rows: &[Row], write: fn(Vec<Row>) -> Operation, removals: &[Row]) {
    let mut pair = Modelled::new(Profile::Rdf12);
    let check = |pair: &Modelled| {
        pair.check_state();
        for probe in [[8, 8, 10, 100], [8, 14, 10, 180], [600, 12, 500, 140]] {
            (1..8).for_each(|shape| pair.check_shape(probe, shape));
        }
        pair.check_shape([0, 2, 4, DEFAULT], 0b110);
    };
    let (first, second) = rows.split_at(rows.len() / 2);
    pair.apply(&write(first.to_vec()));
    let half = pair.clone();
    second.chunks(20_000).for_each(|some| pair.apply(&write(some.to_vec())));
    check(&pair);
    pair.check_operators(&half);

    let (most, rest) = removals.split_at(removals.len() * 9 / 10);
    pair.apply(&Operation::Remove(most.to_vec()));
    check(&pair);
    pair.check_shape([8, 8, 10, 100], 0);
    pair.apply(&Operation::Remove(rest.to_vec()));
    (0..200).for_each(|graph| pair.apply(&Operation::DropGraph(graph)));
    pair.check_state();
    assert_eq!(pair.data.stats().heap_bytes, 0);
    half.check_state();
}

#[test]
fn a_large_dataset_grows_and_shrinks_in_order() {
    let rows = large();
    grow_and_shrink(&rows, Operation::Extend, &rows);
}

#[test]
fn a_large_dataset_grows_in_reverse_and_shrinks_from_its_newest_quad() {
    let rows = large();
    let reversed: Vec<Row> = rows.iter().rev().copied().collect();
    grow_and_shrink(&reversed, Operation::Insert, &rows);
}

#[test]
fn a_large_dataset_grows_and_shrinks_at_random() {
    let write = |rows: Vec<Row>| match rows[0][2] % 4 {
        0 => Operation::Insert(rows),
        _ => Operation::Extend(rows),
    };
    let rows = shuffled(large());
    grow_and_shrink(&rows, write, &shuffled(rows.clone()));
}
