//! The prefixes of Turtle that is written, and `--prefix`.

use crate::Folder;

const TRIPLE: &str = "<http://e.org/a> <http://www.w3.org/2002/07/owl#sameAs> <http://e.org/b> .\n";
const OWL: &str = "@prefix owl: <http://www.w3.org/2002/07/owl#> .\n";

#[test]
fn the_usual_prefixes_serve_unless_the_input_has_its_own() {
    let folder = Folder::new();
    folder.write("a.nt", TRIPLE);
    assert_eq!(
        folder.ok("convert a.nt --to ttl"),
        format!("{OWL}\n<http://e.org/a> owl:sameAs <http://e.org/b> .\n")
    );
    let own = "@prefix e: <http://e.org/> .\n\ne:a <http://www.w3.org/2002/07/owl#sameAs> e:b .\n";
    folder.write("a.ttl", own);
    assert_eq!(folder.ok("convert a.ttl --to ttl"), own);
}

#[test]
fn a_given_prefix_serves_for_terms_and_for_output() {
    let folder = Folder::new();
    folder.write("a.nt", TRIPLE);
    folder.write("a.ttl", format!("PREFIX a: <http://e.org/> {TRIPLE}"));
    for input in ["a.nt", "a.ttl"] {
        let written =
            folder.ok(&format!("match {input} -s ex:a --prefix ex=http://e.org/ --to ttl"));
        assert_eq!(
            written,
            format!("@prefix ex: <http://e.org/> .\n{OWL}\nex:a owl:sameAs ex:b .\n")
        );
    }
    folder.fails("convert a.nt --prefix ex=relative", "--prefix");
}

#[test]
fn schema_stands_for_the_namespace_in_use_and_never_for_two() {
    let folder = Folder::new();
    folder.write("a.nt", "<urn:s> <https://schema.org/name> \"a\" .\n");
    folder.write("b.nt", "<urn:s> <http://schema.org/name> \"b\" .\n");
    assert!(
        folder.ok("convert a.nt --to ttl").starts_with("@prefix schema: <https://schema.org/> .")
    );
    let both = folder.ok("convert a.nt b.nt --to ttl");
    assert!(
        both.contains("schema:name \"b\"") && both.contains("<https://schema.org/name> \"a\""),
        "{both}"
    );
    assert!(both.starts_with("@prefix schema: <http://schema.org/> .\n\n"), "{both}");
}
