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

    folder.fails("convert people.trig --output people.parquet.gz", "only RDF text");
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
