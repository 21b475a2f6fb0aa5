//! Quality control of picks, from the picks alone.

use crate::error::{ensure_each, ensure_finite, ensure_length};
use crate::{Need, Point, Result, Scratch};
use core::cmp::Ordering;
use core::ops::RangeInclusive;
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
    /// The offset out to which its picks travel at the speed of sound in air, if they are in metres and seconds.
    pub air_wave_reach: Option<f64>,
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
/// A shot is judged within so many receiver spacings of their line. From another borehole, a fast bed can bring the
/// first pick to any of them.
const STRAY_ASIDE: f64 = 2.0;
/// The speed of sound in air from -10 to 40 °C, in m/s.
const AIR_SPEEDS: RangeInclusive<f64> = 325.0..=355.0;
/// An air wave is so many picks or more, over offsets that differ by this factor, and this share of all picks so near.
/// A curve that only passes through that speed has neither the span nor the share.
const AIR_PICKS: usize = 3;
const AIR_SPAN: f64 = 2.0;
const AIR_SHARE: f64 = 0.6;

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
            let shot = &mut shots[gather[0][0] as usize];
            (shot.seems_to_be_at, shot.air_wave_reach) = (sorted.stray_apex(gather), sorted.air_wave_reach(gather));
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

    /// How far a shot lies along the line from one receiver to another, and aside from it, in their spacings.
    fn beside_line(&self, [near, far]: [u32; 2], shot: u32) -> [f64; 2] {
        let (line, to_shot) = (self.step(near, far), self.step(near, shot));
        let part = dot(line, to_shot) / dot(line, line);
        [part, Float::sqrt((dot(to_shot, to_shot) / dot(line, line) - part * part).max(0.0))]
    }

    /// The time from `source` to the place of `shot`, from the receivers `around` that: `None` unless it is on their line.
    fn time_at(&self, source: u32, shot: u32, [near, far]: [u32; 2]) -> Option<f64> {
        if near == shot {
            return self.time(source, near);
        }
        let (near_time, far_time) = (self.time(source, near)?, self.time(source, far)?);
        let [part, aside] = self.beside_line([near, far], shot);
        let [to_near, to_far, distance] = [near, far, shot].map(|sensor| self.distance(source, sensor));
        let is_abreast = aside < MOST_ASIDE && part > -MOST_BEYOND;
        let is_exact = (to_near + part * (to_far - to_near) - distance).abs() < DISTANCE_ERROR * distance;
        let is_far = distance > NEAR_FIELD * self.distance(near, far);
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
        let is_in_line = self.beside_line(nearest.map(|entry| entry[1]), gather[0][0])[1] < STRAY_ASIDE;
        (are_beyond && are_ahead && is_in_line).then_some(earliest[0][1])
    }

    fn air_wave_reach(&self, gather: &[Entry]) -> Option<f64> {
        let picks = gather.iter().map(|entry| (self.distance(entry[0], entry[1]), self.times[entry[2] as usize]));
        let in_air = picks.clone().filter(|(offset, time)| AIR_SPEEDS.contains(&(offset / time))).map(|pick| pick.0);
        let (count, nearest, reach) =
            (in_air.clone().count(), in_air.clone().reduce(f64::min)?, in_air.reduce(f64::max)?);
        let as_near = picks.filter(|pick| (nearest..=reach).contains(&pick.0)).count();
        (count >= AIR_PICKS && reach >= AIR_SPAN * nearest && count as f64 >= AIR_SHARE * as_near as f64)
            .then_some(reach)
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
