//! The `Link` header of RFC 8288.

pub(super) struct Link<'a> {
    pub(super) target: &'a str,
    /// Each `name=value` after the target.
    parameters: Vec<&'a str>,
}

impl Link<'_> {
    pub(super) fn is(&self, relation: &str) -> bool {
        self.parameter("rel").split_ascii_whitespace().any(|own| own.eq_ignore_ascii_case(relation))
    }

    pub(super) fn is_json_ld(&self) -> bool {
        let media_type = self.parameter("type").split(';').next().unwrap_or_default();
        media_type.trim().eq_ignore_ascii_case("application/ld+json")
    }

    /// Empty if the link lacks it.
    fn parameter(&self, wanted: &str) -> &str {
        let mut pairs = self.parameters.iter().filter_map(|parameter| parameter.split_once('='));
        let found = pairs.find(|(name, _)| name.trim().eq_ignore_ascii_case(wanted));
        found.map_or("", |(_, value)| value.trim().trim_matches('"'))
    }
}

/// The links of one header. What is no link is left out.
pub(super) fn parse(header: &str) -> impl Iterator<Item = Link<'_>> {
    split(header, ',').filter_map(|link| {
        let mut parts = split(link, ';');
        let target = parts.next()?.trim().strip_prefix('<')?.strip_suffix('>')?;
        Some(Link { target, parameters: parts.collect() })
    })
}

/// Splits at each separator that is in neither quotes nor angle brackets.
fn split(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut closer = None;
    let mut is_escaped = false;
    text.split(move |character| {
        match (closer, character) {
            _ if is_escaped => is_escaped = false,
            (Some('"'), '\\') => is_escaped = true,
            (Some(awaited), _) if awaited == character => closer = None,
            (Some(_), _) => {}
            (None, '"') => closer = Some('"'),
            (None, '<') => closer = Some('>'),
            (None, _) => return character == separator,
        }
        false
    })
}
