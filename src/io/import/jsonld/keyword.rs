//! The keywords of JSON-LD 1.1.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keyword {
    Base,
    Container,
    Context,
    Direction,
    Graph,
    Id,
    Import,
    Included,
    Index,
    Json,
    Language,
    List,
    Nest,
    None,
    Prefix,
    Propagate,
    Protected,
    Reverse,
    Set,
    Type,
    Value,
    Version,
    Vocab,
}

impl Keyword {
    #[inline(always)]
    pub(super) fn parse(text: &str) -> Option<Self> {
        Some(match text.strip_prefix('@')? {
            "base" => Self::Base,
            "container" => Self::Container,
            "context" => Self::Context,
            "direction" => Self::Direction,
            "graph" => Self::Graph,
            "id" => Self::Id,
            "import" => Self::Import,
            "included" => Self::Included,
            "index" => Self::Index,
            "json" => Self::Json,
            "language" => Self::Language,
            "list" => Self::List,
            "nest" => Self::Nest,
            "none" => Self::None,
            "prefix" => Self::Prefix,
            "propagate" => Self::Propagate,
            "protected" => Self::Protected,
            "reverse" => Self::Reverse,
            "set" => Self::Set,
            "type" => Self::Type,
            "value" => Self::Value,
            "version" => Self::Version,
            "vocab" => Self::Vocab,
            _ => return None,
        })
    }
}

/// Whether a text is a keyword, or may be one in a later version. Such a text names no IRI.
#[inline]
pub(super) fn has_keyword_form(text: &str) -> bool {
    matches!(text.as_bytes(), [b'@', rest @ ..] if !rest.is_empty() && rest.iter().all(u8::is_ascii_alphabetic))
}

/// A set of keywords.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Keywords(u32);

impl Keywords {
    #[inline]
    pub(super) fn of(keywords: &[Keyword]) -> Self {
        keywords.iter().fold(Self::default(), |set, &keyword| set.with(keyword))
    }

    #[inline]
    pub(super) fn with(self, keyword: Keyword) -> Self {
        Self(self.0 | 1 << keyword as u32)
    }

    #[inline]
    pub(super) fn without(self, keyword: Keyword) -> Self {
        Self(self.0 & !(1 << keyword as u32))
    }

    #[inline]
    pub(super) fn has(self, keyword: Keyword) -> bool {
        self.with(keyword) == self
    }

    /// Whether it has none but these.
    #[inline]
    pub(super) fn is_within(self, keywords: &[Keyword]) -> bool {
        self.0 & !Self::of(keywords).0 == 0
    }
}
