//! HTTP's `Accept` header.

/// The offer that a client likes best. Of those that it likes equally, it is the first.
///
/// An empty header accepts anything.
pub(crate) fn choose<'a>(
    accept: &str,
    offers: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let accept = if accept.trim().is_empty() { "*/*" } else { accept };
    let weighed = offers.into_iter().filter_map(|offer| Some((weight(accept, offer)?, offer)));
    let best = weighed.filter(|&(weight, _)| weight > 0.0).min_by(|a, b| b.0.total_cmp(&a.0));
    best.map(|(_, offer)| offer)
}

/// The `q` of the narrowest range that holds a media type.
fn weight(accept: &str, media_type: &str) -> Option<f32> {
    let (kind, _) = media_type.split_once('/')?;
    let ranges = accept.split(',').filter_map(|range| {
        let mut parts = range.split(';').map(str::trim);
        let narrowness = match parts.next()? {
            name if name.eq_ignore_ascii_case(media_type) => 2,
            name if name.strip_suffix("/*").is_some_and(|own| own.eq_ignore_ascii_case(kind)) => 1,
            "*/*" => 0,
            _ => return None,
        };
        let weight = parts.find_map(|part| part.strip_prefix("q=").or(part.strip_prefix("Q=")));
        Some((narrowness, weight.map_or(Some(1.0), |weight| weight.parse().ok())?))
    });
    ranges.max_by_key(|&(narrowness, _)| narrowness).map(|(_, weight)| weight)
}
