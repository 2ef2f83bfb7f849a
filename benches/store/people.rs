//! Structs to read, and the lookups that would read them without serde.

use quadrille::mapping::Iri;
use quadrille::{Dataset, Pattern, Result, Term, TermRef};
use serde::{Deserialize, Serialize};

const PEOPLE: usize = 10_000;

quadrille::vocabulary!(ex, "http://example.org/", {
    NAME = "name", AGE = "age", KNOWS = "knows", ADDRESS = "address", CITY = "city", FLOOR = "floor",
});

#[derive(PartialEq, Serialize, Deserialize)]
pub(crate) struct Person<'a> {
    #[serde(rename = "ex:name")]
    name: &'a str,
    #[serde(rename = "ex:age")]
    age: Option<u32>,
    #[serde(rename = "ex:knows", borrow)]
    knows: Vec<Iri<&'a str>>,
    #[serde(rename = "ex:address", borrow)]
    address: Address<'a>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Address<'a> {
    #[serde(rename = "ex:city")]
    city: &'a str,
    #[serde(rename = "ex:floor")]
    floor: Option<u8>,
}

/// A dataset of people, and their subjects.
pub(crate) fn generate() -> (Dataset, Vec<Term>) {
    let iris = Vec::from_iter((0..PEOPLE).map(|n| format!("{}person/{n:05}", ex::NAMESPACE)));
    let subjects = Vec::from_iter(iris.iter().map(|iri| Term::iri(iri).expect("a valid IRI")));
    let mut data = Dataset::new();
    data.set_prefix("ex", ex::NAMESPACE).expect("a valid prefix");
    for (n, subject) in subjects.iter().enumerate() {
        let person = Person {
            name: &format!("Person {n}"),
            age: (n % 4 > 0).then_some(n as u32 % 90),
            knows: iris[n / 2..][..n % 4].iter().map(|iri| Iri(iri.as_str())).collect(),
            address: Address {
                city: &format!("City {}", n % 100),
                floor: (n % 2 > 0).then_some(3),
            },
        };
        data.write_as(subject, &person).expect("a valid person");
    }
    (data, subjects)
}

pub(crate) fn by_hand<'a>(data: &'a Dataset, subject: TermRef<'_>) -> Result<Person<'a>> {
    let knows = data.matching(Pattern::any().subject(subject).predicate(ex::KNOWS));
    let address: TermRef<'_> = data.value(subject, ex::ADDRESS)?.expect("an address");
    let mut knows = Vec::from_iter(knows.filter_map(|quad| quad.object.as_iri()).map(Iri));
    knows.sort_unstable();
    Ok(Person {
        name: data.value(subject, ex::NAME)?.expect("a name"),
        age: data.value(subject, ex::AGE)?,
        knows,
        address: Address {
            city: data.value(address, ex::CITY)?.expect("a city"),
            floor: data.value(address, ex::FLOOR)?,
        },
    })
}
