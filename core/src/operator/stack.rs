//! Operators made of two others.

use super::{Operator, ensure_fits};
use crate::error::{ensure, ensure_length};
use crate::{Need, Real, Result, Scratch};

/// One operator above another, `[A; B]`: the same model, and the data one after the other. Stacks nest.
///
/// With `B = √μ R` and zeros for its data, least squares on the stack is Tikhonov's regularization.
pub struct Stack<'a, T> {
    top: &'a mut dyn Operator<T>,
    bottom: &'a mut dyn Operator<T>,
}

impl<'a, T: Real> Stack<'a, T> {
    /// Stacks two operators that have the same number of columns.
    pub fn new(top: &'a mut dyn Operator<T>, bottom: &'a mut dyn Operator<T>) -> Result<Self> {
        ensure(top.columns() == bottom.columns(), "bottom", "must have as many columns as top")?;
        ensure(top.rows().checked_add(bottom.rows()).is_some(), "bottom", "has too many rows")?;
        Ok(Self { top, bottom })
    }
}

impl<T: Real> Operator<T> for Stack<'_, T> {
    fn rows(&self) -> usize {
        self.top.rows() + self.bottom.rows()
    }

    fn columns(&self) -> usize {
        self.top.columns()
    }

    fn add_forward(&mut self, model: &[T], data: &mut [T]) -> Result<()> {
        ensure_fits(self, model, data)?;
        let (top, bottom) = data.split_at_mut(self.top.rows());
        self.top.add_forward(model, top)?;
        self.bottom.add_forward(model, bottom)
    }

    fn add_adjoint(&mut self, data: &[T], model: &mut [T]) -> Result<()> {
        ensure_fits(self, model, data)?;
        let (top, bottom) = data.split_at(self.top.rows());
        self.top.add_adjoint(top, model)?;
        self.bottom.add_adjoint(bottom, model)
    }

    fn add_round_trip(&mut self, model: &[T], data: &mut [T], out: &mut [T]) -> Result<()> {
        ensure_fits(self, model, data)?;
        let (top, bottom) = data.split_at_mut(self.top.rows());
        self.top.add_round_trip(model, top, out)?;
        self.bottom.add_round_trip(model, bottom, out)
    }

    fn add_normal(&mut self, model: &[T], weights: &[T], data: &mut [T], out: &mut [T]) -> Result<()> {
        ensure_fits(self, model, data)?;
        ensure_length("weights", weights.len(), self.rows())?;
        let split = self.top.rows();
        self.top.add_normal(model, &weights[..split], &mut data[..split], out)?;
        self.bottom.add_normal(model, &weights[split..], &mut data[split..], out)
    }

    fn stored_row(&self, row: usize) -> Option<(&[u32], &[T])> {
        row.checked_sub(self.top.rows()).map_or_else(|| self.top.stored_row(row), |row| self.bottom.stored_row(row))
    }
}

/// One operator after another, `A B`, as for a model that is given by its wavelet coefficients.
pub struct Product<'a, T> {
    outer: &'a mut dyn Operator<T>,
    inner: &'a mut dyn Operator<T>,
    between: &'a mut [T],
}

impl<'a, T: Real> Product<'a, T> {
    /// The memory of a product whose inner operator has `inner_rows` rows.
    pub fn need(inner_rows: usize) -> Need {
        Need::of::<T>(inner_rows)
    }

    /// The operator that applies `inner`, then `outer`.
    pub fn new<'s: 'a>(
        outer: &'a mut dyn Operator<T>,
        inner: &'a mut dyn Operator<T>,
        scratch: &mut Scratch<'s>,
    ) -> Result<Self> {
        ensure(outer.columns() == inner.rows(), "inner", "must have as many rows as outer has columns")?;
        Ok(Self { between: scratch.take(inner.rows())?, outer, inner })
    }
}

impl<T: Real> Operator<T> for Product<'_, T> {
    fn rows(&self) -> usize {
        self.outer.rows()
    }

    fn columns(&self) -> usize {
        self.inner.columns()
    }

    fn add_forward(&mut self, model: &[T], data: &mut [T]) -> Result<()> {
        ensure_fits(self, model, data)?;
        self.between.fill(T::zero());
        self.inner.add_forward(model, self.between)?;
        self.outer.add_forward(self.between, data)
    }

    fn add_adjoint(&mut self, data: &[T], model: &mut [T]) -> Result<()> {
        ensure_fits(self, model, data)?;
        self.between.fill(T::zero());
        self.outer.add_adjoint(data, self.between)?;
        self.inner.add_adjoint(self.between, model)
    }
}
