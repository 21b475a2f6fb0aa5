//! The picks that the candidates are fitted to: all of them, or an even sample of a large survey.

use crate::invert::{Data, Link};
use crate::tomography::delays::Delays;
use crate::tomography::setup::Setup;
use crate::tomography::{Plan, Survey};
use crate::{Need, Point, Real, Result, Scratch, Serial};

/// A step costs a dense row for each pick, and a sweep of the grid for each shot. These keep it to a fraction of a second.
const MOST_PICKS: usize = 6000;
const MOST_SWEPT_NODES: usize = 2_500_000;
/// The shots, at least and at most.
const SHOTS: [usize; 2] = [16, 128];
/// More geophones than this get no delays, which would be most of the unknowns.
const MOST_GEOPHONES: usize = 256;

/// The picks are in the survey's [`Order`](crate::tomography::order::Order), so their numbering cannot change a result.
pub(super) struct Pilot<'a, T> {
    /// Their numbers in the survey.
    pub(super) picks: &'a [u32],
    pub(super) sensors: &'a [Point],
    pub(super) pairs: &'a [[u32; 2]],
    pub(super) data: Data<'a, T>,
    pub(super) delays: Delays<'a>,
    pub(super) mean_time: f64,
    /// Whether it has all the picks, and all their delays.
    pub(super) is_whole: bool,
}

impl<'a, T: Real> Pilot<'a, T> {
    pub(super) fn most_picks(survey: &Survey<'_>) -> usize {
        survey.pairs.len().min(MOST_PICKS)
    }

    pub(super) fn most_delays(survey: &Survey<'_>) -> usize {
        survey.sensors.len().min(SHOTS[1]) + survey.sensors.len().min(MOST_GEOPHONES) + 1
    }

    pub(super) fn need(survey: &Survey<'_>) -> Need {
        let picks = Self::most_picks(survey);
        Need::of::<u32>(picks)
            + Need::of::<[u32; 2]>(picks)
            + Need::of::<T>(picks).times(2)
            + Need::of::<Point>(survey.sensors.len())
            + Need::of::<Link>(picks)
            + Delays::need(survey.sensors.len())
    }

    /// Returns the picks' links too.
    pub(super) fn new<'b: 'a>(setup: &Setup<'_, T>, scratch: &mut Scratch<'b>) -> Result<(Self, &'a mut [Link])> {
        let (survey, order) = (&setup.survey, &setup.order);
        let pair = |pick: &u32| order.places(survey.pairs[*pick as usize]);
        let shots = order.picks.chunk_by(|a, b| pair(a)[0] == pair(b)[0]);
        let in_shots = evenly(shots.clone().count(), most_shots(setup.plan), shots).flatten();
        let total = in_shots.clone().count();
        let picks = scratch.take::<u32>(total.min(MOST_PICKS))?;
        picks.iter_mut().zip(evenly(total, MOST_PICKS, in_shots)).for_each(|(out, &pick)| *out = pick);

        let (pairs, links) = (scratch.take::<[u32; 2]>(picks.len())?, scratch.take::<Link>(picks.len())?);
        let (observed, errors) = (scratch.take::<T>(picks.len())?, scratch.take::<T>(picks.len())?);
        let sensors = scratch.take::<Point>(survey.sensors.len())?;
        sensors.fill(survey.sensors[0]);
        for (datum, pick) in picks.iter().enumerate() {
            pair(pick)
                .into_iter()
                .zip(survey.ends(*pick as usize))
                .for_each(|(place, end)| sensors[place as usize] = end);
            (pairs[datum], observed[datum], errors[datum]) =
                (pair(pick), setup.observed[*pick as usize], setup.errors[*pick as usize]);
        }
        let mean_time = observed.iter().map(|time| time.f64()).sum::<f64>() / picks.len() as f64;
        let numbered = picks.iter().enumerate().map(|(datum, &pick)| [pick as usize, datum]);
        order.write_links(survey, setup.plan, setup.errors, numbered, links);
        let delays = Delays::of_all(survey.sensors.len(), pairs.iter().copied(), MOST_GEOPHONES, mean_time, scratch)?;
        let is_whole = picks.len() == order.picks.len() && !delays.roles()[1].is_empty();
        let data = Data { observed, errors, reduce: &Serial, first: 0 };
        Ok((Self { picks, sensors, pairs, data, delays, mean_time, is_whole }, links))
    }
}

fn most_shots(plan: &Plan) -> usize {
    (MOST_SWEPT_NODES / plan.grid.nodes()).clamp(SHOTS[0], SHOTS[1])
}

/// At most `most` of `count` items, evenly spaced and the same from either end.
fn evenly<V>(count: usize, most: usize, items: impl Iterator<Item = V> + Clone) -> impl Iterator<Item = V> + Clone {
    let before = move |at: usize| (2 * at as u64 * most as u64 + count as u64) / (2 * count as u64);
    items.enumerate().filter(move |&(at, _)| before(at + 1) > before(at)).map(|(_, item)| item)
}
