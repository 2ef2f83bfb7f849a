//! Sets of recognized datatypes.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::builtin::{BUILTINS, Builtin, Space};
use super::{NoValue, Value};
use crate::error::{Error, ErrorKind, Result, excerpt};
use crate::model::term::{LiteralRef, TermRef, Variant};
use crate::model::vocab::{rdf, xsd};

type Canonical = dyn Fn(&str) -> Option<String> + Send + Sync;

/// A set of recognized datatypes: built-in ones, and your own. A clone costs the same at any size.
///
/// ```
/// use quadrille::{Term, value::{Datatypes, NoValue}, vocab::xsd};
///
/// let datatypes = Datatypes::none().with(xsd::INTEGER)?;
/// assert!(datatypes.value(Term::from(1).as_literal().unwrap()).is_ok());
/// assert_eq!(datatypes.value(Term::from(true).as_literal().unwrap()), Err(NoValue::Unrecognized));
/// # Ok::<(), quadrille::Error>(())
/// ```
#[derive(Clone)]
pub struct Datatypes {
    /// A bit for each of [`BUILTINS`].
    builtin: u64,
    registered: Arc<BTreeMap<Box<str>, Arc<Canonical>>>,
}

impl Datatypes {
    /// The 39 datatypes of [`xsd`], `rdf:langString` and `rdf:dirLangString`. No cargo feature
    /// changes this set.
    pub fn standard() -> Self {
        Self::built_in(|datatype| ![rdf::XML_LITERAL, rdf::JSON, rdf::HTML].contains(&datatype.iri))
    }

    /// Every datatype of this build: the [standard](Self::standard) ones; with the feature
    /// `syntaxes`, `rdf:XMLLiteral` and `rdf:JSON`; and with `html`, `rdf:HTML`.
    pub fn all() -> Self {
        Self::built_in(|datatype| datatype.missing_feature().is_none())
    }

    fn built_in(is_wanted: impl Fn(&Builtin) -> bool) -> Self {
        let built = (0..BUILTINS.len()).filter(|&index| is_wanted(&BUILTINS[index]));
        Self { builtin: built.map(|index| 1 << index).sum(), ..Self::none() }
    }

    /// No datatype, not even `xsd:string`.
    pub fn none() -> Self {
        Self { builtin: 0, registered: Arc::default() }
    }

    /// Adds a built-in datatype. Fails for any other that the set does not have already.
    pub fn with<'a>(mut self, iri: impl Into<TermRef<'a>>) -> Result<Self> {
        let iri = iri.into();
        if self.contains(iri) {
            return Ok(self);
        }
        let index = iri.as_iri().and_then(Builtin::index);
        let index = index.ok_or_else(|| refusal(iri, "is not a built-in datatype"))?;
        if let Some(feature) = BUILTINS[index].missing_feature() {
            return Err(refusal(iri, &format!("needs Quadrille's cargo feature `{feature}`")));
        }
        self.builtin |= 1 << index;
        Ok(self)
    }

    /// Adds a primitive datatype of your own, whose values are apart from all others.
    ///
    /// `canonical` gives the canonical form of a lexical form, or `None` if that is ill-typed. Two
    /// literals have the same value when it gives the same text, and it must map that text to
    /// itself. Fails if the term is no IRI, is built in under any feature, or is registered already.
    ///
    /// ```
    /// use quadrille::{Term, value::Datatypes};
    ///
    /// let code = Term::iri("http://example.org/countryCode")?;
    /// let datatypes = Datatypes::all()
    ///     .register(&code, |form| (form.len() == 2).then(|| form.to_ascii_uppercase()))?;
    /// let value = datatypes.value(Term::typed_literal("fr", &code)?.as_literal().unwrap())?;
    /// assert_eq!(value.to_term(), Term::typed_literal("FR", &code)?);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn register<'a>(
        mut self,
        iri: impl Into<TermRef<'a>>,
        canonical: impl Fn(&str) -> Option<String> + Send + Sync + 'static,
    ) -> Result<Self> {
        let term = iri.into();
        let iri = term.as_iri().ok_or_else(|| refusal(term, "is no IRI, so it is no datatype"))?;
        if Builtin::index(iri).is_some() {
            return Err(refusal(term, "is a built-in datatype, and cannot be redefined"));
        }
        if Arc::make_mut(&mut self.registered).insert(iri.into(), Arc::new(canonical)).is_some() {
            return Err(refusal(term, "is registered already"));
        }
        Ok(self)
    }

    /// Adds the datatypes that every RDF interpretation recognizes.
    pub(crate) fn with_strings(mut self) -> Self {
        let strings = [xsd::STRING, rdf::LANG_STRING, rdf::DIR_LANG_STRING];
        for index in strings.iter().filter_map(|iri| Builtin::index(iri.text)) {
            self.builtin |= 1 << index;
        }
        self
    }

    /// Whether the datatype is in the set.
    pub fn contains<'a>(&self, iri: impl Into<TermRef<'a>>) -> bool {
        let iri = iri.into().as_iri();
        iri.is_some_and(|iri| self.builtin(iri).is_some() || self.registered.contains_key(iri))
    }

    /// The IRIs of the datatypes, the built-in ones first.
    pub fn iter(&self) -> impl Iterator<Item = TermRef<'_>> {
        let builtin = (0..BUILTINS.len()).filter_map(|index| Some(self.at(index)?.iri));
        builtin.chain(self.registered.keys().map(|iri| TermRef::new(iri, Variant::Iri)))
    }

    /// The value of a literal whose datatype is in the set.
    pub fn value(&self, literal: LiteralRef<'_>) -> Result<Value, NoValue> {
        let datatype = literal.datatype();
        if let Some(builtin) = self.builtin(datatype.text) {
            return builtin.value(literal);
        }
        let canonical = self.registered.get(datatype.text).ok_or(NoValue::Unrecognized)?;
        let form = canonical(literal.lexical_form()).ok_or(NoValue::IllTyped)?;
        Ok(Value::new(Space::Registered, &form, datatype))
    }

    fn builtin(&self, iri: &str) -> Option<&'static Builtin> {
        self.at(Builtin::index(iri)?)
    }

    fn at(&self, index: usize) -> Option<&'static Builtin> {
        (self.builtin >> index & 1 == 1).then(|| &BUILTINS[index])
    }
}

fn refusal(datatype: TermRef<'_>, why: &str) -> Error {
    Error::new(ErrorKind::Value, format!("{} {why}", excerpt(datatype)))
}

impl fmt::Debug for Datatypes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
