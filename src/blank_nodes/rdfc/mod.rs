//! RDF Dataset Canonicalization (RDFC-1.0).

mod algorithm;
mod n_degree;
mod related;

use std::collections::BTreeMap;
use std::fmt::{self, Write as _};
use std::io::{self, Write};
use std::path::Path;

use hashbrown::HashMap;
use sha2::{Digest, Sha256, Sha384};

use super::components::Decomposition;
use super::statement::Compared;
use crate::dataset::{Dataset, Quads};
use crate::error::Result;
use crate::model::term::{Position, Term, TermRef, Variant};
use crate::storage::id::{IdPattern, IdQuad, TermId};
use crate::support::budget::Budget;
use crate::support::file;
use crate::support::random::{Hasher, hasher};

/// Output goes to the writer in blocks of this size, so that a file needs few system calls.
const WRITE_BUFFER_BYTES: usize = 64 * 1024;

/// The hash function of a canonicalization. Each gives other labels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum HashAlgorithm {
    /// SHA-256, the default of the standard.
    #[default]
    Sha256,
    /// SHA-384.
    Sha384,
}

impl HashAlgorithm {
    /// The hash of some text, in lower-case hexadecimal.
    fn hex(self, text: &str) -> String {
        let spell = |digest: &[u8]| {
            // `hex::encode` goes a character at a time, and takes longer than the hashing.
            let mut digits = vec![0; 2 * digest.len()];
            hex::encode_to_slice(digest, &mut digits).expect("each byte has two digits");
            String::from_utf8(digits).expect("the digits are ASCII")
        };
        match self {
            Self::Sha256 => spell(&Sha256::digest(text)),
            Self::Sha384 => spell(&Sha384::digest(text)),
        }
    }
}

type IdMap<V> = HashMap<TermId, V, Hasher>;

/// A dataset under its canonical blank node labels, from [`Dataset::canonicalize`].
///
/// It prints as canonical N-Quads: sorted lines, each with its line end.
#[derive(Clone)]
pub struct Canonical {
    data: Dataset,
    hash: HashAlgorithm,
    /// The `n` of each blank node's `c14n{n}`.
    numbers: IdMap<u32>,
}

impl Dataset {
    /// Labels the blank nodes by RDFC-1.0, for signing, hashing, or comparing with other tools.
    ///
    /// The standard is exponential on regular graphs, which the budget stops. The default one is
    /// [in proportion to the dataset](Budget::for_quads). To compare two
    /// datasets, [`is_isomorphic`](Self::is_isomorphic) is faster, and it has neither of these gaps:
    ///
    /// - With blank nodes as graph names, the standard can give one dataset two forms, depending on
    ///   its labels and the order of its quads.
    /// - It does not cover blank nodes in triple terms or as predicates. A dataset that has any gets
    ///   labels by Quadrille's own method. They are canonical too, but no other tool gives them.
    ///
    /// ```
    /// use quadrille::{Budget, Dataset, HashAlgorithm, Quad};
    ///
    /// let mut data = Dataset::new();
    /// data.insert("_:x <urn:knows> <urn:ada>".parse::<Quad>()?)?;
    ///
    /// let canonical = data.canonicalize(HashAlgorithm::Sha256, Budget::default())?;
    /// assert_eq!(canonical.to_string(), "_:c14n0 <urn:knows> <urn:ada> .\n");
    /// assert_eq!(canonical.hex_digest().len(), 64);
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn canonicalize(&self, hash: HashAlgorithm, budget: Budget) -> Result<Canonical> {
        const TASK: &str = "canonicalizing blank nodes";
        let is_blank = |id| self.dictionary.is_blank_node(id);
        let predicates = self.index.terms(Position::Predicate, IdPattern::ANY);
        let mut parts = self.index.triple_terms([None; 3]).flat_map(|(_, parts)| parts);
        let is_beyond_standard = parts.any(is_blank) || predicates.iter().map(TermId).any(is_blank);
        let order = if is_beyond_standard {
            let Decomposition { components, .. } =
                Decomposition::new(Compared::Quads(self), &[], &mut budget.meter(TASK))?;
            components.into_iter().flat_map(|component| component.nodes).collect()
        } else {
            let mut meter = budget.or_for_quads(self.len()).meter(TASK);
            algorithm::canonical_order(&self.settled(), hash, &mut meter)?
        };
        let mut numbers = IdMap::with_capacity_and_hasher(order.len(), hasher());
        numbers.extend(order.into_iter().zip(0..));
        Ok(Canonical { data: self.clone(), hash, numbers })
    }
}

