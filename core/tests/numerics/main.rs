//! Tests of core's public items against independent truth. One binary, so that it links once.

mod support;

mod denoise;
mod dense;
mod eikonal;
mod finite_frequency;
mod laplacian;
mod operators;
mod quality;
mod ray_model;
mod red_schemes;
mod regularizers;
mod resolution;
mod scratch;
mod solvers;
mod straight;
mod trade_off;
mod wavefront;
mod wavelet;
mod wavelet_l1;
