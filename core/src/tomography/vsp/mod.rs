//! Velocity against depth, from the times of a vertical seismic profile or of check shots.

mod integral;
mod stations;

use super::Regularization;
use crate::error::{ensure, ensure_each, ensure_length, ensure_not_negative, ensure_positive};
use crate::invert::{
    self, Problem, Regularizer, Reweighted, Run, Tikhonov, TikhonovTv, TikhonovTvOptions, discrepancy, two_weights,
};
use crate::{Domain, Error, Grid, Need, Observer, Result, Scratch, Stop};
use core::f64::consts::PI;
use integral::{Integral, slant};
use num_traits::Float;

/// The settings of a [`Vsp`]. Whatever is `None` is chosen from the times.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct VspOptions {
    /// `Flat`, `Smooth`, `Tv` or `TikhonovTv`, which `Auto` stands for.
    pub regularization: Regularization,
    /// The standard error of every time.
    pub error: Option<f64>,
    /// The greatest thickness of a layer.
    pub cell: Option<f64>,
    /// The source's horizontal distance from the well. Rays are straight.
    pub offset: f64,
}

/// How a [`Vsp`] ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VspOutcome {
    /// Why it ended.
    pub stop: Stop,
    /// Linearizations done, over all weights.
    pub iterations: usize,
    /// The root mean square of the residuals.
    pub rms: f64,
    /// Their mean square over that of the error.
    pub chi2: f64,
    /// The regularizer's weight.
    pub trade_off: f64,
    /// The weight of the smooth part against the blocky one, where there are two parts.
    pub smoothness: Option<f64>,
}

/// Where a [`Vsp`] writes its results. Leave empty what you do not want.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct VspOutput<'a> {
    /// The velocity of each layer, from the top.
    pub velocity: &'a mut [f64],
    /// The smooth part of each layer's velocity, which the blocky part multiplies. Without two parts, the velocity.
    pub smooth: &'a mut [f64],
    /// The model's time at each station.
    pub predicted: &'a mut [f64],
}

/// A 1-D inversion for layers of equal thickness, from the source's level down to the deepest station.
///
/// ```
/// use raytomo_core::tomography::{Vsp, VspOptions, VspOutput};
/// use raytomo_core::{Scratch, Unobserved};
///
/// // 1000 m/s down to 100 m, and 2500 m/s below.
/// let depths: Vec<f64> = (1..=20).map(|station| 10.0 * station as f64).collect();
/// let times: Vec<f64> = depths.iter().map(|z| z.min(100.0) / 1000.0 + (z - 100.0).max(0.0) / 2500.0).collect();
/// let mut buffer = vec![0; Vsp::new_need(20).bytes()];
/// let vsp = Vsp::new(&depths, &times, &VspOptions::default(), Scratch::new(&mut buffer))?;
/// let (mut buffer, mut velocity) = (vec![0; vsp.need().bytes()], vec![0.0; vsp.layers()]);
/// let mut output = VspOutput::default();
/// output.velocity = &mut velocity;
/// vsp.run(output, &mut Unobserved, Scratch::new(&mut buffer))?;
/// assert!((velocity[9] / 1000.0 - 1.0).abs() < 0.03 && (velocity[10] / 2500.0 - 1.0).abs() < 0.03);
/// # Ok::<(), raytomo_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Vsp<'a> {
    depths: &'a [f64],
    times: &'a [f64],
    regularization: Regularization,
    offset: f64,
    error: f64,
    grid: Grid,
}

impl<'a> Vsp<'a> {
    /// The memory of [`new`](Self::new).
    pub fn new_need(stations: usize) -> Need {
        stations::need(stations)
    }

