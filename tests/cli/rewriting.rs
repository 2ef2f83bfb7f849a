//! Patches of files, and files that are rewritten in place.

use crate::Folder;

const UPDATE: &str = "--update INSERT␣DATA{<urn:s><urn:p>[<urn:q>1]}";

#[test]
fn the_patch_of_a_diff_leaves_out_what_stays_and_makes_a_file_or_a_store_isomorphic() {
    let folder = Folder::new();
    let with = |rest| format!("PREFIX : <urn:> :s :stays [ :v (0) ] ; :p {rest} .");
    let versions = [
        with("[ :v 1 ]"),
        with("[ :v 1 ], [ :v 1 ], [ :v 2 ]"),
        with("[ :v 1 ], _:k . _:k :v [ :v 3 ]"),
        with("_:j . _:j :v [ :v 3 ], 4"),
    ];
    folder.write("a.ttl", &versions[0]);
    folder.makes("import a.ttl --store s");
    assert_eq!(folder.ok("diff a.ttl a.ttl --to rdfp"), "TX .\nTC .\n");
    for version in &versions[1..] {
        folder.write("b.ttl", version);
        for (input, target) in [("a.ttl", "a.ttl --output a.ttl"), ("s", "--store s")] {
            let diff = folder.run(&format!("diff {input} b.ttl --to rdfp"));
            assert!(diff.status == 1 && !diff.out.contains("stays"), "{}", diff.out);
            folder.write("p.rdfp", diff.out);
            folder.ok(&format!("patch {target} --patch p.rdfp"));
            folder.ok(&format!("diff {input} b.ttl"));
        }
        assert!(!folder.text("a.ttl").contains("anon-"), "{}", folder.text("a.ttl"));
    }
    folder.fails("patch a.ttl --patch p.rdfp", "no blank node");
}

#[test]
fn a_second_patch_finds_the_nodes_under_the_same_labels() {
    let folder = Folder::new();
    folder.write(
        "d.ttl",
        "_:b1 <urn:name> \"Ada\" . _:b0 <urn:name> \"Bob\" . <urn:s> <urn:p> _:b0 .",
    );
    folder.ok("convert d.ttl --output d.rdf");
    folder.ok("convert d.ttl --output d.jsonld");
    for name in ["d.ttl", "d.rdf", "d.jsonld"] {
        let before = folder.ok(&format!("convert {name} --keep-labels"));
        let mut expected = Vec::from_iter(before.lines().map(String::from));
        for node in ["b1", "new", "b0"] {
            folder.write("p.rdfp", format!("A <_:{node}> <urn:is> \"{node}\" ."));
            folder.ok(&format!("patch {name} --patch p.rdfp --output {name}"));
            expected.push(format!("_:{node} <urn:is> \"{node}\" ."));
        }
        let after = folder.ok(&format!("convert {name} --keep-labels"));
        let mut after = Vec::from_iter(after.lines());
        after.sort_unstable();
        expected.sort_unstable();
        assert_eq!(after, expected, "{name}");
    }
}

#[test]
fn a_file_that_is_rewritten_keeps_its_syntax_and_iris_and_tells_of_lost_comments() {
    let folder = Folder::new();
    folder.write("card.owl", "# mine\n@prefix unused: <urn:unused> .\n<#me> <urn:knows> _:bob .\n");
    let run = folder.run(&format!("update card.owl {UPDATE} --output ./card.owl"));
    assert_eq!((run.status, &*run.err), (0, "warning: ./card.owl: its comments are lost\n"));
    let expected = "@prefix unused: <urn:unused> .\n\n<#me> <urn:knows> _:bob .\n\n\
                    <urn:s> <urn:p> [ <urn:q> 1 ] .\n";
    assert_eq!(folder.text("card.owl"), expected);
    for command in ["convert --sorted", "match", "query --query CONSTRUCT␣WHERE{?s?p?o}"] {
        folder.ok(&format!("{command} card.owl --output card.owl"));
        assert_eq!(folder.text("card.owl").len(), expected.len(), "{command}");
    }
    folder.ok("convert card.owl --output other.ttl");
    assert!(folder.text("other.ttl").contains("card.owl#me>"));
}

#[test]
fn a_file_is_not_rewritten_without_what_its_import_left_out() {
    let folder = Folder::new();
    folder.write("a.jsonld", r#"{"@id": "urn:s", "urn:p": 1, "role": "admin"}"#);
    folder.write("long.jsonld", r#"{"urn:p": 12345678901234567890123}"#);
    folder.write("json.jsonld", r#"{"urn:p": {"@type": "@json", "@value": [9007199254740993]}}"#);
    folder.write("exact.jsonld", r#"{"urn:p": [-0.250, 1e30, {"@type": "@json", "@value": 1.0}]}"#);
    folder.ok(&format!("update exact.jsonld {UPDATE} --output exact.jsonld"));
    for (name, option, words) in [
        ("a.jsonld", "", "\"role\""),
        ("bad.nt", " --lenient", "bad.nt:2"),
        ("long.jsonld", "", "digits"),
        ("json.jsonld", "", "digits"),
    ] {
        let before = folder.read(name);
        folder.fails(&format!("update {name}{option} {UPDATE} --output {name}"), words);
        assert_eq!(folder.read(name), before);
    }
}

#[test]
fn a_slice_carries_only_the_prefixes_that_it_uses() {
    let folder = Folder::new();
    let prefixes = "PREFIX a: <urn:a:> PREFIX type: <urn:type:> PREFIX secret: <urn:secret:>";
    folder.write("a.ttl", format!("{prefixes} a:s a:p '1'^^type:t . secret:s secret:p 1 ."));
    for name in ["out.qds", "out.parquet"] {
        let written = |command: &str| {
            folder.ok(&format!("{command} a.ttl --output {name}"));
            folder.ok(&format!("convert {name} --output read.qds"));
            Vec::from_iter(folder.load("read.qds").prefixes().map(|(name, _)| name.to_owned()))
        };
        assert_eq!(written("match -s a:s"), ["a", "type"]);
        assert_eq!(written("query --query DESCRIBE␣a:s"), ["a", "type"]);
        assert_eq!(written("convert"), ["a", "secret", "type"]);
    }
}

#[test]
fn a_diff_of_files_with_relative_iris_points_to_a_common_base() {
    let folder = Folder::new();
    folder.write("a.ttl", "<#me> <urn:p> 1 .");
    folder.write("b.ttl", "<#me> <urn:p> 1 .");
    let run = folder.run("diff a.ttl b.ttl --to rdfp");
    assert!(run.status == 1 && run.err.contains("--base"), "{}", run.err);
    folder.ok("diff a.ttl b.ttl --base http://example.org/card");
}
