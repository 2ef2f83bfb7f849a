//! What the parser accepts, the static rules that it holds to, and what its errors say.

use quadrille::limits::{SPARQL_DEPTH, SPARQL_NESTING};
use quadrille::sparql::{Query, Update};
use quadrille::{Error, ErrorKind, Hint};

use super::PREFIXES;

type Parse = fn(&str) -> Option<Error>;

fn as_query(text: &str) -> Option<Error> {
    Query::parse(&format!("{PREFIXES}\n{text}")).err()
}

fn as_update(text: &str) -> Option<Error> {
    Update::parse(&format!("{PREFIXES}\n{text}")).err()
}

#[track_caller]
fn assert_accepted(parse: Parse, texts: &[&str]) {
    for text in texts {
        assert_eq!(parse(text).map(|error| error.to_string()), None, "{text}");
    }
}

/// Each text has a `¦` where the error must be, and comes with words of the message.
#[track_caller]
fn assert_refused(parse: Parse, cases: &[(&str, &str)]) {
    for (marked, words) in cases {
        let column = marked.chars().position(|character| character == '¦').unwrap() as u64 + 1;
        let Some(error) = parse(&marked.replace('¦', "")) else { panic!("{marked} is accepted") };
        let found = (error.kind(), error.line(), error.column());
        assert_eq!(found, (ErrorKind::Syntax, Some(2), Some(column)), "{marked}: {error}");
        assert!(error.message().contains(words), "{marked}: {error}");
    }
}

#[test]
fn an_error_says_what_was_expected_and_what_was_found() {
    assert_refused(
        as_query,
        &[
            ("¦SELCT * {}", "expected SELECT, CONSTRUCT, DESCRIBE or ASK, found 'SELCT'"),
            ("SELECT ¦{}", "expected '*', a variable or '(expression AS ?variable)', found '{'"),
            ("SELECT (1 ¦?x) {}", "expected AS, found '?x'"),
            ("ASK { ?s ?p ¦}", "expected an object, found '}'"),
            ("ASK { ?s ¦author ?o }", "expected a predicate, found 'author'"),
            ("ASK { ?s ¦A ?o }", "expected a predicate, found 'A'"),
            ("ASK { ?s ?p 'é' ¦?s ?p ?o }", "expected '.' or '}', found '?s'"),
            ("ASK { ?s ?p ?o¦  ", "expected '.' or '}', found the end of the text"),
            ("ASK { ?s ?p ¦'open }", "found a string that is not closed"),
            ("ASK { ?s ?p ¦<urn:a b> }", "found an IRI that is not closed, or has a space"),
            ("ASK { ?s ?p¦\u{A0}?o }", "U+00A0"),
            ("ASK { FILTER(1 < 2 ¦< 3) }", "expected an operator or ')', found '<'"),
            ("ASK { FILTER ¦?x }", "expected '(' or a call of a function"),
            ("ASK { FILTER ¦REGEX(?x) }", "expected 2 or 3 arguments for REGEX, found 1"),
            ("ASK { FILTER REGEX(?x, ¦'(old') }", "regular expression: a '(' has no ')'"),
            ("ASK { FILTER REGEX(?x, ¦'*a', 'i') }", "nothing to repeat"),
            ("ASK { FILTER REGEX(?x, 'a', ¦'g') }", "not a valid set of flags"),
            ("ASK { FILTER REPLACE(?x, 'a', ¦'$') }", "not a valid replacement"),
            ("ASK { FILTER (?x¦<?a&&?b>?y) }", "expected an operator or ')'"),
            ("ASK { FILTER ¦IF(1, 2) }", "expected 3 arguments for IF, found 2"),
            ("ASK {} LIMIT ¦-1", "expected a whole number without a sign, found '-1'"),
            ("ASK {} LIMIT 1 ¦LIMIT 2", "expected the end of the query, found 'LIMIT'"),
        ],
    );
    assert_refused(
        as_update,
        &[
            ("CLEAR ¦:g", "expected GRAPH, DEFAULT, NAMED or ALL, found ':g'"),
            ("CLEAR ALL ¦CLEAR ALL", "expected ';' or the end of the update"),
            ("INSERT { :s :p :o }¦", "expected WHERE, found the end of the text"),
            ("INSERT DATA { :s :p¦/:q :o }", "expected an object, found '/'"),
        ],
    );
}

