//! The commands on stores and patches.

use std::fs;

use quadrille::{Dataset, Profile};

use super::{Folder, TRIPLE, finish};

fn insert(number: usize) -> String {
    format!("--update INSERT␣DATA{{<urn:s><urn:p>{number}}}")
}

#[test]
fn a_store_takes_imports_updates_and_patches_and_is_an_input() {
    let folder = Folder::new();
    folder.write("a.nt", TRIPLE);
    folder.makes("import people.trig a.nt --store s");
    folder.fails("import a.nt bad.nt --into-graph urn:g --store s", "bad.nt:2");
    folder.fails("import people.trig bad.nt --store s", "bad.nt:2");
    folder.ok("import a.nt --into-graph urn:g --store s");
    folder.ok(&format!("update --store s {}", insert(1)));
    let patch = "TX .\nD <urn:s> <urn:p> <urn:o> .\nTC .\n";
    assert_eq!(folder.pipe("patch --store s --patch -", patch).status, 0);
    assert_eq!(folder.ok("match s --count"), "21\n");
    assert_eq!(folder.ok("match s -g urn:g"), "<urn:s> <urn:p> <urn:o> <urn:g> .\n");
    assert_eq!(
        folder.ok("match s a.nt -s ex:alice --count"),
        folder.ok("match people.trig -s ex:alice --count")
    );
    assert_eq!(folder.ok("log s").matches("TC .").count(), 4);
    assert!(folder.ok("log s --since 3").ends_with(patch));
    assert_eq!(folder.ok("log s --since 4"), "");
    folder.fails("log s --since 5", "no version 5");
    folder.fails("match s --max-quads 20", "--max-quads");
}

#[test]
fn a_store_keeps_the_profile_of_its_first_import() {
    let folder = Folder::new();
    folder.write("a.nt", TRIPLE);
    folder.write("new.nt", "<urn:s> <urn:p> <<( <urn:s> <urn:p> <urn:o> )>> .");
    for (name, profile) in [("old.qds", Profile::Rdf11), ("wide.qds", Profile::Generalized)] {
        Dataset::with_profile(profile).save(folder.0.path().join(name)).unwrap();
    }
    for (first, profile) in [("old.qds", Profile::Rdf11), ("new.nt", Profile::Rdf12)] {
        folder.makes(&format!("import {first} --store {first}-store"));
        folder.ok(&format!("import a.nt wide.qds --store {first}-store"));
        folder.ok(&format!("convert {first}-store --output out.qds"));
        assert_eq!(folder.load("out.qds").profile(), profile);
    }
    folder.fails("import new.nt --store old.qds-store", "RDF 1.1");
}

#[test]
fn a_replica_that_applies_the_log_equals_the_store() {
    let folder = Folder::new();
    folder.makes("import people.trig --store s");
    folder.write("first.rdfp", folder.ok("log s"));
    folder.ok(
        "update --store s --update CREATE␣GRAPH<urn:empty>;DROP␣GRAPH<http://example.org/staff>",
    );
    folder.write("second.rdfp", folder.ok("log s --since 1"));
    folder.makes("patch --store r --patch first.rdfp");
    folder.ok("patch --store r --patch second.rdfp");
    assert_eq!(folder.ok("diff s r --to rdfp"), "TX .\nTC .\n");
}

#[test]
fn a_replica_refuses_gaps_and_writes_until_it_is_detached() {
    let folder = Folder::new();
    folder.makes("import people.trig --store s");
    folder.makes("import s --store r");
    folder.ok(&format!("update --store s {}", insert(2)));
    folder.write("2.rdfp", folder.ok("log s --since 1"));
    folder.ok(&format!("update --store s {}", insert(3)));
    folder.write("3.rdfp", folder.ok("log s --since 2"));

    folder.fails("patch --store new --patch 2.rdfp", "after version 0");
    folder.fails("patch --store r --patch 3.rdfp", "after version 1");
    for name in ["2", "3", "2"] {
        folder.ok(&format!("patch --store r --patch {name}.rdfp"));
    }
    folder.ok("diff s r");
    assert!(folder.ok("stats r --json").ends_with("\"version\":3,\"source_version\":3}\n"));
    assert!(folder.ok("stats s --json").ends_with("\"version\":3}\n"));
    assert!(folder.ok("stats r").contains("source version"));

    folder.fails(&format!("update --store r {}", insert(4)), "hint: quadrille detach");
    folder.fails("import people.trig --store r", "is a replica");
    folder.fails("detach typo", "no such store");
    folder.ok("detach r");
    folder.ok(&format!("update --store r {}", insert(4)));
}

