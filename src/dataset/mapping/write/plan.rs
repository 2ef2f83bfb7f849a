//! Lists the quads that a struct adds and removes. It reads the dataset as it was before the write.

use hashbrown::HashMap;

use super::matching::Matcher;
use super::tree::{Field, Identity, Link, Record, Value};
use crate::dataset::GraphMut;
use crate::dataset::graph_mut::{Edit, Homes};
use crate::dataset::mapping::fault::Fault;
use crate::dataset::pattern::Pattern;
use crate::error::excerpt;
use crate::model::term::{Term, TermRef, TripleRef, Variant};
use crate::model::vocab::rdf;
use crate::support::random::{Hasher, UniqueNames, hasher};

struct Planner<'a, 'v> {
    target: &'a GraphMut<'a>,
    matcher: Matcher<'a>,
    edit: Edit,
    /// What each subject and predicate is to have. Several fields may lead to one node.
    claims: Claims<'v>,
    /// Likewise, the subjects that each object and predicate is to have.
    inverse_claims: Claims<'v>,
    /// Each node with the class of its struct.
    classes: Vec<[Term; 2]>,
    /// Names the new nodes. It is made for the first of them.
    labels: Option<UniqueNames>,
    blank_nodes: u64,
}

type Claims<'v> = HashMap<[Term; 2], Claim<'v>, Hasher>;

struct Claim<'v> {
    /// The field that made it, unless a list did.
    field: Option<&'v Field>,
    /// Sorted, and without repeats.
    objects: Vec<Term>,
}

pub(super) fn plan(
    target: &GraphMut<'_>,
    subject: TermRef<'_>,
    record: &Record,
) -> Result<Planned, Fault> {
    let mut planner = Planner {
        target,
        matcher: Matcher::new(target.view()),
        edit: Edit::default(),
        claims: HashMap::with_hasher(hasher()),
        inverse_claims: HashMap::with_hasher(hasher()),
        classes: Vec::new(),
        labels: None,
        blank_nodes: 0,
    };
    planner.record(&subject.into(), record, &target.usual_home())?;
    for [node, class] in &planner.classes {
        let types = planner.claims.get(&[node.clone(), rdf::TYPE.into()]);
        let has_class = |types: &Claim<'_>| {
            target.data.includes_any(class.as_ref(), types.objects.iter().map(Term::as_ref))
        };
        if types.is_some_and(|types| !has_class(types)) {
            return Err(disagreement(node, rdf::TYPE));
        }
    }
    check_both_ways(&planner.claims, &planner.inverse_claims)?;
    check_both_ways(&planner.inverse_claims, &planner.claims)?;
    let ends = planner
        .inverse_claims
        .into_iter()
        .flat_map(|([node, _], claim)| claim.objects.into_iter().chain([node]));
    Ok(Planned { edit: planner.edit, linked_inversely: ends.collect() })
}

pub(super) struct Planned {
    pub(super) edit: Edit,
    /// The nodes at both ends of the inverse fields. The struct holds them, though no link may lead to them.
    pub(super) linked_inversely: Vec<Term>,
}

/// Fails if a field has a link that the field at its other end lacks.
fn check_both_ways(claims: &Claims<'_>, opposite: &Claims<'_>) -> Result<(), Fault> {
    for ([node, predicate], claim) in claims.iter().filter(|_| !opposite.is_empty()) {
        for other in &claim.objects {
            let answer = opposite.get(&[other.clone(), predicate.clone()]);
            if answer.is_some_and(|answer| answer.objects.binary_search(node).is_err()) {
                return Err(disagreement(other, predicate.as_ref()));
            }
        }
    }
    Ok(())
}

fn disagreement(node: &Term, predicate: TermRef<'_>) -> Fault {
    let [node, predicate] = [node.as_ref(), predicate].map(excerpt);
    Fault::value(format!("two fields give {node} different values for {predicate}"))
}

