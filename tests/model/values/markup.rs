//! JSON, XML and HTML.

use proptest::prelude::*;
use quadrille::vocab::rdf;
use test_support::seeded;

use super::{canonical, check, value};

/// Up to so many of the pieces, which are split at `|`, in any order.
fn soup(pieces: &'static str, most: usize) -> impl Strategy<Value = String> {
    let piece = prop::sample::select(Vec::from_iter(pieces.split('|')));
    prop::collection::vec(piece, 0..=most).prop_map(|pieces| pieces.concat())
}

#[cfg(feature = "syntaxes")]
mod json {
    use super::*;

    #[test]
    fn forms() {
        check(
            rdf::JSON,
            r#" { "b" : [ ], "a":{"d":null,"c":true} } →{"a":{"c":true,"d":null},"b":[]}|[1,0]|{}"#,
            r#"|{|[1,]|{"a":1,}|[1 2]|1 2|[}|{"a"}|{"a":}|{"a":1,"\u0061":1}|'a'|nul|NaN|[]]"#,
        );
        check(
            rdf::JSON,
            r#""\u0041\/\u000A\u001F\ud83d\ude00"→"A/\n\u001f😀""#,
            r#""\ud800"|"\udc00"|"\ud800a"|"\uffff"|{"\ufdd0":1}|"\x"|"\u+041"|"a"#,
        );
        check(
            rdf::JSON,
            "1.0→1|-0|0|1E2→100|1e21→1e+21|0.000001|1e-7|1E401→1e+400|-1E400→-1e+400|\
             9007199254740991.5→9007199254740992",
            "01|+1|1.|.1|1e|-|\u{FEFF}1|\"\n\"|\u{C}1",
        );
        check(rdf::JSON, "{\"\u{FB33}\":1,\"😀\":2}→{\"😀\":2,\"\u{FB33}\":1}", "");
        assert_ne!(value("[0]", rdf::JSON), value("[-0]", rdf::JSON));
    }

    #[test]
    fn depth_has_no_limit() {
        let deep = "[{\"a\":".repeat(100_000) + "1" + &"}]".repeat(100_000);
        check(rdf::JSON, &deep, &deep[1..]);
    }

    proptest! {
        #![proptest_config(seeded(20_000, 8))]

        #[test]
        fn the_grammar_is_that_of_serde_json(form in soup(r#"[|]|{|}|,|:|"a"|"a":|{"b":|1|0|-|.|e| |null|"|\"#, 6)) {
            let model = serde_json::from_str::<serde::de::IgnoredAny>(&form);
            prop_assert_eq!(canonical(&form, rdf::JSON).is_some(), model.is_ok());
        }
    }
}

#[cfg(feature = "syntaxes")]
mod xml {
    use super::*;

    #[test]
    fn content_is_well_balanced() {
        check(
            rdf::XML_LITERAL,
            "|\u{FEFF} a |<a/>b<c ></c\n>→<a></a>b<c></c>|a<![CDATA[<&]]>&#x3E;&apos;→a&lt;&amp;&gt;'|\
             a\r\nb\rc&#13;→a\nb\nc&#xD;|<!-- a - b --><!---->|<?p  d ?><?q ?>→<?p d ?><?q?>|\
             <a c = '\"\n&#10;>' b=\"\" />→<a b=\"\" c=\"&quot; &#xA;>\"></a>|<?xml-a?>",
            "<|<a>|</a>|<a></b>|<a><b></a></b>|</_><_>|</_>|&|&nbsp;|&#0;|&#1;|&#xD800;|&#X41;|&#+65;|\
             \u{1}|]]>|<1/>|< a/>|<a/ >|<a></ a>|<a b/>|<a b=c/>|<a b=cc/>|<a b='<'/>|<a b='' b=''/>|\
             <a b=''c=''/>|<!-- -- -->|<!--a--->|<!-->|<!--->|<![cdata[a]]>|<!DOCTYPE a>|<?>|<??>|\
             <?xml version='1.0'?>|<?XML?>|<?a:b?>|<>|</>|<!>",
        );
    }

