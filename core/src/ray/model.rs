//! Traveltimes as a forward model.

use super::Acquisition;
use super::jacobian::Jacobian;
use super::method::{Finder, Ground, RayMethod};
use super::rows::{Block, RUN, RowBuilder, run_of, usual_blocks};
use super::shots::{Ray, deal, same_shot, sort_into_shots};
use super::straight::{Basis, for_each_share};
use crate::error::{ensure, ensure_length};
use crate::join::for_chunks;
use crate::operator::{ForwardModel, Operator, Sparse};
use crate::{Domain, Error, Grid, Join, Need, Point, Real, Result, Scratch};
use core::sync::atomic::{AtomicBool, Ordering};

/// How a [`RayModel`] finds and stores its rays.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayOptions {
    /// How the rays are found.
    pub method: RayMethod,
    /// Room for the Jacobian, in percent of what suffices in practice. Where it runs out, [`Error::Capacity`] names the room required.
    pub ray_room: usize,
}

impl Default for RayOptions {
    fn default() -> Self {
        Self { method: RayMethod::default(), ray_room: 100 }
    }
}

/// First-arrival times as a function of the natural logarithm of each node's slowness.
pub struct RayModel<'a, T> {
    acquisition: Acquisition<'a>,
    options: RayOptions,
    ground: Ground<'a, T>,
    jacobian: Jacobian<'a, T>,
    join: &'a dyn Join,
    is_rough: Option<&'a AtomicBool>,
    threads: usize,
    /// The threads' workspaces.
    work: Scratch<'a>,
}

/// The rows of a dense Jacobian that a thread takes at a time.
const ROWS_PER_TASK: usize = 128;

/// Calls `visit(node, derivative)` for each entry of a ray's row that is not zero.
#[inline(always)]
fn for_each_entry<T: Real>(jacobian: &Jacobian<'_, T>, ray: &Ray, mut visit: impl FnMut(usize, T)) {
    for block in jacobian.row(ray) {
        let entries = block[..RUN].iter().enumerate().filter(|(_, value)| !value.is_zero());
        entries.for_each(|(node, &value)| visit(run_of(block) * RUN + node, value));
    }
}

/// The blocks that a ray between two points may fill.
fn room(grid: &Grid, ends: [Point; 2], percent: usize) -> u32 {
    (usual_blocks(grid, grid.locate(ends[0]), grid.locate(ends[1])) * percent as f64 / 100.0 + 1.0) as u32
}

fn ends(sensors: &[Point], pairs: &[[u32; 2]]) -> impl Iterator<Item = [Point; 2]> {
    pairs.iter().filter_map(|&[a, b]| Some([*sensors.get(a as usize)?, *sensors.get(b as usize)?]))
}

/// The blocks of all pairs at the given room, and at the default room.
fn capacities(grid: &Grid, sensors: &[Point], pairs: &[[u32; 2]], options: &RayOptions) -> (usize, usize) {
    let total = |percent: usize| {
        ends(sensors, pairs).fold(0_usize, |total, ends| total.saturating_add(room(grid, ends, percent) as usize))
    };
    (total(options.ray_room), total(100))
}

impl<'a, T: Real> RayModel<'a, T> {
    fn thread_need(grid: &Grid, sensors: &[Point], options: &RayOptions) -> Need {
        Finder::<T>::need(grid, sensors.len(), options.method) + RowBuilder::<T>::need(grid)
    }

    /// The memory of [`new`](Self::new), for a [`Join`] of `threads` threads.
    pub fn need(grid: &Grid, sensors: &[Point], pairs: &[[u32; 2]], options: &RayOptions, threads: usize) -> Need {
        Self::need_for_some(grid, sensors, pairs, pairs.len(), options, threads)
    }

    /// The same for any `count` of the pairs.
    pub(crate) fn need_for_some(
        grid: &Grid,
        sensors: &[Point],
        pairs: &[[u32; 2]],
        count: usize,
        options: &RayOptions,
        threads: usize,
    ) -> Need {
        let (mut capacity, mut usual) = capacities(grid, sensors, pairs, options);
        if crate::COMPLETE && count < pairs.len() {
            let most =
                |percent: usize| ends(sensors, pairs).map(|ends| room(grid, ends, percent)).max().unwrap_or(0) as usize;
            (capacity, usual) = (
                capacity.min(most(options.ray_room).saturating_mul(count)),
                usual.min(most(100).saturating_mul(count)),
            );
        }
        Need::of::<Ray>(count)
            + Ground::<T>::need(grid, options.method)
            + Jacobian::<T>::need(grid, capacity, usual)
            + Self::thread_need(grid, sensors, options).times(threads.max(1))
    }