#[test]
fn a_term_must_be_well_formed() {
    assert_refused(
        as_query,
        &[
            ("ASK { ?s ?p ¦<urn:a##b> }", "is not a valid IRI"),
            (r"ASK { ?s ?p ¦:a\#\#b }", "is not a valid absolute IRI"),
            (r"ASK { ?s ?p ¦<urn:\u0020> }", "is not a valid IRI"),
            (r"ASK { ?s ?p 'a¦\q' }", "is not an escape"),
            (r"ASK { ?s ?p '¦\uD800' }", "is not a Unicode character"),
            ("ASK { ?s ?p 'a'¦@abcdefghi }", "is not a BCP 47 language tag"),
            ("ASK { ?s ?p 'a'¦@en--LTR }", "expected the base direction 'ltr' or 'rtl'"),
        ],
    );
}

#[test]
fn a_missing_prefix_or_base_has_a_hint() {
    let error = as_query("ASK { ?s ex:p ?o }").unwrap();
    assert_eq!((error.kind(), error.hint()), (ErrorKind::Syntax, Some(Hint::Prefix)));
    assert!(error.message().starts_with("the prefix ex: is not declared"), "{error}");
    assert_eq!(as_update("LOAD <document>").unwrap().hint(), Some(Hint::Base));
    let error = Query::parse_with_base("ASK {}", "relative").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidTerm);
}

#[test]
fn tokens_need_no_space_where_the_longest_match_parts_them() {
    assert_accepted(
        as_query,
        &[
            "SELECTDISTINCT?s{?s?p?o}LIMIT1OFFSET2",
            "ASK{?s a1.?s?p true.:a?p 1.e0,.5,-.5e-1,'''a''b''',\"\",:,:a.b\\..}",
            "ASK{<<<urn:s>?p<<(?s?p?o)>>~>>?p?o~{|?p?o|}}",
            "ASK{FILTER(?a<?b||?a-1*2<=1-STR(?a))}",
            "ASK{?s!()|!(a|^a)/^:p??o}",
            "ASK{}LIMIT 99999999999999999999999999",
        ],
    );
    assert_refused(as_query, &[("ASK { FILTER(?a¦<?b&&?c>?d) }", "found '<?b&&?c>'")]);
}

#[test]
fn as_cannot_assign_a_variable_that_is_in_scope() {
    const IN_SCOPE: &str = "?x is already in scope";
    assert_refused(
        as_query,
        &[
            ("ASK { ?x ?p ?o BIND(1 AS ¦?x) }", IN_SCOPE),
            ("ASK { OPTIONAL { GRAPH $x {} } BIND(1 AS ¦?x) }", IN_SCOPE),
            ("ASK { BIND(1 AS ?x) BIND(1 AS ¦?x) }", IN_SCOPE),
            ("SELECT (1 AS ¦?x) { ?s ?p <<( ?s ?p ?x )>> }", IN_SCOPE),
            ("SELECT ?x (1 AS ¦?x) {}", IN_SCOPE),
            ("SELECT (1 AS ¦?x) {} VALUES ?x { 1 }", IN_SCOPE),
            ("SELECT (1 AS ¦?x) {} GROUP BY ?x", IN_SCOPE),
            ("SELECT ?x { ?x ?p ?o } GROUP BY (?o AS ¦?x)", IN_SCOPE),
        ],
    );
    assert_accepted(
        as_query,
        &[
            "ASK { BIND(1 AS ?x) ?x ?p ?o }",
            "ASK { ?x ?p ?o { BIND(1 AS ?x) } }",
            "ASK { FILTER EXISTS { ?x ?p ?o } MINUS { ?x ?p ?o } BIND(1 AS ?x) }",
            "ASK { { SELECT ?o { ?x ?p ?o } } BIND(1 AS ?x) }",
            "SELECT (SUM(?x) AS ?x) { ?s ?p ?x }",
            "SELECT ?x ?x {}",
        ],
    );
}

