use quadrille::search::Search;
use quadrille::vocab::rdfs;
use quadrille::{Dataset, ErrorKind, Quad, Term};
use test_support::iri;

use crate::{indexed, trig};

fn labelled(texts: &[&str]) -> Dataset {
    let quad = |(at, text): (usize, &&str)| Quad::new(iri(at), rdfs::LABEL, Term::literal(*text));
    test_support::dataset(texts.iter().enumerate().map(quad))
}

/// The texts found, best first. They must be the same with an index.
fn found(data: &Dataset, words: &str, refine: impl Fn(Search<'_>) -> Search<'_>) -> Vec<String> {
    let with_index = indexed(data);
    let [plain, fast] = [data, &with_index].map(|it| refine(it.search(words).unwrap()).top(100));
    assert_eq!(plain, fast, "{words}");
    plain.iter().map(|hit| hit.quad.object.as_literal().unwrap().lexical_form().into()).collect()
}

fn finds(words: &str, text: &str) -> bool {
    !found(&labelled(&[text]), words, |search| search).is_empty()
}

#[test]
fn case_accents_and_normalization_do_not_matter() {
    for (words, text) in [
        ("koln", "Köln"),
        ("KÖLN", "Ko\u{308}ln"),
        ("strasse", "Straße"),
        ("lodz", "Łódź"),
        ("kobenhavn", "København"),
        ("istanbul", "İSTANBUL"),
        ("diyarbakir", "Diyarbakır"),
        ("oeuvre", "Œuvre"),
        ("viet nam", "Việt Nam"),
        ("οδοσ", "ΟΔΌΣ"),
        ("ΟΔΟΣ", "οδός"),
        ("елка", "Ёлка"),
        ("office 12", "oﬃce １２"),
        ("cooperate", "co\u{AD}operate"),
        ("שלום", "שָׁלוֹם"),
        ("محمد", "مُحَمَّـد"),
        ("ガラス", "ｶﾞﾗｽ"),
        ("서울", "\u{1109}\u{1165}\u{110B}\u{116E}\u{11AF}"),
    ] {
        assert!(finds(words, text) && finds(text, words), "{words} in {text}");
    }
}

#[test]
fn words_end_at_all_that_is_no_letter_or_digit() {
    for (words, text) in [
        ("sensor zone", "Zone_Air_Temperature_Sensor"),
        ("eglise", "l’église"),
        ("paris", "«Paris»—Lyon"),
        ("a b", "a\u{A0}b"),
        ("हिन्दी", "मानक हिन्दी।"),
    ] {
        assert!(finds(words, text), "{words} in {text}");
    }
    for (words, text) in [("zone", "ozone"), ("zone", "zones"), ("a b", "a"), ("कल", "काल")]
    {
        assert!(!finds(words, text), "{words} in {text}");
    }
}

#[test]
fn words_are_found_in_scripts_without_spaces() {
    for (words, text) in [
        ("東京", "私は東京都に住む"),
        ("東京都", "私は東京都に住む"),
        ("京", "東京"),
        ("タワー", "東京タワーの夜"),
        ("iphone 手机", "新iPhone手机壳"),
        ("ภาษา", "การเรียนภาษาไทย"),
        ("서울", "서울에서"),
    ] {
        assert!(finds(words, text), "{words} in {text}");
    }
    for (words, text) in
        [("東京都", "東京と京都"), ("京東", "東京"), ("かき", "かぎ"), ("ข้าว", "ขาว")]
    {
        assert!(!finds(words, text), "{words} in {text}");
    }
}

#[test]
fn a_short_exact_label_leads() {
    let data = labelled(&["Zone of the upper floor", "Zones", "Zone", "Zone sensor", "Other"]);
    assert_eq!(found(&data, "zone", |it| it), ["Zone", "Zone sensor", "Zone of the upper floor"]);
    assert_eq!(found(&data, "zone", |it| it.as_you_type())[..3], ["Zone", "Zone sensor", "Zones"]);
    assert_eq!(found(&data, "zone se", |it| it.as_you_type()), ["Zone sensor"]);
    assert!(found(&data, "zon sensor", |it| it.as_you_type()).is_empty());
}

#[test]
fn the_score_is_that_of_bm25() {
    let data = labelled(&["red red fox", "red", "blue whale", "grey old wolf pack"]);
    let hits = data.search("red").unwrap().top(2);
    let weight = (1.0_f64 + (4.0 - 2.0 + 0.5) / (2.0 + 0.5)).ln();
    let score = |times: f64, length: f64| {
        weight * times * 2.2 / (times + 1.2 * (0.25 + 0.75 * length / 2.5))
    };
    assert!((hits[0].score - score(1.0, 1.0)).abs() < 1e-12);
    assert!((hits[1].score - score(2.0, 3.0)).abs() < 1e-12);
}

#[test]
fn a_search_is_kept_to_predicates_languages_and_graphs() {
    let data = trig(
        ":a :label 'Bank'@de-CH ; :note 'bank note' . :g { :b :label 'bank'@en ; :code 'bank'^^:other }",
    );
    assert_eq!(found(&data, "bank", |it| it).len(), 3);
    assert_eq!(found(&data, "bank", |it| it.predicate(&iri("note"))), ["bank note"]);
    assert!(found(&data, "bank", |it| it.predicate(&iri("unknown"))).is_empty());
    assert_eq!(found(&data, "bank", |it| it.language("DE").language("")), ["Bank", "bank note"]);
    let in_graph = data.graph(&iri("g")).search("bank").unwrap();
    assert_eq!(Vec::from_iter(in_graph.subjects()), [iri("b")]);
    assert_eq!(in_graph.literals().len(), 1);
    let chosen = data.graphs([&iri("g"), &iri("other")]);
    assert_eq!(chosen.graph().search("bank").unwrap().top(9), in_graph.top(9));
    assert!(in_graph.top(0).is_empty());
}

#[test]
fn no_word_and_too_many_are_errors() {
    let data = Dataset::new();
    assert!(data.search(" ?! ").unwrap_err().to_string().contains("no word"));
    let many = String::from_iter((0..100_000).map(|number| format!("{number} ")));
    assert_eq!(data.search(&many).unwrap_err().kind(), ErrorKind::Limit);
    assert!(data.search("anything").unwrap().top(10).is_empty());
}
