//! Linear solvers, for any operator.

mod conjugate_gradient;

pub(crate) use conjugate_gradient::{ConjugateGradient, SymmetricSystem};