    /// One-way `times` to stations at vertical `depths` below the source, in any order.
    pub fn new(depths: &'a [f64], times: &'a [f64], options: &VspOptions, scratch: Scratch<'_>) -> Result<Self> {
        use Regularization::{Auto, Flat, Smooth, TikhonovTv, Tv};
        let regularization = if options.regularization == Auto { TikhonovTv } else { options.regularization };
        let is_known = matches!(regularization, Flat | Smooth | Tv | TikhonovTv);
        ensure(is_known, "regularization", "must be flat, smooth, tv or tikhonov-tv for a well")?;
        ensure_not_negative("offset", options.offset)?;
        ensure_length("times", times.len(), depths.len())?;
        ensure(!depths.is_empty(), "depths", "must not be empty")?;
        for (name, values) in [("depths", depths), ("times", times)] {
            ensure_each(name, values, "is not positive and finite", |value| *value > 0.0 && value.is_finite())?;
        }
        let vertical = depths.iter().zip(times).map(|(&depth, &time)| [depth, time / slant(depth, options.offset)]);
        let (spacing, noise) = stations::spacing_and_noise(vertical, scratch)?;
        let [deepest, latest] = [depths, times].map(|values| values.iter().copied().fold(0.0, f64::max));
        let too_few =
            Error::InvalidOption { name: "error", reason: "must be given where there are fewer than six depths" };
        let error = options.error.or(noise.map(|noise| noise.max(1e-4 * latest))).ok_or(too_few)?;
        let cell = options.cell.unwrap_or(spacing.max(deepest / 500.0));
        ensure_positive("error", error)?;
        ensure_positive("cell", cell)?;
        ensure(deepest / cell <= 5000.0, "cell", "must give at most 5000 layers")?;
        let layers = (Float::ceil(deepest / cell - 1e-6) as usize).max(1);
        let grid = Grid::new([layers, 1, 1], [deepest / layers as f64; 3], [0.0; 3])?;
        Ok(Self { depths, times, regularization, offset: options.offset, error, grid })
    }

    /// The number of layers.
    pub fn layers(&self) -> usize {
        self.grid.nodes()
    }

    /// The thickness of each.
    pub fn cell(&self) -> f64 {
        self.grid.spacing()[0]
    }

    /// The standard error of a time, as given or as estimated.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The regularizer in effect.
    pub fn regularization(&self) -> Regularization {
        self.regularization
    }

    /// The memory of [`run`](Self::run).
    pub fn need(&self) -> Need {
        Integral::need(self.layers())
            + Need::of::<f64>(self.layers()).times(3)
            + Need::of::<f64>(self.times.len())
            + invert::invert_need::<f64>(&self.grid, self.times.len())
            + TikhonovTv::<f64>::need(&self.grid, &TikhonovTvOptions::default())
    }

    /// Inverts the times, with the weights that fit them to within their error. The observer's model is the logarithm of slowness.
    pub fn run(
        &self,
        output: VspOutput<'_>,
        observer: &mut dyn Observer<f64>,
        mut scratch: Scratch<'_>,
    ) -> Result<VspOutcome> {
        let (layers, stations) = (self.layers(), self.times.len());
        for (name, len, whole) in [
            ("velocity", output.velocity.len(), layers),
            ("smooth", output.smooth.len(), layers),
            ("predicted", output.predicted.len(), stations),
        ] {
            ensure_length(name, len, if len == 0 { 0 } else { whole })?;
        }
        scratch.require(self.need())?;
        let mut scratch = scratch.reborrow();
        let (model, errors) = (scratch.take::<f64>(layers)?, scratch.take::<f64>(stations)?);
        let parts = [scratch.take::<f64>(layers)?, scratch.take::<f64>(layers)?];
        let lengths: f64 = self.depths.iter().map(|&depth| depth * slant(depth, self.offset)).sum();
        model.fill((self.times.iter().sum::<f64>() / lengths).ln());
        errors.fill(self.error);
        // Times that fall with depth would drive a velocity to infinity.
        let (lower, upper) = ([model[0] - 4.0], [model[0] + 4.0]);
        let mut physics = Integral::new(self.depths, self.offset, (layers, self.cell()), &mut scratch)?;
        let mut problem = Problem::new(&mut physics, self.grid.into(), self.times, errors)?.within(&lower, &upper)?;
        let options =
            invert::Options { iterations: 5000, inner_iterations: 300, largest_step: 0.7, ..Default::default() };
        let mut run = Run::new(&mut problem, &options, observer, &mut scratch)?;
        run.start(model)?;

        let mut search = Search { run: &mut run, model, parts, smoothness: None, ended: None };
        match self.search(&mut search, scratch) {
            Err(error) if search.ended.is_none() => return Err(error),
            _ => {}
        }
        let Search { run, model, parts: [blocky, _], smoothness, ended } = search;
        output.velocity.iter_mut().zip(&*model).for_each(|(out, value)| *out = (-value).exp());
        output
            .smooth
            .iter_mut()
            .zip(model.iter().zip(&*blocky))
            .for_each(|(out, (value, blocky))| *out = (blocky - value).exp());
        output.predicted.iter_mut().zip(&*run.engine.predicted).for_each(|(out, &time)| *out = time);
        let stop = ended.unwrap_or(if run.chi2() < 1.05 { Stop::Fitted } else { Stop::Stalled });
        let invert::Outcome { iterations, trade_off, chi2, .. } = run.outcome(stop);
        Ok(VspOutcome { stop, iterations, rms: self.error * Float::sqrt(chi2), chi2, trade_off, smoothness })
    }

