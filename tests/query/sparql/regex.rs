//! XPath's regular expressions and replacements.

use proptest::prelude::*;
use test_support::seeded;

use super::expressions::{NO, YES, assert_values, value};

#[test]
fn patterns_are_in_xpaths_dialect() {
    assert_values(&[
        (r"REGEX('abab', '^(ab)\\1$')", YES),
        (r"REGEX('aB', '^(a)b\\1?$', 'i')", YES),
        (r"REGEX('b', '[a-z-[b]]')", NO),
        (r"REGEX('c', '[a-z-[b]]')", YES),
        (r"REGEX('_a-1', '^\\i\\c*$')", YES),
        (r"REGEX('-a', '^\\i')", NO),
        (r"REGEX('λ', '\\p{IsGreekandCoptic}')", YES),
        (r"REGEX('é', '^\\p{Ll}$')", YES),
        (r"REGEX('Zone_Air', '^\\w+$')", YES),
        (r"REGEX('a-b', '^\\w+$')", NO),
        (r"REGEX('\u00A0', '\\s')", NO),
        (r"REGEX('a\r', 'a.')", NO),
        (r"REGEX('a\n', 'a.', 's')", YES),
        (r"REGEX('a\nb', '^b', 'm')", YES),
        (r"REGEX('a\n', 'a$')", NO),
        (r"REGEX('a#b', 'a # b', 'x')", YES),
        (r"REGEX(' ', '[ ]', 'x')", YES),
        (r"REGEX('a.c', 'A.C', 'qi')", YES),
        (r"REGEX('abc', 'a.c', 'q')", NO),
        (r"REGEX('a', STR('('))", "-"),
        (r"REGEX('a', STR('\\2(a)'))", "-"),
        (r"REGEX('a', 'a', STR('z'))", "-"),
        (r"REGEX(1, '1')", "-"),
    ]);
}

#[test]
fn the_common_forms_that_xpath_rejects_are_read() {
    assert_values(&[
        (r"REGEX('a cat', '\\bcat\\b')", YES),
        (r"REGEX('concat', '\\bcat\\b')", NO),
        (r"REGEX('ABC', '(?i)abc')", YES),
        (r"REGEX('a/b', 'a\\/b')", YES),
        (r"REGEX('a-b_', '^[\\w-_]+$')", YES),
        (r"REGEX('A', '\\x41')", YES),
        (r"REGEX('λ', '\\p{Greek}')", YES),
        (r"REGEX('a1', '^[[:alpha:]][[:digit:]]$')", YES),
        (r"REGEX('a<b', 'a\\<b')", YES),
        (r"REGEX('Orpha:1', '^(?!Orpha:)')", NO),
        (r"REGEX('OMIM:1', '^(?!Orpha:)')", YES),
        (r"REGEX('ééb', '(?<=^é+)b')", YES),
        (r"REGEX('ab', '(?<!a|cd)b')", NO),
        (r"REGEX('aa', '^a*+a')", NO),
        (r"REGEX('abc', '^(?>ab|a)c')", YES),
        (r"REGEX('aB', '^(?i:a)b')", NO),
        (r"REGEX('aB', '^(?i)a(?-i)B')", YES),
        (r"REGEX('a.{x}]', '^\\Qa.\\E{x}]$')", YES),
        (r"REGEX('e', '[a-z&&[^aeiou]]')", NO),
        (r"REGEX('Aé', '\\A\\p{Alpha}\\pL\\z')", YES),
        (r"REGEX('é', '\\x{E9}')", YES),
        (r"REPLACE('ab', '(?<first>a)(?=(b))', '$2$1')", "\"bab\""),
        (r"REPLACE('ab', '(?!(a)x)a', '[$1]')", "\"[]b\""),
        (r"REPLACE('ab', '(a)', '${1}x')", "\"axb\""),
        (r"REPLACE('ab', 'a', '$$')", "\"$b\""),
    ]);
}

#[test]
fn replacements_are_in_xpaths_dialect() {
    assert_values(&[
        (r"REPLACE('ab', '(a)(b)', '$1_$2')", "\"a_b\""),
        (r"REPLACE('ab', '(a)', '$10')", "\"a0b\""),
        (r"REPLACE('ab', 'a', '[$0$5]')", "\"[a]b\""),
        (r"REPLACE('ab', 'a', '\\$\\\\')", r#""$\\b""#),
        (r"REPLACE('aaa'@en, 'a+?', 'b')", "\"bbb\"@en"),
        (r"REPLACE('a.b', '.', '$', 'q')", "\"a$b\""),
        (r"REPLACE('ab', 'a', STR('$'))", "-"),
        (r"REPLACE('aé', 'x*', 'y')", "\"yayéy\""),
        (r"REPLACE('a b  '@en, ' *$', '')", "\"a b\"@en"),
        (r"REPLACE('', '^', 'x')", "\"x\""),
        (r"REPLACE('ab', '(?=b)', '-')", "\"a-b\""),
        (r"REPLACE('baac', 'a*', '-')", "\"-b--c-\""),
    ]);
}

#[test]
fn nested_repeats_take_no_exponential_time() {
    let text = "a".repeat(20_000);
    assert_values(&[(&format!("REGEX('{text}', '^(a+)+(a|aa)*b')"), NO)]);
}

#[test]
fn a_back_reference_that_takes_exponential_time_is_refused() {
    let ask = |text: String| {
        let query = super::query(&format!(r"ASK {{ FILTER REGEX('{text}', '^(a+)+\\1$') }}"));
        quadrille::Dataset::new().query(&query)?.into_boolean()
    };
    assert!(ask("a".repeat(60)).unwrap());
    assert!(!ask("a".repeat(12) + "b").unwrap());
    let error = ask("a".repeat(60) + "b").unwrap_err();
    assert_eq!(error.kind(), quadrille::ErrorKind::Limit);
    assert!(error.message().contains("back-reference"), "{error}");
}

fn pattern() -> impl Strategy<Value = String> {
    let atom =
        proptest::sample::select(&["a", "b", ".", "[ab]", "[^a]"][..]).prop_map(String::from);
    atom.prop_recursive(3, 12, 2, |inner| {
        let repeat = proptest::sample::select(&["*", "+", "?", "{1,2}", "+?", "??"][..]);
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(a, b)| a + &b),
            (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("(?:{a}|{b})")),
            (inner, repeat).prop_map(|(a, repeat)| format!("(?:{a}){repeat}")),
        ]
    })
}

proptest! {
    #![proptest_config(seeded(500, 17))]

    /// A back-reference that changes nothing sends a pattern to the other matcher.
    #[test]
    fn both_matchers_agree(pattern in pattern(), text in "[abc]{0,8}") {
        let matches = |tail| value(&format!("REGEX('{text}', '^{pattern}c{tail}')"));
        prop_assert_eq!(matches(""), matches(r"()\\1"));
    }
}
