//! A Python function as core's denoiser.

use crate::bytes_of;
use crate::caller::Caller;
use pyo3::prelude::*;
use raytomo::raytomo_core::denoise::Denoiser;
use raytomo::raytomo_core::{Domain, Result};

pub struct PythonDenoiser<'c, 'a> {
    function: &'a Py<PyAny>,
    caller: &'c Caller<'a>,
    shape: [usize; 3],
    /// The node whose value each one shows. Air repeats the ground, so that a filter finds no false contrast there.
    stand_ins: Vec<usize>,
}

impl<'c, 'a> PythonDenoiser<'c, 'a> {
    pub fn new(function: &'a Py<PyAny>, caller: &'c Caller<'a>, domain: &Domain<'_>) -> Self {
        let stand_ins = (0..domain.grid().nodes()).map(|node| domain.stand_in(node)).collect();
        Self { function, caller, shape: domain.grid().shape(), stand_ins }
    }
}

impl Denoiser<f32> for PythonDenoiser<'_, '_> {
    fn denoise(&mut self, input: &[f32], output: &mut [f32]) -> Result<()> {
        let noisy: Vec<f64> = self.stand_ins.iter().map(|&node| input[node].into()).collect();
        let (function, shape) = (self.function, self.shape);
        let clean = self.caller.ask(move |py| {
            let clean = function.bind(py).call1((bytes_of(py, &noisy), shape))?;
            Ok(bytemuck::pod_collect_to_vec::<u8, f32>(clean.extract()?))
        });
        // After an exception the model passes unchanged, until the observer next gets to stop the run.
        output.copy_from_slice(clean.as_deref().unwrap_or(input));
        Ok(())
    }
}
