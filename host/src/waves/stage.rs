//! Bringing a model, sensors and a wavelet into the form that core takes.

use super::WaveSettings;
use crate::number::{extent, place, rounded};
use crate::segy::{Reader, Trace};
use crate::{Error, Model, Result, limits};
use raytomo_core::wave::{Born, Recording, Sampling, Scheme, Wavelet};
use raytomo_core::{Domain, Grid, Point};
use std::collections::HashMap;
use std::path::Path;

pub(super) struct Stage {
    pub(super) model: Model,
    pub(super) velocity: Vec<f32>,
    /// Only those in use.
    pub(super) sensors: Vec<Point>,
    /// Sorted by source, so that each shot is simulated once.
    pub(super) pairs: Vec<[u32; 2]>,
    /// The caller's number of each pair.
    pub(super) order: Vec<usize>,
    source: Source,
}

enum Source {
    Ricker(Wavelet<'static, f32>),
    Own(Vec<f32>, Trace),
}

impl Stage {
    pub(super) fn new(model: &Model, sensors: &[Point], pairs: &[[u32; 2]], settings: &WaveSettings) -> Result<Self> {
        if model.grid().dimensions() != 2 {
            return Err(Error::Refused("waves run in 2-D, and the model is 3-D".into()));
        }
        let mut order: Vec<usize> = (0..pairs.len()).collect();
        order.sort_by_key(|&trace| pairs[trace][0]);
        let (mut used, mut numbers) = (Vec::new(), HashMap::new());
        let mut renumber = |sensor: u32| {
            *numbers.entry(sensor).or_insert_with(|| {
                used.push(sensors[sensor as usize]);
                used.len() as u32 - 1
            })
        };
        let pairs = order.iter().map(|&trace| pairs[trace].map(&mut renumber)).collect();
        let model = model.clone().with_room_for(&used)?;
        let model = match settings.cell {
            Some(cell) => resampled(&model, cell)?,
            None => model,
        };
        let source = match (&settings.wavelet, settings.frequency, settings.delay) {
            (None, Some(frequency), None) => Source::Ricker(Wavelet::ricker(frequency)),
            (None, Some(frequency), Some(delay)) => Source::Ricker(Wavelet::Ricker { frequency, delay }),
            (Some(path), None, None) => read_wavelet(path)?,
            _ => return Err(Error::Refused("give --frequency, with --delay if need be, or else --wavelet".into())),
        };
        let velocity = model.velocity().iter().map(|&value| value as f32).collect();
        Ok(Self { model, velocity, sensors: used, pairs, order, source })
    }

    pub(super) fn wavelet(&self) -> Wavelet<'_, f32> {
        match &self.source {
            Source::Ricker(ricker) => *ricker,
            Source::Own(values, trace) => Wavelet::Sampled { values, interval: trace.interval, start: trace.start },
        }
    }

    pub(super) fn recording(&self, sampling: Sampling) -> Result<Recording<'_, f32>> {
        Ok(Recording::new(&self.sensors, &self.pairs, sampling, self.wavelet())?)
    }

    /// Refuses an unstable time step, and warns of cells or samples too coarse for the wavelet. `scheme` is `None` for Born.
    pub(super) fn review(&self, scheme: Option<&Scheme>, interval: f64, warn: &mut dyn FnMut(String)) -> Result<()> {
        let (grid, wavelet) = (self.model.grid(), self.wavelet());
        let [slowest, fastest] = extent(self.velocity.iter().map(|&value| value.into())).unwrap_or([1.0; 2]);
        if let Some(Scheme { order, time_step: Some(step), .. }) = scheme {
            let limit = order.stability_limit(grid, fastest);
            if *step >= limit {
                let [step, limit, fastest] = [*step, limit, fastest].map(|value| rounded(value, 4));
                let cause = format!("--time-step {step} is unstable: at {fastest} m/s it must be below {limit} s");
                return Err(Error::Refused(cause));
            }
        }
        let needed = scheme.map_or(Born::cell_needed(slowest, &wavelet), |s| s.order.cell_needed(slowest, &wavelet));
        let (cell, highest) = (grid.spacing()[0].max(grid.spacing()[1]), wavelet.highest_frequency());
        if cell > 1.005 * needed {
            let [cell, needed, slowest, highest] = [cell, needed, slowest, highest].map(|value| rounded(value, 3));
            warn(format!(
                "the grid is too coarse: waves of {highest} Hz at {slowest} m/s need cells of {needed} m, not {cell} m \
                 (--cell {needed} resamples the model)"
            ));
        }
        if interval > 0.5 / highest {
            let [interval, highest] = [interval, highest].map(|value| rounded(value, 3));
            warn(format!("samples {interval} s apart cannot hold the wavelet, which reaches {highest} Hz"));
        }
        Ok(())
    }

    /// Says where a sensor is that core refused by its number.
    pub(super) fn explain(&self, error: raytomo_core::Error) -> Error {
        let raytomo_core::Error::InvalidValue { name: "sensors" | "sources", index, reason } = error else {
            return error.into();
        };
        let grid = self.model.grid();
        let [sensor, first, last] =
            [self.sensors[index], grid.position(0), grid.position(grid.nodes() - 1)].map(|p| place(p, 2));
        Error::Refused(format!("the sensor at {sensor} {reason}; the model runs from {first} to {last}"))
    }
}

fn read_wavelet(path: &Path) -> Result<Source> {
    let traces = Reader::open(path)?.take(2).collect::<Result<Vec<_>>>()?;
    match <[Trace; 1]>::try_from(traces) {
        Ok([trace]) => Ok(Source::Own(trace.samples.iter().map(|&value| value as f32).collect(), trace)),
        Err(_) => Err(Error::malformed(path, None, "a wavelet's file must hold exactly one trace")),
    }
}

/// The same extent and ground in cells of at most `cell`.
fn resampled(model: &Model, cell: f64) -> Result<Model> {
    let (old, domain) = (model.grid(), model.domain());
    let spans = [0, 1].map(|axis| (old.shape()[axis] - 1) as f64 * old.spacing()[axis]);
    let cells = spans.map(|span| (span / cell - 1e-6).ceil().max(1.0));
    if !(cell > 0.0 && (cells[0] + 1.0) * (cells[1] + 1.0) <= limits::NODES as f64) {
        return Err(Error::Refused(format!("--cell {cell} must be positive and give at most {} nodes", limits::NODES)));
    }
    let shape = [cells[0] as usize + 1, cells[1] as usize + 1, 1];
    let grid = Grid::new(shape, [spans[0] / cells[0], spans[1] / cells[1], 1.0], old.origin())?;
    let air = |column: usize| {
        // The ground may lie up to a cell above its top node, and its sensors must stay in it.
        let along = column as f64 * grid.spacing()[1] / old.spacing()[1];
        let top = domain.top(along as usize).min(domain.top((along.ceil() as usize).min(old.columns() - 1)));
        (top.saturating_sub(1) as f64 * old.spacing()[0] / grid.spacing()[0]) as u32
    };
    let air: Vec<u32> = (0..shape[1]).map(air).collect();
    let velocity = (0..grid.nodes()).map(|node| model.velocity_at(grid.position(node))).collect();
    Ok(Model::new(Domain::new(grid, &air)?, velocity)?.with_profile(model.profile()))
}