#[test]
fn lateral_cannot_assign_a_variable_from_its_left() {
    const FROM_LEFT: &str = "?x is in scope before this LATERAL";
    assert_refused(
        as_query,
        &[
            ("ASK { ?x ?p ?o ¦LATERAL { BIND(1 AS ?x) } }", FROM_LEFT),
            ("ASK { ?x ?p ?o ¦LATERAL { {} UNION { VALUES ?x { 1 } } } }", FROM_LEFT),
            ("ASK { ?x ?p ?o ¦LATERAL { SELECT (1 AS ?x) {} } }", FROM_LEFT),
        ],
    );
    assert_accepted(
        as_query,
        &[
            "ASK { ?x ?p ?o LATERAL { SELECT ?x { ?x ?p ?y } GROUP BY ?x } }",
            "ASK { ?x ?p ?o LATERAL { SELECT ?y { BIND(1 AS ?x) } } }",
        ],
    );
}

#[test]
fn a_grouped_query_selects_only_keys_aggregates_and_earlier_columns() {
    const UNGROUPED: &str = "?o is not a key of GROUP BY";
    assert_refused(
        as_query,
        &[
            ("SELECT ¦?o { ?s ?p ?o } GROUP BY ?s", UNGROUPED),
            ("SELECT ¦?o { ?s ?p ?o } ORDER BY COUNT(*)", UNGROUPED),
            ("SELECT (¦SUM(?o) + ?o AS ?x) { ?s ?p ?o }", UNGROUPED),
            ("SELECT (¦STR(?o) AS ?x) { ?s ?p ?o } GROUP BY STR(?o)", UNGROUPED),
            ("SELECT ¦* { ?s ?p ?o } GROUP BY ?s", "SELECT * cannot be used"),
        ],
    );
    assert_accepted(
        as_query,
        &[
            "SELECT (COUNT(*) AS ?n) (?n * 2 AS ?d) {}",
            "SELECT ?s ?k { ?s ?p ?o } GROUP BY (?s) (STR(?o) AS ?k) HAVING (?o) ORDER BY ?p",
        ],
    );
}

#[test]
fn an_aggregate_stands_only_in_select_having_and_order_by() {
    const MISPLACED: &str = "an aggregate can only stand in";
    assert_refused(
        as_query,
        &[
            ("SELECT (SUM(¦MAX(?o)) AS ?x) {}", MISPLACED),
            ("ASK { FILTER(¦COUNT(*)) }", MISPLACED),
            ("ASK {} GROUP BY ¦COUNT(*)", MISPLACED),
            ("SELECT (EXISTS { BIND(¦COUNT(*) AS ?n) } AS ?x) {}", MISPLACED),
            ("SELECT (:f(¦DISTINCT ?o) AS ?x) {}", "only the built-in aggregates take DISTINCT"),
        ],
    );
    assert_accepted(as_query, &["SELECT (SUM(EXISTS { SELECT (COUNT(*) AS ?n) {} }) AS ?x) {}"]);
}

#[test]
fn a_blank_node_label_belongs_to_one_pattern_or_one_insertion() {
    const REUSED: &str = "_:a is already used in another";
    assert_refused(
        as_query,
        &[
            ("ASK { _:a ?p ?o OPTIONAL { ¦_:a ?p ?o } }", REUSED),
            ("ASK { _:a ?p ?o {} ¦_:a ?p ?o }", REUSED),
            ("ASK { _:a ?p ?o FILTER EXISTS { ¦_:a ?p ?o } }", REUSED),
        ],
    );
    assert_refused(
        as_update,
        &[
            ("INSERT DATA { _:a :p 1 } ; BASE <urn:> INSERT DATA { ¦_:a :p 2 }", REUSED),
            ("INSERT {} WHERE { _:a :p 1 } ; INSERT {} WHERE { ¦_:a :p 2 }", REUSED),
        ],
    );
    assert_accepted(as_query, &["CONSTRUCT { _:a :p 1 } { _:a :p 1 FILTER EXISTS {} _:a :p+ 2 }"]);
    assert_accepted(as_update, &["INSERT { _:a :p 1 } WHERE {} ; INSERT { _:a :p 2 } WHERE {}"]);
}

