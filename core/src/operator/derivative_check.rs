//! For tests: a parameterization's derivatives against finite differences.

use super::{ForwardModel, Linear, Parameterization, Parameterized, Sparse, dot_test, dot_test_need};
use crate::Scratch;
use std::{vec, vec::Vec};

/// The largest difference between any derivative and its centred finite difference, or the dot test's gap if that is larger.
pub(crate) fn largest_miss(parameterization: &dyn Parameterization<f64>, unknowns: &[f64]) -> f64 {
    const STEP: f64 = 1e-6;
    let len = parameterization.values();
    let (starts, indices, ones): (Vec<_>, Vec<_>, _) = ((0..=len).collect(), (0..len as u32).collect(), vec![1.0; len]);
    let mut identity = Sparse::new(len, &starts, &indices, &ones).unwrap();
    let mut buffer =
        vec![0; (Parameterized::need(parameterization, len) + dot_test_need::<f64>(len, unknowns.len())).bytes()];
    let (mut physics, mut scratch) = (Linear(&mut identity), Scratch::new(&mut buffer));
    let mut model = Parameterized::new(&mut physics, parameterization, &mut scratch).unwrap();
    let [mut more, mut less] = [(); 2].map(|()| vec![0.0; len]);
    model.linearize(unknowns, &mut more).unwrap();
    let mut largest = dot_test(model.jacobian(), 1, scratch).unwrap();
    for unknown in 0..unknowns.len() {
        for (by, out) in [(STEP, &mut more), (-STEP, &mut less)] {
            let mut nudged = unknowns.to_vec();
            nudged[unknown] += by;
            model.predict(&nudged, out).unwrap();
        }
        for (value, (more, less)) in more.iter().zip(&less).enumerate() {
            let slope = model.jacobian().stored_row(value).unwrap().1[unknown];
            largest = largest.max(((more - less) / (2.0 * STEP) - slope).abs());
        }
    }
    largest
}
