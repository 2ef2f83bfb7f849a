//! Diffs, set operations and descriptions of small datasets.

use quadrille::{Budget, Quad, Term};
use test_support::{generalized, iri};

#[test]
fn one_changed_statement_shows_as_its_own_component() {
    let people = |prefix: &str, last: usize| {
        let lines = |(n, age)| {
            [
                format!("<urn:{n}> <urn:has> _:{prefix}{n}"),
                format!("_:{prefix}{n} <urn:age> \"{age}\""),
            ]
        };
        generalized((0..50).chain([last]).enumerate().flat_map(lines))
    };
    let diff = people("a", 1).diff(&people("b", 2), Budget::default()).unwrap();
    let quads = |lines: [&str; 2]| lines.map(|line| line.parse::<Quad>().unwrap());
    assert_eq!(diff.removed, quads(["<urn:50> <urn:has> _:a50", "_:a50 <urn:age> \"1\""]));
    assert_eq!(diff.added, quads(["<urn:50> <urn:has> _:b50", "_:b50 <urn:age> \"2\""]));
}

#[test]
fn an_empty_named_graph_counts() {
    let (mut a, mut b) = (generalized::<&str>([]), generalized::<&str>([]));
    a.create_graph(&Term::fresh_blank_node()).unwrap();
    assert!(!a.is_isomorphic(&b).unwrap());
    b.create_graph(&Term::fresh_blank_node()).unwrap();
    assert!(a.is_isomorphic(&b).unwrap());
    b.create_graph(&iri("g")).unwrap();
    assert_eq!(a.diff(&b, Budget::default()).unwrap().added_graphs, [iri("g")]);
}

#[test]
fn a_node_that_graphs_share_has_one_image() {
    let shared = generalized(["_:a <urn:p> <urn:o> <urn:g>", "_:a <urn:p> <urn:o> <urn:h>"]);
    let apart = generalized(["_:a <urn:p> <urn:o> <urn:g>", "_:b <urn:p> <urn:o> <urn:h>"]);
    assert!(!shared.is_isomorphic(&apart).unwrap());
    assert!(shared.graph(&iri("g")).is_isomorphic(apart.graph(&iri("h"))).unwrap());
    assert!(shared.union_graph().is_isomorphic(apart.graph(&iri("h"))).unwrap());
    let diff = shared.union_graph().diff(apart.union_graph(), Budget::default()).unwrap();
    assert_eq!((diff.removed.len(), diff.added.len()), (0, 1));
}

#[test]
fn a_union_shares_blank_nodes_and_a_merge_keeps_them_apart() {
    let a = generalized(["_:x <urn:p> <urn:a> _:x", "<urn:s> <urn:p> <urn:o>"]);
    let b = generalized(["_:y <urn:p> <<( _:x <urn:p> _:y )>> _:x", "<urn:s> <urn:p> <urn:o>"]);
    let with = |name: &str| {
        let third = format!("_:y <urn:p> <<( _:{name} <urn:p> _:y )>> _:{name}");
        generalized(["_:x <urn:p> <urn:a> _:x", "<urn:s> <urn:p> <urn:o>", &third])
    };
    assert_eq!(a.union(&b).unwrap(), with("x"));
    assert!(a.merge(&b).unwrap().is_isomorphic(&with("z")).unwrap());
    let (a, b) = (a.union_graph(), b.union_graph());
    assert_eq!(a.union(b).unwrap(), with("x").union_graph().to_dataset().unwrap());
    assert!(a.merge(b).unwrap().default_graph().is_isomorphic(with("z").union_graph()).unwrap());
}

#[test]
fn intersection_and_difference_go_by_label_and_by_graph() {
    let [both, left, moved] =
        ["_:x <urn:p> _:y <urn:g>", "_:y <urn:p> _:x <urn:h>", "_:y <urn:p> _:x"];
    let (a, b) = (generalized([both, left]), generalized([both, moved]));
    assert_eq!(a.intersection(&b), generalized([both]));
    assert_eq!(a.difference(&b), generalized([left]));
    assert_eq!(a.difference(&generalized([both])), generalized([left]));
    a.intersection(&b).check().unwrap();
    assert_eq!(a.union_graph().intersection(b.default_graph()).unwrap(), generalized([moved]));
    assert_eq!(
        a.union_graph().difference(b.default_graph()).unwrap(),
        generalized(["_:x <urn:p> _:y"])
    );
}

#[test]
fn a_description_follows_blank_nodes_and_reifiers_and_nothing_else() {
    let rdf = |name: &str| format!("<http://www.w3.org/1999/02/22-rdf-syntax-ns#{name}>");
    let inside = [
        "<urn:a> <urn:p> _:x".to_owned(),
        "_:x <urn:p> _:y <urn:g>".to_owned(),
        "_:y <urn:p> _:x".to_owned(),
        "_:y <urn:p> <<( <urn:b> <urn:p> _:z )>>".to_owned(),
        "_:z <urn:p> <urn:b>".to_owned(),
        format!("<urn:r> {} <<( <urn:a> <urn:p> _:x )>>", rdf("reifies")),
        format!("<urn:old> {} <urn:a>", rdf("subject")),
        format!("<urn:old> {} <urn:p>", rdf("predicate")),
        format!("<urn:old> {} _:x", rdf("object")),
    ];
    let outside =
        ["<urn:b> <urn:p> <urn:a>".to_owned(), format!("<urn:other> {} <urn:a>", rdf("subject"))];
    let data = generalized(inside.iter().chain(&outside));
    assert_eq!(data.describe(&iri("a")).unwrap(), generalized(&inside));
    assert_eq!(data.default_graph().describe(&iri("a")).unwrap().len(), 5);
    assert!(data.describe(&iri("unknown")).unwrap().is_empty());
}

#[test]
fn the_diff_of_two_graphs_is_applied_in_the_first() {
    let others = ["<urn:s> <urn:p> <urn:old>", "_:x <urn:p> <urn:kept> <urn:h>"];
    let own = ["<urn:s> <urn:p> <urn:old> <urn:g>", "_:x <urn:p> <urn:old> <urn:g>"];
    let before = generalized(others.into_iter().chain(own));
    let wanted = generalized(["<urn:s> <urn:p> <urn:new>", "_:x <urn:p> <urn:new>"]);
    let applied = |graph: quadrille::Graph<'_>| {
        let mut after = before.clone();
        after.apply_diff(&graph.diff(wanted.default_graph(), Budget::default())?).map(|()| after)
    };
    let new = ["<urn:s> <urn:p> <urn:new> <urn:g>", "_:y <urn:p> <urn:new> <urn:g>"];
    let after = applied(before.graph(&iri("g"))).unwrap();
    assert!(after.is_isomorphic(&generalized(others.into_iter().chain(new))).unwrap(), "{after:?}");

    assert!(applied(before.graph(&iri("none"))).unwrap_err().message().contains("did not exist"));
    assert!(applied(before.union_graph()).unwrap_err().message().contains("would move data"));
}