impl Canonical {
    /// The canonical blank node for each of the dataset's.
    pub fn labels(&self) -> BTreeMap<Term, Term> {
        let label = |number| TermRef::new(&format!("c14n{number}"), Variant::BlankNode).into();
        let node = |id| self.data.dictionary.term(id).into();
        self.numbers.iter().map(|(&id, number)| (node(id), label(number))).collect()
    }

    /// Writes the canonical N-Quads, in large blocks, and flushes the writer.
    pub fn write(&self, writer: impl Write) -> Result<()> {
        let mut writer = io::BufWriter::with_capacity(WRITE_BUFFER_BYTES, writer);
        self.lines(|line| writer.write_all(line.as_bytes()))?;
        Ok(writer.flush()?)
    }

    /// Writes the canonical N-Quads to a file, which is replaced whole or not at all.
    pub fn write_path(&self, path: impl AsRef<Path>) -> Result<()> {
        file::replace(path.as_ref(), |out| self.write(out))
    }

    /// The hash of the canonical N-Quads, in lower-case hexadecimal.
    pub fn hex_digest(&self) -> String {
        fn digest_with<D: Digest>(canonical: &Canonical, mut digest: D) -> String {
            let Ok(()) = canonical.lines(|line| {
                digest.update(line);
                Ok::<_, std::convert::Infallible>(())
            });
            hex::encode(digest.finalize())
        }
        match self.hash {
            HashAlgorithm::Sha256 => digest_with(self, Sha256::new()),
            HashAlgorithm::Sha384 => digest_with(self, Sha384::new()),
        }
    }

    /// Hands each line to `take`, in order. Lines sort by their subjects first, so only the lines
    /// of one subject are held at a time.
    fn lines<E>(&self, mut take: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        let data = &self.data;
        let label = |id, out: &mut String| _ = write!(out, "c14n{}", self.numbers[&id]);
        let mut names = String::new();
        let mut subjects = Vec::new();
        for subject in data.index.terms(Position::Subject, IdPattern::ANY).iter().map(TermId) {
            let start = names.len();
            print_term(data, subject, &label, &mut names);
            subjects.push((start..names.len(), subject));
        }
        let mut subjects: Vec<_> = subjects.into_iter().map(|(at, id)| (&names[at], id)).collect();
        subjects.sort_unstable();
        let mut text = String::new();
        let mut lines = Vec::new();
        for (_, subject) in subjects {
            let pattern = IdPattern { triple: [Some(subject), None, None], ..IdPattern::ANY };
            let mut quads = Quads::new(data, data.index.scan(pattern));
            while let Some(quad) = quads.next_ids() {
                let start = text.len();
                print_quad(data, quad, &label, &mut text);
                lines.push(start..text.len());
            }
            lines.sort_unstable_by_key(|line| &text[line.clone()]);
            for line in lines.drain(..) {
                take(&text[line])?;
            }
            text.clear();
        }
        Ok(())
    }
}

/// Prints a term and a space, with `label` to print the labels of blank nodes.
fn print_term(data: &Dataset, id: TermId, label: &impl Fn(TermId, &mut String), out: &mut String) {
    let term = data.dictionary.term(id);
    match term.variant {
        Variant::BlankNode => {
            out.push_str("_:");
            label(id, out);
        }
        Variant::Triple(..) => {
            out.push_str("<<( ");
            for part in data.dictionary.triple_parts(id).into_iter().flatten() {
                print_term(data, part, label, out);
            }
            out.push_str(")>>");
        }
        _ => _ = term.print(out),
    }
    out.push(' ');
}

fn print_quad(
    data: &Dataset,
    quad: IdQuad,
    label: &impl Fn(TermId, &mut String),
    out: &mut String,
) {
    for id in quad.terms() {
        print_term(data, id, label, out);
    }
    out.push_str(".\n");
}

impl fmt::Display for Canonical {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lines(|line| f.write_str(line))
    }
}

impl fmt::Debug for Canonical {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Canonical").field("hash", &self.hash).finish_non_exhaustive()
    }
}
