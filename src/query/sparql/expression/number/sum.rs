//! The running total of `SUM` and `AVG`.

use super::{Decimal, Number, NumberType};
use crate::model::value::numeric::Numeric;
use crate::query::sparql::expression::Value;
use crate::query::sparql::syntax::tree::Operation;

/// Integers and decimals are added apart from floats and doubles, so that their part of the total
/// does not depend on the order of the rows.
#[derive(Clone, Debug)]
pub(crate) struct Sum {
    exact: Decimal,
    inexact: f64,
    count: u64,
    /// The type of the total. It is `None` once the sum is an error.
    number_type: Option<NumberType>,
}

impl Default for Sum {
    fn default() -> Self {
        Self {
            exact: Decimal::ZERO,
            inexact: 0.0,
            count: 0,
            number_type: Some(NumberType::Integer),
        }
    }
}

impl Sum {
    /// Adds a number so many times. `None` stands for what is no number, and makes the sum an error.
    ///
    /// It takes about one step of the guard for each of the [`heap_bytes`](Self::heap_bytes).
    #[inline]
    pub(crate) fn add(&mut self, number: Option<&Number>, times: u64) {
        if times > 0 && self.try_add(number, times).is_none() {
            *self = Self { number_type: None, ..Self::default() };
        }
    }

    #[inline]
    fn try_add(&mut self, number: Option<&Number>, times: u64) -> Option<()> {
        let number = number?;
        self.number_type = Some(self.number_type?.max(number.number_type()));
        self.count = self.count.checked_add(times)?;
        match number.exact() {
            Some(exact) if times == 1 => self.exact = self.exact.add(exact)?,
            Some(exact) => {
                self.exact = self.exact.add(&exact.multiply(&Decimal::whole(times.into()))?)?;
            }
            None => self.inexact += number.to_double() * times as f64,
        }
        Some(())
    }

    fn number(&self) -> Option<Number> {
        Some(match self.number_type? {
            NumberType::Integer => Number::Integer(self.exact.clone()),
            NumberType::Decimal => Number::Decimal(self.exact.clone()),
            NumberType::Float => Number::Float((self.inexact + self.exact.to_double()) as f32),
            NumberType::Double => Number::Double(self.inexact + self.exact.to_double()),
        })
    }

    pub(crate) fn total(&self) -> Option<Value<'static>> {
        self.number().map(Value::Number)
    }

    /// The average of no numbers is the integer 0.
    pub(crate) fn average(&self) -> Option<Value<'static>> {
        if self.count == 0 {
            return self.total();
        }
        let count = Number::Integer(Decimal::whole(self.count.into()));
        self.number()?.apply(Operation::Divide, &count).map(Value::Number)
    }

    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        self.exact.heap_bytes()
    }
}
