use crate::Folder;

const SHAPES: &str = "PREFIX sh: <http://www.w3.org/ns/shacl#> PREFIX : <urn:ex:>
    :S sh:targetClass :P ; sh:property [ sh:path :name ; sh:minCount 1 ] .";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("shapes.ttl", SHAPES);
    folder.write("good.trig", "PREFIX : <urn:ex:> :g { :ada a :P } :h { :ada :name 'Ada' }");
    folder.write("bad.ttl", "PREFIX : <urn:ex:> :bob a :P .");
    folder
}

#[test]
fn the_status_says_whether_the_inputs_conform() {
    let folder = folder();
    assert_eq!(folder.ok("shacl good.trig --shapes shapes.ttl"), "conforms\n");
    let run = folder.run("shacl good.trig --shapes shapes.ttl -g :g");
    assert!(run.status == 1 && run.out.contains("\n    :ada\n"), "{}", run.out);
    let run = folder.run("shacl good.trig bad.ttl --shapes shapes.ttl --to nt");
    assert!(run.status == 1 && run.out.contains("#focusNode> <urn:ex:bob>"), "{}", run.out);
    folder.fails("shacl good.trig --shapes shapes.ttl -g :none", "no input has the graph");
    folder.fails("shacl shapes.ttl --shapes good.trig", "good.trig: the shapes graph has no shape");
}

#[test]
fn every_writer_keeps_the_shapes_of_a_store() {
    let folder = folder();
    folder.makes("configure site --shapes shapes.ttl");
    assert!(folder.ok("configure site").starts_with("shapes: 4 triples\n"));
    folder.write("bad.rdfp", "TX .\nA <urn:ex:bob> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <urn:ex:P> .\nTC .\n");
    folder.makes("import bad.ttl --store other");
    for line in [
        "import bad.ttl --store site",
        "import other --store site",
        "import bad.ttl --store site --replace",
        "import bad.ttl --store site --dry-run",
        "patch --store site --patch bad.rdfp",
        "update --store site --update INSERT␣DATA␣{<urn:ex:bob>␣a␣<urn:ex:P>}",
    ] {
        let run = folder.run(line);
        assert!(run.status == 1 && run.err.contains("\n    :bob\n"), "{line}: {}", run.err);
    }
    folder.ok("import good.trig --store site");
    assert_eq!(folder.ok("match site --count"), "2\n");
    assert!(folder.ok("configure site --no-shapes").starts_with("shapes: none\n"));
    folder.ok("import bad.ttl --store site");
    assert!(folder.run("configure site --shapes shapes.ttl").err.contains("block no other work"));
}
