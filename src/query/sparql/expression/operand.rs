//! What a term means to the operators.

use super::number::Number;
use crate::model::term::{TermRef, Variant};
use crate::model::value::moment::Moment;
use crate::model::value::operand;
pub(super) use crate::model::value::operand::{Datatype, DurationType};

pub(super) type Operand<'a> = operand::Operand<'a, Number>;

impl Operand<'_> {
    /// The same value, if it can be had without the term that it was read from.
    pub(super) fn detach(self) -> Option<Operand<'static>> {
        match self {
            Self::Number(number) => Some(Operand::Number(number)),
            Self::Boolean(truth) => Some(Operand::Boolean(truth)),
            Self::Moment(Moment { parts, year, month, day, second, fraction, zone }) => {
                let year = year.into_owned().into();
                let fraction = fraction.into_owned().into();
                Some(Operand::Moment(Moment { parts, year, month, day, second, fraction, zone }))
            }
            Self::Duration(..) | Self::Term(_) => None,
        }
    }

    /// Whether this is a literal whose value is not known: it is ill typed, or of another datatype.
    pub(super) fn is_unknown(&self) -> bool {
        matches!(self, Self::Term(TermRef { variant: Variant::Typed(_), .. }))
    }
}
