//! Reads the shapes that an option names.

use quadrille::shacl::Shapes;

use crate::failure::{Failure, Result};
use crate::input::{Input, Reading};

/// The shapes in all the graphs of some files, read together.
pub(crate) fn read(files: &[Input]) -> Result<Shapes> {
    let data = Reading::plain().read(files)?;
    Shapes::from_graph(data.union_graph()).map_err(|error| match files {
        [only] => Failure::at(only, error),
        _ => error.into(),
    })
}