    fn search(&self, search: &mut Search<'_, '_, '_>, mut scratch: Scratch<'_>) -> Result<()> {
        let (domain, layers) = (Domain::from(self.grid), self.layers() as f64);
        // From a regularizer that the data move in no layer, to one that they overrule in every layer.
        let [stiffness, _] = search.run.engine.balance(
            search.run.problem,
            &mut Tikhonov::new(domain, 0, [1.0; 3])?,
            search.model,
            search.run.options.misfit,
        )?;
        let weights = |power: i32| [1e-5 * stiffness, stiffness * Float::powi(layers.max(4.0), power)];
        let mut options = TikhonovTvOptions::default();
        // Below the slope of a trend, which must not pass for flat.
        options.blocky.rounding = 0.05 / layers;
        let mut alone = |regularizer: &mut dyn Regularizer<f64>, weights: [f64; 2]| {
            discrepancy(weights, 1.0, &mut |weight| search.solve(regularizer, weight)).map(drop)
        };
        match self.regularization {
            Regularization::Flat => alone(&mut Tikhonov::new(domain, 1, [1.0; 3])?, weights(4)),
            Regularization::Smooth => alone(&mut Tikhonov::new(domain, 2, [1.0; 3])?, weights(5)),
            Regularization::Tv => alone(&mut Reweighted::new(domain, &options.blocky, &mut scratch)?, weights(2)),
            _ => {
                let mut both = TikhonovTv::new(domain, &options, &mut scratch)?;
                let ratios = [1e-4, 1.0].map(|ratio| ratio * Float::powi(layers, 3));
                two_weights(weights(2), ratios, 5, 1.0, &mut |[weight, smoothness]| {
                    both.set_smoothness(smoothness)?;
                    search.smoothness = Some(smoothness);
                    let (chi2, [blocky, smooth]) = (search.solve(&mut both, weight)?, &mut search.parts);
                    both.split(search.model, blocky, smooth)?;
                    // The blocky part takes a number for each jump, and the smooth one for each half wave that the data move.
                    let jumps =
                        blocky.windows(2).filter(|pair| (pair[1] - pair[0]).abs() > 10.0 * options.blocky.rounding);
                    let half_wave = PI * Float::powf(weight * smoothness * integral::CURVATURE / stiffness, 1.0 / 6.0);
                    Ok([chi2, jumps.count() as f64 + layers / half_wave.max(1.0)])
                })
                .map(drop)
            }
        }
    }
}

/// An inversion whose weights are being looked for.
struct Search<'s, 'r, 'p> {
    run: &'s mut Run<'r, 'p, f64>,
    model: &'s mut [f64],
    /// The blocky and the smooth one.
    parts: [&'s mut [f64]; 2],
    smoothness: Option<f64>,
    /// Why the search was cut short, in which case its error is none.
    ended: Option<Stop>,
}

impl Search<'_, '_, '_> {
    /// The χ² at this weight.
    fn solve(&mut self, regularizer: &mut dyn Regularizer<f64>, weight: f64) -> Result<f64> {
        self.ended = self.run.settle(regularizer, self.model, weight, 30)?;
        if self.ended.is_some() { Err(Error::Callback(0)) } else { Ok(self.run.chi2()) }
    }
}
