//! The 16 shapes of a pattern, and what it means to decode a match.

use std::fmt;

use quadrille::{Dataset, Pattern, Quad, TermKind, TermRef};

/// Which positions a pattern binds: from the highest bit, subject, predicate, object and graph.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Shape(pub u8);

impl Shape {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..16).map(Self)
    }

    pub fn binds(self) -> [bool; 4] {
        [8, 4, 2, 1].map(|bit| self.0 & bit != 0)
    }

    /// The pattern of this shape that the quad matches.
    pub fn pattern(self, quad: &Quad) -> Pattern<'_> {
        let [s, p, o, g] = self.binds();
        let any = Pattern::any();
        let pattern = if s { any.subject(&quad.subject) } else { any };
        let pattern = if p { pattern.predicate(&quad.predicate) } else { pattern };
        let pattern = if o { pattern.object(&quad.object) } else { pattern };
        if g { pattern.graph(&quad.graph) } else { pattern }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut letters = self.binds().into_iter().zip(["S", "P", "O", "G"]);
        letters.try_for_each(|(bound, letter)| f.write_str(if bound { letter } else { "?" }))
    }
}

/// Counts matches, and reads the length and the last byte of each term's text.
#[derive(Default)]
pub struct Tally {
    pub matches: usize,
    checksum: usize,
}

impl Tally {
    #[inline]
    pub fn text(&mut self, text: &str) {
        let last = text.as_bytes().last().copied().unwrap_or(0);
        self.checksum = self.checksum.wrapping_add(text.len() + usize::from(last));
    }

    pub fn scan(&mut self, data: &Dataset, pattern: Pattern<'_>) {
        data.matching(pattern).for_each(|quad| {
            self.matches += 1;
            self.term(quad.subject);
            self.term(quad.predicate);
            self.term(quad.object);
            if let Some(name) = quad.graph.as_term() {
                self.term(name);
            }
        });
    }

    #[inline]
    pub fn term(&mut self, term: TermRef<'_>) {
        match term.kind() {
            TermKind::Iri(text) | TermKind::BlankNode(text) => self.text(text),
            TermKind::Literal(literal) => self.text(literal.lexical_form()),
            TermKind::Triple(triple) => self.text(triple.predicate.as_iri().unwrap_or_default()),
        }
    }
}
