//! Regularized inversion of any forward model.
