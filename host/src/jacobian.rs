//! The derivatives of traveltimes through a model.

use crate::{Error, Model, Picks, Result, Threads, Workspace};
use raytomo_core::Join;
use raytomo_core::operator::ForwardModel;
use raytomo_core::ray::{RayModel, RayOptions};

/// A hundred times the room that rays usually take, in percent. No real ray winds so far.
const MOST_RAY_ROOM: usize = 10_000;

/// Calls `visit(pick, node, metres)` with the derivative of each pick's time by the slowness of each node near its ray.
///
/// Nodes are numbered as in [`Model::velocity`].
pub fn jacobian(
    model: &Model,
    picks: &Picks,
    threads: &Threads,
    mut visit: impl FnMut(usize, usize, f64) + Send,
) -> Result<()> {
    let (roomy, sensors) = model.fitted_to(picks)?;
    // The nodes that are added round the model are air, or repeat its edge.
    let own_node = |node: usize| {
        let (place, shape) = (model.grid().locate(roomy.grid().position(node)), model.grid().shape());
        let nearest = [0, 1, 2].map(|axis| (place[axis].round() as usize).min(shape[axis] - 1));
        model.domain().stand_in(model.grid().index(nearest))
    };
    let log_slowness: Vec<f64> = roomy.velocity().iter().map(|velocity| -velocity.ln()).collect();
    let mut attempt = |options: &RayOptions| {
        let need = RayModel::<f64>::need(roomy.grid(), &sensors, picks.pairs(), options, threads.threads());
        let (mut memory, acquisition) =
            (Workspace::new(need)?, crate::forward::acquisition(&roomy, &sensors, picks.pairs())?);
        let mut rays = RayModel::new(acquisition, options, threads, &mut memory.scratch())?;
        rays.linearize(&log_slowness, &mut vec![0.0; picks.pairs().len()])?;
        rays.for_each_derivative(&mut |pick, node, by_logarithm| {
            visit(pick, own_node(node), by_logarithm * roomy.velocity()[node]);
        });
        Ok(())
    };
    let mut options = RayOptions::default();
    loop {
        match threads.run(|| attempt(&options)) {
            Err(Error::Core(raytomo_core::Error::Capacity { needed, .. })) if options.ray_room < MOST_RAY_ROOM => {
                options.ray_room = needed.max(options.ray_room) * 3 / 2;
            }
            result => return result,
        }
    }
}