#[test]
fn a_store_is_made_only_by_a_commit() {
    let folder = Folder::new();
    folder.write("empty.nt", "");
    for (command, words) in [
        ("update --update DELETE␣WHERE{?s?p?o} --store", "no such store"),
        ("patch --patch empty.nt --store", "no such store"),
        ("import empty.nt --store", "no such store"),
        ("detach", "no such store"),
        ("import bad.nt --store", "bad.nt:2"),
    ] {
        folder.fails(&format!("{command} a/peple"), words);
        assert!(!folder.0.path().join("a").exists(), "{command}");
    }

    // Those that make nothing remove their folder while the others wait for it.
    let update = |n: usize| {
        if n % 3 == 2 { insert(n) } else { "--update DELETE␣DATA{<urn:a><urn:a>1}".into() }
    };
    let updates =
        Vec::from_iter((0..12).map(|n| folder.start(&format!("update --store s {}", update(n)))));
    for (n, update) in updates.into_iter().enumerate() {
        let run = finish(update, b"");
        assert!(run.status == 0 || n % 3 != 2 && run.err.contains("no such store"), "{}", run.err);
    }
    assert_eq!(folder.ok("match s --count"), "4\n");
}

#[test]
fn the_patch_of_a_diff_leads_from_one_file_to_the_other_by_labels() {
    let folder = Folder::new();
    folder.write("a.nt", "_:x <urn:p> \"old\" .\n_:y <urn:p> _:x .\n");
    folder.write("b.nt", "_:x <urn:p> \"new\" .\n_:y <urn:p> _:x .\n");
    let run = folder.run("diff a.nt b.nt --to rdfp");
    let patch = "TX .\nD <_:x> <urn:p> \"old\" .\nA <_:x> <urn:p> \"new\" .\nTC .\n";
    assert_eq!((run.status, run.out.as_str()), (1, patch));
    folder.write("p.rdfp", patch);
    folder.ok("patch a.nt --patch p.rdfp --output a.nt");
    assert_eq!(folder.ok("diff a.nt b.nt --to rdfp"), "TX .\nTC .\n");

    folder.write("cut.rdfp", &patch[..patch.len() - 5]);
    folder.fails("patch a.nt --patch cut.rdfp", "cut.rdfp");
    folder.fails("patch --patch p.rdfp", "IN");
    folder.fails("patch a.nt --store s --patch p.rdfp", "cannot be used with");
    folder.fails("patch - --patch -", "only once");
}

#[test]
fn updates_at_the_same_time_all_count() {
    let folder = Folder::new();
    folder.ok("convert people.trig --output d.qds");
    folder.makes("import people.trig --store s");
    for (target, input) in [("d.qds --output d.qds", "d.qds"), ("--store s", "s")] {
        let updates = (0..12).map(|n| folder.start(&format!("update {target} {}", insert(n))));
        for update in Vec::from_iter(updates) {
            assert_eq!(finish(update, b"").status, 0);
        }
        assert_eq!(folder.ok(&format!("match {input} -s urn:s --count")), "12\n");
    }
}

#[test]
fn a_foreign_folder_is_refused_and_a_damaged_store_can_be_salvaged() {
    let folder = Folder::new();
    folder.fails("import people.trig --store .", "not a Quadrille store");
    folder.write("papers/notes.txt", "");
    folder.fails("stats papers", "not a Quadrille store");
    folder.makes(&format!("update --store s {}", insert(1)));
    folder.ok(&format!("update --store s {}", insert(2)));
    let name = "s/log-00000000000000000000.qdl";
    let mut log = folder.read(name);
    let at = log.len() - 40;
    log[at] ^= 1;
    folder.write(name, log);
    for words in [name, "last good version is 1", "hint: quadrille salvage"] {
        folder.fails("stats s", words);
    }
    assert_eq!(folder.run("validate s").status, 1);
    let run = folder.run("salvage s");
    assert_eq!((run.status, run.out.lines().count()), (0, 1));
    assert!(run.err.contains("version 1"), "{}", run.err);
}

#[test]
fn an_empty_or_barely_begun_snapshot_is_cut_short_and_not_saved_over() {
    let folder = Folder::new();
    for start in [&b""[..], b"\n", b"\x89", b"\x89QDS\r\n\x1A"] {
        folder.write("z.qds", start);
        folder.fails(&format!("update z.qds --output z.qds {}", insert(1)), "cut short");
        assert_eq!(folder.read("z.qds"), start);
    }
    folder.write("z.qds", "");
    assert_eq!(folder.ok("convert z.qds --from nt"), "");
}

#[cfg(unix)]
#[test]
fn an_output_that_names_an_open_stream_adds_to_it() {
    let folder = Folder::new();
    folder.write("s.nt", TRIPLE);
    let script = "convert() { \"$0\" convert s.nt --to nt --output \"$1\"; }
        ln -s /dev/stdout link
        { echo '# first'; convert /dev/stdout; convert link; echo '# last'; } > log.nt
        convert /dev/stdout >> log.nt && convert /dev/stderr 2>> log.nt && convert /dev/fd/7 7>> log.nt";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_quadrille")]).current_dir(&folder.0);
    assert!(shell.status().unwrap().success());
    let expected = format!("# first\n{}# last\n{}", TRIPLE.repeat(2), TRIPLE.repeat(3));
    assert_eq!(fs::read_to_string(folder.0.path().join("log.nt")).unwrap(), expected);
}