impl<'a, 'v> Planner<'a, 'v> {
    /// Plans a value in place of a stored term, or of none, and gives its term.
    fn value(
        &mut self,
        value: &'v Value,
        old: Option<TermRef<'a>>,
        homes: &Homes,
    ) -> Result<Term, Fault> {
        let data = self.matcher.graph.data;
        match value {
            Value::Leaf(leaf) => match old.filter(|&old| leaf.is_held_by(old, data)) {
                Some(unchanged) => Ok(unchanged.into()),
                None => Ok(leaf.spell(old, data)?),
            },
            Value::List(items) => self.list(items, old.unwrap_or(rdf::NIL), homes),
            Value::Record(record) => {
                let node = match (&record.id, old) {
                    (Identity::Given(id), _) => id.clone(),
                    (_, Some(old)) => old.into(),
                    (_, None) => self.blank_node(),
                };
                self.record(&node, record, homes).map(|()| node)
            }
        }
    }

    /// `outer` is where the link to the node is.
    fn record(&mut self, node: &Term, record: &'v Record, outer: &Homes) -> Result<(), Fault> {
        let stored = record.fields.iter().map(|field| self.matcher.stored(node.as_ref(), field));
        let stored = Vec::from_iter(stored);
        let about = Pattern::any().subject(node);
        let patterns = stored.iter().map(|(link, _)| link.pattern(node.as_ref()));
        let data = self.matcher.graph.data;
        let types = record.class.iter().flat_map(|class| {
            let types = self.matcher.objects(node.as_ref(), rdf::TYPE).into_iter();
            types.filter(|&own| data.includes_any(class.as_ref(), [own]))
        });
        let typings = types.map(|own| about.predicate(rdf::TYPE).object(own));
        let homes = self.target.homes(patterns.chain(typings)).or(outer);

        for (field, (link, objects)) in record.fields.iter().zip(stored) {
            let planned = self.field(node, link, field, &objects, &homes);
            planned.map_err(|fault| fault.in_field(field.name))?;
        }
        if let Some(class) = &record.class {
            let typing = TripleRef::new(node, rdf::TYPE, class);
            let is_a_field = record.fields.iter().any(|field| field.link.is_typing());
            if !is_a_field && !self.matcher.is_instance(node.as_ref(), class) {
                self.edit.add(typing, &homes)?;
            }
            self.classes.push([node.clone(), class.clone()]);
        }
        Ok(())
    }

