//! RDF Patch: what is read, what is refused, and what is written.

use std::io::Write;
use std::process::{Command, Stdio};

use proptest::prelude::*;
use quadrille::{Dataset, ErrorKind, Patch, Profile, Quad, Term};
use test_support::model::{Modelled, Operation};
use test_support::readers::{failing_after, trickle};
use test_support::{assert_same_state, dataset, iri, seeded};

fn quads(lines: &[&str]) -> Dataset {
    dataset(lines.iter().map(|line| line.parse::<Quad>().unwrap()))
}

fn patched(mut data: Dataset, patch: &str) -> Dataset {
    data.apply_patch(trickle(patch.as_bytes())).unwrap();
    data
}

fn written(before: &Dataset, after: &Dataset) -> String {
    let mut text = Vec::new();
    Patch::from(after.changes_since(before)).write(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn every_kind_of_row_is_read() {
    let patch = "\u{FEFF}# a comment\r\n\
        H id <uuid:1> .\r\nH \"made by\" \"me\" .\rH prev <uuid:0>\n\
        TX . # another\n\
        PA a <urn:a> .\nPA \"b\" \"urn:b\" .\nPA \"\" <urn:c> <urn:g> .\nPA d: <urn:d> .\n\
        PD \"old\" .\nPD d <urn:d> .\n\
        A _:x <urn:p> <_:y> <_:g> .\n\
        A <_:x> <urn:p> <<( _:y <urn:p> <<( <_:x> <urn:p> \"a\"@ar--rtl )>> )>> .\n\
        A _:x <urn:p> -1.5. A _:x <urn:p> 7 . A _:x <urn:p> 2e-3 . A _:x <urn:p> true.\n\
        D <_:x> <urn:p> <urn:gone> .\nZ .\n\
        TC .";
    let mut before = quads(&["_:x <urn:p> <urn:gone>"]);
    before.set_prefix("old", "urn:old").unwrap();
    let after = patched(before, patch);
    let xsd = "http://www.w3.org/2001/XMLSchema#";
    let expected = quads(&[
        "_:x <urn:p> _:y _:g",
        "_:x <urn:p> <<( _:y <urn:p> <<( _:x <urn:p> \"a\"@ar--rtl )>> )>>",
        &format!("_:x <urn:p> \"-1.5\"^^<{xsd}decimal>"),
        &format!("_:x <urn:p> \"7\"^^<{xsd}integer>"),
        &format!("_:x <urn:p> \"2e-3\"^^<{xsd}double>"),
        &format!("_:x <urn:p> \"true\"^^<{xsd}boolean>"),
    ]);
    assert_eq!(after, expected);
    assert!(after.prefixes().eq([("", "urn:c"), ("a", "urn:a"), ("b", "urn:b")]));

    let read = Patch::read(patch.as_bytes()).next().unwrap().unwrap();
    assert!(read.headers().map(|header| header.0).eq(["id", "made by", "prev"]));
    assert_eq!(read.header("prev").unwrap().as_iri(), Some("uuid:0"));
    let mut text = Vec::new();
    read.write(&mut text).unwrap();
    assert!(Patch::read(&text[..]).next().unwrap().unwrap().headers().eq(read.headers()));
}

#[test]
fn rows_take_effect_in_order_and_an_aborted_transaction_takes_none() {
    let before = quads(&["_:a <urn:p> _:a", "_:b <urn:p> _:b"]);
    let patch = "TX .\nA _:a <urn:p> _:a .\nD _:a <urn:p> _:a .\nD _:b <urn:p> _:b .\nA _:b <urn:p> _:b .\nTC .\n\
        H dropGraph <urn:g> .\nH createGraph <urn:h> .\n\
        TX .\nA _:c <urn:p> _:c .\nD _:b <urn:p> _:b .\nPA p <urn:p> .\nTA .\n\
        A _:d <urn:p> _:d .\nA _:e <urn:p> _:e .\nTB .\nD _:d <urn:p> _:d .\nTC .\n";
    assert_eq!(before.clone().apply_patch(patch.as_bytes()).unwrap(), 3);
    assert_same_state(&patched(before, patch), &quads(&["_:b <urn:p> _:b", "_:e <urn:p> _:e"]));
}

#[test]
fn combined_patches_still_delete_a_prefix_that_they_did_not_add() {
    for first in ["PA p <urn:new> .", "PD p ."] {
        let changes =
            |text: &str| Patch::read(text.as_bytes()).next().unwrap().unwrap().into_changes();
        let mut combined = changes(first);
        combined.append(&changes("PD p .")).unwrap();
        assert!(combined.removed_prefixes().eq(["p"]));
    }
}

#[test]
fn a_bad_patch_changes_nothing_and_its_error_has_the_place() {
    let good = "TX .\nA <urn:s> <urn:p> <urn:o> .\nTC .\n";
    let deep = format!("A _:s <urn:p> {}", "<<( _:s <urn:p> ".repeat(100_000));
    for (bad, line, column, cause) in [
        ("TX .\nA <urn:a> <urn:a> <urn:a> .\n", 6, 1, "the transaction of line 4 has"),
        ("H createGraph <urn:g> .\n", 5, 1, "its last headers"),
        ("TX .\nTX .\n", 5, 1, "of line 4 has no TC"),
        ("TC .\n", 4, 1, "no TX"),
        ("TX\n", 4, 3, "'.' to end the row"),
        ("<urn:s> <urn:p> <urn:o> .\n", 4, 1, "to start a row"),
        ("A <urn:s> <urn:p> .\n", 4, 19, "an object"),
        ("A <urn:s> <urn:p> <urn:o>\n", 4, 26, "'.' to end the row"),
        ("A <urn:s> <urn:p> ex:o .\n", 4, 19, "an object"),
        ("A <urn:s> <urn:p> 1.2.3 .\n", 4, 19, "an object"),
        ("A <s> <urn:p> <urn:o> .\n", 4, 3, "absolute IRI"),
        ("A <_:a <urn:p> <urn:o> .\n", 4, 3, "no closing"),
        ("H store <uuid:1> .\n", 5, 1, "its last headers"),
        ("A <urn:s> \"p\" <urn:o> .\n", 4, 11, "cannot be the predicate"),
        ("PA 1 <urn:p> .\n", 4, 4, "not a prefix"),
        ("PA p \"not an IRI\" .\n", 4, 6, "absolute IRI"),
        ("A\u{A0}<urn:s> <urn:p> <urn:o> .\n", 4, 2, "U+00A0"),
        (&deep, 4, 2063, "128"),
    ] {
        let mut data = Dataset::new();
        let error = data.apply_patch([good, bad].concat().as_bytes()).unwrap_err();
        assert!(error.message().contains(cause), "{cause}: {error}");
        assert_eq!((error.line(), error.column()), (Some(line), Some(column)), "{error}");
        assert_eq!(data, Dataset::new());
    }
    let mut data = Dataset::new();
    assert_eq!(data.apply_patch(&b"A \xFF"[..]).unwrap_err().kind(), ErrorKind::Syntax);
    assert_eq!(data.apply_patch(failing_after(good.as_bytes())).unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(data, Dataset::new());
}

#[test]
fn a_patch_that_is_cut_inside_a_transaction_is_refused() {
    let text = "TX .\nD _:a <urn:p> \"é\" .\nA _:a <urn:p> _:b <urn:g> .\nTC .";
    for length in 1..text.len() {
        assert!(
            quads(&["_:a <urn:p> _:a"]).apply_patch(&text.as_bytes()[..length]).is_err(),
            "{length}"
        );
    }
}

#[test]
fn what_jena_writes_is_read_and_goes_back_under_the_same_labels() {
    let rows = "A <_:-5f3a:18c:-7fff> <urn:p> << <_:a1> <urn:p> <<<_:b1> <urn:p> 1>> >> .";
    let data = patched(Dataset::new(), rows);
    let one = Term::from(1);
    let expected = format!(
        "TX .\nA <_:-5f3a:18c:-7fff> <urn:p> <<( <_:a1> <urn:p> <<( <_:b1> <urn:p> {one} )>> )>> .\nTC .\n"
    );
    assert_eq!(written(&Dataset::new(), &data), expected);
    assert!(patched(data, &rows.replace("A <", "D <")).is_empty());

    let odd = patched(Dataset::new(), "A <_:a b> <urn:p> <_:> .\nA <_:a/b> <urn:p> <_:a.> .");
    assert_eq!(odd.stats().terms, 5);
    assert_eq!(patched(Dataset::new(), &written(&Dataset::new(), &odd)), odd);
}

#[test]
fn deleting_from_a_blank_node_that_the_data_lacks_is_an_error() {
    let before = quads(&["_:a <urn:p> <urn:o>"]);
    for row in ["_:b <urn:p> 1", "_:a <urn:p> 1 _:b", "_:a <urn:p> <<( _:a <urn:p> _:b )>>"] {
        let mut data = before.clone();
        let error =
            data.apply_patch(format!("A _:a <urn:p> 1 .\nD {row} .").as_bytes()).unwrap_err();
        assert_eq!((error.kind(), error.line()), (ErrorKind::Mismatch, Some(2)));
        assert!(error.message().contains("_:b") && data == before, "{error}");
    }
    let harmless = "D _:a <urn:p> 1 .\nD <urn:s> <urn:p> 1 .\nA _:b <urn:p> 1 .\nD _:b <urn:p> 1 .";
    assert_eq!(patched(before.clone(), harmless), before);
}

proptest! {
    #![proptest_config(seeded(64, 15))]

    #[test]
    fn what_is_written_leads_from_one_dataset_to_the_other(
        rows in prop::collection::vec(prop::array::uniform4(0..48_u32), 2..40),
        prefixes in prop::array::uniform2(0..3_u8),
    ) {
        let (first, second) = rows.split_at(rows.len() / 2);
        let [before, after] = [(first, prefixes[0]), (second, prefixes[1])].map(|(rows, prefix)| {
            let mut pair = Modelled::new(Profile::Generalized);
            pair.apply(&Operation::Extend(rows.to_vec()));
            pair.apply(&Operation::ClearGraph(rows[0][3]));
            if prefix > 0 {
                pair.data.set_prefix("p", &format!("urn:{prefix}")).unwrap();
            }
            pair.data
        });
        assert_same_state(&patched(before.clone(), &written(&before, &after)), &after);
    }
}

/// Runs a program with the Python that `QUADRILLE_PYTHON` names, which must have rdflib.
fn python(program: &str, input: &str) -> String {
    let python = std::env::var_os("QUADRILLE_PYTHON").expect("QUADRILLE_PYTHON is not set");
    let mut command = Command::new(python);
    command.args(["-X", "utf8", "-W", "ignore", "-c", program]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs Python with rdflib"]
fn rdflib_reads_our_patches_and_we_read_its() {
    let mut before = quads(&[
        "_:a <urn:p> \"stays\"",
        "_:a <urn:p> \"goes\"@en <urn:g>",
        "<urn:s> <urn:p> _:a _:g",
    ]);
    before.set_prefix("old", "urn:old").unwrap();
    let mut after = quads(&[
        "_:a <urn:p> \"stays\"",
        "_:b <urn:p> \"é \\\"\\n\\\\ 𝄞\" <urn:g>",
        "_:b <urn:p> \"x\"^^<urn:type> _:h",
        "<urn:s> <urn:p> _:b",
    ]);
    after.set_prefix("new", "urn:new").unwrap();
    let program = "
import sys, rdflib
first, second = sys.stdin.read().split('====')
before = rdflib.Dataset().parse(data=first, format='patch')
before, after = rdflib.Dataset(store=before.store), rdflib.Dataset()
after.parse(data=first + second, format='patch')
assert str(dict(after.namespaces())['new']) == 'urn:new'
print(after.serialize(format='patch'), '====')
print(before.serialize(format='patch', target=after, header_prev='uuid:0'))";
    let empty = Dataset::new();
    let mut first = Patch::from(before.changes_since(&empty));
    first.add_header("id", Term::iri("uuid:0").unwrap()).unwrap();
    let mut ours = Vec::new();
    first.write(&mut ours).unwrap();
    let ours = String::from_utf8(ours).unwrap() + "====" + &written(&before, &after);

    let theirs = python(program, &ours);
    let (whole, difference) = theirs.split_once("====").unwrap();
    assert_eq!(patched(empty, whole), after);
    assert!(difference.contains("H prev <uuid:0>\n"), "{difference}");
    // rdflib does not tell of a graph that goes.
    let mut changed = patched(before, difference);
    assert_eq!(changed.drop_graph(&Term::blank_node("g").unwrap()), Some(0));
    assert_eq!(changed, after);
    assert!(changed.contains_graph(&iri("g")));
}
