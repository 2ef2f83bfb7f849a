//! The texts that a spreadsheet would run.

use crate::model::term::TermRef;

/// What starts a formula. Some spreadsheets also take the full-width forms of East Asian text.
const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

pub(super) fn looks_like_formula(literal: TermRef<'_>) -> bool {
    if literal.text.starts_with(|first: char| first.is_ascii_alphanumeric()) {
        return false;
    }
    // A spreadsheet may drop white space and control characters before it looks for a sign.
    let trimmed = literal.text.trim_start_matches(|c: char| c.is_whitespace() || c.is_control());
    // `-INF` is well formed, but a spreadsheet would read it as the negation of a name.
    let is_number = || f64::try_from(literal).is_ok_and(f64::is_finite);
    literal.text.starts_with(['\t', '\r']) || (trimmed.starts_with(FORMULA_SIGNS) && !is_number())
}
