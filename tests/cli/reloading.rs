//! Keeping a store in step with files, saying what changed, and looking round.

use std::collections::BTreeMap;
use std::fs;
use std::io::Read;

use super::{Folder, TRIPLE};

const HALL: &str = "PREFIX : <urn:site:> <#door> :name 'Door' ; :size [ :metres 2 ] .";
const SYNC: &str =
    "import site --graph-per-file --replace --base https://example.org/site --store db";

impl Folder {
    /// Runs a command that succeeds, and gives its note of what changed.
    #[track_caller]
    fn changes(&self, line: &str) -> String {
        let run = self.run(line);
        assert_eq!(run.status, 0, "{line}: {}", run.err);
        run.change.trim_start_matches("note: ").trim_end().to_owned()
    }

    /// The bytes of each file in a folder.
    fn files_in(&self, name: &str) -> BTreeMap<String, Vec<u8>> {
        let entries = fs::read_dir(self.0.path().join(name)).unwrap().map(Result::unwrap);
        entries
            .map(|it| (it.file_name().into_string().unwrap(), fs::read(it.path()).unwrap()))
            .collect()
    }

    fn with_site() -> Self {
        let folder = Self::new();
        folder.write("site/hall.ttl", HALL);
        folder.write("site/east wing/lab.nt", TRIPLE);
        folder
    }
}

#[test]
fn each_write_says_what_it_changed_on_balance() {
    let folder = Folder::new();
    let import = "import people.trig --keep-labels --store db";
    assert_eq!(
        folder.changes(import),
        "19 quads added, 0 quads removed, and the store is now at version 1"
    );
    folder.write("a.nt", TRIPLE);
    assert!(folder.changes("import a.nt --store db").starts_with("1 quad added, 0 quads removed"));
    assert_eq!(
        folder.changes("import a.nt --store db"),
        "0 quads added, 0 quads removed, and the store stays at version 2"
    );
    folder.write("u.ru", "DELETE DATA { <urn:s> <urn:p> <urn:o> } ; INSERT DATA { <urn:s> <urn:p> <urn:o>, 1, 2 } ; DELETE DATA { <urn:s> <urn:p> 2 }");
    assert_eq!(folder.changes("update a.nt --update-file u.ru"), "1 quad added, 0 quads removed");
    let wipe = "update --store db --update DROP␣ALL";
    assert_eq!(
        folder.changes(wipe),
        "0 quads added, 20 quads removed, and the store is now at version 3"
    );
}

#[test]
fn a_patch_names_its_rows_that_did_nothing() {
    let folder = Folder::new();
    folder.write("a.nt", TRIPLE);
    folder.makes("import a.nt --store db");
    folder.write(
        "p.rdfp",
        "A <urn:s> <urn:p> <urn:o> .\nD <urn:s> <urn:p> <urn:typo> .\nA <urn:s> <urn:p> 1 .\n",
    );
    for target in ["a.nt", "--store db"] {
        let run = folder.run(&format!("patch {target} --patch p.rdfp"));
        assert!(run.change.starts_with("note: 1 quad added, 0 quads removed"), "{}", run.change);
        let expected = [
            "note: 2 rows of the patch did nothing",
            "note: not there: D <urn:s> <urn:p> <urn:typo> .",
            "note: there already: A <urn:s> <urn:p> <urn:o> .",
        ];
        assert_eq!(Vec::from_iter(run.err.lines()), expected);
    }
}

#[test]
fn a_dry_run_writes_the_patch_of_the_real_one_and_touches_nothing() {
    let folder = Folder::with_site();
    assert!(
        folder.ok(&format!("{SYNC} --dry-run")).contains("A <urn:s> <urn:p> <urn:o> <https://")
    );
    assert!(!folder.0.path().join("db").exists());
    folder.makes(SYNC);
    folder.write("p.rdfp", "A <urn:a> <urn:b> <urn:c> .\n");
    for command in ["import people.trig", "update --update DROP␣NAMED", "patch --patch p.rdfp"] {
        let before = folder.files_in("db");
        let patch = folder.ok(&format!("{command} --store db --dry-run"));
        assert_eq!(folder.files_in("db"), before, "{command}");
        folder.write("dry.rdfp", patch);
        folder.ok("patch db --patch dry.rdfp --output expected.qds");
        folder.ok(&format!("{command} --store db"));
        folder.ok("diff db expected.qds");
    }

    let update = "update site/hall.ttl --output site/hall.ttl --update DELETE␣WHERE{?s␣<urn:site:metres>␣?o}";
    folder.write("dry.rdfp", folder.ok(&format!("{update} --dry-run")));
    assert_eq!(folder.text("site/hall.ttl"), HALL);
    assert_eq!(
        folder.changes("patch site/hall.ttl --patch dry.rdfp"),
        "0 quads added, 1 quad removed"
    );
}