    #[test]
    fn namespaces_are_declared_and_count() {
        check(
            rdf::XML_LITERAL,
            r#"<p:a xmlns:p="u:"><p:b xml:lang="en"></p:b></p:a>|<a xmlns="" xmlns:unused="u:"></a>|<a p:x="" q:y="" z="" xmlns:q="u:1" xmlns:p="u:2"/>→<a xmlns:p="u:2" xmlns:q="u:1" z="" q:y="" p:x=""></a>|<a xmlns:p="u:" xmlns:q="u:" q:x=""/>→<a xmlns:p="u:" xmlns:q="u:" p:x=""></a>|<a xmlns:p="u:" xmlns:q="u:"><b xmlns:p="v:" q:x=""></b></a>"#,
            "<p:a/>|<a p:b=''/>|<a xmlns:p='u:'/><p:a/>|<a xmlns:p=''/>|<a:b:c xmlns:a='u:'/>|<:a/>|\
             <xmlns:a/>|<a xmlns:xml='u:'/>|<a xmlns:xmlns='u:'/>|<a xmlns='u:' xmlns='u:'/>|\
             <a xmlns='http://www.w3.org/XML/1998/namespace'/>|\
             <a xmlns:p='u:' xmlns:q='u:' p:x='' q:x=''/>",
        );
    }

    #[test]
    fn depth_and_width_have_no_limit() {
        let deep = "<a xmlns:p=\"u:\">".repeat(70_000) + &"</a>".repeat(70_000);
        let wide = String::from_iter((0..70_000).map(|n| format!(" a{n:05}=\"\"")));
        check(rdf::XML_LITERAL, &format!("{deep}|<a{wide}></a>"), &deep[..deep.len() - 4]);
    }

    proptest! {
        #![proptest_config(seeded(20_000, 8))]

        #[test]
        fn canonical_forms_are_lawful(form in soup("<a|<a>|</a>|/>|>|<| b='|'|é|&amp;|\r|<!--|-->|-|<?p|?>|<![CDATA[|]]>|]|<!", 6)) {
            canonical(&form, rdf::XML_LITERAL);
        }
    }
}

#[cfg(feature = "html")]
mod html {
    use super::*;
    use crate::values::term;

    #[test]
    fn values_are_the_trees_of_a_browser() {
        check(
            rdf::HTML,
            "|\u{FEFF}|<→&lt;|<P Z=1 a>x&eacute;<br/>→<p a=\"\" z=\"1\">xé<br></p>|a</x>b→ab|\
             <b>1<p>2</b>3→<b>1</b><p><b>2</b>3</p>|<script>a<b</script>|<!--c-->|\
             a<table>b<td>c→ab<table><tbody><tr><td>c</td></tr></tbody></table>|\
             <template><td>→<template><td></td></template>|\
             <svg viewbox=1 xlink:href=a />→<svg viewBox=\"1\" xlink:href=\"a\"></svg>",
            "",
        );
        assert_ne!(value("<p>a", rdf::HTML), value("<p>a ", rdf::HTML));
    }

    #[test]
    fn trees_that_serialize_alike_stay_apart() {
        check(rdf::HTML, "<pre>\n\na</pre>|<pre>\na</pre>→<pre>a</pre>|&#13;|<plaintext>a", "");
        assert_eq!(value("&#13;", rdf::HTML), value("&#xD;", rdf::HTML));
        assert_ne!(value("&#13;", rdf::HTML), value("\r", rdf::HTML));
    }

    #[test]
    fn text_past_a_limit_is_its_own_canonical_form() {
        let numbered = |count, piece: fn(usize) -> String| String::from_iter((0..count).map(piece));
        for form in [
            "<div>".repeat(200_000),
            format!("<p>{}{}", numbered(500, |n| format!("<b a={n}>")), "<p>x".repeat(50_000)),
            format!("<p{}>", numbered(200_000, |n| format!(" a{n}"))),
        ] {
            assert!(value(&form, rdf::HTML).to_term() == term(&form, rdf::HTML));
        }
        let deep = "<b>".repeat(1024);
        assert_eq!(canonical(&deep, rdf::HTML), Some(deep + &"</b>".repeat(1024)));
    }

    proptest! {
        #![proptest_config(seeded(3000, 8))]

        #[test]
        fn every_string_has_a_lawful_canonical_form(form in soup(
            "<a>|</a>|<b x=1>|</b>|<p>|</p>|<table>|<td>|</table>|<svg>|<math>|<template>|</template>|\
             <select>|<option>|<form>|<pre>|<style>|<frameset>|<html a>|<?p?>|<!--|-->|<|x|\n|\0", 12,
        )) {
            prop_assert!(canonical(&form, rdf::HTML).is_some());
        }
    }
}
