//! The `quadrille` command, run as a user runs it.

mod errors;
mod json_ld;
mod manual;
mod parquet;
mod prefixes;
mod reasoning;
mod reloading;
mod rewriting;
mod search;
#[path = "../support/server.rs"]
#[allow(unreachable_pub, reason = "it is also a module of the crate test_support")]
mod server;
mod shapes;
mod sparql;
mod stores;
mod validate;

use std::fs;
use std::io::Write;
use std::process::{Child, Command, Stdio};

use quadrille::{Dataset, Format, Profile, Quad};
use tempfile::TempDir;

const PEOPLE: &str = include_str!("../../examples/people.trig");
const TRIPLE: &str = "<urn:s> <urn:p> <urn:o> .\n";
const BAD: &str = "<urn:s> <urn:p> <urn:o> .\n<urn:s> <urn:p> oops .\n<urn:s> oops .\n";

/// A folder to run in, with `people.trig` and `bad.nt`.
struct Folder(TempDir);

struct Run {
    status: i32,
    out: String,
    /// Standard error, but for `change`.
    err: String,
    /// The note of how many quads were added and removed, if there is one.
    change: String,
}

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("people.trig", PEOPLE);
        folder.write("bad.nt", BAD);
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn load(&self, name: &str) -> Dataset {
        Dataset::load(self.0.path().join(name)).unwrap()
    }

    /// Arguments are split at spaces, and `␣` is a space inside one.
    fn start(&self, line: &str) -> Child {
        let mut command = Command::new(env!("CARGO_BIN_EXE_quadrille"));
        command.args(line.split(' ').map(|word| word.replace('␣', " "))).current_dir(&self.0);
        command.env_remove("QUADRILLE_TOKEN");
        command.env("XDG_CACHE_HOME", self.0.path().join("cache"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Run {
        finish(self.start(line), input.as_ref())
    }

    fn run(&self, line: &str) -> Run {
        self.pipe(line, "")
    }

    #[track_caller]
    fn ok(&self, line: &str) -> String {
        let run = self.run(line);
        assert_eq!((run.status, run.err.as_str()), (0, ""), "{line}");
        run.out
    }

    /// Runs a command that makes a store.
    #[track_caller]
    fn makes(&self, line: &str) {
        let run = self.run(line);
        assert!(
            run.status == 0 && run.err.starts_with("note: made the store"),
            "{line}: {}",
            run.err
        );
    }

    /// Runs a command that rewrites `people.trig`.
    #[track_caller]
    fn loses_comments(&self, line: &str) {
        let run = self.run(line);
        assert_eq!((run.status, &*run.err), (0, "warning: people.trig: its comments are lost\n"));
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    #[track_caller]
    fn fails(&self, line: &str, words: &str) {
        let run = self.run(line);
        assert_eq!((run.status, run.out.as_str()), (2, ""), "{line}");
        assert!(run.err.contains(words), "{line}: {}", run.err);
    }
}

fn finish(mut child: Child, input: &[u8]) -> Run {
    child.stdin.take().unwrap().write_all(input).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    let is_change = |line: &&str| line.starts_with("note: ") && line.contains(" added, ");
    let stderr = text(&output.stderr);
    let (change, err): (String, _) = stderr.split_inclusive('\n').partition(is_change);
    Run { status: output.status.code().unwrap(), out: text(&output.stdout), err, change }
}

#[test]
fn conversion_keeps_the_quads_in_every_format() {
    let folder = Folder::new();
    let quads = folder.ok("convert people.trig --sorted");
    assert_eq!(quads.lines().count(), 19);
    for name in ["a.nq", "a.trig", "a.jsonld", "a.qds", "a.nq.gz"] {
        assert_eq!(folder.ok(&format!("convert people.trig --output {name}")), "");
        assert_eq!(folder.ok(&format!("convert {name} --sorted")), quads, "{name}");
    }
    let triples = folder.ok("convert people.trig --union --sorted");
    for name in ["a.nt", "a.ttl", "a.rdf", "a.qds"] {
        folder.ok(&format!("convert people.trig --union --output {name}"));
        assert_eq!(folder.ok(&format!("convert {name} --sorted")), triples, "{name}");
    }
}

#[test]
fn inputs_share_blank_nodes_only_with_keep_labels() {
    let folder = Folder::new();
    folder.write("a.nt", "_:k <urn:p> <urn:o> .\n");
    assert_eq!(folder.ok("match a.nt a.nt --count"), "2\n");
    assert_eq!(folder.ok("match a.nt a.nt --keep-labels -s _:k"), "_:k <urn:p> <urn:o> .\n");
    assert!(folder.run("match a.nt -s _:k").err.contains("--keep-labels"));
}

#[test]
fn snapshots_are_told_by_their_bytes_in_files_and_pipes() {
    let folder = Folder::new();
    folder.ok("convert people.trig --to qds --output misnamed.ttl");
    assert_eq!(folder.ok("match misnamed.ttl --count"), "19\n");
    assert_eq!(folder.pipe("match - --count", folder.read("misnamed.ttl")).out, "19\n");
    assert_eq!(folder.pipe("convert - --from nt", TRIPLE).out, TRIPLE);
    if cfg!(unix) {
        assert_eq!(folder.pipe("convert /dev/stdin --from nt", TRIPLE).out, TRIPLE);
        assert_eq!(
            folder.pipe("match /dev/stdin --count", folder.read("misnamed.ttl")).out,
            "19\n"
        );
    }
    folder.fails("convert people.trig --from qds", "snapshot");
    folder.fails("convert - - --from nt", "only once");
}

#[test]
fn a_snapshot_keeps_its_profile_and_a_merge_takes_the_wider() {
    let folder = Folder::new();
    for (profile, quad, merged) in [
        (Profile::Rdf11, TRIPLE, Profile::Rdf12),
        (Profile::Generalized, "\"s\" <urn:p> <urn:o>", Profile::Generalized),
    ] {
        let mut data = Dataset::with_profile(profile);
        data.insert(quad.parse::<Quad>().unwrap()).unwrap();
        data.save(folder.0.path().join("in.qds")).unwrap();
        for (command, profile, quads) in [
            ("convert in.qds", profile, 1),
            ("match in.qds people.trig -p urn:p", merged, 1),
            ("convert in.qds people.trig", merged, 20),
            ("convert people.trig in.qds", merged, 20),
        ] {
            folder.ok(&format!("{command} --output out.qds"));
            let out = folder.load("out.qds");
            assert_eq!((out.profile(), out.len()), (profile, quads), "{command}");
        }
    }
}

#[test]
fn terms_are_n_triples_bare_iris_or_prefixed_names() {
    let folder = Folder::new();
    for (pattern, count) in [
        ("-s <http://example.org/alice>", 8),
        ("-s http://example.org/alice", 8),
        ("-s ex:alice -g default", 4),
        ("-g ex:staff", 3),
        ("-g ex:staff --union", 3),
        ("-p rdf:type -o schema:Person", 3),
        ("-o \"1990-04-12\"^^xsd:date", 1),
        ("-o \"Paris\"@FR", 1),
        ("-o \"Bob␣Okafor\"", 1),
        ("-o \"a\\\"^^x:y\"", 0),
        ("-s urn:absent", 0),
    ] {
        let line = format!("match people.trig {pattern}");
        assert_eq!(folder.ok(&format!("{line} --count")), format!("{count}\n"), "{line}");
        assert_eq!(folder.ok(&line).lines().count(), count, "{line}");
    }
    folder.write("a.nt", "<urn:s> <https://schema.org/about> <<( <urn:s> <x:p> \"é\"@fr )>> .\n");
    assert_eq!(
        folder.ok("match a.nt -p schema:about -o <<(urn:s␣<x:p>␣\"é\"@fr)>> --count"),
        "1\n"
    );
    folder.fails("match absent.nt -o Paris", "'\"Paris\"'");
    folder.fails("match people.trig -s :alice", "no input declares the prefix :");
}

#[test]
fn a_declared_prefix_wins_and_an_undeclared_one_warns_if_it_matches_nothing() {
    let folder = Folder::new();
    folder
        .write("a.ttl", "PREFIX x: <urn:x:> PREFIX rdf: <urn:r:> x:s rdf:p <y:o> . <x:s> x:p 1 .");
    assert_eq!(folder.ok("match a.ttl -s x:s -p rdf:p -o y:o"), "<urn:x:s> <urn:r:p> <y:o> .\n");
    let run = folder.run("match a.ttl -s z:s --count");
    assert_eq!((run.status, run.out.as_str()), (0, "0\n"));
    assert!(run.err.starts_with("warning: no input declares the prefix z:"), "{}", run.err);
}

#[test]
fn reading_options_apply_to_text_and_to_snapshots() {
    let folder = Folder::new();
    folder.ok("convert people.trig --output people.qds");
    for name in ["people.trig", "people.qds"] {
        let moved = format!("match {name} --into-graph ex:all --count -g");
        assert_eq!(folder.ok(&format!("{moved} ex:all")), "13\n");
        assert_eq!(folder.ok(&format!("{moved} default")), "0\n");
        let size = folder.read(name).len();
        folder.ok(&format!("stats {name} --max-quads 19 --max-bytes {size}"));
        folder.fails(&format!("stats {name} --max-quads 18"), "--max-quads");
        folder.fails(&format!("stats {name} --max-bytes {}", size - 1), "--max-bytes");
    }
    let relative = "<s> <urn:p> <urn:o> .";
    folder.write("a.ttl", relative);
    assert!(folder.ok("convert a.ttl").starts_with("<file:///"));
    assert!(folder.ok("convert a.ttl --base http://a/").starts_with("<http://a/s>"));
    let err = folder.pipe("convert - --from ttl", relative).err;
    assert!(err.contains("--base"), "{err}");
}

#[test]
fn an_error_marks_its_place_and_lenient_goes_on() {
    let folder = Folder::new();
    folder.fails("convert bad.nt", "error: bad.nt:2:17: ");
    folder.fails("convert bad.nt", "\n  <urn:s> <urn:p> oops .\n                  ^\n");
    let run = folder.run("convert bad.nt --lenient");
    assert_eq!((run.status, run.out.as_str()), (0, TRIPLE));
    assert!(run.err.contains("bad.nt:3:9") && run.err.contains("2 skipped"), "{}", run.err);
}

#[test]
fn errors_name_the_flag_to_use() {
    let folder = Folder::new();
    folder.write("mystery", "???");
    folder.fails("convert mystery", "--from");
    folder.fails("convert people.trig --to ttl", "--union");
    folder.fails("convert bad.nt", "--lenient");
}

#[test]
fn standard_input_needs_no_format() {
    let folder = Folder::new();
    for format in ["nq", "trig", "jsonld"] {
        let text = folder.ok(&format!("convert people.trig --to {format}"));
        let packed = zstd::encode_all(text.as_bytes(), 1).unwrap();
        assert_eq!(folder.pipe("match - --count", packed).out, "19\n", "{format}");
    }
}

#[test]
fn a_legacy_encoding_is_asked_for_and_read() {
    let folder = Folder::new();
    folder.write("a.nt", b"<urn:s> <urn:p> \"\x80\" .");
    folder.fails("convert a.nt", "--encoding");
    folder.fails("convert a.nt --encoding klingon", "no known encoding");
    assert_eq!(folder.ok("convert a.nt --encoding cp1252"), "<urn:s> <urn:p> \"€\" .\n");
}

#[test]
fn remote_contexts_come_from_files() {
    let folder = Folder::new();
    folder.write("a.json", r#"{"@context": ["urn:c?v=1", "urn:d"], "id": "urn:s", "p": "urn:o"}"#);
    folder.write("c=1.json", r#"{"@context": {"p": {"@id": "urn:p", "@type": "@id"}}}"#);
    folder.write("d.json", r#"{"@context": {"id": "@id"}}"#);
    let line = "convert a.json --context urn:c?v=1=c=1.json";
    assert_eq!(folder.ok(&format!("{line} --context urn:d=d.json")), TRIPLE);
    folder.fails(line, "--context IRI=FILE");
    folder.fails("convert a.json --context urn:d=absent.json", "absent.json: ");
}

#[test]
fn what_json_ld_drops_gets_a_warning() {
    let text = r#"{"@id": "urn:s", "urn:p": [{"@id": "urn:o"}, {"@id": "urn:a b"}]}"#;
    let run = Folder::new().pipe("convert -", text);
    assert_eq!((run.status, run.out.as_str()), (0, TRIPLE));
    assert!(run.err.contains("warning: standard input: 1 skipped"), "{}", run.err);
}

#[test]
fn the_output_is_checked_before_the_inputs_are_read() {
    let folder = Folder::new();
    folder.fails("convert absent.nt --output a.txt", "--to");
    folder.fails("convert absent.nt --output a.nt.xz", ".gz");
    folder.fails("convert absent.nt --output a.gz --to qds", "only text can be compressed");
    folder.fails("convert absent.nt --output a.qds --sorted", "--sorted");
    folder.fails("convert absent.nt --output nowhere/a.nt", "no such folder");
    folder.fails("convert absent.nt", "absent.nt: ");
}

#[test]
fn a_file_is_replaced_whole_or_not_at_all_even_if_it_is_an_input() {
    let folder = Folder::new();
    folder.fails("convert people.trig --to nt --output people.trig", "named graphs");
    assert_eq!(folder.read("people.trig"), PEOPLE.as_bytes());
    folder.loses_comments("match people.trig -g ex:staff --output people.trig");
    assert_eq!(folder.ok("match people.trig --count"), "3\n");
}

#[test]
fn stats_agree_with_the_library() {
    let folder = Folder::new();
    let mut data = Dataset::new();
    data.import(PEOPLE.as_bytes(), Format::TriG).unwrap();
    let json: serde_json::Value = folder.ok("stats people.trig --json").parse().unwrap();
    assert_eq!(json["quads"], data.len());
    assert_eq!(json["named_graphs"], 2);
    assert_eq!(json["terms"], data.stats().terms);
    assert!(json["heap_bytes"].as_u64().unwrap() > 0);
    let table = folder.ok("stats people.trig");
    assert!(table.lines().any(|line| line.split_whitespace().eq(["quads", "19"])), "{table}");
}

#[test]
fn validate_reports_every_input() {
    let folder = Folder::new();
    assert_eq!(folder.ok("validate people.trig"), "people.trig: valid\n");
    let run = folder.run("validate bad.nt people.trig");
    assert_eq!((run.status, run.out.as_str()), (1, "bad.nt: invalid\npeople.trig: valid\n"));
    let run = folder.run("validate bad.nt --lenient");
    assert_eq!((run.status, run.err.matches("error: bad.nt:").count()), (1, 2));
    let run = folder.run("validate absent.nt bad.nt");
    assert_eq!((run.status, run.out.as_str()), (2, "absent.nt: not checked\nbad.nt: invalid\n"));
    for name in ["cut.qds", "cut.nq.gz"] {
        folder.ok(&format!("convert people.trig --output {name}"));
        folder.write(name, &folder.read(name)[..100]);
        assert_eq!(folder.run(&format!("validate {name}")).status, 1, "{name}");
    }
}

#[test]
fn deskolemize_undoes_skolemize() {
    let folder = Folder::new();
    folder.ok("skolemize people.trig --authority https://example.org --output a.nq");
    let iris = folder.ok("deskolemize a.nq --authority https://example.com");
    assert_eq!(iris.matches("<https://example.org/.well-known/genid/").count(), 2);
    assert!(!iris.contains("_:"));
    assert_eq!(folder.ok("deskolemize a.nq --sorted"), folder.ok("convert people.trig --sorted"));
    folder.fails("skolemize people.trig --authority example.org", "a scheme and a host");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    for command in ["convert", "convert --to qds", "match --count", "stats", "validate"] {
        let mut child = folder.start(&format!("{command} - --from nt"));
        drop(child.stdout.take());
        let run = finish(child, TRIPLE.as_bytes());
        assert_eq!((run.status, run.err.as_str()), (0, ""), "{command}");
    }
}

#[test]
fn every_command_has_examples_and_completions() {
    let folder = Folder::new();
    let script = folder.ok("completions bash");
    for command in
        "convert match search serve query update stats validate skolemize deskolemize completions"
            .split(' ')
    {
        assert!(folder.ok(&format!("{command} --help")).contains("Examples:"), "{command}");
        assert!(script.contains(command), "{command}");
    }
}

#[test]
fn canon_writes_sorted_canonical_lines_or_their_hash() {
    let folder = Folder::new();
    folder.write("a.ttl", "[] <urn:p> 1 . <urn:s> <urn:p> <urn:o> .");
    let lines =
        format!("{TRIPLE}_:c14n0 <urn:p> \"1\"^^<http://www.w3.org/2001/XMLSchema#integer> .\n");
    assert_eq!(folder.run("canon a.ttl").out, lines);
    assert_eq!(folder.run("canon a.ttl --output a.nq").status, 0);
    assert_eq!(folder.read("a.nq"), lines.as_bytes());
    assert_eq!(folder.run("canon a.ttl --output a.jsonld").status, 2);
    folder.write("empty.nq", "");
    let empty = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855\n";
    assert_eq!(folder.run("canon empty.nq --digest").out, empty);
    assert_eq!(folder.run("canon a.ttl --digest --hash sha384").out.len(), 97);
}

#[test]
fn diff_ignores_labels_and_answers_by_its_status() {
    let folder = Folder::new();
    folder.run("convert people.trig --output people.jsonld");
    let same = folder.run("diff people.trig people.jsonld");
    assert_eq!((same.status, same.out.as_str()), (0, ""));
    folder.write("more.trig", format!("{PEOPLE}\n{TRIPLE} <urn:g> {{ }}"));
    let more = folder.run("diff people.trig more.trig");
    assert_eq!((more.status, more.out), (1, format!("+ <urn:g> {{ }}\n+ {TRIPLE}")));

    folder.write("ring.nt", "_:a <urn:p> _:b .\n_:b <urn:p> _:c .\n_:c <urn:p> _:a .\n");
    let refused = folder.run("diff ring.nt ring.nt --budget 1");
    assert!(refused.status == 2 && refused.err.contains("--budget"), "{}", refused.err);
}

#[test]
fn deterministic_skolem_iris_are_the_same_on_every_run() {
    let folder = Folder::new();
    let command = "skolemize people.trig --authority https://example.org --sorted";
    let twice = |command: &str| (folder.run(command).out, folder.run(command).out);
    let (first, second) = twice(&format!("{command} --deterministic"));
    assert!(first == second && first.contains("/.well-known/genid/"));
    let (first, second) = twice(command);
    assert_ne!(first, second);
}
