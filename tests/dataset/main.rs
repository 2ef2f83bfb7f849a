//! Reads and writes, set operations, and the structures that are built of quads.

mod combining;
#[path = "../support/model.rs"]
mod model;
mod random_operations;
mod reads_and_writes;
#[path = "../support/shuffle.rs"]
mod shuffle;
mod structures;

use quadrille::{Dataset, Profile, Quad};

fn dataset<S: AsRef<str>>(lines: impl IntoIterator<Item = S>) -> Dataset {
    let mut data = Dataset::with_profile(Profile::Generalized);
    data.try_extend(lines.into_iter().map(|line| line.as_ref().parse::<Quad>().unwrap())).unwrap();
    data
}
