//! The words that are sought.

use smallvec::SmallVec;

use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::limits::SEARCH_WORDS;
use crate::support::words::{Token, Tokenizer, pairs};

/// How often a literal holds each of the words.
pub(super) type Times = SmallVec<[f64; 4]>;

/// A word that a literal has only begun counts as this many occurrences, so that a whole word leads.
pub(super) const BEGUN: f64 = 0.5;

#[derive(Clone, Debug)]
pub(crate) struct Words {
    /// Folded, and each once. There is at least one.
    pub(super) keys: Vec<Box<str>>,
    /// The runs that are too long to be one key. Their pairs of characters are keys.
    phrases: Vec<Box<str>>,
    /// Which key was written last, unless it was also written earlier.
    last: Option<usize>,
    pub(crate) as_you_type: bool,
}

impl Words {
    pub(crate) fn new(text: &str) -> Result<Self> {
        let mut words =
            Self { keys: Vec::new(), phrases: Vec::new(), last: None, as_you_type: false };
        Tokenizer::default().tokens(text, |token| match token {
            Token::Run(run) if pairs(run).nth(1).is_some() => {
                pairs(run).for_each(|pair| words.push(pair));
                words.phrases.push(run.into());
            }
            Token::Word(key) | Token::Run(key) => words.push(key),
        });
        if words.keys.is_empty() {
            let message = format!("there is no word to search for in \"{}\"", excerpt(text));
            return Err(Error::new(ErrorKind::Query, message));
        }
        if words.keys.len() > SEARCH_WORDS {
            let message = format!("a search has more than {SEARCH_WORDS} words (SEARCH_WORDS)");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        words.phrases.sort_unstable();
        words.phrases.dedup();
        Ok(words)
    }

    fn push(&mut self, key: &str) {
        let is_new = self.keys.len() <= SEARCH_WORDS && !self.keys.iter().any(|it| **it == *key);
        self.last = is_new.then_some(self.keys.len());
        self.keys.extend(is_new.then(|| key.into()));
    }

    /// The key that a word only has to start with.
    pub(super) fn prefix(&self) -> Option<usize> {
        self.last.filter(|_| self.as_you_type)
    }

    /// Sets how often a text holds each key, and gives the text's length.
    pub(super) fn count_in(&self, text: &str, tokenizer: &mut Tokenizer, times: &mut Times) -> u32 {
        times.clear();
        times.resize(self.keys.len(), 0.0);
        let prefix = self.prefix().map(|at| &*self.keys[at]);
        let mut is_begun = false;
        let length = tokenizer.keys(text, |key| {
            if let Some(at) = self.keys.iter().position(|it| **it == *key) {
                times[at] += 1.0;
            }
            is_begun |= prefix.is_some_and(|prefix| key.starts_with(prefix));
        });
        if let Some(at) = self.prefix().filter(|_| is_begun) {
            times[at] = times[at].max(BEGUN);
        }
        length
    }

    pub(super) fn has_phrases(&self) -> bool {
        !self.phrases.is_empty()
    }

    /// A text may have all the pairs of a phrase, but apart.
    pub(super) fn are_phrases_in(&self, text: &str) -> bool {
        let mut missing = Vec::from_iter(&self.phrases);
        Tokenizer::default().tokens(text, |token| {
            if let Token::Run(run) = token {
                missing.retain(|phrase| !run.contains(&***phrase));
            }
        });
        missing.is_empty()
    }

    #[cfg(feature = "sparql")]
    pub(crate) fn are_in(&self, text: &str) -> bool {
        let mut times = Times::new();
        self.count_in(text, &mut Tokenizer::default(), &mut times);
        !times.contains(&0.0) && (!self.has_phrases() || self.are_phrases_in(text))
    }
}