#[test]
fn a_store_follows_a_folder_wherever_that_moves() {
    let folder = Folder::with_site();
    folder.write("other.nq", "<urn:s> <urn:p> <urn:o> <https://example.org/site/inferred> .");
    folder.makes("import other.nq --store db");
    assert!(folder.changes(SYNC).starts_with("4 quads added, 0 quads removed"));
    let door = "match db -s https://example.org/site/hall.ttl#door -g https://example.org/site/hall.ttl --count";
    assert_eq!(folder.ok(door), "2\n");

    fs::rename(folder.0.path().join("site"), folder.0.path().join("moved")).unwrap();
    let sync = SYNC.replacen("site", "moved", 1);
    assert_eq!(
        folder.changes(&sync),
        "0 quads added, 0 quads removed, and the store stays at version 2"
    );
    folder.write("moved/hall.ttl", HALL.replace("Door", "Gate"));
    assert!(folder.changes(&sync).starts_with("1 quad added, 1 quad removed"));

    fs::remove_file(folder.0.path().join("moved/east wing/lab.nt")).unwrap();
    folder.write("moved/hall.ttl", "");
    let run = folder.run(&sync);
    assert_eq!(
        run.err,
        "note: the graph <https://example.org/site/east%20wing/lab.nt> goes, as its file is gone\n"
    );
    assert_eq!(folder.ok("convert db"), folder.text("other.nq") + "\n");
}

#[test]
fn a_file_has_one_graph_whether_it_or_its_folder_is_named() {
    let folder = Folder::with_site();
    folder.makes("import site --graph-per-file --store db");
    let one = "import ./site/../site/hall.ttl --graph-per-file --replace --store db";
    assert!(folder.changes(one).ends_with("stays at version 1"));
    folder.write("hall.ttl", TRIPLE);
    folder.fails(
        "convert site hall.ttl --graph-per-file --base urn:x:",
        "would both get the graph <urn:x:hall.ttl>",
    );
    folder.fails("convert - --graph-per-file", "standard input has no IRI");
    folder.fails("convert db --graph-per-file", "finds no file of RDF text");
}

#[test]
fn only_plain_rdf_is_read_from_a_folder_and_one_bad_file_fails_all() {
    let folder = Folder::with_site();
    for name in ["package.json", "pom.xml", "index.html", "._hall.ttl", ".git/a.ttl"] {
        folder.write(&format!("site/{name}"), "not RDF");
    }
    let run = folder.run("match site --count");
    assert_eq!(run.out, "4\n");
    assert_eq!(
        run.err,
        "note: site: reading 2 files of RDF text, and leaving 4 files of other kinds\n"
    );
    assert_eq!(folder.run("validate site").out.lines().count(), 2);

    folder.changes(SYNC);
    let before = folder.ok("convert db --sorted");
    folder.write("site/hall.ttl", TRIPLE);
    folder.write("site/z/bad.ttl", "<urn:s> oops .");
    folder.fails(SYNC, "bad.ttl:1:");
    fs::remove_dir_all(folder.0.path().join("site")).unwrap();
    folder.write("site/notes.txt", "");
    folder.fails(SYNC, "no file of RDF text");
    folder.fails("import site --replace --store db", "no file of RDF text");
    assert_eq!(folder.ok("convert db --sorted"), before);
}

#[test]
fn replacing_leaves_the_graphs_that_the_inputs_do_not_fill() {
    let folder = Folder::with_site();
    folder.makes("import people.trig --store db");
    let replace = "import site/hall.ttl --into-graph urn:hall --replace --store db";
    assert!(folder.changes(replace).starts_with("3 quads added, 0 quads removed"));
    assert!(folder.changes(replace).ends_with("stays at version 2"));
    assert!(
        folder.changes("import people.trig --replace --store db").ends_with("stays at version 2")
    );
    folder.write("blank.trig", "_:g { <urn:s> <urn:p> 1 }");
    folder.fails("import blank.trig --replace --store db", "only an IRI names it");
}