    /// A model with one datum for each pair. Its Jacobian is zero until it is linearized.
    pub fn new(
        acquisition: Acquisition<'a>,
        options: &RayOptions,
        join: &'a dyn Join,
        scratch: &mut Scratch<'a>,
    ) -> Result<Self> {
        let (Acquisition { domain, sensors, pairs, .. }, threads) = (acquisition, join.threads().max(1));
        let (grid, capacities) = (domain.grid(), capacities(domain.grid(), sensors, pairs, options));
        ensure(options.ray_room > 0, "ray_room", "must be positive")?;
        ensure(u32::try_from(capacities.0).is_ok(), "pairs", "are too many for one Jacobian on this grid")?;
        scratch.require(Self::need(grid, sensors, pairs, options, threads))?;
        let rays = sort_into_shots(&acquisition, true, scratch)?;
        for ray in rays.iter_mut() {
            ray.room = room(grid, [ray.source, ray.receiver].map(|sensor| sensors[sensor as usize]), options.ray_room);
        }
        let ground = Ground::new(domain, options.method, scratch)?;
        let jacobian = Jacobian::new(grid, rays, capacities, join, scratch)?;
        let work = scratch.split(Self::thread_need(grid, sensors, options).times(threads))?;
        Ok(Self { acquisition, options: *options, ground, jacobian, join, is_rough: None, threads, work })
    }

    /// Takes half the sweeps, for times that are still far closer than picks, for as long as `is_rough` holds.
    pub(crate) fn rough_while(self, is_rough: &'a AtomicBool) -> Self {
        Self { is_rough: Some(is_rough), ..self }
    }

    /// Calls `visit(pair, node, derivative)` for each entry of the Jacobian that is not zero. A pair's entries come together.
    pub fn for_each_derivative(&self, visit: &mut dyn FnMut(usize, usize, T)) {
        for (ray, pair) in self.pairs_in_order().enumerate() {
            self.for_derivatives_of(ray, |node, derivative| visit(pair, node, derivative));
        }
    }

    /// The pair of each ray, in the order in which the rays are kept.
    pub(crate) fn pairs_in_order(&self) -> impl ExactSizeIterator<Item = usize> {
        self.jacobian.rays.iter().map(|ray| ray.pair as usize)
    }

    /// Calls `visit(node, derivative)` for one of those rays.
    pub(crate) fn for_derivatives_of(&self, ray: usize, visit: impl FnMut(usize, T)) {
        for_each_entry(&self.jacobian, &self.jacobian.rays[ray], visit);
    }

    /// Changes the anisotropy of the ground for all later times and rays.
    pub(crate) fn set_anisotropy(&mut self, anisotropy: f64) -> Result<()> {
        self.acquisition.with_anisotropy(anisotropy).map(|acquisition| self.acquisition = acquisition)
    }

    /// Calls `visit(pair, point)` for the points of each ray through `model`, from its source to its receiver.
    pub fn for_each_ray_point(&mut self, model: &[T], visit: &mut dyn FnMut(usize, Point)) -> Result<()> {
        self.set(model)?;
        let (acquisition, grid, mut scratch) =
            (&self.acquisition, self.acquisition.domain.grid(), self.work.reborrow());
        let mut finder = Finder::new(acquisition, &self.ground, self.jacobian.padded.as_flattened(), &mut scratch)?;
        for shot in self.jacobian.rays.chunk_by_mut(same_shot) {
            finder.trace(acquisition, shot, &mut |ray, path| {
                let mut visit = |(number, point): (usize, &[T; 3])| {
                    let [x, y, z] = grid.point(point.map(T::f64));
                    // A ray along the ground's edge strays by up to a cell, through the skin of air that sensors need.
                    let outline = acquisition.domain.outline().filter(|_| (1..path.len() - 1).contains(&number));
                    let [x, z] = outline.map_or([x, z], |outline| outline.nearest_within([x, z]));
                    visit(ray.pair as usize, [x, y, z]);
                };
                if acquisition.pairs[ray.pair as usize][0] == ray.source {
                    path.iter().enumerate().rev().for_each(&mut visit);
                } else {
                    path.iter().enumerate().for_each(&mut visit);
                }
            })?;
        }
        Ok(())
    }

    /// Gives the ground the model's slowness, and leaves it in the Jacobian's padded model too.
    fn set(&mut self, model: &[T]) -> Result<()> {
        let domain = self.acquisition.domain;
        ensure_length("model", model.len(), domain.grid().nodes())?;
        self.jacobian.padded.fill([T::zero(); RUN]);
        let slowness = &mut self.jacobian.padded.as_flattened_mut()[..model.len()];
        domain.ground_nodes().for_each(|node| slowness[node] = model[node].exp());
        domain.ensure_positive_field("the slowness", slowness)?;
        if crate::COMPLETE {
            self.ground.stretch_as(&self.acquisition);
        }
        self.ground.set(slowness, self.is_rough.is_some_and(|is_rough| is_rough.load(Ordering::Relaxed)));
        Ok(())
    }

