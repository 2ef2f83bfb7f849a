//! Chooses the order of a join's atoms.
//!
//! It is greedy. It starts from the atom with the fewest rows, by exact count. Each next atom is
//! the one with the fewest rows for each solution so far, by the exact counts of a few samples.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::atom::{Atom, FREE, Source, Variable};
use crate::dataset::Dataset;

/// The cost of one row. It is more than 1 so that a whole number can hold a mean, or break a tie.
const ROW_COST: u64 = 16;
/// A lookup in a tree costs about as much as collecting this many ids into a bitmap.
const IDS_PER_LOOKUP: u64 = 32;

/// With no more candidates than this, looking each one up is less work than copying a bitmap.
const FEW_CANDIDATES: u64 = 4;
/// With fewer solutions than this, a bad estimate costs little, so one sample is enough.
const FEW_SOLUTIONS: u64 = 64;
/// The most rows that an estimate samples. Each takes two descents of an index.
const MAX_SAMPLES: u64 = 5;

/// An atom's turn in the order of a join.
pub(crate) struct Turn {
    /// The atom's index among those that were ordered.
    pub(crate) atom: usize,
    /// How many solutions are expected once it has run.
    pub(crate) solutions: u64,
}

/// The atoms as they should run, with bitmaps in place of those that bitmaps answer sooner.
/// Gives `None` if one of them has no rows.
pub(super) fn plan(data: &Dataset, atoms: Vec<Atom>, variables: usize) -> Option<Vec<Atom>> {
    let atoms = intersect_stars(data, atoms)?;
    if atoms.len() == 1 {
        return Some(atoms);
    }
    let turns = order(data, &atoms, vec![false; variables]);
    let mut atoms = Vec::from_iter(atoms.into_iter().map(Some));
    // How many solutions are expected before the atom runs. Each would take a lookup.
    let mut before = 0_u64;
    let mut planned = Vec::with_capacity(atoms.len());
    for Turn { atom, solutions } in turns {
        let mut atom = atoms[atom].take().filter(|_| solutions > 0)?;
        if let Some(lone) = atom.lone_variable()
            && before > IDS_PER_LOOKUP
            && before.saturating_mul(IDS_PER_LOOKUP) >= size(data, &atom)
        {
            atom = Atom::among(lone, atom.lone_values(data));
        }
        planned.push(atom);
        before = solutions;
    }
    Some(planned)
}

fn size(data: &Dataset, atom: &Atom) -> u64 {
    atom.count(data, atom.probe(|_, _| FREE)) as u64
}

/// Makes one set of each *star*: the atoms that have the same lone variable, such as `?x a :Person`
/// and `?x :livesIn :Paris`. Gives `None` if such a set is empty.
fn intersect_stars(data: &Dataset, atoms: Vec<Atom>) -> Option<Vec<Atom>> {
    let mut stars = BTreeMap::<Variable, Vec<Atom>>::new();
    let mut rest = Vec::new();
    for atom in atoms {
        match atom.lone_variable() {
            Some(centre) => stars.entry(centre).or_default().push(atom),
            None => rest.push(atom),
        }
    }
    for (centre, mut rays) in stars {
        if rays.len() > 1 {
            rays.sort_by_cached_key(|ray| Reverse(size(data, ray)));
            let mut ids = rays.pop()?.lone_values(data);
            while let Some(ray) = rays.pop_if(|_| ids.len() > FEW_CANDIDATES) {
                ids &= ray.lone_values(data);
            }
            if ids.is_empty() {
                return None;
            }
            rest.push(Atom::among(centre, ids));
        }
        rest.append(&mut rays);
    }
    Some(rest)
}

/// The order to run atoms in, given which variables have values at the start.
pub(crate) fn order(data: &Dataset, atoms: &[Atom], mut bound: Vec<bool>) -> Vec<Turn> {
    let sizes = Vec::from_iter(atoms.iter().map(|atom| size(data, atom)));
    // For each variable, the atoms that use it.
    let mut users = vec![Vec::new(); bound.len()];
    for (at, atom) in atoms.iter().enumerate() {
        for variable in atom.variables() {
            users[variable.0].push(at);
        }
    }
    // The cost of each atom, or `None` once it has had its turn.
    let mut costs = vec![Some(0); atoms.len()];
    // Old entries stay in the queue. An entry counts only while it agrees with `costs`.
    let mut queue = BinaryHeap::new();
    // The atoms whose costs must be worked out again, as one of their variables has been bound.
    let mut changed = Vec::from_iter(0..atoms.len());
    let mut turns = Vec::with_capacity(atoms.len());
    let mut solutions = 1_u64;
    loop {
        changed.sort_unstable();
        changed.dedup();
        for at in changed.drain(..) {
            if let Some(known) = &mut costs[at] {
                *known = cost(data, &atoms[at], sizes[at], &bound, solutions);
                queue.push(Reverse((*known, at)));
            }
        }
        let mut cheapest = std::iter::from_fn(|| queue.pop()).map(|Reverse(entry)| entry);
        let Some((cost, atom)) = cheapest.find(|&(cost, at)| costs[at] == Some(cost)) else {
            return turns;
        };
        costs[atom] = None;
        solutions = solutions.saturating_mul(cost).div_ceil(ROW_COST);
        turns.push(Turn { atom, solutions });
        for variable in atoms[atom].variables() {
            if !std::mem::replace(&mut bound[variable.0], true) {
                changed.extend(&users[variable.0]);
            }
        }
    }
}

/// The rows that an atom is expected to give for each solution before it.
fn cost(data: &Dataset, atom: &Atom, size: u64, bound: &[bool], solutions: u64) -> u64 {
    let is_bound = |variable: Variable| bound[variable.0];
    if size == 0 {
        return 0;
    }
    if atom.variables().all(is_bound) {
        // It can only remove solutions, so it costs just under a row. A bitmap is faster still.
        let is_bitmap = matches!(atom.source, Source::Set(_)) || atom.lone_variable().is_some();
        return ROW_COST - 1 - u64::from(is_bitmap);
    }
    if size == 1 || !atom.variables().any(is_bound) {
        return size * ROW_COST;
    }
    let samples = if solutions < FEW_SOLUTIONS { 1 } else { size.min(MAX_SAMPLES) };
    // Cuts the rows into equal stretches, takes the middle row of one, and counts the rows that
    // agree with it on the bound variables.
    let rows_like = |sample: u64| {
        let n = size * (2 * sample + 1) / (2 * samples);
        let row = atom.rows(data, atom.probe(|_, _| FREE)).sample(n as usize);
        row.map_or(1, |row| {
            atom.count(data, atom.probe(|at, cell| if is_bound(cell) { row[at] } else { FREE }))
        })
    };
    (0..samples).map(rows_like).sum::<usize>() as u64 * ROW_COST / samples
}
