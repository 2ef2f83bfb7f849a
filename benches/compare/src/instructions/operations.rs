//! The operations whose instructions are counted.

use std::hint::black_box;
use std::path::Path;

use anyhow::{Result, ensure};
use fastrand::Rng;
use quadrille::{Dataset, Pattern, Quad};

/// The most quads that each operation is done for.
const PROBES: usize = 50_000;

/// The name by which callgrind knows [`counted`].
pub(super) const COUNTED: &str = concat!(module_path!(), "::counted");

/// Callgrind counts what all threads do while this runs, so it has to stay a function of its own.
#[inline(never)]
fn counted(work: &mut dyn FnMut()) {
    work();
    // Otherwise the call above would be a jump, and this function would never be left.
    black_box(());
}

/// An operation that was counted, and how many times it was done.
pub(super) type Done = (String, usize);

/// Does each operation in one call of [`counted`].
pub(super) fn run(snapshot: &Path, seed: u64) -> Result<Vec<Done>> {
    let mut loaded = None;
    counted(&mut || loaded = Some(Dataset::load(snapshot)));
    let mut data = loaded.expect("the work has run")?;
    let mut done = vec![("Snapshot load, for a quad".to_owned(), data.len())];

    let present = sample(&data, PROBES, seed);
    // Every term of these is known, so the dictionary alone cannot answer.
    let mixed = present.iter().zip(present.iter().rev());
    let mixed = mixed.map(|(quad, other)| Quad { object: other.object.clone(), ..quad.clone() });
    let absent: Vec<_> = mixed.filter(|quad| !data.contains(quad)).collect();

    let mut count = |name: &str, probes: &[Quad], operation: &mut dyn FnMut(&Quad) -> bool| {
        let mut are_all_right = false;
        counted(&mut || are_all_right = probes.iter().all(&mut *operation));
        ensure!(are_all_right, "{name} gave a wrong answer");
        done.push((name.to_owned(), probes.len()));
        Ok(())
    };
    count("`contains`, of a quad that is there", &present, &mut |quad| data.contains(quad))?;
    count("`contains`, of one that is not", &absent, &mut |quad| !data.contains(quad))?;
    count("The first match of `SP??`", &present, &mut |quad| {
        let pattern = Pattern::any().subject(&quad.subject).predicate(&quad.predicate);
        let first = data.matching(pattern).next();
        black_box(&first).is_some()
    })?;
    count("A removal", &present, &mut |quad| data.remove(quad))?;
    count("Putting that quad back", &present, &mut |quad| data.insert(quad).unwrap_or(false))?;
    Ok(done)
}

/// Distinct quads from all over a dataset, in random order.
pub(super) fn sample(data: &Dataset, most: usize, seed: u64) -> Vec<Quad> {
    let mut places: Vec<usize> = (0..data.len()).collect();
    let mut rng = Rng::with_seed(seed);
    rng.shuffle(&mut places);
    let quads = data.iter().zip(places).filter(|&(_, place)| place < most);
    let mut chosen: Vec<_> = quads.collect();
    chosen.sort_unstable_by_key(|&(_, place)| place);
    chosen.into_iter().map(|(quad, _)| quad.into()).collect()
}
