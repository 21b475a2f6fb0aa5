//! Quality control of picks, from the picks alone.

use crate::error::{ensure_each, ensure_finite, ensure_length};
use crate::{Need, Point, Result, Scratch};
use core::cmp::Ordering;
use num_traits::Float;

/// How well picks agree with each other.
///
/// ```
/// use raytomo_core::Scratch;
/// use raytomo_core::tomography::{Quality, ShotQuality};
///
/// let sensors = [[0.0, 0.0, 0.0], [10.0, 0.0, 0.0]];
/// let mut shots = [ShotQuality::default(); 2];
/// let mut buffer = vec![0; Quality::need(2, 2).bytes()];
/// let quality = Quality::assess(&sensors, &[[0, 1], [1, 0]], &[0.25, 0.5], &mut shots, Scratch::new(&mut buffer))?;
/// assert_eq!((quality.reciprocal_pairs, quality.reciprocal_difference), (1, Some(0.25)));
/// # Ok::<(), raytomo_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// How many pairs of places are picked in both directions.
    pub reciprocal_pairs: usize,
    /// The median size of their differences.
    pub reciprocal_difference: Option<f64>,
    /// How many picks repeat an earlier one's source and receiver.
    pub repeats: usize,
    /// The median size of their differences.
    pub repeat_difference: Option<f64>,
}

/// What the other picks say of one shot.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ShotQuality {
    /// How much later its times are than the reciprocal ones. `None` where fewer than three shots share its spread.
    pub delay: Option<f64>,
    /// Whether that is well beyond the scatter, as from a faulty trigger.
    pub delayed: bool,
    /// The sensor that hears it first, where that is too far off for its stated position to be right.
    pub seems_to_be_at: Option<u32>,
}

/// A source, a receiver and a pick's number. Sensors at one place go by the first of them.
type Entry = [u32; 3];

const NO_SENSOR: u32 = u32::MAX;
/// A time is interpolated to a shot within so many receiver spacings beside their line, and beyond its end.
const MOST_ASIDE: f64 = 0.5;
const MOST_BEYOND: f64 = 0.6;
/// The interpolation must give the distance to within this share, which a step aside from the line can spoil.
const DISTANCE_ERROR: f64 = 0.005;
/// Within so many receiver spacings of its own source, a curve bends too much to interpolate.
const NEAR_FIELD: f64 = 3.0;
/// A median of fewer reciprocal shots cannot outvote a faulty one. As many rounds of medians settle the delays.
const FEWEST_PARTNERS: usize = 3;
/// The standard deviation of Gaussian noise, over its median size.
const DEVIATIONS_PER_MEDIAN: f64 = 1.4826;
/// A delay is a fault beyond so many deviations of the scatter, of the other delays, and this share of the usual time.
const FAULTY_DELAY: [f64; 3] = [3.0, 2.0, 0.02];
/// The factors by which the earliest receivers are farther than the nearest, and those later, before a shot seems astray.
const STRAY_OFFSET: f64 = 1.01;
const STRAY_TIME: f64 = 1.3;

impl Quality {
    /// The memory that [`assess`](Self::assess) needs.
    pub fn need(sensors: usize, picks: usize) -> Need {
        Need::of::<u32>(sensors).times(3)
            + Need::of::<[u32; 2]>(sensors)
            + Need::of::<f64>(sensors).times(2)
            + Need::of::<Entry>(picks)
            + Need::of::<[u32; 2]>(picks)
            + Need::of::<f64>(picks).times(2)
    }

    /// Compares the picks, which are `[source, receiver]` among `sensors`, and fills `shots` with an entry for each sensor.
    pub fn assess(
        sensors: &[Point],
        pairs: &[[u32; 2]],
        times: &[f64],
        shots: &mut [ShotQuality],
        mut scratch: Scratch<'_>,
    ) -> Result<Self> {
        ensure_length("times", times.len(), pairs.len())?;
        ensure_length("shots", shots.len(), sensors.len())?;
        ensure_each("sensors", sensors, "is not finite", |sensor| sensor.iter().all(|c| c.is_finite()))?;
        ensure_each("pairs", pairs, "names no sensor", |pair| pair.iter().all(|&end| (end as usize) < sensors.len()))?;
        ensure_finite("times", times)?;
        scratch.require(Self::need(sensors.len(), pairs.len()))?;

        let (by_x, first_there) = (scratch.take::<u32>(sensors.len())?, scratch.take::<u32>(sensors.len())?);
        by_x.iter_mut().zip(0..).for_each(|(slot, sensor)| *slot = sensor);
        let place = |sensor: &u32| sensors[*sensor as usize];
        by_x.sort_unstable_by(|a, b| place(a).partial_cmp(&place(b)).unwrap_or(Ordering::Equal).then(a.cmp(b)));
        for group in by_x.chunk_by(|a, b| place(a) == place(b)) {
            group.iter().for_each(|&sensor| first_there[sensor as usize] = group[0]);
        }
        let entries = scratch.take::<Entry>(pairs.len())?;
        for ((entry, pair), pick) in entries.iter_mut().zip(pairs).zip(0..) {
            *entry = [first_there[pair[0] as usize], first_there[pair[1] as usize], pick];
        }
        entries.sort_unstable();
        let (sorted, work) = (Sorted { sensors, entries, times }, scratch.take::<f64>(pairs.len())?);

        let both_ways = sorted.distinct().filter(|group| group[0][0] < group[0][1]);
        let reciprocal = gather(
            work,
            both_ways.filter_map(|group| Some((sorted.mean(group) - sorted.time(group[0][1], group[0][0])?).abs())),
        );
        let (reciprocal_pairs, reciprocal_difference) = (reciprocal.len(), median(reciprocal));
        let repeats = sorted.distinct().flat_map(|group| group.windows(2));
        let repeats = gather(work, repeats.map(|two| (sorted.mean(&two[..1]) - sorted.mean(&two[1..])).abs()));
        let quality = Self {
            reciprocal_pairs,
            reciprocal_difference,
            repeats: repeats.len(),
            repeat_difference: median(repeats),
        };

        shots.fill(ShotQuality::default());
        sorted.find_delays(by_x, shots, work, scratch)?;
        for gather in sorted.gathers() {
            shots[gather[0][0] as usize].seems_to_be_at = sorted.stray_apex(gather);
        }
        (0..shots.len()).for_each(|sensor| shots[sensor] = shots[first_there[sensor] as usize]);
        Ok(quality)
    }
}

