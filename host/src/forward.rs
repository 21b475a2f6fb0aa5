//! Traveltimes and rays through a model.

use crate::{Error, Model, Picks, Result, Threads, Workspace};
use raytomo_core::ray::{Acquisition, traveltimes, traveltimes_need};
use raytomo_core::{Join, Point};

/// The first-arrival time of each of the picks' pairs, in their order. The model says where the ground is.
pub fn forward(model: &Model, picks: &Picks, threads: &Threads) -> Result<Vec<f64>> {
    let sensors = model.place_sensors(picks)?;
    let model = model.clone().with_room_for(&sensors)?;
    let acquisition = acquisition(&model, &sensors, picks.pairs())?;
    let mut times = vec![0.0; picks.pairs().len()];
    let mut memory = Workspace::new(traveltimes_need::<f64>(model.grid(), times.len(), threads.threads()))?;
    threads.run(|| traveltimes(&acquisition, model.velocity(), &mut times, threads, memory.scratch()))?;
    Ok(times)
}

/// Core's acquisition, with an error that says where the sensor at fault is.
pub(crate) fn acquisition<'a>(
    model: &'a Model,
    sensors: &'a [Point],
    pairs: &'a [[u32; 2]],
) -> Result<Acquisition<'a>> {
    Acquisition::new(model.domain(), sensors, pairs).map_err(|error| match error {
        raytomo_core::Error::InvalidValue { name: "sensors", index, reason } => Error::Refused(format!(
            "the sensor at {} {reason}",
            crate::number::place(sensors[index], model.grid().dimensions())
        )),
        _ => error.into(),
    })
}
