//! Any sequence of writes, on clones that diverge, agrees with a plain model.

#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use quadrille::Profile;
use test_support::model::{Graphs, Modelled, Operation, Query, Row};

fn term(input: &mut Unstructured<'_>) -> Result<u32> {
    Ok(u32::from(input.arbitrary::<u8>()? % 48))
}

fn row(input: &mut Unstructured<'_>) -> Result<Row> {
    Ok([term(input)?, term(input)?, term(input)?, term(input)?])
}

/// A run of rows that differ in some columns, so that a few bytes can fill leaves and bitmaps.
/// A buffer holds one write for each 64 rows of its tree, so a run overflows it many times.
fn rows(input: &mut Unstructured<'_>) -> Result<Vec<Row>> {
    let (first, length, steps) = (row(input)?, input.arbitrary::<u8>()?, input.arbitrary::<u8>()?);
    let step = |at: usize| u32::from(steps >> (2 * at) & 3);
    Ok((0..=u32::from(length)).map(|n| [0, 1, 2, 3].map(|at| first[at] + n * step(at))).collect())
}

fn query(input: &mut Unstructured<'_>) -> Result<Query> {
    let (row, shape) = (row(input)?, input.arbitrary::<u8>()?);
    let graphs = [Graphs::Any, Graphs::AnyNamed, Graphs::One(row[3])][usize::from(shape >> 3) % 3];
    Ok(Query([0, 1, 2].map(|at| (shape >> at & 1 == 1).then_some(row[at])), graphs))
}

fn run(input: &mut Unstructured<'_>) -> Result<()> {
    let profile = *input.choose(&[Profile::Generalized, Profile::Rdf12, Profile::Rdf11])?;
    let (mut current, mut other) = (Modelled::new(profile), Modelled::new(profile));
    while !input.is_empty() {
        let operation = match input.arbitrary::<u8>()? % 13 {
            0 => Operation::Insert(rows(input)?),
            1 => Operation::Remove(rows(input)?),
            2 => Operation::Extend(rows(input)?),
            3 => Operation::RemoveMatching(query(input)?),
            4 => Operation::CreateGraph(term(input)?),
            5 => Operation::ClearGraph(term(input)?),
            6 => Operation::DropGraph(term(input)?),
            7 => Operation::CopyGraph(term(input)?, term(input)?),
            8 => Operation::Clear,
            9 => {
                other = current.clone();
                continue;
            }
            10 => {
                std::mem::swap(&mut current, &mut other);
                continue;
            }
            11 => Operation::Reload,
            _ => {
                current.check_shape(row(input)?, input.arbitrary::<u8>()? % 8);
                continue;
            }
        };
        current.apply(&operation);
    }
    current.check_state();
    other.check_state();
    current.check_operators(&other);
    other.data.apply(&current.data.changes_since(&other.data)).unwrap();
    assert_eq!(other.data, current.data);
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = run(&mut Unstructured::new(bytes));
});
