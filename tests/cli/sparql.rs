//! `query` and `update`.

use super::Folder;

const NAMES: &str = "PREFIX s: <http://schema.org/>
    SELECT ?name { ?who s:knows/s:name ?name } ORDER BY ?name";
const ENDLESS: &str = "{ ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o . ?p ?q ?r . ?s ?t ?u . \
    ?v ?w ?x . ?y ?z ?aa FILTER (STRLEN(CONCAT(STR(?a), STR(?d), STR(?g), STR(?j), STR(?m), \
    STR(?p), STR(?s), STR(?v), STR(?y))) = 0) }";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("names.rq", NAMES);
    folder
}

#[test]
fn a_pipe_gets_tsv_and_the_union_is_a_choice() {
    let folder = folder();
    assert_eq!(folder.ok("query people.trig --query-file names.rq"), "?name\n");
    assert_eq!(
        folder.ok("query people.trig --query-file names.rq --union"),
        "?name\n\"Alice Marchand\"\n\"Bob Okafor\"\n\"Carol Lindqvist\"\n"
    );
}

#[test]
fn a_bound_value_may_use_the_prefixes_of_the_inputs() {
    let folder = folder();
    let query = "query people.trig --query-file names.rq --union --results csv --bind";
    for name in ["who", "?who"] {
        assert_eq!(folder.ok(&format!("{query} {name}=ex:carol")), "name\r\nAlice Marchand\r\n");
    }
    folder.fails(&format!("{query} who"), "NAME=TERM");
    folder.fails(&format!("{query} whom=ex:carol"), "whom");
    folder.fails(&format!("{query} who=ex:carol --bind who=ex:bob"), "more than one value");
}

#[test]
fn the_extension_gives_the_results_format_unless_it_is_named() {
    let folder = folder();
    let query = "query people.trig --union --query-file names.rq";
    let extensions = ["srj", "json", "srx", "XML", "csv", "tsv"];
    let formats = ["json", "json", "xml", "xml", "spreadsheet", "tsv"];
    for (extension, format) in extensions.iter().zip(formats) {
        folder.ok(&format!("{query} --output out.{extension}"));
        let expected = folder.ok(&format!("{query} --results {format}"));
        assert_eq!(folder.read(&format!("out.{extension}")), expected.as_bytes());
    }
    folder.ok(&format!("{query} --output out.csv --results table"));
    assert!(folder.read("out.csv").starts_with(b"?name\n-----"));
}

#[test]
fn only_the_spreadsheet_format_keeps_a_formula_as_text() {
    let folder = folder();
    let query = "query people.trig --query SELECT*{VALUES?x{'=1+1'␣-5}}";
    assert_eq!(
        folder.run(&format!("{query} --results spreadsheet")).out,
        "\u{FEFF}x\r\n'=1+1\r\n-5\r\n"
    );
    assert_eq!(folder.ok(&format!("{query} --results csv")), "x\r\n=1+1\r\n-5\r\n");
    folder.fails(&format!("{query} --output out.spreadsheet"), "no results format");
}

#[test]
fn ask_succeeds_with_either_answer() {
    let folder = folder();
    assert_eq!(folder.ok("query people.trig --query ASK{?s?p?o}"), "true\n");
    assert_eq!(folder.ok("query people.trig --query ASK{?s?s?s}"), "false\n");
}

#[test]
fn a_graph_is_written_as_convert_writes_it() {
    let folder = folder();
    let query = "query people.trig --union --query CONSTRUCT␣WHERE{?s?p?o}";
    let expected = folder.ok("convert people.trig --union --sorted");
    assert_eq!(folder.ok(&format!("{query} --sorted")), expected);
    folder.ok(&format!("{query} --output out.qds"));
    assert_eq!(folder.load("out.qds").len(), expected.lines().count());
}

#[test]
fn mistakes_are_found_before_the_inputs_are_read() {
    let folder = folder();
    folder.write("bad.rq", "SELECT * {\n  ?s ?p }");
    for (arguments, words) in [
        ("query --query-file bad.rq", "bad.rq:2:"),
        ("query --query-file none.rq", "none.rq"),
        ("query --query SELECT", "--query: line 1"),
        ("query", "--query-file"),
        ("query --query ASK{} --query-file names.rq", "cannot be used with"),
        ("query --query ASK{} --results yaml", "json, xml, csv, tsv or table"),
        ("query --query ASK{} --to ttl", "--to is for RDF"),
        ("query --query ASK{} --sorted", "--sorted is for RDF"),
        ("query --query ASK{} --output out.ttl", "no results format"),
        ("query --query ASK{} --output out.xz --results csv", "compressed"),
        ("query --query ASK{} --output none/out.csv", "no such folder"),
        ("query --query ASK{} --timeout NaN", "number of seconds"),
        ("query --query DESCRIBE<urn:s> --results json", "--results is for SELECT"),
        ("update --update-file bad.rq", "bad.rq:1:"),
        ("update --update CLEAR", "--update: line 1"),
    ] {
        folder.fails(&format!("{arguments} missing.ttl"), words);
    }
}