    fn run(&mut self, model: &[T], data: &mut [T], with_rows: bool) -> Result<()> {
        ensure_length("data", data.len(), self.acquisition.pairs.len())?;
        self.set(model)?;
        let (acquisition, ground, jacobian) = (&self.acquisition, &self.ground, &mut self.jacobian);
        let (slowness, each) =
            (&*jacobian.padded, Self::thread_need(acquisition.domain.grid(), acquisition.sensors, &self.options));
        let task = |shot: &mut [Ray], room: &mut [Block<T>], mut scratch: Scratch<'_>| {
            let mut finder = Finder::new(acquisition, ground, slowness.as_flattened(), &mut scratch)?;
            if with_rows {
                build_rows(acquisition, &mut finder, slowness, shot, room, scratch)
            } else {
                finder.time(acquisition, shot)
            }
        };
        let mut outcome =
            deal(self.join, (self.threads, each), jacobian.rays, jacobian.blocks, self.work.reborrow(), &task);
        if with_rows {
            outcome = outcome.and_then(|()| place_rows(jacobian.rays, self.options.ray_room));
            if outcome.is_err() {
                jacobian.rays.iter_mut().for_each(|ray| (ray.start, ray.len) = (0, 0));
            }
        }
        outcome?;
        jacobian.rays.iter().for_each(|ray| data[ray.pair as usize] = T::of(ray.time));
        Ok(())
    }
}

/// Builds the rows of one shot. Each ray's `start` counts from the shot's room.
fn build_rows<T: Real>(
    acquisition: &Acquisition<'_>,
    finder: &mut Finder<'_, '_, T>,
    slowness: &[[T; RUN]],
    shot: &mut [Ray],
    room: &mut [Block<T>],
    mut scratch: Scratch<'_>,
) -> Result<()> {
    let domain: Domain<'_> = acquisition.domain;
    let (mut builder, straight) = (RowBuilder::new(acquisition, &mut scratch)?, matches!(finder, Finder::Straight(_)));
    let mut used = 0;
    finder.trace(acquisition, shot, &mut |ray, path| {
        if crate::COMPLETE && straight {
            let ends = [ray.source, ray.receiver].map(|sensor| acquisition.place(sensor));
            let rows = domain.grid().shape()[0];
            for_each_share(acquisition, ends, Basis::Linear, |node, length| {
                builder.add(node % rows, node / rows, T::of(length))
            });
        } else {
            builder.add_path(path);
        }
        builder.finish(ray, (room, &mut used), slowness);
    })
}

/// Makes each ray's `start` count from the first block of all, or says how much room the fullest shot requires.
fn place_rows(rays: &mut [Ray], given: usize) -> Result<()> {
    let (mut first, mut needed) = (0, given);
    for shot in rays.chunk_by_mut(same_shot) {
        let total = |of: fn(&Ray) -> u32| shot.iter().map(|ray| u64::from(of(ray))).sum::<u64>();
        let (room, used) = (total(|ray| ray.room), total(|ray| ray.len));
        if used > room {
            // Each ray's room was rounded up by at most one block, which does not grow with the percentage.
            let scalable = room.saturating_sub(shot.len() as u64).max(1);
            needed = needed.max(used.saturating_mul(given as u64).div_ceil(scalable) as usize);
        }
        shot.iter_mut().for_each(|ray| ray.start += first);
        first += room as u32;
    }
    if needed > given { Err(Error::Capacity { name: "ray_room", needed, given }) } else { Ok(()) }
}

impl<T: Real> ForwardModel<T> for RayModel<'_, T> {
    fn predict(&mut self, model: &[T], data: &mut [T]) -> Result<()> {
        self.run(model, data, false)
    }

    fn linearize(&mut self, model: &[T], data: &mut [T]) -> Result<()> {
        self.run(model, data, true)
    }

    fn jacobian(&mut self) -> &mut dyn Operator<T> {
        &mut self.jacobian
    }

    fn linearize_along(&mut self, model: &[T], basis: &Sparse<'_, T>, data: &mut [T], rows: &mut [T]) -> Result<bool> {
        if !crate::COMPLETE {
            return Ok(false);
        }
        ensure_length("rows", rows.len(), self.acquisition.pairs.len().saturating_mul(basis.columns()))?;
        self.linearize(model, data)?;
        let (jacobian, width) = (&self.jacobian, basis.columns());
        for_chunks(self.join, rows, ROWS_PER_TASK * width, &|task, rows| {
            rows.fill(T::zero());
            for ray in jacobian.rays.iter().filter(|ray| ray.pair as usize / ROWS_PER_TASK == task) {
                let row = &mut rows[ray.pair as usize % ROWS_PER_TASK * width..][..width];
                for_each_entry(jacobian, ray, |node, derivative| {
                    let (unknowns, slopes) = basis.stored_row(node).unwrap_or_default();
                    unknowns
                        .iter()
                        .zip(slopes)
                        .for_each(|(&unknown, &slope)| row[unknown as usize] += derivative * slope);
                });
            }
            Ok(())
        })?;
        Ok(true)
    }
}
