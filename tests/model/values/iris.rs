//! The IRIs that RDF Concepts advises against.

use quadrille::Term;
use quadrille::value::{IriWarning::*, iri_warnings};

#[test]
fn each_form_is_found_alone() {
    for (warning, iris) in [
        (UppercaseScheme, "Http://a/ URN:a"),
        (UppercaseHost, "http://A/ http://u@É.example/ ftp://%2Fa%2FB"),
        (NeedlessPercentEncoding, "urn:%41 urn:%7E http://a/?%C3%A9 urn:a#%F0%9F%98%80"),
        (DefaultPort, "http://a:80/ https://a:443/ http://a:/ http://[::1]:080/"),
        (EmptyPath, "http://a https://a?b http://a#b"),
        (DotSegment, "http://a/./b http://a/b/../c http://a/b/.. file:///."),
        (LowercasePercentEncoding, "urn:%3f urn:%e9"),
        (Punycode, "http://xn--bcher-kva.example/ http://a.xn--p1ai/"),
        (NotNfc, "urn:e\u{301} urn:\u{212B}"),
    ] {
        for iri in iris.split(' ') {
            assert_eq!(iri_warnings(&Term::iri(iri).unwrap()), [warning], "{iri}");
        }
    }
}

#[test]
fn lookalikes_are_left_alone() {
    let iris = "http://User:80@a/B?C#D http://a:443/ ftp://a:80 http://[::A]/ http://[::80]/ \
        http://a%2F/ urn:%20%2F%25%3F urn:%E9 urn:%C3a%A9 urn:%E2%80%8E urn:%EE%80%80 urn:é \
        http://a/.b/...?/../#/./ http://axn--b/xn--c mailto:A@B http:";
    for iri in iris.split(' ') {
        assert_eq!(iri_warnings(&Term::iri(iri).unwrap()), [], "{iri}");
    }
    assert_eq!(iri_warnings(&Term::literal("HTTP://A")), []);
}
