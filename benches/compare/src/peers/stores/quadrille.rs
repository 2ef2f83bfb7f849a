//! Quadrille's `Dataset`.

use anyhow::Result;
use quadrille::{Dataset, Format, ImportOptions, Quad};
use test_support::shape::{Shape, Tally};

use super::{Contender, Syntax, Way};
use crate::peers::plan::common;

impl Contender for Dataset {
    type Quad = Quad;

    fn parse(nquads: &str) -> Result<Vec<Quad>> {
        nquads.lines().map(|line| Ok(line.parse()?)).collect()
    }

    fn empty() -> Result<Self> {
        Ok(Self::new())
    }

    fn import(text: &str, syntax: Syntax, _: Way) -> Result<Self> {
        let format = match syntax {
            Syntax::NQuads => Format::NQuads,
            Syntax::Turtle => Format::Turtle,
            Syntax::JsonLd => Format::JsonLd,
        };
        let mut data = Self::new();
        data.import(text.as_bytes(), format)?;
        Ok(data)
    }

    fn import_with_labels(nquads: &str) -> Result<Self> {
        let mut data = Self::new();
        data.import(nquads.as_bytes(), ImportOptions::from(Format::NQuads).keep_labels())?;
        Ok(data)
    }

    fn size(&self) -> Result<usize> {
        Ok(self.len())
    }

    fn insert_each(&mut self, quads: &[Quad], _: Way) -> Result<()> {
        Ok(quads.iter().try_for_each(|quad| self.insert(quad).map(drop))?)
    }

    fn remove_each(&mut self, quads: &[Quad], _: Way) -> Result<()> {
        for quad in quads {
            self.remove(quad);
        }
        Ok(())
    }

    fn has(&self, quad: &Quad) -> Result<bool> {
        Ok(self.contains(quad))
    }

    fn scan(&self, shape: Shape, probe: &Quad, tally: &mut Tally) -> Result<()> {
        tally.scan(self, shape.pattern(probe));
        Ok(())
    }

    fn count_matches(&self, shape: Shape, probe: &Quad, _: Way) -> Result<usize> {
        Ok(self.count(shape.pattern(probe)))
    }

    fn common(&self, a: &Quad, b: &Quad, _: Way) -> Result<usize> {
        Ok(common(self, a, b))
    }
}
