//! The keywords and the names of the built-in functions. Their case does not matter.

use std::ops::RangeInclusive;

use arrayvec::ArrayString;

use super::tree::Function;

/// The bytes in the longest of these words.
pub(super) const LONGEST: usize = "ENCODE_FOR_URI".len();

fn in_capitals(word: &str) -> Option<ArrayString<LONGEST>> {
    let mut capitals = ArrayString::from(word).ok()?;
    capitals.make_ascii_uppercase();
    Some(capitals)
}

macro_rules! keywords {
    ($($name:ident = $text:literal,)*) => {
        /// A word that has a rule of its own in the grammar.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Keyword {
            $($name,)*
        }

        impl Keyword {
            pub(super) fn from_word(word: &str) -> Option<Self> {
                match in_capitals(word)?.as_str() {
                    $($text => Some(Self::$name),)*
                    _ => None,
                }
            }

            pub(super) fn text(self) -> &'static str {
                match self {
                    $(Self::$name => $text,)*
                }
            }
        }
    };
}

keywords! {
    Add = "ADD",
    All = "ALL",
    As = "AS",
    Asc = "ASC",
    Ask = "ASK",
    Avg = "AVG",
    Base = "BASE",
    Bind = "BIND",
    Bound = "BOUND",
    By = "BY",
    Clear = "CLEAR",
    Coalesce = "COALESCE",
    Construct = "CONSTRUCT",
    Copy = "COPY",
    Count = "COUNT",
    Create = "CREATE",
    Data = "DATA",
    Default = "DEFAULT",
    Delete = "DELETE",
    Desc = "DESC",
    Describe = "DESCRIBE",
    Distinct = "DISTINCT",
    Drop = "DROP",
    Exists = "EXISTS",
    False = "FALSE",
    Filter = "FILTER",
    From = "FROM",
    Graph = "GRAPH",
    Group = "GROUP",
    GroupConcat = "GROUP_CONCAT",
    Having = "HAVING",
    If = "IF",
    In = "IN",
    Insert = "INSERT",
    Into = "INTO",
    Lateral = "LATERAL",
    Limit = "LIMIT",
    Load = "LOAD",
    Max = "MAX",
    Min = "MIN",
    Minus = "MINUS",
    Move = "MOVE",
    Named = "NAMED",
    Not = "NOT",
    Offset = "OFFSET",
    Optional = "OPTIONAL",
    Order = "ORDER",
    Prefix = "PREFIX",
    Reduced = "REDUCED",
    Sample = "SAMPLE",
    Select = "SELECT",
    Separator = "SEPARATOR",
    Service = "SERVICE",
    Silent = "SILENT",
    Sum = "SUM",
    To = "TO",
    True = "TRUE",
    Undef = "UNDEF",
    Union = "UNION",
    Using = "USING",
    Values = "VALUES",
    Version = "VERSION",
    Where = "WHERE",
    With = "WITH",
}

/// The built-in function of this name, and how many arguments it takes.
pub(super) fn function(word: &str) -> Option<(Function, RangeInclusive<usize>)> {
    Some(match in_capitals(word)?.as_str() {
        "ABS" => (Function::Abs, 1..=1),
        "ADJUST" => (Function::Adjust, 2..=2),
        "BNODE" => (Function::BNode, 0..=1),
        "CEIL" => (Function::Ceil, 1..=1),
        "CONCAT" => (Function::Concat, 0..=usize::MAX),
        "CONTAINS" => (Function::Contains, 2..=2),
        "DATATYPE" => (Function::Datatype, 1..=1),
        "DAY" => (Function::Day, 1..=1),
        "ENCODE_FOR_URI" => (Function::EncodeForUri, 1..=1),
        "FLOOR" => (Function::Floor, 1..=1),
        "HASLANG" => (Function::HasLang, 1..=1),
        "HASLANGDIR" => (Function::HasLangDir, 1..=1),
        "HOURS" => (Function::Hours, 1..=1),
        "IRI" | "URI" => (Function::Iri(None), 1..=1),
        "ISBLANK" => (Function::IsBlank, 1..=1),
        "ISIRI" | "ISURI" => (Function::IsIri, 1..=1),
        "ISLITERAL" => (Function::IsLiteral, 1..=1),
        "ISNUMERIC" => (Function::IsNumeric, 1..=1),
        "ISTRIPLE" => (Function::IsTriple, 1..=1),
        "LANG" => (Function::Lang, 1..=1),
        "LANGDIR" => (Function::LangDir, 1..=1),
        "LANGMATCHES" => (Function::LangMatches, 2..=2),
        "LCASE" => (Function::LCase, 1..=1),
        "MD5" => (Function::Md5, 1..=1),
        "MINUTES" => (Function::Minutes, 1..=1),
        "MONTH" => (Function::Month, 1..=1),
        "NOW" => (Function::Now, 0..=0),
        "OBJECT" => (Function::Object, 1..=1),
        "PREDICATE" => (Function::Predicate, 1..=1),
        "RAND" => (Function::Rand, 0..=0),
        "REGEX" => (Function::Regex, 2..=3),
        "REPLACE" => (Function::Replace, 3..=4),
        "ROUND" => (Function::Round, 1..=1),
        "SAMETERM" => (Function::SameTerm, 2..=2),
        "SECONDS" => (Function::Seconds, 1..=1),
        "SHA1" => (Function::Sha1, 1..=1),
        "SHA256" => (Function::Sha256, 1..=1),
        "SHA384" => (Function::Sha384, 1..=1),
        "SHA512" => (Function::Sha512, 1..=1),
        "STR" => (Function::Str, 1..=1),
        "STRAFTER" => (Function::StrAfter, 2..=2),
        "STRBEFORE" => (Function::StrBefore, 2..=2),
        "STRDT" => (Function::StrDt, 2..=2),
        "STRENDS" => (Function::StrEnds, 2..=2),
        "STRLANG" => (Function::StrLang, 2..=2),
        "STRLANGDIR" => (Function::StrLangDir, 3..=3),
        "STRLEN" => (Function::StrLen, 1..=1),
        "STRSTARTS" => (Function::StrStarts, 2..=2),
        "STRUUID" => (Function::StrUuid, 0..=0),
        "SUBJECT" => (Function::Subject, 1..=1),
        "SUBSTR" => (Function::Substr, 2..=3),
        "TIMEZONE" => (Function::Timezone, 1..=1),
        "TRIPLE" => (Function::Triple, 3..=3),
        "TZ" => (Function::Tz, 1..=1),
        "UCASE" => (Function::UCase, 1..=1),
        "UUID" => (Function::Uuid, 0..=0),
        "YEAR" => (Function::Year, 1..=1),
        _ => return None,
    })
}
