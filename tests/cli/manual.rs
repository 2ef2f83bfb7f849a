//! The examples of the manual that are not Rust. `src/support/manual.rs` runs those that are.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use quadrille::{Budget, Dataset, Format, HashAlgorithm, ImportOptions};

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    docs.chain(["README.md".into(), "ARCHITECTURE.md".into()]).collect()
}

fn blocks(page: impl AsRef<Path>, language: &str) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    fenced
        .filter_map(|block| Some(block.strip_prefix(language)?.strip_prefix('\n')?.to_owned()))
        .collect()
}

#[test]
fn every_page_is_listed_and_its_links_lead_somewhere() {
    let (doctests, readme) =
        (include_str!("../../src/support/manual.rs"), include_str!("../../README.md"));
    for page in pages() {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(
            doctests.contains(name) && (name == "README.md" || readme.contains(name)),
            "{name}"
        );
        let text = fs::read_to_string(&page).unwrap();
        for link in text.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = page.with_file_name(if file.is_empty() { name } else { file });
            let target = fs::read(target).unwrap_or_else(|_| panic!("{name}: {link}"));
            // It may be a picture.
            let target = String::from_utf8_lossy(&target);
            let headings = target.lines().filter_map(|line| line.strip_prefix("##"));
            let mut anchors = headings.map(|line| {
                line.trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace(['`', ':', '.', '\''], "")
                    .replace(' ', "-")
            });
            assert!(anchor.is_empty() || anchors.any(|known| known == anchor), "{name}: {link}");
        }
    }
}

#[cfg(unix)]
#[test]
fn every_command_succeeds() {
    let mut commands = 0;
    for page in pages() {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir_all(folder.path().join("examples/building")).unwrap();
        for file in [
            "examples/people.trig",
            "examples/building/hall.ttl",
            "examples/building/schema.ttl",
            "examples/building-shapes.ttl",
        ] {
            fs::copy(file, folder.path().join(file)).unwrap();
        }
        for line in blocks(&page, "sh").concat().lines() {
            let Some(arguments) = line.strip_prefix("quadrille ") else { continue };
            let mut shell = std::process::Command::new("sh");
            shell.args(["-c", &format!("\"$0\" {arguments}"), env!("CARGO_BIN_EXE_quadrille")]);
            let run = shell.current_dir(&folder).output().unwrap();
            let is_expected =
                |note: &str| note.starts_with("note: made the store") || note.contains(" added, ");
            let is_quiet = String::from_utf8_lossy(&run.stderr).lines().all(is_expected);
            assert!(run.status.success() && is_quiet, "{line}: {run:?}");
            commands += 1;
        }
    }
    assert!(commands > 0);
}

fn read(text: &str, format: Format) -> Dataset {
    let mut data = Dataset::new();
    data.import(text.as_bytes(), ImportOptions::from(format).keep_labels()).unwrap();
    data
}

#[test]
fn the_dataset_with_blank_graph_names_has_two_canonical_forms() {
    let text = blocks("docs/blank-nodes.md", "nquads").concat();
    let lines = Vec::from_iter(text.trim().lines());
    let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    let forms = orders.map(|order| {
        let data = read(&order.map(|at| lines[at]).join("\n"), Format::NQuads);
        data.canonicalize(HashAlgorithm::Sha256, Budget::default()).unwrap().to_string()
    });
    assert_eq!(BTreeSet::from(forms).len(), 2);
}

#[test]
fn the_triple_term_is_encoded_as_shown() {
    let text = blocks("docs/structures.md", "turtle").concat();
    let (before, after) = text.split_once("# becomes").unwrap();
    let (prefixes, _) = before.split_once("\n\n").unwrap();
    let encoded = read(before, Format::Turtle).to_rdf11().unwrap();
    assert!(encoded.is_isomorphic(&read(&format!("{prefixes}{after}"), Format::Turtle)).unwrap());
}
