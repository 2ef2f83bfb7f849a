//! The IRIs of RDF, RDF Schema, XML Schema, OWL, SKOS and SHACL.
//!
//! ```
//! use quadrille::vocab::rdf;
//!
//! assert_eq!(rdf::TYPE.as_iri(), Some("http://www.w3.org/1999/02/22-rdf-syntax-ns#type"));
//! ```

/// The prefixes that most people give to well-known vocabularies, each with its namespace.
///
/// `schema` comes twice, as its namespace is in use with `http` and with `https`. A later release
/// may add more.
pub const USUAL_PREFIXES: &[(&str, &str)] = &[
    ("bibo", "http://purl.org/ontology/bibo/"),
    ("crm", "http://www.cidoc-crm.org/cidoc-crm/"),
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("dcat", "http://www.w3.org/ns/dcat#"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("ldp", "http://www.w3.org/ns/ldp#"),
    ("oa", "http://www.w3.org/ns/oa#"),
    ("odrl", "http://www.w3.org/ns/odrl/2/"),
    ("owl", owl::NAMESPACE),
    ("prov", "http://www.w3.org/ns/prov#"),
    ("qb", "http://purl.org/linked-data/cube#"),
    ("rdf", rdf::NAMESPACE),
    ("rdfs", rdfs::NAMESPACE),
    ("schema", "http://schema.org/"),
    ("schema", "https://schema.org/"),
    ("sh", sh::NAMESPACE),
    ("skos", skos::NAMESPACE),
    ("skosxl", "http://www.w3.org/2008/05/skos-xl#"),
    ("sosa", "http://www.w3.org/ns/sosa/"),
    ("vann", "http://purl.org/vocab/vann/"),
    ("vcard", "http://www.w3.org/2006/vcard/ns#"),
    ("void", "http://rdfs.org/ns/void#"),
    ("xsd", xsd::NAMESPACE),
];

macro_rules! standard_vocabulary {
    (
        $(#[$doc:meta])* $prefix:ident = $namespace:literal; $($name:ident = $local:literal,)*
        $(; $($item:item)*)?
    ) => {
        $(#[$doc])*
        pub mod $prefix {
            use crate::model::term::{Variant, TermRef};

            /// What every IRI of this vocabulary starts with.
            pub const NAMESPACE: &str = $namespace;
            $(
                #[doc = concat!("`", stringify!($prefix), ":", $local, "`")]
                pub const $name: TermRef<'static> =
                    TermRef::new(concat!($namespace, $local), Variant::Iri);
            )*
            $($($item)*)?
        }
    };
}

// These come after the macro, which they use.
mod ontologies;
mod shapes;

pub use ontologies::{owl, skos};
pub use shapes::sh;

standard_vocabulary! {
    /// The RDF vocabulary.
    rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
    ALT = "Alt",
    BAG = "Bag",
    COMPOUND_LITERAL = "CompoundLiteral",
    DIRECTION = "direction",
    DIR_LANG_STRING = "dirLangString",
    FIRST = "first",
    HTML = "HTML",
    JSON = "JSON",
    LANG_STRING = "langString",
    LANGUAGE = "language",
    LIST = "List",
    NIL = "nil",
    OBJECT = "object",
    PLAIN_LITERAL = "PlainLiteral",
    PREDICATE = "predicate",
    PROPERTY = "Property",
    PROPOSITION_FORM = "PropositionForm",
    PROPOSITION_FORM_OBJECT = "propositionFormObject",
    PROPOSITION_FORM_PREDICATE = "propositionFormPredicate",
    PROPOSITION_FORM_SUBJECT = "propositionFormSubject",
    REIFIES = "reifies",
    REST = "rest",
    SEQ = "Seq",
    STATEMENT = "Statement",
    SUBJECT = "subject",
    TYPE = "type",
    VALUE = "value",
    XML_LITERAL = "XMLLiteral",
    ;
    /// The digits of a container membership property, `rdf:_n`. There may be any number of them.
    pub(crate) fn membership_number(iri: &str) -> Option<&str> {
        let digits = iri.strip_prefix(NAMESPACE)?.strip_prefix('_')?;
        matches!(digits.as_bytes(), [b'1'..=b'9', rest @ ..] if rest.iter().all(u8::is_ascii_digit))
            .then_some(digits)
    }
}

standard_vocabulary! {
    /// The RDF Schema vocabulary.
    rdfs = "http://www.w3.org/2000/01/rdf-schema#";
    CLASS = "Class",
    COMMENT = "comment",
    CONTAINER = "Container",
    CONTAINER_MEMBERSHIP_PROPERTY = "ContainerMembershipProperty",
    DATATYPE = "Datatype",
    DOMAIN = "domain",
    IS_DEFINED_BY = "isDefinedBy",
    LABEL = "label",
    LITERAL = "Literal",
    MEMBER = "member",
    PROPOSITION = "Proposition",
    RANGE = "range",
    RESOURCE = "Resource",
    SEE_ALSO = "seeAlso",
    SUB_CLASS_OF = "subClassOf",
    SUB_PROPERTY_OF = "subPropertyOf",
}

standard_vocabulary! {
    /// The 39 datatypes of XML Schema that suit RDF.
    xsd = "http://www.w3.org/2001/XMLSchema#";
    ANY_URI = "anyURI",
    BASE64_BINARY = "base64Binary",
    BOOLEAN = "boolean",
    BYTE = "byte",
    DATE = "date",
    DATE_TIME = "dateTime",
    DATE_TIME_STAMP = "dateTimeStamp",
    DAY_TIME_DURATION = "dayTimeDuration",
    DECIMAL = "decimal",
    DOUBLE = "double",
    DURATION = "duration",
    FLOAT = "float",
    G_DAY = "gDay",
    G_MONTH = "gMonth",
    G_MONTH_DAY = "gMonthDay",
    G_YEAR = "gYear",
    G_YEAR_MONTH = "gYearMonth",
    HEX_BINARY = "hexBinary",
    INT = "int",
    INTEGER = "integer",
    LANGUAGE = "language",
    LONG = "long",
    NAME = "Name",
    NC_NAME = "NCName",
    NEGATIVE_INTEGER = "negativeInteger",
    NMTOKEN = "NMTOKEN",
    NON_NEGATIVE_INTEGER = "nonNegativeInteger",
    NON_POSITIVE_INTEGER = "nonPositiveInteger",
    NORMALIZED_STRING = "normalizedString",
    POSITIVE_INTEGER = "positiveInteger",
    SHORT = "short",
    STRING = "string",
    TIME = "time",
    TOKEN = "token",
    UNSIGNED_BYTE = "unsignedByte",
    UNSIGNED_INT = "unsignedInt",
    UNSIGNED_LONG = "unsignedLong",
    UNSIGNED_SHORT = "unsignedShort",
    YEAR_MONTH_DURATION = "yearMonthDuration",
}