/// The picks in order of source and receiver.
struct Sorted<'a> {
    sensors: &'a [Point],
    entries: &'a [Entry],
    times: &'a [f64],
}

impl Sorted<'_> {
    fn gathers(&self) -> impl Iterator<Item = &[Entry]> {
        self.entries.chunk_by(|a, b| a[0] == b[0])
    }

    fn distinct(&self) -> impl Iterator<Item = &[Entry]> {
        self.entries.chunk_by(|a, b| a[..2] == b[..2])
    }

    fn mean(&self, group: &[Entry]) -> f64 {
        group.iter().map(|entry| self.times[entry[2] as usize]).sum::<f64>() / group.len() as f64
    }

    fn time(&self, source: u32, receiver: u32) -> Option<f64> {
        let start = self.entries.partition_point(|entry| *entry < [source, receiver, 0]);
        let end = self.entries.partition_point(|entry| *entry <= [source, receiver, u32::MAX]);
        (start < end).then(|| self.mean(&self.entries[start..end]))
    }

    fn step(&self, from: u32, to: u32) -> Point {
        core::array::from_fn(|axis| self.sensors[to as usize][axis] - self.sensors[from as usize][axis])
    }

    fn distance(&self, from: u32, to: u32) -> f64 {
        Float::sqrt(dot(self.step(from, to), self.step(from, to)))
    }

    /// The two of `receivers`, which are in order of x, that are nearest to `shot`.
    fn nearest(&self, receivers: &[u32], shot: u32) -> [u32; 2] {
        let (before, after) =
            receivers.split_at(receivers.partition_point(|&receiver| self.step(shot, receiver)[0] < 0.0));
        let mut best = [(f64::INFINITY, NO_SENSOR); 2];
        let sides: [&mut dyn Iterator<Item = &u32>; 2] = [&mut before.iter().rev(), &mut after.iter()];
        for side in sides {
            for &receiver in side {
                if self.step(shot, receiver)[0].abs() >= best[1].0 || best[0].0 == 0.0 {
                    break;
                }
                let found = (self.distance(shot, receiver), receiver);
                if found.0 < best[1].0 {
                    best = if found.0 < best[0].0 { [found, best[0]] } else { [best[0], found] };
                }
            }
        }
        best.map(|(_, receiver)| receiver)
    }

    /// The time from `source` to the place of `shot`, from the receivers `around` that: `None` unless it is on their line.
    fn time_at(&self, source: u32, shot: u32, [near, far]: [u32; 2]) -> Option<f64> {
        if near == shot {
            return self.time(source, near);
        }
        let (near_time, far_time) = (self.time(source, near)?, self.time(source, far)?);
        let (line, to_shot) = (self.step(near, far), self.step(near, shot));
        let length_squared = dot(line, line);
        let part = dot(line, to_shot) / length_squared;
        let aside_squared = dot(to_shot, to_shot) / length_squared - part * part;
        let [to_near, to_far, distance] = [near, far, shot].map(|sensor| self.distance(source, sensor));
        let is_abreast = aside_squared < MOST_ASIDE * MOST_ASIDE && part > -MOST_BEYOND;
        let is_exact = (to_near + part * (to_far - to_near) - distance).abs() < DISTANCE_ERROR * distance;
        let is_far = distance > NEAR_FIELD * Float::sqrt(length_squared);
        (is_abreast && is_exact && is_far).then_some(near_time + part * (far_time - near_time))
    }

    /// Each two shots within each other's spread give the difference of their delays; medians share it out.
    fn find_delays(
        &self,
        by_x: &mut [u32],
        shots: &mut [ShotQuality],
        work: &mut [f64],
        mut scratch: Scratch<'_>,
    ) -> Result<()> {
        let (sensors, picks) = (self.sensors.len(), self.entries.len());
        let (shot_beside, around) = (scratch.take::<u32>(sensors)?, scratch.take::<[u32; 2]>(sensors)?);
        let (delays, renewed) = (scratch.take::<f64>(sensors)?, scratch.take::<f64>(sensors)?);
        let (partners, differences) = (scratch.take::<[u32; 2]>(picks)?, scratch.take::<f64>(picks)?);

        self.entries.iter().for_each(|entry| shot_beside[entry[1] as usize] = NO_SENSOR);
        let mut receivers = 0;
        for at in 0..sensors {
            by_x[receivers] = by_x[at];
            receivers += usize::from(shot_beside[by_x[at] as usize] == NO_SENSOR);
        }
        for shot in self.gathers().map(|gather| gather[0][0]) {
            let [near, far] = self.nearest(&by_x[..receivers], shot);
            around[shot as usize] = [near, far];
            let Some(beside) = shot_beside.get_mut(near as usize) else { continue };
            if *beside == NO_SENSOR || self.distance(shot, near) < self.distance(*beside, near) {
                *beside = shot;
            }
        }
        let mut count = 0;
        for &[shot, receiver, _] in self.distinct().map(|group| &group[0]) {
            let other = shot_beside[receiver as usize];
            let one_way = |from: u32, to: u32| self.time_at(from, to, around[to as usize]);
            if other != NO_SENSOR
                && other != shot
                && let (Some(there), Some(back)) = (one_way(shot, other), one_way(other, shot))
            {
                (partners[count], differences[count]) = ([shot, other], there - back);
                count += 1;
            }
        }
        let (partners, differences) = (&partners[..count], &differences[..count]);

        let groups = || {
            let lengths = partners.chunk_by(|a, b| a[0] == b[0]).map(<[_]>::len);
            lengths
                .scan(0, |start, length| Some(core::mem::replace(start, *start + length)..*start))
                .filter(|group| group.len() >= FEWEST_PARTNERS)
        };
        let judged = || groups().map(|group| partners[group.start][0] as usize);
        for _ in 0..FEWEST_PARTNERS {
            for (group, shot) in groups().zip(judged()) {
                renewed[shot] = median_of(group.map(|at| differences[at] + delays[partners[at][1] as usize]), work);
            }
            // Only differences are known, so the typical shot is taken to be on time.
            let typical = median_of(judged().map(|shot| renewed[shot]), work);
            judged().for_each(|shot| delays[shot] = renewed[shot] - typical);
        }
        let unexplained =
            |at: usize| differences[at] - delays[partners[at][0] as usize] + delays[partners[at][1] as usize];
        let scatter = DEVIATIONS_PER_MEDIAN * median_of((0..count).map(|at| unexplained(at).abs()), work);
        let usual_delay = DEVIATIONS_PER_MEDIAN * median_of(judged().map(|shot| delays[shot].abs()), work);
        let scales = [scatter, usual_delay, median_of(self.times.iter().copied(), work)];
        let least = scales.iter().zip(FAULTY_DELAY).fold(0.0, |least, (scale, factor)| (scale * factor).max(least));
        for shot in judged() {
            (shots[shot].delay, shots[shot].delayed) = (Some(delays[shot]), delays[shot].abs() > least);
        }
        Ok(())
    }

    /// The receiver with the earliest time, where the two earliest are far from the shot and well ahead of the nearest.
    fn stray_apex(&self, gather: &[Entry]) -> Option<u32> {
        let time = |entry: &Entry| self.times[entry[2] as usize];
        let offset = |entry: &Entry| self.distance(entry[0], entry[1]);
        let least_two = |key: &dyn Fn(&Entry) -> f64| {
            let first = gather.iter().min_by(|a, b| key(a).total_cmp(&key(b)))?;
            Some([first, gather.iter().filter(|entry| entry[1] != first[1]).min_by(|a, b| key(a).total_cmp(&key(b)))?])
        };
        let (earliest, nearest) = (least_two(&time)?, least_two(&offset)?);
        let are_beyond = earliest.iter().all(|entry| offset(entry) > STRAY_OFFSET * offset(nearest[1]));
        let are_ahead = nearest.iter().all(|entry| time(entry) > STRAY_TIME * time(earliest[1]));
        (are_beyond && are_ahead).then_some(earliest[0][1])
    }
}

fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The start of `room`, filled with `values`.
fn gather(room: &mut [f64], values: impl Iterator<Item = f64>) -> &mut [f64] {
    let count = room.iter_mut().zip(values).map(|(slot, value)| *slot = value).count();
    &mut room[..count]
}

/// 0 for no values.
fn median_of(values: impl Iterator<Item = f64>, room: &mut [f64]) -> f64 {
    median(gather(room, values)).unwrap_or(0.0)
}

fn median(values: &mut [f64]) -> Option<f64> {
    let (count, last) = (values.len(), values.len().checked_sub(1)?);
    let [low, high] = [last / 2, count / 2].map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);
    Some((low + high) / 2.0)
}