#[test]
fn the_base_is_the_option_or_the_file_of_the_query() {
    let folder = folder();
    folder.write("near.ttl", "<s> <p> <o> .");
    folder.write("near.rq", "\u{FEFF}ASK { <s> <p> <o> }");
    assert_eq!(folder.ok("query near.ttl --query-file near.rq"), "true\n");
    assert_eq!(folder.ok("query near.ttl --query-file near.rq --base http://a.example/"), "true\n");
    assert_eq!(
        folder.ok("query near.ttl --query ASK{<s><p><o>} --base http://a.example/"),
        "true\n"
    );
    assert_eq!(
        folder.ok("update near.ttl --update DELETE␣DATA{<s><p><o>} --base http://a.example/"),
        ""
    );
}

#[test]
fn a_timeout_leaves_the_output_as_it_was() {
    let folder = folder();
    folder.write("slow.rq", format!("SELECT * {ENDLESS}"));
    folder.write("slow.ru", format!("DELETE {{ ?a ?b ?c }} WHERE {ENDLESS}"));
    for (command, output) in
        [("query --query-file slow.rq", "o.csv"), ("update --update-file slow.ru", "o.nq")]
    {
        folder.write(output, "old");
        folder
            .fails(&format!("{command} people.trig --timeout 0.05 --output {output}"), "--timeout");
        assert_eq!(folder.read(output), b"old");
    }
    assert_eq!(folder.ok("query people.trig --query ASK{} --timeout 1e19"), "true\n");
}

#[test]
fn an_update_can_replace_its_input_and_keeps_the_graphs() {
    let folder = folder();
    folder.write(
        "met.ru",
        "INSERT { ?who <urn:met> ?b } WHERE { ?who <http://schema.org/knows> ?b }",
    );
    folder.loses_comments(
        "update people.trig --update-file met.ru --union --bind who=ex:carol --output people.trig",
    );
    assert_eq!(
        folder.ok("match people.trig -p urn:met"),
        "<http://example.org/carol> <urn:met> <http://example.org/alice> .\n"
    );
    assert_eq!(folder.ok("match people.trig -g ex:social --count"), "3\n");
}

#[test]
fn an_update_that_fails_writes_nothing() {
    let folder = folder();
    folder.fails("update people.trig --update CLEAR␣DEFAULT;DROP␣GRAPH<urn:none>", "urn:none");
    folder.fails("update people.trig --update LOAD<urn:elsewhere>", "LOAD");
}

#[test]
fn a_text_has_the_prefixes_of_its_inputs_and_of_the_option() {
    let folder = folder();
    let ask = "query people.trig --union --query ASK{ex:alice␣a␣s:Person}";
    assert_eq!(folder.ok(&format!("{ask} --prefix s=http://schema.org/")), "true\n");
    assert_eq!(
        folder.ok(&format!("{ask} --prefix s=http://schema.org/ --prefix ex=urn:")),
        "false\n"
    );
    folder.fails(ask, "the prefix s: is not declared");
    folder.fails(ask, "--prefix NAME=IRI");
    folder.fails(&format!("{ask} --prefix s=relative"), "relative");
    let changed = folder.ok("update people.trig --update INSERT␣DATA{ex:a␣ex:b␣ex:c} --to nq");
    assert!(changed.contains("<http://example.org/a> <http://example.org/b>"));
}

#[test]
fn explain_prints_the_steps_in_place_of_the_answer() {
    let plan = folder().ok("query people.trig --query-file names.rq --union --explain");
    assert!(plan.starts_with(" estimated     actual  step\n"), "{plan}");
    assert!(plan.contains("<http://schema.org/name> ?name") && !plan.contains("Alice"), "{plan}");
}

#[test]
fn a_limit_on_memory_names_its_option() {
    let folder = folder();
    let query = "query people.trig --union --query SELECT*{?a?b?c.?d?e?f.?g?h?i}ORDER␣BY?a";
    folder.fails(&format!("{query} --max-memory 64K --output out.tsv"), "limit of 65536 bytes");
    folder.fails(&format!("{query} --max-memory 64K --output out.tsv"), "--max-memory BYTES");
    folder.fails(&format!("{query} --max-memory much"), "K, M, G or T");
    folder.ok(&format!("{query} --max-memory 1GiB --output out.tsv"));
}

#[test]
fn the_usual_prefixes_serve_and_warnings_are_shown() {
    let folder = folder();
    folder.write("a.nq", "<urn:s> <https://schema.org/name> \"=1+1\" <urn:g> .");
    let query = "query a.nq --query SELECT␣?o{?s␣schema:name|rdfs:label␣?o}";
    assert!(folder.run(query).err.contains("--union"));
    assert_eq!(folder.ok(&format!("{query} --union --results csv")), "o\r\n=1+1\r\n");
    assert!(folder.run(&format!("{query} --union --output a.csv")).err.contains("1 cell got"));
    assert_eq!(folder.text("a.csv"), "\u{FEFF}o\r\n'=1+1\r\n");
}
