//! Updates: what they report, what they see, and that each is all or nothing.

use quadrille::sparql::Update;
use quadrille::{Cancel, Dataset, ErrorKind, Profile, Term};
use test_support::iri;

use super::{select, trig, update};

#[test]
fn the_report_counts_the_quads_that_changed() {
    let mut data = trig(":a :p :b, :c .");
    let text = "INSERT DATA { :a :p :b, :d, :e } ; DELETE DATA { :a :p :c, :f }";
    let report = data.update(&update(text)).unwrap();
    assert_eq!((report.quads_added, report.quads_removed), (2, 1));
    assert!(data == trig(":a :p :b, :d, :e ."));
}

#[test]
fn all_deletions_come_before_any_insertion() {
    let mut data = trig(":a :p :b . :b :p :a, :c .");
    data.update(&update("DELETE { ?s :p ?o } INSERT { ?o :p ?s } WHERE { ?s :p ?o }")).unwrap();
    assert!(data == trig(":b :p :a . :a :p :b . :c :p :b ."));
}

#[test]
fn a_failure_undoes_the_operations_before_it() {
    let before = trig(":a :p :b . :g { :a :p :c }");
    for last in [
        "LOAD :document",
        "CREATE GRAPH :new",
        "DROP GRAPH :absent",
        "CLEAR GRAPH :absent",
        "INSERT { ?s ?p ?o } WHERE { SERVICE :s { ?s ?p ?o } }",
    ] {
        let mut data = before.clone();
        let text = format!("DROP ALL ; INSERT DATA {{ GRAPH :new {{ :x :y :z }} }} ; {last}");
        assert!(data.update(&update(&text)).is_err(), "{last}");
        assert!(data == before && !data.contains_graph(&iri("new")), "{last}");
        data.check().unwrap();
    }
}

#[test]
fn load_is_refused_unless_it_is_silent() {
    let mut data = Dataset::new();
    assert_eq!(data.update(&update("LOAD :d")).unwrap_err().kind(), ErrorKind::Unsupported);
    data.update(&update("LOAD SILENT :d ; INSERT DATA { :a :p :b }")).unwrap();
    assert!(data == trig(":a :p :b ."));
}

#[test]
fn a_quad_outside_the_profile_fails_the_whole_update() {
    let mut data = Dataset::with_profile(Profile::Rdf11);
    let text = "INSERT DATA { :a :p :b } ; INSERT DATA { :a :p <<( :a :p :b )>> }";
    assert_eq!(data.update(&update(text)).unwrap_err().kind(), ErrorKind::Profile);
    assert!(data.is_empty());
}

#[test]
fn a_cancelled_update_changes_nothing() {
    let (mut data, cancel) = (trig(":a :p :b ."), Cancel::new());
    cancel.cancel();
    for text in ["CLEAR ALL", "INSERT DATA { :a :p :c }", "DELETE WHERE { ?s ?p ?o }"] {
        let error = data.update(&update(text).cancellable(&cancel)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Cancelled);
        assert!(data == trig(":a :p :b ."));
    }
}

#[test]
fn using_and_the_union_hold_a_triple_once() {
    for update in [
        update("INSERT { [] :saw ?o } USING :g USING :h WHERE { ?s :p ?o }"),
        update("INSERT { [] :saw ?o } WHERE { ?s :p ?o }").union_default_graph(),
    ] {
        let mut data = trig(":g { :a :p :b } :h { :a :p :b, :c }");
        data.update(&update).unwrap();
        assert_eq!(select(&data, "SELECT ?o { ?s :saw ?o }"), [":b", ":c"]);
    }
}

#[test]
fn with_changes_the_default_graph_and_leaves_the_named_ones() {
    let mut data = trig(":g { :a :p :b } :h { :b :p :c }");
    let text = "WITH :g INSERT { ?s :q ?o } WHERE { ?s :p ?x GRAPH :h { ?x :p ?o } }";
    data.update(&update(text)).unwrap();
    assert!(data == trig(":g { :a :p :b ; :q :c } :h { :b :p :c }"));
}

