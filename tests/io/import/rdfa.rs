//! Web pages: RDFa, and the JSON-LD of their scripts.

use quadrille::{Dataset, ErrorKind, Format};

#[test]
fn html_is_never_written() {
    for name in ["html", ".HTM", "xhtml", "text/html; charset=utf-8", "application/xhtml+xml"] {
        assert_eq!(name.parse::<Format>().unwrap(), Format::Html);
    }
    let (mut out, folder) = (Vec::new(), tempfile::tempdir().unwrap());
    let error = Dataset::new().export(&mut out, Format::Html).unwrap_err();
    assert_eq!((error.kind(), out.len()), (ErrorKind::Unsupported, 0));
    let error = Dataset::new().export_path(folder.path().join("a.html.gz")).unwrap_err();
    assert!(error.message().contains("only read"));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
#[cfg(not(feature = "rdfa"))]
fn a_page_names_the_missing_feature() {
    let error = Dataset::new().import(&b"<p>"[..], Format::Html).unwrap_err();
    assert!(error.message().contains("`rdfa`"));
}

#[cfg(feature = "rdfa")]
mod pages {
    use std::ops::ControlFlow;
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use quadrille::vocab::{rdf, rdfs};
    use quadrille::{
        Dataset, Error, ErrorKind, Format, ImportOptions, ImportReport, Pattern, Result, Term,
        limits,
    };

    fn options() -> ImportOptions<'static> {
        ImportOptions::from(Format::Html).base("http://e.org/page")
    }

    fn read(page: impl AsRef<[u8]>, options: ImportOptions<'_>) -> Result<(Dataset, ImportReport)> {
        let mut data = Dataset::new();
        let report = data.import(page.as_ref(), options);
        assert!(report.is_ok() || data.is_empty() && data.prefixes().next().is_none());
        report.map(|report| (data, report))
    }

    #[track_caller]
    fn gives_with(page: impl AsRef<[u8]>, options: ImportOptions<'_>, trig: &str) -> ImportReport {
        let (data, report) = read(page, options).unwrap();
        let trig = format!(
            "BASE <http://e.org/page> PREFIX s: <http://schema.org/>
         PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
         PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> {trig}"
        );
        let (expected, _) = read(trig, Format::TriG.into()).unwrap();
        let found: String = data.iter().map(|quad| format!("{quad}\n")).collect();
        assert!(data.is_isomorphic(&expected).unwrap(), "found\n{found}");
        report
    }

    #[track_caller]
    fn gives(page: impl AsRef<[u8]>, trig: &str) {
        assert_eq!(gives_with(page, options(), trig).skipped, 0);
    }

    #[track_caller]
    fn fails(
        page: impl AsRef<[u8]>,
        options: ImportOptions<'_>,
        kind: ErrorKind,
        words: &str,
    ) -> Error {
        let error = read(page, options).map(|(_, report)| report).unwrap_err();
        assert!(error.kind() == kind && error.message().contains(words), "{error:?}");
        error
    }

    fn script(json: &str) -> String {
        format!("<script type='application/ld+json'>{json}</script>")
    }

    #[test]
    fn urls_are_mended_as_a_browser_mends_them() {
        for (href, iri) in [
            (" \n/a b\t/c\n ", "/a%20b/c"),
            ("café?q=é|{1}#x#y", "café?q=é%7C%7B1%7D#x%23y"),
            ("100%/%41[0]", "100%25/%41%5B0%5D"),
            ("a\\b?c\\d", "a/b?c%5Cd"),
            ("//[::1]:80/a/../b", "http://[::1]:80/b"),
            ("12:30", "./12:30"),
            ("tel:+1 555", "tel:+1%20555"),
        ] {
            gives(format!("<a property=schema:url href='{href}'>"), &format!("<> s:url <{iri}> ."));
        }
    }

    #[test]
    fn the_first_base_applies_to_the_whole_page() {
        let page = "<link rel=license href=l><base target=a><base href=' d/e#f'><base href=/no/>";
        let json = script(r#"{"@id": "j", "@type": "urn:T"}"#);
        let license = "<http://www.w3.org/1999/xhtml/vocab#license>";
        gives(format!("{json}{page}"), &format!("<d/e> {license} <d/l> . <d/j> a <urn:T> ."));
    }

    #[test]
    fn what_rdfa_ignores_is_no_error() {
        gives(
            "<link rel='nofollow stylesheet' href='http://a b/'><a href='http://['>a</a>
         <meta property='title a_b:c _:p' content=x><p lang='?' prefix='x _: urn:x y:'></p>
         <template><p property=schema:name>{{name}}</p></template>
         <meta property='og:title fb:app_id' content=T>",
            "<> <http://ogp.me/ns#title> 'T'; <fb:app_id> 'T' .",
        );
    }

    #[test]
    fn languages_are_inherited_and_locales_are_understood() {
        gives(
            "<html lang=en_US><p property=schema:a>a<p property=schema:b lang=''>b
<p property=schema:c xml:lang=FR lang=de>c</p><svg xml:lang=it><g property=schema:d>d",
            "<> s:a 'a'@en-us; s:b 'b\\n'; s:c 'c'@fr; s:d 'd'@it .",
        );
    }

    #[test]
    fn an_invalid_triple_is_placed_or_skipped() {
        for bad in ["lang='a b'", "href='http://a b/'", "datatype=rdf:langString"] {
            let page =
                format!("<p property=schema:a>a</p>\r\n  <A property=schema:b\n{bad} title='>'>");
            let error = fails(&page, options(), ErrorKind::InvalidTerm, "");
            assert_eq!((error.line(), error.column()), (Some(2), Some(3)));
            let report = gives_with(&page, options().lenient().max_quads(2), "<> s:a 'a' .");
            assert_eq!((report.skipped, report.errors[0].line()), (1, Some(2)));
        }
    }

    #[test]
    fn a_base_is_needed_only_by_a_triple_with_a_relative_iri() {
        let page = "<a href=x>x</a><p about=urn:a property=schema:a>a</p>";
        gives_with(page, Format::Html.into(), "<urn:a> s:a 'a' .");
        let page = "<meta property=schema:a content=a>";
        fails(page, Format::Html.into(), ErrorKind::InvalidTerm, "no base");
        gives_with(
            format!("{page}<base href=http://e.org/page>"),
            Format::Html.into(),
            "<> s:a 'a' .",
        );
    }

    #[test]
    fn declared_prefixes_have_a_scope_and_reach_the_dataset() {
        let page =
            "<div prefix='Ex: urn:a:' xmlns:y='urn:y:'><p prefix='ex: urn:b:' property=ex:p></p>
                <p property='EX:p y:p foaf:name'></p></div><p property=ex:p></p>";
        gives(
            page,
            "<> <urn:a:p> ''; <urn:b:p> ''; <urn:y:p> ''; <ex:p> '';
                    <http://xmlns.com/foaf/0.1/name> '' .",
        );
        let (data, _) = read(page, options()).unwrap();
        assert_eq!(Vec::from_iter(data.prefixes()), [("ex", "urn:a:"), ("y", "urn:y:")]);
    }

    #[test]
    fn a_list_belongs_to_the_resource_around_its_members() {
        gives(
            "<div vocab=http://schema.org/ property=book typeof=Book><i property=by inlist>a</i>
         <b><a property=by inlist href=b></a></b><ol rel=part inlist><li about=c><li about=d></ol>
         <p rel=none inlist></p></div>",
            "<> <http://www.w3.org/ns/rdfa#usesVocabulary> s:;
            s:book [ a s:Book; s:by ('a' <b>); s:part (<c> <d>); s:none () ] .",
        );
    }

    #[test]
    fn a_time_has_the_datatype_of_its_form() {
        gives(
            "<html lang=en><time property=schema:a datetime=2024-02-29>x</time>
         <time property=schema:b>PT5M</time><time property=schema:c>2023-02-29</time>
         <time property=schema:d datetime=2024 content=2025></time>",
            "<> s:a '2024-02-29'^^xsd:date; s:b 'PT5M'^^xsd:duration; s:c '2023-02-29'@en; s:d '2025'@en .",
        );
    }

    #[test]
    fn the_text_of_a_time_counts_as_its_datetime() {
        for time in ["datetime=2024>x", ">2024"] {
            gives(
                format!("<time property=schema:a resource=r {time}"),
                "<> s:a '2024'^^xsd:gYear .",
            );
            gives(
                format!("<time property=schema:a typeof=schema:T {time}"),
                "<> s:a '2024'^^xsd:gYear . [] a s:T .",
            );
        }
    }

    #[test]
    fn content_gives_an_html_literal() {
        gives(
            "<meta property=schema:a datatype=rdf:HTML content='<b>a</b>'>",
            "<> s:a '<b>a</b>'^^rdf:HTML .",
        );
    }

    #[test]
    fn markup_becomes_a_literal() {
        let inner = "a&amp;<b z=1 a='\"'>c<br></b><!--d-->";
        gives(
            format!("<p property=schema:a datatype=rdf:HTML>{inner}</p>"),
            r#"<> s:a 'a&amp;<b z="1" a="&quot;">c<br></b><!--d-->'^^rdf:HTML ."#,
        );
        let page =
            |inner| format!("<div prefix='e: urn:e' property=e:a datatype=rdf:XMLLiteral>{inner}");
        gives(
            page(inner),
            r#"<> <urn:ea> 'a&amp;<b xmlns="http://www.w3.org/1999/xhtml" xmlns:e="urn:e" a="&quot;" z="1">c<br></br></b><!--d-->'^^rdf:XMLLiteral ."#,
        );
        let odd = "<f:b @c e:d :e>\x01<svg xmlns=x><a xlink:href=x /></svg><!-- --- --->";
        let (data, _) = read(page(odd), options()).unwrap();
        assert!(data.iter().next().unwrap().object.as_literal().unwrap().value().is_ok());
    }

    #[test]
    fn patterns_are_copied_through_cycles() {
        let page = "<p about=urn:s><link property=rdfa:copy href=#a></p>
        <p resource=#a typeof=rdfa:Pattern><link property=rdfa:copy href=#b><i property=schema:a>a</i>
        <p resource=#b typeof=rdfa:Pattern><link property=rdfa:copy href=#a><i property=schema:b>b</i>";
        gives_with(
            page,
            ImportOptions::from(Format::Html).max_quads(2),
            "<urn:s> s:a 'a'; s:b 'b' .",
        );
    }

    #[test]
    fn xhtml_has_empty_elements_and_cdata() {
        let json = script(r#"<![CDATA[{"@id": "", "urn:p": "<&>"}]]>"#);
        gives(
            format!(
                "<?xml version='1.0'?><html><head><title/><script src='a'/>{json}</head><body>
             <span about='a'/><p property='schema:a' xml:base='b'><![CDATA[<b>&amp;]]]>&lt;<br/></p>
             <a xml:base='d/' property='schema:b' href='e'/></body></html>"
            ),
            "<> s:a '<b>&amp;]<'; s:b <d/e>; <urn:p> '<&>' .",
        );
    }

    const XHTML: &str = "<!DOCTYPE html PUBLIC '-//W3C//DTD XHTML+RDFa 1.0//EN' 'x'>";

    #[test]
    fn what_only_looks_like_cdata_hides_nothing() {
        for before in [
            "<!-- <![CDATA[ -->",
            "<br title='<![CDATA['/>",
            "<script>//<![CDATA[\n//]]&gt;</script>",
            "<STYLE>/*<![CDATA[*/</STYLE>",
            "<textarea><![CDATA[</textarea>",
        ] {
            for after in ["", "<![CDATA[]]>"] {
                gives(format!("{XHTML}{before}<p property='schema:a'>a{after}"), "<> s:a 'a' .");
            }
        }
        gives(format!("{XHTML}<![CDATA[ ]]&gt;<br/><p property='schema:a'>a"), "<> s:a 'a' .");
        gives(
            format!("{XHTML}<meta property='schema:a' content='<![CDATA[a]]>'/>"),
            "<> s:a '<![CDATA[a]]>' .",
        );
    }

    #[test]
    fn cdata_is_text_wherever_it_falls() {
        for (name, spaces) in (0..300).flat_map(|n| [("p", n), ("title", n)]) {
            let element = format!("<{name} property='schema:a'><![CDATA[<b>&lt;]]]>&lt;</{name}>");
            gives(format!("{XHTML}{}{element}", " ".repeat(spaces)), "<> s:a '<b>&lt;]<' .");
        }
    }

    #[test]
    fn a_slash_that_ends_a_url_closes_no_element() {
        gives(
            format!("{XHTML}<a rel=schema:a href=/b/><i property=schema:c>c</i></a>"),
            "<> s:a </b/> . </b/> s:c 'c' .",
        );
    }

    #[test]
    fn a_script_may_have_comments_and_wrappers() {
        let json = r#"{"@id": "", "urn:p": [["\"// /* é */ <!-- -->\\", -1]]}"#;
        let trig = r#"<> <urn:p> '"// /* é */ <!-- -->\\', -1 ."#;
        for (before, after) in [
            ("<![CDATA[", "]]>"),
            ("<![CDATA[[", "]]]>"),
            ("//<![CDATA[\n", "\n//]]>"),
            ("/* <![CDATA[ */", "/* ]]> */"),
            ("<!--", "-->"),
            ("\n<!--//--><![CDATA[//><!--\n", "\n//--><!]]>\n"),
            ("// \"é\r\n[ /* a\n */", "// b\n]"),
        ] {
            for start in ["", XHTML] {
                gives(start.to_owned() + &script(&format!("{before}{json}{after}")), trig);
            }
        }
        gives(script(&format!("// <![CDATA[ {json} // ]]>")), trig);
        gives(script("/* nothing */"), "");
        for (bad, column) in [("/* é */ [oops]", 10), ("[] /* a", 4), ("// a {}", 1)] {
            let error = fails(script(&format!("\n{bad}")), options(), ErrorKind::Syntax, "");
            assert_eq!((error.line(), error.column()), (Some(2), Some(column)));
        }
    }

    #[test]
    fn the_encoding_is_the_marks_then_the_callers_then_the_pages() {
        let page =
            |head: &str, text: &[u8]| [head.as_bytes(), b"<p property=schema:a>", text].concat();
        let late =
            format!("<!-- <meta charset=koi8-r> {} --><META CHARSET=latin1>", "é".repeat(2000));
        for head in [
            "<meta charset=iso-8859-1>",
            "<meta charset=none><meta content='text/html; Charset = \"us-ascii\"' http-equiv=Content-Type>",
            "<?xml version='1.0' encoding='ISO-8859-1'?>",
            &late,
        ] {
            gives(page(head, b"\x80\xE9"), "<> s:a '€é' .");
        }
        gives(page("<meta charset=utf-16>", "é".as_bytes()), "<> s:a 'é' .");
        let latin = || options().encoding("latin1");
        gives_with(page("<meta charset=koi8-r>", b"\x80"), latin(), "<> s:a '€' .");
        gives_with(page("\u{FEFF}<meta charset=koi8-r>", "é".as_bytes()), latin(), "<> s:a 'é' .");
        let error = fails(page("\n", b"\xE9 "), options(), ErrorKind::Syntax, "name its encoding");
        assert_eq!(error.line(), Some(2));
    }

    #[test]
    fn a_page_is_one_scope_of_blank_node_labels() {
        let json = |n| script(&format!(r#"{{"@id": "_:b0", "urn:p": {{"urn:n": {n}}}}}"#));
        let page = format!(
            "{}{}<p about=_:b0 property=urn:q typeof=urn:T>q<p typeof=urn:U>",
            json(1),
            json(2)
        );
        let trig =
            "_:b <urn:p> [ <urn:n> 1 ], [ <urn:n> 2 ]; <urn:q> 'q'; a <urn:T> . [] a <urn:U> .";
        gives(&page, trig);
        gives_with(&page, options().keep_labels(), trig);
        let (mut data, _) = read(&page, options().keep_labels()).unwrap();
        let kept = Term::blank_node("b0").unwrap();
        assert_eq!(data.matching(Pattern::any().subject(&kept)).count(), 4);
        assert_eq!(data.import(page.as_bytes(), options().keep_labels()).unwrap().quads_added, 5);
    }

    #[test]
    fn a_context_is_loaded_once_for_all_scripts() {
        let page = script(r#"{"@context": "https://a.example", "name": "a"}"#).repeat(2);
        let calls = Arc::new(AtomicUsize::new(0));
        let counted = Arc::clone(&calls);
        let options = options().context_loader(move |_| {
            counted.fetch_add(1, Ordering::Relaxed);
            Ok(Some(br#"{"@context": {"@vocab": "http://schema.org/"}}"#.to_vec()))
        });
        gives_with(page, options, "[] s:name 'a' . [] s:name 'a' .");
        assert_eq!(calls.load(Ordering::Relaxed), 1);
    }

    #[test]
    fn a_bad_script_is_placed_or_skipped_whole() {
        for (bad, kind, column) in [
            (r#"{"urn:é": oops}"#, ErrorKind::Syntax, 11),
            (r#"{"@context": "https://a.example"}"#, ErrorKind::MissingContext, 14),
        ] {
            let bad = script(&format!("\r\n[{{\"urn:lost\": 1}},\r\n{bad}]"));
            let page =
                format!("<p property=schema:a>a</p>\r\n{bad}{}", script(r#"{"urn:kept": 1}"#));
            let error = fails(&page, options(), kind, "");
            assert_eq!((error.line(), error.column()), (Some(4), Some(column)));
            let report = gives_with(&page, options().lenient(), "<> s:a 'a' . [] <urn:kept> 1 .");
            assert_eq!((report.skipped, report.errors[0].line()), (1, Some(4)));
        }
    }

    #[test]
    fn the_content_tells_a_page_only_if_it_has_data_and_no_other_name() {
        let unnamed = || ImportOptions::new().base("http://e.org/page");
        let late = format!("<!doctype html>{}<p property=schema:a>a", "<br>".repeat(100_000));
        for page in
            [&late, "<p property=schema:a>a", &script(r#"{"@id": "", "http://schema.org/a": "a"}"#)]
        {
            assert_eq!(gives_with(page, unnamed(), "<> s:a 'a' .").format, Format::Html);
        }
        fails("<html><link rel=icon href=a>Gone", unnamed(), ErrorKind::UnknownFormat, "not RDF");
        let folder = tempfile::tempdir().unwrap();
        let import = |name: &str, text: &str| {
            std::fs::write(folder.path().join(name), text).unwrap();
            Dataset::new().import_path(folder.path().join(name)).map(|report| report.quads_added)
        };
        for name in ["a.ttl", "a.nt", "a.rdf"] {
            assert!(import(name, &late).unwrap_err().message().contains("an HTML page, not RDF"));
        }
        assert_eq!(import("a.htm", "<p>http://e.org/<i property=a:b>").unwrap(), 1);
        assert_eq!(import("a.htm", "<html>Nothing").unwrap(), 0);
        assert_eq!(import("a.html", "<http://e.org/s> <urn:p> 1 .").unwrap(), 1);
    }

    #[test]
    fn long_attributes_and_comments_are_no_obstacle() {
        let path = "M 1/2 '3' ".repeat(50_000);
        let page = format!("<!-- {path} --><svg><path d=\"{path}\"/></svg><p property=schema:a>a");
        gives(page, "<> s:a 'a' .");
    }

    #[test]
    fn nesting_has_a_limit() {
        let page = |depth: usize| format!("{}<p property=schema:a>a", "<div>".repeat(depth - 3));
        gives(page(limits::HTML_NESTING), "<> s:a 'a' .");
        for depth in [limits::HTML_NESTING + 1, 200_000] {
            let error = fails(page(depth), options().lenient(), ErrorKind::Limit, "nests");
            assert_eq!(error.line(), Some(1));
        }
    }

    #[test]
    fn what_a_page_multiplies_is_bounded() {
        let numbered = |piece: fn(usize) -> String| String::from_iter((0..3000).map(piece));
        let nested = "<div property=schema:a>".repeat(1000) + &"a".repeat(1 << 20);
        let hanging = format!(
            "<p rel='{}'>{}",
            numbered(|n| format!("a:{n} ")),
            "<i about=a></i>".repeat(3000)
        );
        let copies = numbered(|n| format!("<p about=s{n} rel=rdfa:copy resource=p></p>"))
            + "<div about=p typeof=rdfa:Pattern>"
            + &format!("<p property=a:b>{}</p><p property=a:c>", "a".repeat(100_000)).repeat(2);
        for page in [nested, hanging, copies] {
            fails(&page, options().lenient(), ErrorKind::Limit, "expands");
            fails(&page, options().max_quads(10), ErrorKind::Limit, "10 quads");
            fails(&page, options().max_bytes(1000), ErrorKind::Limit, "1000 bytes");
        }
    }

    #[test]
    fn an_import_can_be_cancelled_after_its_last_byte() {
        let page = "<div property=schema:a>".repeat(1000) + &"a".repeat(100_000);
        let mut calls_at_the_end = 0;
        let options = options().progress(|progress| {
            calls_at_the_end += usize::from(progress.bytes_read == page.len() as u64);
            if calls_at_the_end > 20 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        fails(&page, options, ErrorKind::Cancelled, "cancelled");
    }

    /// The counts are those of pyRdfa 3.6.
    #[test]
    #[ignore = "needs QUADRILLE_DATA"]
    fn the_schema_org_page_imports() {
        let mut data = Dataset::new();
        let report = data.import_path(test_support::data_path("samples/schemaorg-8.html.gz"));
        assert_eq!(report.unwrap().skipped, 0);
        let typed =
            |class| data.matching(Pattern::any().predicate(rdf::TYPE).object(class)).count();
        assert_eq!((data.len(), typed(rdfs::CLASS), typed(rdf::PROPERTY)), (8741, 625, 898));
    }
}
