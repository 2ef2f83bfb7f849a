//! `BASE`, `PREFIX` and `VERSION`, and the IRIs that they resolve.

use std::borrow::Cow;

use foldhash::HashMap;
use oxiri::{Iri, IriRef};

use super::Prologue;
use super::keyword::Keyword;
use super::lexer::{Kind, Token};
use super::parser::Parser;
use crate::error::{Error, Hint, Result, excerpt};
use crate::model::term::{Term, TermRef, Variant, validate};

/// What has been declared so far.
pub(super) struct Declarations<'a> {
    base: Option<Iri<Cow<'a, str>>>,
    namespaces: HashMap<&'a str, Cow<'a, str>>,
}

impl<'a> Declarations<'a> {
    pub(super) fn new(given: &Prologue<'a>) -> Result<Self> {
        if let Some(base) = given.base {
            validate::iri(base).map_err(|error| error.reworded(|why| format!("the base {why}")))?;
        }
        for (name, namespace) in given.prefixes {
            validate::prefix(name)?;
            let place = |why: &str| format!("the namespace of {name}: {why}");
            validate::iri(namespace).map_err(|error| error.reworded(place))?;
        }
        let prefixes = given.prefixes.iter();
        Ok(Self {
            base: given.base.map(|base| Iri::parse_unchecked(base.into())),
            namespaces: prefixes.map(|(name, iri)| (name.as_str(), iri.into())).collect(),
        })
    }

    pub(super) fn has_prefix(&self, name: &str) -> bool {
        self.namespaces.contains_key(name)
    }

    pub(super) fn base(&self) -> Option<&str> {
        self.base.as_ref().map(Iri::as_str)
    }
}

impl<'a> Parser<'a> {
    pub(super) fn prologue(&mut self) -> Result<()> {
        loop {
            if self.eat(Keyword::Base) {
                self.declarations.base = Some(Iri::parse_unchecked(self.bracketed_iri()?));
            } else if self.eat(Keyword::Prefix) {
                let name = self.prefix_name()?;
                let namespace = self.bracketed_iri()?;
                self.declarations.namespaces.insert(name, namespace);
            } else if self.eat(Keyword::Version) {
                // The version is only a hint, so any is accepted.
                if !self.sees(Kind::String) {
                    return Err(self.expected("a version in quotes, such as \"1.2\""));
                }
                self.string()?;
            } else {
                return Ok(());
            }
        }
    }

    fn prefix_name(&mut self) -> Result<&'a str> {
        match self.token.text.split_once(':') {
            Some((name, "")) if self.eat(Kind::PrefixedName) => Ok(name),
            _ => Err(self.expected("a prefix with its colon, such as 'ex:'")),
        }
    }

    pub(super) fn sees_iri(&self) -> bool {
        matches!(self.token.kind, Kind::Iri | Kind::PrefixedName)
    }

    /// Reads an IRI in either spelling. `what` describes its role for the error.
    pub(super) fn iri(&mut self, what: &str) -> Result<Term> {
        self.with_iri(what, |iri| TermRef::new(iri, Variant::Iri).into())
    }

    /// Reads an IRI in either spelling, and lends its text, which is valid and absolute.
    pub(super) fn with_iri<T>(&mut self, what: &str, make: impl FnOnce(&str) -> T) -> Result<T> {
        if self.sees(Kind::Iri) {
            return Ok(make(&self.bracketed_iri()?));
        }
        let name = self.expect(Kind::PrefixedName, what)?;
        self.expand(name).map(make)
    }

    #[cold]
    pub(super) fn undeclared(&self, prefix: &str, at: usize) -> Error {
        let message = format!("the prefix {}: is not declared", excerpt(prefix));
        self.error(at, message).with_hint(Hint::Prefix)
    }

    fn expand(&mut self, name: Token<'a>) -> Result<&str> {
        let (prefix, local) = name.text.split_once(':').unwrap_or_default();
        let Some(namespace) = self.declarations.namespaces.get(prefix) else {
            return Err(self.undeclared(prefix, name.at));
        };
        self.scratch.clear();
        self.scratch.push_str(namespace);
        // A backslash cannot itself be escaped in a local name, so each one is dropped.
        self.scratch.extend(local.split('\\'));
        match validate::iri(&self.scratch) {
            Ok(()) => Ok(&self.scratch),
            Err(error) => Err(self.error(name.at, error.message())),
        }
    }

    fn bracketed_iri(&mut self) -> Result<Cow<'a, str>> {
        let token = self.expect(Kind::Iri, "an IRI in angle brackets")?;
        let written = self.unescaped(token, "<".len())?;
        let reference = IriRef::parse(&*written).map_err(|why| self.invalid_iri(token, why))?;
        if reference.is_absolute() {
            return Ok(written);
        }
        let Some(base) = &self.declarations.base else {
            let iri = excerpt(token.text);
            let message = format!("{iri} is a relative IRI, and there is no base for it");
            return Err(self.error(token.at, message).with_hint(Hint::Base));
        };
        let resolved = base.resolve(&reference).map_err(|why| self.invalid_iri(token, why))?;
        Ok(resolved.into_inner().into())
    }

    #[cold]
    fn invalid_iri(&self, token: Token<'_>, why: oxiri::IriParseError) -> Error {
        self.error(token.at, format!("{} is not a valid IRI: {why}", excerpt(token.text)))
    }
}
