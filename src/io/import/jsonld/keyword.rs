//! The keywords of JSON-LD 1.1.

macro_rules! keywords {
    ($($name:ident = $text:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Keyword {
            $($name,)*
        }

        impl Keyword {
            #[inline(always)]
            pub(crate) fn parse(text: &str) -> Option<Self> {
                match text {
                    _ if !text.starts_with('@') => None,
                    $($text => Some(Self::$name),)*
                    _ => None,
                }
            }

            pub(crate) fn text(self) -> &'static str {
                match self {
                    $(Self::$name => $text,)*
                }
            }
        }
    };
}

keywords! {
    Base = "@base",
    Container = "@container",
    Context = "@context",
    Direction = "@direction",
    Graph = "@graph",
    Id = "@id",
    Import = "@import",
    Included = "@included",
    Index = "@index",
    Json = "@json",
    Language = "@language",
    List = "@list",
    Nest = "@nest",
    None = "@none",
    Prefix = "@prefix",
    Propagate = "@propagate",
    Protected = "@protected",
    Reverse = "@reverse",
    Set = "@set",
    Type = "@type",
    Value = "@value",
    Version = "@version",
    Vocab = "@vocab",
}

/// Whether a text is a keyword, or may be one in a later version. Such a text names no IRI.
#[inline]
pub(crate) fn has_keyword_form(text: &str) -> bool {
    matches!(text.as_bytes(), [b'@', rest @ ..] if !rest.is_empty() && rest.iter().all(u8::is_ascii_alphabetic))
}

/// A set of keywords.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Keywords(u32);

impl Keywords {
    #[inline]
    pub(crate) fn of(keywords: &[Keyword]) -> Self {
        keywords.iter().fold(Self::default(), |set, &keyword| set.with(keyword))
    }

    #[inline]
    pub(crate) fn with(self, keyword: Keyword) -> Self {
        Self(self.0 | 1 << keyword as u32)
    }

    #[inline]
    pub(crate) fn without(self, keyword: Keyword) -> Self {
        Self(self.0 & !(1 << keyword as u32))
    }

    #[inline]
    pub(crate) fn has(self, keyword: Keyword) -> bool {
        self.with(keyword) == self
    }

    /// Whether it has none but these.
    #[inline]
    pub(crate) fn is_within(self, keywords: &[Keyword]) -> bool {
        self.0 & !Self::of(keywords).0 == 0
    }
}