    fn field(
        &mut self,
        node: &Term,
        link: &Link,
        field: &'v Field,
        stored: &[TermRef<'a>],
        outer: &Homes,
    ) -> Result<(), Fault> {
        // Planned again, the same values would get new blank nodes of their own.
        let claims = if link.is_inverse { &self.inverse_claims } else { &self.claims };
        let earlier = claims.get(&[node.clone(), link.predicate.clone()]);
        if earlier.and_then(|claim| claim.field).is_some_and(|it| it.values == field.values) {
            return Ok(());
        }
        let homes = self.target.homes([link.pattern(node.as_ref())]).or(outer);
        let pairing = self.matcher.pair(&field.values, stored, field.is_set);
        let mut objects = Vec::new();
        for (value, partner) in field.values.iter().zip(&pairing.partners) {
            objects.push(self.value(value, partner.map(|at| stored[at]), &homes)?);
        }
        // In a set, these read as a value that another stored term is paired with.
        for (at, owner) in pairing.owners.iter().enumerate() {
            if owner.is_some_and(|owner| pairing.partners[owner] != Some(at)) {
                objects.push(stored[at].into());
            }
        }
        self.claim(node, link, Claim { field: Some(field), objects }, &homes)
    }

    fn claim(
        &mut self,
        node: &Term,
        link: &Link,
        mut claim: Claim<'v>,
        homes: &Homes,
    ) -> Result<(), Fault> {
        claim.objects.sort_unstable();
        claim.objects.dedup();
        let predicate = link.predicate.as_ref();
        let key = [node.clone(), link.predicate.clone()];
        let claims = if link.is_inverse { &mut self.inverse_claims } else { &mut self.claims };
        match claims.get(&key) {
            Some(earlier) if earlier.objects == claim.objects => {}
            Some(_) => return Err(disagreement(node, predicate)),
            None => {
                let plan = if link.is_inverse { GraphMut::plan_subjects } else { GraphMut::plan };
                plan(self.target, node.as_ref(), predicate, &claim.objects, homes, &mut self.edit)?;
                claims.insert(key, claim);
            }
        }
        Ok(())
    }

    /// Plans a list in place of the one that starts at `head`, and gives its first cell.
    ///
    /// The cells of the items that stay at its start and at its end are kept. Those between are
    /// used again in order.
    fn list(
        &mut self,
        values: &'v [Value],
        head: TermRef<'a>,
        homes: &Homes,
    ) -> Result<Term, Fault> {
        let stored = self.matcher.graph.list(head)?;
        let mut holds = |(item, value): &(&TermRef<'a>, &Value)| self.matcher.holds(**item, value);
        let start = stored.iter().zip(values).take_while(&mut holds).count();
        let from_the_end = stored[start..].iter().rev().zip(values[start..].iter().rev());
        let end = from_the_end.take_while(&mut holds).count();
        let old_middle = start..stored.len() - end;
        let new_middle = start..values.len() - end;

        let moved = &stored[old_middle.clone()];
        let pairing = self.matcher.pair(&values[new_middle.clone()], moved, false);
        let partners = (stored[..start].iter().copied().map(Some))
            .chain(pairing.partners.iter().map(|partner| partner.map(|at| moved[at])))
            .chain(stored[old_middle.end..].iter().copied().map(Some));
        let items = values.iter().zip(partners).map(|(value, old)| self.value(value, old, homes));
        let items = items.collect::<Result<Vec<Term>, Fault>>()?;

        let mut cells = self.cells(head);
        let is_changed = !items.iter().map(Term::as_ref).eq(stored.iter().copied());
        if is_changed && cells.iter().any(|cell| self.is_shared(cell)) {
            cells = items.iter().map(|_| self.blank_node()).collect();
        } else {
            let reused = old_middle.len().min(new_middle.len());
            let fresh = Vec::from_iter((reused..new_middle.len()).map(|_| self.blank_node()));
            for gone in Vec::from_iter(cells.splice(start + reused..old_middle.end, fresh)) {
                self.cell(&gone, [Vec::new(), Vec::new()], homes)?;
            }
        }
        let mut rest = Term::from(rdf::NIL);
        for (cell, item) in cells.into_iter().zip(items).rev() {
            self.cell(&cell, [vec![item], vec![rest]], homes)?;
            rest = cell;
        }
        Ok(rest)
    }

    /// The cells of a list that is known to be well formed.
    fn cells(&self, head: TermRef<'a>) -> Vec<Term> {
        let next = |cell: &TermRef<'a>| self.matcher.objects(*cell, rdf::REST).pop();
        let cells = std::iter::successors(Some(head), next).take_while(|&cell| cell != rdf::NIL);
        cells.map(Term::from).collect()
    }

    /// Whether another list or property leads to a cell too, and would change with it.
    fn is_shared(&self, cell: &Term) -> bool {
        self.matcher.graph.count(Pattern::any().object(cell)) > 1
    }

    fn cell(&mut self, cell: &Term, parts: [Vec<Term>; 2], homes: &Homes) -> Result<(), Fault> {
        for (predicate, objects) in [rdf::FIRST, rdf::REST].into_iter().zip(parts) {
            let link = Link { predicate: predicate.into(), is_inverse: false };
            self.claim(cell, &link, Claim { field: None, objects }, homes)?;
        }
        Ok(())
    }

    fn blank_node(&mut self) -> Term {
        self.blank_nodes += 1;
        let label = self.labels.get_or_insert_with(UniqueNames::new).get(self.blank_nodes);
        TermRef::new(label, Variant::BlankNode).into()
    }
}
