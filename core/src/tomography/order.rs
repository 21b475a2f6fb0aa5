//! An order of the picks that depends on where the sensors are, and not on how they or the picks are numbered.

use super::survey::distance;
use super::{Plan, Survey};
use crate::invert::Link;
use crate::{Need, Point, Real, Result, Scratch};
use core::cmp::Ordering;

/// Shot after shot, each along its spread.
#[derive(Clone, Copy)]
pub(super) struct Order<'a> {
    /// The picks that are used.
    pub(super) picks: &'a [u32],
    /// For each sensor, the number of its place in that order.
    ranks: &'a [u32],
    mean_offset: f64,
}

impl<'a> Order<'a> {
    pub(super) const NONE: Self = Self { picks: &[], ranks: &[], mean_offset: 0.0 };

    pub(super) fn need(survey: &Survey<'_>) -> Need {
        Need::of::<u32>(survey.pairs.len()) + Need::of::<u32>(survey.sensors.len()).times(2)
    }

    pub(super) fn new<'b: 'a>(survey: &Survey<'_>, plan: &Plan, scratch: &mut Scratch<'b>) -> Result<Self> {
        let (count, grid) = (survey.sensors.len(), &plan.grid);
        let (picks, ranks) = (scratch.take::<u32>(survey.used().count())?, scratch.take::<u32>(count)?);
        let mut scratch = scratch.reborrow();
        let sorted = scratch.take::<u32>(count)?;
        let middle = grid.point([0.0, 0.5 * (grid.shape()[1] - 1) as f64, 0.0])[0];
        // A borehole may wander sideways, so its sensors go by depth.
        let key = |sensor: u32| match survey.sensors[sensor as usize] {
            [x, _, z] if plan.is_crosshole && grid.dimensions() == 2 => [f64::from(x > middle), -z, x],
            [x, y, z] => [x, y, -z],
        };
        sorted.iter_mut().zip(0..).for_each(|(out, sensor)| *out = sensor);
        sorted.sort_unstable_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal));
        for (rank, place) in (0..).zip(sorted.chunk_by(|&a, &b| key(a) == key(b))) {
            place.iter().for_each(|&sensor| ranks[sensor as usize] = rank);
        }
        picks.iter_mut().zip(survey.used()).for_each(|(out, pick)| *out = pick as u32);
        picks.sort_unstable_by_key(|&pick| {
            let (pick, bits) =
                (pick as usize, |values: &[f64], pick| values.get(pick).map(|value: &f64| value.to_bits()));
            (
                survey.pairs[pick].map(|sensor| ranks[sensor as usize]),
                bits(survey.times, pick),
                bits(survey.errors, pick),
            )
        });
        let mean_offset =
            picks.iter().map(|&pick| offset(survey.ends(pick as usize))).sum::<f64>() / picks.len() as f64;
        Ok(Self { picks, ranks, mean_offset })
    }

    /// A pair's places, by their numbers in this order.
    pub(super) fn places(&self, pair: [u32; 2]) -> [u32; 2] {
        pair.map(|sensor| self.ranks[sensor as usize])
    }

    /// Chains the picks of each shot. `picks` gives each in this order with its number among the data.
    pub(super) fn write_links<T: Real>(
        &self,
        survey: &Survey<'_>,
        plan: &Plan,
        errors: &[T],
        picks: impl Iterator<Item = [usize; 2]>,
        links: &mut [Link],
    ) {
        let mut last = None::<[Point; 2]>;
        for (link, [pick, datum]) in links.iter_mut().zip(picks) {
            let ends = survey.ends(pick);
            let before = last.replace(ends).filter(|before| before[0] == ends[0]);
            let gap = before.map_or(f64::INFINITY, |before| distance(before[1], ends[1]) / plan.sensor_spacing);
            *link = Link::new(datum, gap, offset(ends) / self.mean_offset, errors[pick].f64());
        }
    }
}

fn offset([source, receiver]: [Point; 2]) -> f64 {
    distance(source, receiver)
}
