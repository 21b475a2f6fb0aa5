//! Tests of core's public items against independent truth. One binary, so that it links once.

mod support;

mod denoise;
mod dense;
mod operators;
mod scratch;
mod solvers;
