//! The warnings of `validate`.

use crate::Folder;

const INT: &str = "<http://www.w3.org/2001/XMLSchema#int>";

#[test]
fn a_warning_names_the_file_the_term_and_the_quad() {
    let folder = Folder::new();
    let quad = format!("<urn:s> <urn:p> \"ten\"^^{INT} <urn:g> .");
    folder.write("a.nq", format!("{quad}\n<urn:s> <urn:p> \"?\"^^<urn:unknown> .\n"));
    folder.ok("convert a.nq --output a.qds");
    for name in ["a.nq", "a.qds"] {
        let run = folder.run(&format!("validate {name}"));
        assert_eq!((run.status, run.out), (0, format!("{name}: valid\n")));
        let expected = format!(
            "warning: {name}: \"ten\"^^{INT} is ill-typed, in {quad}\n\
             warning: {name}: 1 ill-typed literal and 0 ill-advised IRIs\n"
        );
        assert_eq!(run.err, expected);
    }
}

#[test]
fn terms_are_checked_once_wherever_they_stand() {
    let inner = format!("<<( <http://a.example> <urn:p> \"x\"^^{INT} )>>");
    let text = format!(
        "<urn:s> <urn:p> <<( <urn:s> <URN:p> {inner} )>> .\n\
         <urn:s> <URN:p> \"1\"^^<urn:%7e> <http://g.example:80/> .\n"
    );
    let run = Folder::new().pipe("validate - --from nq", text);
    assert_eq!((run.status, run.err.lines().count()), (0, 6), "{}", run.err);
    for words in [
        "<http://a.example> has an empty path",
        "<URN:p> has an uppercase letter in its scheme",
        "does not need and percent-encoding in lower case",
        "<http://g.example:80/> has the default port",
        "1 ill-typed literal and 4 ill-advised IRIs",
    ] {
        assert!(run.err.contains(words), "{words}: {}", run.err);
    }
}

#[test]
fn warnings_are_bounded_in_number_and_length() {
    let long = "é".repeat(1000);
    let lines = (0..50).map(|n| format!("<urn:s> <urn:p> \"{n}{long}\"^^{INT} .\n"));
    let run = Folder::new().pipe("validate - --from nt", String::from_iter(lines));
    assert_eq!((run.status, run.err.lines().count()), (0, 21));
    assert!(run.err.lines().all(|line| line.len() < 500));
    assert!(
        run.err.ends_with("50 ill-typed literals and 0 ill-advised IRIs, of which 20 are shown\n")
    );
}