#[test]
fn a_bound_value_reaches_every_operation_and_template() {
    let mut data = trig("_:a :p 01 . _:b :p 2 .");
    let text = "DELETE { ?s :p ?o } INSERT { ?s :was ?o } WHERE { ?s :p ?o } ;
                INSERT { ?s :p ?new } WHERE {}";
    let bound = update(text).bind("s", Term::blank_node("a").unwrap()).unwrap();
    data.update(&bound.bind("new", Term::literal("\" } ; DROP ALL #")).unwrap()).unwrap();
    assert!(data == trig(r#"_:a :was 01 ; :p '" } ; DROP ALL #' . _:b :p 2 ."#));
}

#[test]
fn blank_nodes_of_the_text_are_new_at_each_run() {
    let mut data = trig("_:a :p :b .");
    let insert = update("INSERT DATA { _:a :p :b ; :q <<( _:a :p :b )>> }");
    for _ in 0..2 {
        data.update(&insert).unwrap();
    }
    let expected =
        "_:a :p :b . _:b :p :b ; :q <<( _:b :p :b )>> . _:c :p :b ; :q <<( _:c :p :b )>> .";
    assert!(data.is_isomorphic(&trig(expected)).unwrap());
}

#[test]
fn each_operation_may_declare_prefixes_and_a_base() {
    let mut data = trig("");
    let text =
        "BASE <http://a/> PREFIX e: <e/> INSERT { e:s :p ?o } WHERE { BIND(IRI('o') AS ?o) } ;
        BASE <b/> prefix f: <f/> INSERT { e:s f:p ?o ; :q <r> } WHERE { BIND(IRI('o') AS ?o) } ;
        PREFIX e: <urn:e> # ;
        INSERT DATA { e:s f:p <o> } ; PREFIX last: <urn:>";
    data.update(&update(text)).unwrap();
    let expected = trig(
        "<http://a/e/s> :p <http://a/o> ; <http://a/b/f/p> <http://a/b/o> ; :q <http://a/b/r> .
        :es <http://a/b/f/p> <http://a/b/o> .",
    );
    assert!(data.is_isomorphic(&expected).unwrap());
}

#[test]
fn a_fault_is_placed_in_a_later_operation() {
    let text = "CLEAR ALL ;\nPREFIX e: <urn:> COPY e:a TO e:b ;\nINSERT DATA { e:a e:b ] }";
    let error = Update::parse(text).unwrap_err();
    assert_eq!((error.line(), error.column()), (Some(3), Some(23)), "{error}");
}

#[test]
fn a_stray_semicolon_is_refused() {
    let copy = "COPY DEFAULT TO <urn:g>";
    for text in
        [format!("{copy} ;;"), format!("; {copy}"), format!("{copy} ; BASE <urn:> ; {copy}")]
    {
        let error = Update::parse(&text).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Syntax, "{text}");
    }
    assert!(Update::parse(&format!("{copy} ;")).is_ok());
}

#[test]
fn prefixes_may_be_declared_again_and_between_operations() {
    let script = |names: usize| -> String {
        (0..4_000).map(|n| format!("PREFIX p{}: <urn:> CLEAR ALL ;\n", n % names)).collect()
    };
    assert!(Update::parse(&script(10)).is_ok());
    assert!(Update::parse(&script(4_000)).is_ok());
}

#[test]
fn a_missing_source_leaves_the_target_alone() {
    for verb in ["ADD", "COPY", "MOVE"] {
        let mut data = trig(":g { :a :p :b }");
        let error = data.update(&update(&format!("{verb} :typo TO :g"))).unwrap_err();
        assert!(error.to_string().contains("<urn:typo> does not exist"), "{error}");
        assert!(data.update(&update(&format!("{verb}:typo TO:g"))).is_err());
        for gap in [" ", ""] {
            data.update(&update(&format!("{verb} SILENT{gap}:typo TO :g"))).unwrap();
        }
        assert_eq!(data.len(), 1, "{verb}");
    }
}

#[test]
fn an_empty_source_still_makes_its_target() {
    let mut data = trig("");
    data.update(&update("CREATE GRAPH :e ; MOVE :e TO :g")).unwrap();
    assert!(data.contains_graph(&iri("g")) && !data.contains_graph(&iri("e")));
}

#[test]
fn a_graph_is_moved_whole_whatever_the_settings() {
    let mut data = trig(":a :p :b . :c :p :d . :g { :a :q :b . :c :q :d }");
    let change = update("DELETE WHERE { ?s :p ?o } ; COPY DEFAULT TO :d ; MOVE :g TO :h");
    data.update(&change.bind("s", iri("a")).unwrap().union_default_graph()).unwrap();
    let expected = trig(":c :p :d . :d { :c :p :d } :h { :a :q :b . :c :q :d }");
    assert!(data.is_isomorphic(&expected).unwrap());
    assert!(update("MOVE :g TO :h").bind("s", iri("a")).is_err());
}

#[test]
fn a_signal_that_never_comes_changes_no_result() {
    let before = trig(":a :p :b . :g { :a :p :c , :d } :h { :a :p :e }");
    for text in [
        "CLEAR ALL",
        "DROP NAMED",
        "MOVE :g TO DEFAULT",
        "CLEAR DEFAULT ; DROP GRAPH :h ; COPY :g TO :i",
    ] {
        let [plain, watched] =
            [update(text), update(text).cancellable(&Cancel::new())].map(|update| {
                let mut data = before.clone();
                let report = data.update(&update).unwrap();
                let graphs = select(&data, "SELECT ?g { GRAPH ?g {} }");
                (data, graphs, report)
            });
        assert!(plain == watched, "{text}");
    }
}

#[test]
fn with_a_union_a_delete_reaches_every_graph_and_no_update_moves_data() {
    let before = trig(":a :p :b . :g { :a :p :b ; :q :c } :h { :a :p :b ; :q :c }");
    let run = |text: &str| {
        let mut data = before.clone();
        data.update(&update(text).union_default_graph()).map(|_| data)
    };
    for text in ["DELETE WHERE { ?s :p ?o }", "DELETE DATA { :a :p :b . :a :p :unknown }"] {
        assert_eq!(run(text).unwrap(), trig(":g { :a :q :c } :h { :a :q :c }"), "{text}");
    }
    for text in
        ["WITH :g DELETE { ?s :p ?o } WHERE { ?s :p ?o }", "DELETE WHERE { GRAPH :g { ?s :p ?o } }"]
    {
        assert_eq!(run(text).unwrap().len(), 4, "{text}");
    }

    let error = run("DELETE { ?s :q ?o } INSERT { ?s :r ?o } WHERE { ?s :q ?o }").unwrap_err();
    assert!(error.message().contains("GRAPH ?g"), "{error}");
    let hinted =
        "DELETE { ?s :q ?o } INSERT { GRAPH ?g { ?s :r ?o } } WHERE { GRAPH ?g { ?s :q ?o } }";
    assert_eq!(
        run(hinted).unwrap(),
        trig(":a :p :b . :g { :a :p :b ; :r :c } :h { :a :p :b ; :r :c }")
    );

    let mut plain = trig(":a :q :c . :g { :a :p :b }");
    let rename = update("DELETE { ?s :q ?o } INSERT { ?s :r ?o } WHERE { ?s :q ?o }");
    plain.update(&rename.union_default_graph()).unwrap();
    assert_eq!(plain, trig(":a :r :c . :g { :a :p :b }"));
}