#[test]
fn data_has_no_variables_and_a_deletion_has_no_blank_nodes() {
    assert_refused(
        as_update,
        &[
            ("INSERT DATA { :s :p ¦?o }", "a variable cannot stand in INSERT DATA"),
            ("DELETE DATA { GRAPH ¦?g {} }", "a variable cannot stand in DELETE DATA"),
            ("INSERT DATA { ¦1 :p :o }", "a literal or a triple term as a subject"),
            ("DELETE DATA { :s :p ¦_:o }", "a blank node cannot stand in DELETE DATA"),
            ("DELETE WHERE { :s :p ¦(1) }", "a blank node"),
            ("DELETE { :s :p :o ¦{| :q 1 |} } WHERE {}", "a blank node"),
        ],
    );
    assert_accepted(as_update, &["", "DELETE DATA { :s :p (), :o ~ :r {| :q 1 |} } ;"]);
}

#[test]
fn values_has_one_value_for_each_of_its_variables() {
    assert_refused(
        as_query,
        &[
            ("ASK { VALUES (?a ?b) { (1 2) ¦(1) } }", "which is 2, found 1"),
            ("ASK { VALUES (?a ¦$a) {} }", "?a is listed twice"),
            ("ASK { VALUES ?a { ¦?b } }", "a variable cannot stand in VALUES"),
            ("ASK { VALUES ?a { <<( ¦1 :p :o )>> } }", "expected an IRI, found '1'"),
        ],
    );
    assert_accepted(as_query, &["ASK { VALUES () { () () } VALUES ?a { UNDEF } }"]);
}

#[test]
fn a_path_cannot_be_annotated() {
    assert_refused(as_query, &[("ASK { ?s :p/:q ?o ¦~ :r }", "cannot follow a property path")]);
}

#[test]
fn negations_nest_as_brackets_do() {
    let negated = |times| as_query(&format!("ASK {{ FILTER({}true) }}", "!".repeat(times)));
    assert!(negated(SPARQL_NESTING - 2).is_none());
    assert_eq!(negated(SPARQL_NESTING - 1).unwrap().kind(), ErrorKind::Limit);
}

#[test]
fn chains_of_patterns_have_a_limit_and_chains_of_operators_have_none() {
    let chain = |[before, link, after]: [&str; 3], links| {
        as_query(&format!("ASK {{ {before}{}{after} }}", link.repeat(links)))
    };
    for parts in [
        ["", "?s ?p ?o . ", ""],
        ["?s :p", "/:p", " ?o"],
        ["?s :p", "|:p", " ?o"],
        ["", "?s :p+ ?o . ", ""],
        ["", "OPTIONAL { ?s ?p ?o } ", ""],
        ["", "FILTER(?s) ", ""],
        ["{}", " UNION { ?s ?p ?o BIND(1 AS ?a) BIND(2 AS ?b) }", ""],
        ["FILTER(true", " || EXISTS {}", ")"],
        ["SELECT * {} ORDER BY", " ?s", ""],
    ] {
        assert!(chain(parts, SPARQL_DEPTH - 4).is_none(), "{parts:?}");
        assert_eq!(chain(parts, SPARQL_DEPTH + 1).unwrap().kind(), ErrorKind::Limit, "{parts:?}");
    }
    for link in [" || ?x", " && ?x", "-1", "*1", "-true"] {
        assert!(chain(["FILTER(1", link, ")"], 50_000).is_none(), "{link}");
    }
}

#[test]
fn a_keyword_may_touch_a_name_unless_it_is_a_declared_prefix() {
    for text in [
        "PREFIX: <urn:> ASK FROM:g { GRAPH:g { ?s a:C } }",
        "PREFIX graph: <urn:> ASK { graph:a ?p ?o }",
    ] {
        Query::parse(text).map(drop).unwrap();
    }
    for text in ["ASK { graph:a ?p ?o }", "PREFIX : <urn:> ASK { ?s data:p ?o }", "DESCRIBE data:a"]
    {
        let error = Query::parse(text).unwrap_err();
        assert!(
            error.message().contains("a: is not") || error.message().contains("graph: is not"),
            "{error}"
        );
        assert_eq!(error.hint(), Some(Hint::Prefix));
    }
}
