//! Parquet files and folders as inputs and outputs.

use std::fs;

use super::Folder;

#[test]
fn parquet_is_written_and_read_as_a_file_a_folder_or_a_pipe() {
    let folder = Folder::new();
    fs::create_dir_all(folder.0.path().join("parts/deep")).unwrap();
    folder.ok("convert people.trig --output parts/deep/people.cottas");
    folder.ok("diff people.trig parts/deep/people.cottas");
    folder.ok("diff people.trig parts");
    assert_eq!(
        folder.pipe("diff people.trig -", folder.read("parts/deep/people.cottas")).status,
        0
    );

    folder.fails("convert people.trig --output people.parquet.gz", "only text can be compressed");
    folder.write("parts/cut.parquet", &folder.read("parts/deep/people.cottas")[..100]);
    folder.fails("stats parts", "cut.parquet: this is not Parquet, or it is damaged");
}

#[test]
fn match_loads_only_its_slice() {
    let folder = Folder::new();
    fs::create_dir(folder.0.path().join("parts")).unwrap();
    folder.write("a.ttl", "PREFIX my: <urn:my:> my:a my:p 1, 2 . my:b my:p 3, 4, 5 .");
    folder.write("b.nq", "<urn:my:a> <http://schema.org/name> \"A\" <urn:my:g> .");
    folder.write("c.nq", "<urn:my:c> <https://schema.org/age> \"9\" .");
    for name in ["a.ttl", "b.nq", "c.nq"] {
        folder.ok(&format!("convert {name} --output parts/{name}.parquet"));
    }
    // The cap counts the quads that are kept.
    for (pattern, count) in [
        ("-s my:a", "3\n"),
        ("-s my:a -g default", "2\n"),
        ("-g my:g", "1\n"),
        ("-p schema:name", "1\n"),
        ("-p schema:age", "1\n"),
    ] {
        assert_eq!(folder.ok(&format!("match parts {pattern} --count --max-quads 3")), count);
    }
    folder.fails("match parts --count --max-quads 3", "more than the 3 quads");
}

#[test]
fn files_of_one_folder_that_share_a_label_are_joined_if_they_are_plainly_parts() {
    let folder = Folder::new();
    folder.write("a.nt", "<urn:s> <urn:p> _:x .");
    folder.write("b.nt", "_:x <urn:p> <urn:o> .");
    let joins = |files: &str| {
        folder.ok(&format!("query {files} --union --query ASK{{<urn:s><urn:p>/<urn:p><urn:o>}}"))
            == "true\n"
    };
    fs::create_dir_all(folder.0.path().join("t/g=%3Curn%3Ag%3E")).unwrap();
    let parts = ["t/part-0.parquet", "t/g=%3Curn%3Ag%3E/0.parquet"];
    for [first, second] in [parts, ["a.parquet", "b.parquet"]] {
        folder.ok(&format!("convert a.nt --keep-labels --output {first}"));
        folder.ok(&format!("convert b.nt --keep-labels --output {second}"));
    }
    assert!(joins("t") && joins(&parts.join(" ")));
    assert!(!folder.ok(&format!("convert {}", parts.join(" "))).contains("_:x "));
    assert!(folder.ok(&format!("convert {}", parts[1])).ends_with("<urn:g> .\n"));
    assert!(joins("t/part-0.parquet t/g=%3Curn%3Ag%3E"));
    folder.write("data_2023", folder.read("a.parquet"));
    folder.write("data_2024", folder.read("b.parquet"));
    folder.fails("stats data_2023 data_2024", "--fresh-labels");
    assert!(
        joins("a.parquet b.parquet --keep-labels") && !joins("a.parquet b.parquet --fresh-labels")
    );

    fs::create_dir(folder.0.path().join("sorted")).unwrap();
    folder.ok("convert a.nt --sorted --output sorted/a.parquet");
    folder.ok("convert b.nt --sorted --output sorted/b.parquet");
    assert!(!joins("sorted") && !joins("sorted/a.parquet sorted/b.parquet"));
    let both = folder.ok("convert a.nt b.nt --sorted");
    assert!(
        both.contains(&folder.ok("convert a.nt --sorted"))
            && both.contains(&folder.ok("convert b.nt --sorted"))
    );
}

#[test]
fn an_owl_file_of_lines_is_not_taken_for_xml() {
    let folder = Folder::new();
    folder.write("a.owl", "<urn:s> <urn:p> <urn:o> .\n");
    assert_eq!(folder.ok("convert a.owl"), folder.text("a.owl"));
}
