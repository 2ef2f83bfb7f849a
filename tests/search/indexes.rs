//! An index changes no answer, and is never lost.

use proptest::prelude::*;
use proptest::sample::select;
use quadrille::vocab::xsd;
use quadrille::{Dataset, Format, ImportOptions, Pattern, Quad, Skolemizer, Store, Term};
use test_support::iri;

use crate::{indexed, rows, trig};

const WORDS: [&str; 8] = ["zone", "Zones", "zoo", "temp", "Köln", "a", "東京都", "京"];

/// Numbers stand for terms, so that one edit can make thousands.
fn object(number: usize) -> Term {
    let own = number / 8;
    let typed = |form: String, datatype| Term::typed_literal(form, datatype).unwrap();
    let words = (0..own % 5).map(|place| WORDS[(own / 5) >> (2 * place) & 7]);
    let text = format!("{} n{own}", Vec::from_iter(words).join(" "));
    match number % 8 {
        0..=2 => Term::literal(text),
        3 => Term::language_literal(text, "de").unwrap(),
        4 => typed(format!("{}", own as i64 - 50), xsd::INTEGER),
        5 => typed(format!("{own}.1"), [xsd::DECIMAL, xsd::FLOAT, xsd::DOUBLE][own % 3]),
        6 => typed(format!("{}-01-01{}", 1900 + own / 3, ["", "Z", "+14:00"][own % 3]), xsd::DATE),
        _ => match own % 6 {
            0 => typed(format!("{}-01-01T00:00:00", 1900 + own), xsd::DATE_TIME),
            1 => typed(["NaN", "INF", "-INF", "-0"][own / 6 % 4].into(), xsd::DOUBLE),
            2 => typed(format!("0{own}"), xsd::BYTE),
            3 => Term::triple(iri(0), iri("p"), Term::literal(text)).unwrap(),
            4 => Term::from(own.is_multiple_of(4)),
            _ => iri(own),
        },
    }
}

fn quad(number: usize) -> Quad {
    let predicate = match number % 8 {
        _ if number.is_multiple_of(7) => "any",
        0..=3 => "text",
        4 | 5 => "number",
        _ => "other",
    };
    let quad = Quad::new(iri(number % 97), iri(predicate), object(number));
    if number.is_multiple_of(11) { quad.in_graph(iri("g")) } else { quad }
}

