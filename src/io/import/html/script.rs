//! The JSON of a script, without the comments and the wrappers that templates put in it.

/// What hides a script from an XML parser or an old browser, and what XHTML leaves of `<!]]>`.
const WRAPPERS: [&str; 6] = ["<![CDATA[", "<!--", "<!]]>", "<!", "]]>", "-->"];

/// Makes them spaces, so that each byte keeps its offset. Valid JSON has none outside its strings.
pub(super) fn json(text: &str) -> String {
    let mut json = text.as_bytes().to_vec();
    let mut at = 0;
    let mut in_string = false;
    while let Some(&byte) = json.get(at) {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' if in_string => at += 1,
            b'/' | b'<' | b']' | b'-' if !in_string => match padding(&text[at..]) {
                Some(length) => {
                    json[at..at + length].fill(b' ');
                    at += length - 1;
                }
                // The JSON ends in an error here, and to look on would take quadratic time.
                None if byte == b'/' => break,
                None => {}
            },
            _ => {}
        }
        at += 1;
    }
    // A comment that took all the data may have lost its line end, and must not pass in silence.
    let has_lost_data = json.trim_ascii().is_empty() && text.contains('{');
    String::from_utf8(json).ok().filter(|_| !has_lost_data).unwrap_or_else(|| text.to_owned())
}

/// The length of the wrapper or the comment that starts a text.
fn padding(text: &str) -> Option<usize> {
    let wrapper = |text: &str| WRAPPERS.iter().find(|&w| text.starts_with(w)).map(|w| w.len());
    if let Some(comment) = text.strip_prefix("/*") {
        return comment.find("*/").map(|length| length + "/**/".len());
    }
    let Some(comment) = text.strip_prefix("//") else { return wrapper(text) };
    // Slashes that hide a wrapper hide no more, as the page may have been put on one line.
    let hidden = comment.trim_start_matches([' ', '>']);
    let rest = match wrapper(hidden) {
        Some(_) => hidden,
        None => comment.trim_start_matches(|c| c != '\n'),
    };
    Some(text.len() - rest.len())
}
