//! `infer`, `entails` and `consistent`.

use crate::Folder;

const PREFIXES: &str = "PREFIX : <urn:> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
    PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> ";
const ANIMAL: &str = "<urn:tom> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <urn:Animal>";

fn folder() -> Folder {
    let folder = Folder::new();
    for (name, text) in [
        ("cats.ttl", ":tom a :Cat ; :age 03 . :Cat rdfs:subClassOf :Animal ."),
        ("animal.ttl", "[] a :Animal ."),
        ("three.ttl", ":tom :age 3 ."),
        ("range.ttl", ":age rdfs:range xsd:date ."),
        ("named.trig", ":g { :tom a :Cat } :schema { :Cat rdfs:subClassOf :Animal }"),
    ] {
        folder.write(name, format!("{PREFIXES}{text}"));
    }
    folder
}

#[test]
fn infer_writes_the_inputs_with_what_follows() {
    let folder = folder();
    let (all, new) = (folder.ok("infer cats.ttl"), folder.ok("infer cats.ttl --only-inferred"));
    assert!(new.contains(&format!("{ANIMAL} .")) && !all.contains("#Resource"));
    assert_eq!(all.lines().count(), new.lines().count() + 3);
    assert!(folder.ok("infer cats.ttl --tautologies").contains("#Resource"));
    assert!(folder.ok("infer cats.ttl --graph urn:new").contains(&format!("{ANIMAL} <urn:new> .")));
    assert_eq!(folder.ok("infer cats.ttl --regime simple --only-inferred"), "");
    assert!(!folder.ok("infer named.trig --scope each").contains(ANIMAL));
    assert!(folder.ok("infer named.trig --scope each --schema :schema").contains(ANIMAL));
}

#[test]
fn infer_explains_a_triple() {
    let folder = folder();
    assert!(
        folder
            .ok("infer cats.ttl --explain <<(␣:tom␣rdf:type␣:Animal␣)>>")
            .ends_with("rdfs9 from 1 and 2\n")
    );
    assert_eq!(folder.run("infer cats.ttl --explain <<(␣:tom␣rdf:type␣:Dog␣)>>").status, 1);
    folder.fails("infer cats.ttl --explain :tom", "triple term");
}

#[test]
fn entails_answers_by_its_status() {
    let folder = folder();
    for (line, status) in [
        ("animal.ttl", 0),
        ("animal.ttl --regime rdf", 1),
        ("three.ttl --regime rdf", 0),
        ("three.ttl --regime rdf --no-datatypes", 1),
        ("three.ttl --regime simple", 1),
        ("three.ttl --regime simple --datatype http://www.w3.org/2001/XMLSchema#integer", 0),
        ("three.ttl --datatype xsd:date --datatype xsd:time", 1),
    ] {
        let run = folder.run(&format!("entails cats.ttl {line}"));
        assert_eq!(
            (run.status, run.out.as_str()),
            (status, ["entailed\n", "not entailed\n"][status as usize]),
            "{line}"
        );
    }
    folder.fails("entails cats.ttl three.ttl --datatype urn:unknown", "urn:unknown");
    folder.fails("entails cats.ttl bad.nt", "bad.nt:2");
}

#[test]
fn consistent_names_the_triples() {
    let folder = folder();
    assert_eq!(folder.ok("consistent cats.ttl range.ttl --no-datatypes"), "consistent\n");
    let run = folder.run("consistent cats.ttl range.ttl");
    assert_eq!((run.status, run.out.lines().count()), (1, 3));
    assert!(run.out.starts_with("inconsistent: \"03\"") && run.out.contains("<urn:tom> <urn:age>"));
}

#[test]
fn named_graphs_need_a_scope_and_a_contradiction_is_no_proof() {
    let folder = folder();
    for command in ["infer", "consistent cats.ttl", "entails cats.ttl"] {
        folder.fails(&format!("{command} named.trig"), "--scope");
    }
    folder.ok("consistent named.trig --scope default");
    folder.write("year.ttl", format!("{PREFIXES}:tom :born '1990'^^xsd:date ."));
    folder.fails("entails year.ttl animal.ttl", "\"1990\"");
    assert_eq!(folder.run("entails year.ttl animal.ttl --no-datatypes").status, 1);
}

#[test]
fn a_store_keeps_its_inferences_for_every_writer() {
    let folder = Folder::new();
    folder.write(
        "a.ttl",
        "PREFIX : <urn:> :p <http://www.w3.org/2002/07/owl#inverseOf> :q . :a :p :b .",
    );
    folder.write("a.rq", "CONSTRUCT { ?x a <urn:C> } WHERE { ?x <urn:q> ?y }");
    let how = "--regime owl-rl --rules a.rq";
    let expected = folder.ok(&format!("infer a.ttl {how} --only-inferred --sorted"));
    assert_eq!(expected.lines().count(), 2);
    folder.fails(&format!("configure site {how}"), "--keep-inferred");
    folder.makes(&format!("configure site --keep-inferred urn:kept {how}"));
    std::fs::remove_file(folder.0.path().join("a.rq")).unwrap();
    folder.ok("import a.ttl --store site");
    assert_eq!(folder.ok("match site -g urn:kept --union --sorted"), expected);
    let shown = "shapes: none\ninferred: 2 triples in <urn:kept>, by OWL 2 RL entailment and 1 rule, on the default graph\n";
    assert_eq!(folder.ok("configure site"), shown);
    folder.fails("update --store site --update CLEAR␣GRAPH␣<urn:kept>", "takes no writes");
    folder.ok("update --store site --update CLEAR␣ALL");
    assert_eq!(folder.ok("match site --count"), "0\n");
    assert!(folder.ok("configure site --no-inferred").ends_with("inferred: none\n"));
}