#[derive(Clone, Debug)]
enum Edit {
    Insert(usize, usize),
    Extend(usize, usize),
    Remove(usize, usize),
    RemoveAll(&'static str),
    /// A transaction that fails after it has written.
    RollBack(usize, usize),
    /// Goes back to a clone from this many edits ago.
    Return(usize),
    Relabel,
    Clear,
}

fn edit() -> impl Strategy<Value = Edit> {
    let range = || (0..3000_usize, prop_oneof![1..40_usize, 200..2500_usize]);
    prop_oneof![
        4 => range().prop_map(|(start, len)| Edit::Insert(start, len)),
        2 => range().prop_map(|(start, len)| Edit::Extend(start, len)),
        5 => range().prop_map(|(start, len)| Edit::Remove(start, len)),
        1 => select(&["text", "number"][..]).prop_map(Edit::RemoveAll),
        1 => range().prop_map(|(start, len)| Edit::RollBack(start, len)),
        1 => (1..4_usize).prop_map(Edit::Return),
        1 => Just(Edit::Relabel),
        1 => Just(Edit::Clear),
    ]
}

fn apply(edit: &Edit, history: &mut Vec<Dataset>) {
    let mut data = history.last().unwrap().clone();
    let quads = |start: usize, len: usize| (start..start + len).map(quad);
    match *edit {
        Edit::Insert(start, len) => quads(start, len).for_each(|it| _ = data.insert(it).unwrap()),
        Edit::Extend(start, len) => _ = data.try_extend(quads(start, len)).unwrap(),
        Edit::Remove(start, len) => quads(start, len).for_each(|it| _ = data.remove(it)),
        Edit::RemoveAll(name) => _ = data.remove_matching(Pattern::any().predicate(&iri(name))),
        Edit::RollBack(start, len) => {
            let bad = Quad::new(Term::literal("no subject"), iri("p"), iri("o"));
            let store = Store::from(data);
            let outcome = store.write(|data| {
                quads(start, len).for_each(|it| _ = data.remove(&it) || data.insert(it).unwrap());
                data.insert(&bad)
            });
            outcome.unwrap_err();
            data = store.into_inner();
            data.try_extend(quads(start, len).chain([bad])).unwrap_err();
        }
        Edit::Return(back) => data = history[history.len().saturating_sub(back + 1)].clone(),
        Edit::Relabel => data.relabel().unwrap(),
        Edit::Clear => data.clear(),
    }
    history.push(data);
}

fn answers(data: &Dataset, at: i64) -> Vec<String> {
    let mut answers = Vec::new();
    for words in ["zone", "temp zone", "koln a zo", "東京都", "n1", &format!("n{at}")] {
        let whole = data.search(words).unwrap();
        let narrow = whole.clone().predicate(&iri("any")).language("");
        for search in [whole.clone().as_you_type(), whole, narrow] {
            answers.push(format!("{:?} {:?}", search.top(7), search.subjects()));
            answers.push(search.literals().len().to_string());
        }
    }
    let near = at as f64 + 0.1;
    let date = |year: i64| Term::typed_literal(format!("{year}-01-01"), xsd::DATE).unwrap();
    for predicate in ["number", "other", "any"] {
        let name = iri(predicate);
        answers.push(format!("{:?}", data.subjects_in(&name, at..at + 3)));
        answers.push(format!("{:?}", data.subjects_in(&name, near..=near)));
        answers.push(format!("{:?}", data.subjects_in(&name, near as f32..=near as f32)));
        answers.push(format!("{:?}", data.subjects_in(&name, ..-40)));
        answers.push(format!(
            "{:?}",
            data.subjects_in(&name, date(1900 + at / 3)..=date(1902 + at / 3))
        ));
        for query in [
            format!(
                "SELECT * {{ ?s :{predicate} ?v FILTER (?v >= {at}.1 && {at} + 3 > ?v && ?v <= {}.1) }}",
                at + 2
            ),
            format!("SELECT * {{ ?s :{predicate} ?v FILTER (?v = '{at}.1'^^xsd:float) }}"),
            format!(
                "SELECT * {{ GRAPH ?g {{ ?s :{predicate} ?v }} FILTER ('1910-01-01Z'^^xsd:date >= ?v) }}"
            ),
            format!(
                "SELECT * {{ ?s :{predicate} ?v ; :text ?t FILTER q:hasWords(?t, 'zone temp n{at}', true) }}"
            ),
            format!("SELECT (MIN(?v) AS ?a) (MAX(?v) AS ?b) {{ ?s :{predicate} ?v }}"),
            format!("SELECT * {{ ?s :{predicate} ?v }} ORDER BY ?v ?s LIMIT 5 OFFSET 2"),
            format!(
                "SELECT DISTINCT ?v {{ ?s :{predicate} ?v OPTIONAL {{ ?s :any ?o }} }} ORDER BY DESC(?v) LIMIT 4"
            ),
        ] {
            answers.push(format!("{query}: {:?}", rows(data, &query)));
        }
    }
    answers
}

proptest! {
    #![proptest_config(test_support::seeded(24, 33))]

    #[test]
    fn every_answer_is_the_same_without_the_indexes(
        start in 0..2500_usize,
        edits in prop::collection::vec(edit(), 8),
        at in 0..300_i64,
    ) {
        let mut plain = vec![test_support::dataset((0..start).map(quad))];
        let mut fast = vec![indexed(&plain[0])];
        for edit in &edits {
            apply(edit, &mut plain);
            apply(edit, &mut fast);
        }
        // The earlier ones are clones that later writes must not have reached.
        for (plain, fast) in plain.iter().zip(&fast) {
            fast.check().unwrap();
            prop_assert!(is_indexed(fast));
            for (expected, found) in answers(plain, at).into_iter().zip(answers(fast, at)) {
                prop_assert_eq!(found, expected);
            }
        }
    }
}

/// Whether both indexes are there, as building them takes no more memory.
fn is_indexed(data: &Dataset) -> bool {
    indexed(data).stats().dictionary_bytes == data.stats().dictionary_bytes
}

#[test]
fn a_large_index_agrees_with_a_scan() {
    let mut plain = test_support::dataset((0..90_000).map(quad));
    let mut fast = indexed(&plain);
    for data in [&mut plain, &mut fast] {
        (0..2000).for_each(|number| _ = data.remove(quad(3 * number)));
        (90_000..110_000).for_each(|number| _ = data.insert(quad(number)).unwrap());
    }
    for words in ["zone", "a zone", "n12", "zoo temp k"] {
        let [plain, fast] = [&plain, &fast].map(|data| data.search(words).unwrap().as_you_type());
        assert_eq!(fast.top(50), plain.top(50));
        assert_eq!(fast.literals().len(), plain.literals().len());
    }
}

#[test]
fn an_import_into_an_empty_dataset_keeps_its_indexes() {
    let skolemizer = Skolemizer::new("https://example.org").unwrap();
    let mut data = indexed(&Dataset::new());
    let options = ImportOptions::from(Format::Turtle).skolemize(&skolemizer);
    data.import("[] <urn:p> 'word', 1 .".as_bytes(), options).unwrap();
    assert!(is_indexed(&data) && !is_indexed(&trig("[] :p 'word', 1 .")));
}

#[test]
fn an_index_stays_in_a_store_and_is_no_commit() {
    let folder = tempfile::tempdir().unwrap();
    for store in [Store::new(), Store::open(folder.path()).unwrap()] {
        store.write(|data| data.try_extend((0..100).map(quad))).unwrap();
        let frozen = store.read();
        let index = |data: &mut Dataset| {
            data.index_text();
            data.insert(quad(200))?;
            data.index_values();
            Ok(data.remove(quad(200)))
        };
        store.write(index).unwrap();
        assert!(is_indexed(&store.read()) && !is_indexed(&frozen));
        assert_eq!(store.version(), 1);

        store.write(|data| data.insert(quad(800))).unwrap();
        assert!(is_indexed(&store.read()));
        assert_eq!(store.read().search("n100").unwrap().top(9).len(), 1);
        store.write(|data| Ok(std::mem::replace(data, trig(":a :p 'other', 2 .")))).unwrap();
        assert!(is_indexed(&store.read()));
    }
}
