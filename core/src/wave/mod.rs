//! The acoustic wave equation.
