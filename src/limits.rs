//! The fixed limits. Passing one is an [`ErrorKind::Limit`](crate::ErrorKind::Limit) error
//! that leaves the dataset as it was. A later release may raise a limit, and never lowers one.

/// The most bytes in an IRI, a blank node label, or a literal with its datatype or tag: 64 MiB.
pub const TERM_BYTES: usize = 64 << 20;

/// The most bytes in the IRI of a datatype: 64 KiB. Literals share it, and each is hashed with it.
pub const DATATYPE_BYTES: usize = 64 << 10;

/// The most triple terms that one triple term holds, counting itself and every level.
///
/// In RDF 1.2 only objects nest, so this is the depth of nesting.
pub const TRIPLE_TERM_NESTING: usize = 128;

/// The most bytes in a line of N-Triples or N-Quads, in a token of Turtle or TriG, or in a text or
/// a tag of XML, as it is written: 128 MiB.
pub const LINE_BYTES: usize = 128 << 20;

/// The most bytes in a statement of Turtle or TriG, or in as much of a JSON-LD document as is held
/// in memory at once: 2 GiB. It holds for their text, and for the text of their distinct terms.
pub const STATEMENT_BYTES: usize = 2 << 30;

/// The bytes that the terms of Turtle, TriG, RDF/XML or JSON-LD may expand to, whatever the size of
/// the document: 32 MiB. A prefix, a base or a context is written once, and is in many terms.
pub const EXPANSION_BYTES: usize = 32 << 20;

/// Beyond [`EXPANSION_BYTES`], the bytes that they may expand to for each byte of the document.
pub const EXPANSION_FACTOR: usize = 64;

/// The bytes that compressed input may come to, whatever its own size: 16 MiB. An import with a
/// cap on bytes has that cap instead, and none of these three limits.
pub const DECOMPRESSED_BYTES: u64 = 16 << 20;

/// Beyond [`DECOMPRESSED_BYTES`], the bytes that each byte of gzip may come to. Real RDF has 5 to 40.
pub const GZIP_FACTOR: u64 = 256;

/// The same for bzip2, xz and zstd, which can pack real RDF several times as tightly.
pub const COMPRESSION_FACTOR: u64 = 1024;

/// The deepest nesting of XML elements.
pub const XML_NESTING: usize = 1024;

/// The most attributes of a node or a property in RDF/XML.
pub const XML_ATTRIBUTES: usize = 1024;

/// The deepest nesting of elements in a web page.
pub const HTML_NESTING: usize = 1024;

/// The most attributes in one tag of HTML. The parser compares every pair of them.
pub const HTML_ATTRIBUTES: usize = 1 << 15;

/// The most distinct names of elements and attributes in a web page, not counting those of under
/// eight bytes. The parser keeps them in a table that does not grow.
pub const HTML_NAMES: usize = 1 << 16;

/// The bytes that a page's RDFa may expand to, whatever the size of the page: 128 MiB. Nested
/// properties, hanging links and patterns all state one text many times.
pub const RDFA_BYTES: usize = 128 << 20;

/// Beyond [`RDFA_BYTES`], the bytes that it may expand to for each byte of the page.
pub const RDFA_FACTOR: usize = 32;

/// The longest chain of JSON-LD term definitions and contexts in which each needs the next.
pub const JSON_LD_CHAIN: usize = 128;

/// The deepest nesting of JSON arrays and objects.
pub const JSON_NESTING: usize = 256;

/// The bytes that XML entities may expand to, in all, whatever the size of the document: 32 MiB.
pub const XML_ENTITY_BYTES: usize = 32 << 20;

/// Beyond [`XML_ENTITY_BYTES`], the bytes that they may expand to for each byte of the document.
pub const XML_ENTITY_FACTOR: usize = 20;

/// The deepest nesting of structs and lists that [`mapping`](crate::mapping) reads or writes.
pub const STRUCT_NESTING: usize = 64;

/// The deepest nesting of brackets in a SPARQL query or update.
pub const SPARQL_NESTING: usize = 128;

/// The most triple patterns in a SPARQL query or update operation, and its longest chain of `UNION`s,
/// `OPTIONAL`s and the like. `VALUES`, `IN` and the data of an update do not count.
pub const SPARQL_DEPTH: usize = 1024;

/// The bytes of memory that one query or update may need, unless it is given another limit.
pub const SPARQL_MEMORY: u64 = 4 << 30;

/// The most digits in an integer or a decimal that SPARQL computes with, on both sides of the point
/// together. Arithmetic past it is an error of the expression, as a division by zero is, and the
/// query goes on. Longer numbers are still compared and sorted by value.
pub const SPARQL_DIGITS: usize = 4096;

/// The most characters, classes and operators in a regular expression of SPARQL, when its counted
/// repetitions are written out. A class counts once more for every 16 ranges in it. Its brackets
/// may nest as deep as [`SPARQL_NESTING`].
pub const SPARQL_REGEX_SIZE: usize = 1 << 17;

/// The steps that a regular expression with a back-reference may take to find one match, whatever the
/// length of the text. They last about a second. Other expressions cannot take exponential time.
pub const SPARQL_REGEX_STEPS: u64 = 100_000_000;

/// Beyond [`SPARQL_REGEX_STEPS`], the steps that it may take for each byte of the text.
pub const SPARQL_REGEX_STEPS_PER_BYTE: u64 = 256;

/// The most steps and operators in one property path of a SHACL shape. They may nest as deep as
/// [`SPARQL_NESTING`].
pub const SHACL_PATH_PARTS: usize = 1 << 14;

/// The most premises in a rule, and so the most members in an intersection, a chain or a key of OWL.
pub const RULE_PREMISES: usize = 256;

/// How deep a JSON-LD frame may embed nodes in nodes.
pub const FRAME_NESTING: usize = 100;

/// The values that a JSON-LD frame may go through, whatever the size of the data.
pub const FRAME_STEPS: usize = 1 << 22;

/// Beyond [`FRAME_STEPS`], the values that it may go through for each quad.
pub const FRAME_FACTOR: usize = 32;

/// The distinct words in one search. In a script without spaces, each pair of characters is one.
pub const SEARCH_WORDS: usize = 256;

/// The bytes in one line of an RDF Patch. That is room for four of the longest terms, with escapes.
pub const PATCH_LINE_BYTES: usize = 1 << 30;
