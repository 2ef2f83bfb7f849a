//! Plans a join that has nothing but atoms.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::{
    Atom, ColumnScope, CountedAtom, Guard, Lookup, Pipeline, Shape, Step, Variable, cost, order,
};
use crate::dataset::Dataset;
use crate::error::Result;

/// With no more candidates than this, looking each one up is less work than copying a bitmap.
const FEW_CANDIDATES: usize = 4;

/// A pipeline that joins the atoms, and the columns of their variables.
pub(crate) fn plan_atoms(data: &Dataset, atoms: Vec<Atom>) -> Result<(Pipeline<()>, ColumnScope)> {
    let atoms = atoms.into_iter().map(|atom| CountedAtom::new(atom, data)).collect();
    let atoms = intersect_stars(atoms, data);
    // Planning takes little more than linear time, so it is charged to no budget.
    let mut unlimited = Guard::new("the join", None, usize::MAX);
    let join_order = order(&atoms, &Shape::START, data, &mut unlimited)?.join_order;
    let mut scope = ColumnScope::default();
    let mut rows = 1.0;
    let mut steps = Vec::with_capacity(join_order.len());
    for (at, fanout) in join_order {
        let lookup = Lookup::new(atoms[at].atom.clone(), atoms[at].size, rows, &mut scope, data);
        rows *= fanout;
        steps.push(Step::new(lookup, rows));
    }
    Ok((Pipeline::new(steps), scope))
}

/// Makes one set of each *star*: the atoms that have the same lone variable, such as `?x a :Person`
/// and `?x :livesIn :Paris`. A star is left as it is if a much smaller atom will go first.
pub(crate) fn intersect_stars(atoms: Vec<CountedAtom>, data: &Dataset) -> Vec<CountedAtom> {
    if atoms.iter().filter(|it| it.atom.lone_variable().is_some()).count() < 2 {
        return atoms;
    }
    let smallest = atoms.iter().map(|atom| atom.size).min().unwrap_or(0);
    let mut stars = BTreeMap::<Variable, Vec<CountedAtom>>::new();
    let mut rest = Vec::new();
    for counted in atoms {
        match counted.atom.lone_variable() {
            Some(centre) => stars.entry(centre).or_default().push(counted),
            None => rest.push(counted),
        }
    }
    for (centre, mut rays) in stars {
        rays.sort_by_key(|ray| Reverse(ray.size));
        let is_worthwhile = |first: &mut CountedAtom| {
            first.size > FEW_CANDIDATES && first.size as f64 <= smallest as f64 * cost::LOOKUP
        };
        if rays.len() > 1
            && let Some(first) = rays.pop_if(is_worthwhile)
        {
            let mut ids = first.atom.lone_values(data);
            while let Some(ray) = rays.pop_if(|_| ids.len() > FEW_CANDIDATES as u64) {
                ids &= ray.atom.lone_values(data);
            }
            rest.push(CountedAtom::new(Atom::among(centre, Arc::new(ids)), data));
        }
        rest.append(&mut rays);
    }
    rest
}