#[test]
fn a_prefix_takes_a_new_meaning_once_no_term_has_the_old() {
    let folder = Folder::new();
    folder.write("old.ttl", "PREFIX ex: <urn:old:> ex:s ex:p 1 .");
    folder.write("new.ttl", "PREFIX ex: <urn:new:> ex:s ex:p 2 .");
    folder.makes("import old.ttl --store db");
    for how in ["", " --into-graph urn:g"] {
        let kept = "note: the prefix ex: is kept for <urn:old:>, which terms use, and does not mean <urn:new:>\n";
        assert_eq!(folder.run(&format!("import new.ttl --store db{how}")).err, kept);
    }
    folder.ok("update --store db --update DROP␣ALL");
    folder.ok("import new.ttl --store db");
    assert_eq!(folder.ok("match db -p ex:p --count"), "1\n");
    folder.ok("import old.ttl --replace --store db");
    assert_eq!(folder.ok("match db -p ex:p --count"), "1\n");
}

#[test]
fn forgetting_leaves_no_deleted_text_in_any_file() {
    let folder = Folder::new();
    folder.write("secret.nt", "<urn:whistleblower> <urn:name> \"Quentin Xylander\" .\n");
    folder.makes("import secret.nt people.trig --store db");
    folder.ok("fold db");
    folder.ok("update --store db --update DELETE␣WHERE{<urn:whistleblower>␣?p␣?o}");
    let is_held = |text: &str| {
        folder
            .files_in("db")
            .values()
            .any(|bytes| bytes.windows(text.len()).any(|it| it == text.as_bytes()))
    };
    folder.ok("fold db");
    assert!(is_held("Xylander") && is_held("histleblower"));
    let before = folder.ok("convert db --sorted");
    folder.ok("fold db --forget");
    assert!(!is_held("Xylander") && !is_held("histleblower"));
    assert_eq!(folder.ok("convert db --sorted"), before);
    folder.fails("log db", "no longer has");
    assert!(folder.changes("import secret.nt --store db").ends_with("version 3"));
    folder.fails("fold nowhere", "there is no such store");
}

#[test]
fn the_vocabulary_is_listed_with_its_counts() {
    let folder = Folder::new();
    folder.write(
        "a.trig",
        "PREFIX : <urn:> :a a :C, :D . :g { :a a :C . :b a :C ; :p 1 } :empty { }",
    );
    let text = folder.ok("stats a.trig --vocabulary");
    let lists = text
        .lines()
        .skip_while(|line| !line.is_empty())
        .map(|it| Vec::from_iter(it.split_whitespace()).join(" "));
    let expected = "|instances class|2 :C|1 :D||quads predicate|4 rdf:type|1 :p||quads named graph|3 :g|0 :empty";
    assert_eq!(Vec::from_iter(lists).join("|"), expected);
    let json = folder.ok("stats a.trig --vocabulary --json");
    assert!(json.contains(r#""classes":[{"term":"<urn:C>","count":2},"#), "{json}");
}

#[test]
fn a_match_can_be_limited_and_a_diff_can_ignore_graphs() {
    let folder = Folder::new();
    assert_eq!(folder.ok("match people.trig -p a"), folder.ok("match people.trig -p rdf:type"));
    for options in ["", " --union", " -g http://example.org/staff --to nt"] {
        assert_eq!(folder.ok(&format!("match people.trig --limit 2{options}")).lines().count(), 2);
    }
    assert_eq!(folder.ok("match people.trig --limit 2 --count"), "2\n");
    folder.ok("convert people.trig --union --output flat.nt");
    assert_eq!(folder.run("diff people.trig flat.nt").status, 1);
    assert_eq!(folder.ok("diff people.trig flat.nt --union"), "");
}

#[test]
fn results_can_be_gzipped() {
    let folder = Folder::new();
    for name in ["a.csv", "a.csv.gz"] {
        folder.ok(&format!("query people.trig --union --query SELECT*{{?s␣a␣?o}} --output {name}"));
    }
    let mut text = Vec::new();
    flate2::read::GzDecoder::new(&folder.read("a.csv.gz")[..]).read_to_end(&mut text).unwrap();
    assert_eq!(text, folder.read("a.csv"));
}
