//! Vertical seismic profiles and check shots: from a table of depths and times to velocity against depth.

mod read;
mod save;

pub use read::{CheckShots, WellOptions};

use crate::number::rounded;
use crate::{Result, TimeUnit, Workspace};
use raytomo_core::tomography::{Regularization, Vsp, VspOptions, VspOutcome, VspOutput};
use raytomo_core::{Observer, Stop};
use std::fmt;

/// The velocities of layers of equal thickness, from the source's level down to the deepest station.
#[derive(Clone, Debug)]
pub struct VelocityLog<'a> {
    shots: &'a CheckShots,
    vsp: Vsp<'a>,
    options: VspOptions,
    outcome: VspOutcome,
    velocity: Vec<f64>,
    smooth: Vec<f64>,
    predicted: Vec<f64>,
    seconds: f64,
}

impl CheckShots {
    /// Inverts the times. If the observer stops the run, the result is the latest model.
    pub fn invert(&self, options: &VspOptions, observer: &mut dyn Observer<f64>) -> Result<VelocityLog<'_>> {
        let (started, stations) = (std::time::Instant::now(), self.depths().len());
        let vsp = Vsp::new(self.depths(), self.times(), options, Workspace::new(Vsp::new_need(stations))?.scratch())?;
        let [mut velocity, mut smooth, mut predicted] =
            [vsp.layers(), vsp.layers(), stations].map(|len| vec![0.0; len]);
        let mut output = VspOutput::default();
        (output.velocity, output.smooth, output.predicted) = (&mut velocity, &mut smooth, &mut predicted);
        let outcome = vsp.run(output, observer, Workspace::new(vsp.need())?.scratch())?;
        let seconds = started.elapsed().as_secs_f64();
        Ok(VelocityLog { shots: self, vsp, options: *options, outcome, velocity, smooth, predicted, seconds })
    }
}

impl VelocityLog<'_> {
    /// The velocity of each layer, from the top.
    pub fn velocity(&self) -> &[f64] {
        &self.velocity
    }

    /// The thickness of each layer.
    pub fn cell(&self) -> f64 {
        self.vsp.cell()
    }

    /// The fit, and why the run ended.
    pub fn outcome(&self) -> &VspOutcome {
        &self.outcome
    }

    /// What was assumed in reading and inverting, and what looks wrong.
    pub fn remarks(&self) -> crate::Remarks {
        let (mut remarks, error) = (self.shots.remarks().clone(), self.vsp.error());
        if self.options.error.is_none() {
            let error = TimeUnit::suiting(error).show(error);
            remarks.assume(format!("the times' scatter suggests an error of {error}; --error sets another"));
        }
        if self.outcome.stop == Stop::Stalled {
            remarks
                .warn("the times could not be fitted to within their error: look at residuals.csv, or raise --error");
        }
        remarks
    }

    fn has_parts(&self) -> bool {
        self.vsp.regularization() == Regularization::TikhonovTv
    }
}

impl fmt::Display for VelocityLog<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (VspOutcome { rms, chi2, .. }, speeds) = (self.outcome, || self.velocity.iter().copied());
        let [slowest, fastest] =
            [speeds().fold(f64::MAX, f64::min), speeds().fold(0.0, f64::max)].map(|speed| rounded(speed, 3));
        let (stations, layers, cell) = (self.predicted.len(), self.velocity.len(), rounded(self.cell(), 3));
        writeln!(f, "{stations} stations, {layers} layers of {cell} m, from {slowest} to {fastest} m/s")?;
        write!(f, "RMS misfit {}, χ² {chi2:.2}", TimeUnit::suiting(rms).show(rms))
    }
}
