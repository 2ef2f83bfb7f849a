//! The traps of RDF/XML and JSON-LD.

use quadrille::Format;
use serde_json::json;

use super::{round_trip, trig};

#[test]
fn rdf_xml_holds_rdf_1_2_and_carriage_returns() {
    let data = trig(r#"_:1 ex:p <<( _:1 <urn:a&b:1c> " <a>\r\t"@ar--rtl )>> ; a ex:T ."#);
    let expected = r#"<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF
    xmlns:ex="http://example.org/"
    xmlns:its="http://www.w3.org/2005/11/its"
    xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
    xmlns:ns1="urn:a&amp;b:1"
    its:version="2.0"
    rdf:version="1.2">

  <rdf:Description rdf:nodeID="b0">
    <rdf:type rdf:resource="http://example.org/T"/>
    <ex:p rdf:parseType="Triple">
      <rdf:Description rdf:nodeID="b0">
        <ns1:c xml:lang="ar" its:dir="rtl"> &lt;a&gt;&#xD;TAB</ns1:c>
      </rdf:Description>
    </ex:p>
  </rdf:Description>
</rdf:RDF>
"#;
    assert_eq!(round_trip(&data, Format::RdfXml), expected.replace("TAB", "\t"));
}

#[test]
fn json_ld_is_flat_and_keeps_literals_as_strings() {
    let data = trig(
        r#"ex:s a ex:T, "odd" ; ex:p "{ \"a\": 1.0 }"^^rdf:JSON, "x"@ar--rtl . ex:g { [] ex:p 01 }"#,
    );
    let json: serde_json::Value = serde_json::from_str(&round_trip(&data, Format::JsonLd)).unwrap();
    let values = json!([
        {"@value": "x", "@language": "ar", "@direction": "rtl"},
        {"@value": "{ \"a\": 1.0 }", "@type": "rdf:JSON"},
    ]);
    let named = json!([{"@id": "_:b0", "ex:p": {"@value": "01", "@type": "xsd:integer"}}]);
    let expected = json!([
        {"@id": "ex:s", "@type": "ex:T", "ex:p": values, "rdf:type": "odd"},
        {"@id": "ex:g", "@graph": named},
    ]);
    assert_eq!(json["@graph"], expected);
}

#[test]
fn json_ld_leaves_out_a_prefix_that_is_also_a_scheme() {
    let text = round_trip(&trig("ex:s ex:p <ex:o> ."), Format::JsonLd);
    assert!(!text.contains("@context"), "{text}");
}
