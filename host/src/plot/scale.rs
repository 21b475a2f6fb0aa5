//! From values to places along an axis, and round numbers to mark it with.

use crate::number::{extent, rounded, significant};

/// Runs from `start` to `end`, either of which may be the greater.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub start: f64,
    pub end: f64,
    pub log: bool,
}

impl Scale {
    /// A scale over those of `values` that it can show. It has a length even where they have none.
    pub fn over(values: impl IntoIterator<Item = f64>, log: bool) -> Self {
        let shown = values.into_iter().filter(|&value| value.abs() < 1e150 && (!log || value > 1e-150));
        let [start, end] = extent(shown).unwrap_or([1.0; 2]);
        if end - start > (1e-9 * start.abs()).max(1e-150) {
            return Self { start, end, log };
        }
        let margin = if start.abs() < 1e-150 { 1.0 } else { 0.1 * start.abs() };
        Self { start: start - margin, end: end + margin, log }
    }

    /// The same with `margin` of its length added at each end.
    pub fn padded(self, margin: f64) -> Self {
        Self { start: self.value(-margin), end: self.value(1.0 + margin), ..self }
    }

    pub fn reversed(self) -> Self {
        Self { start: self.end, end: self.start, ..self }
    }

    /// 0 at the start, 1 at the end; not finite for a value that has no place.
    pub fn fraction(&self, value: f64) -> f64 {
        if self.log {
            (value / self.start).ln() / (self.end / self.start).ln()
        } else {
            (value - self.start) / (self.end - self.start)
        }
    }

    pub fn value(&self, fraction: f64) -> f64 {
        if self.log {
            self.start * (self.end / self.start).powf(fraction)
        } else {
            self.start + fraction * (self.end - self.start)
        }
    }

    /// At most about `most` round values, in rising order.
    pub fn ticks(&self, most: usize) -> Vec<f64> {
        let (low, high, most) = (self.start.min(self.end), self.start.max(self.end), most.max(3));
        let within = |value: &f64| (-1e-9..=1.0 + 1e-9).contains(&self.fraction(*value));
        if self.log && high > 3.5 * low {
            let decades = low.log10().floor() as i32..=high.log10().ceil() as i32;
            let ticks = |leads: &[f64], stride: i32| -> Vec<f64> {
                let powers = decades.clone().filter(|power| power % stride == 0).map(|power| 10f64.powi(power));
                powers
                    .flat_map(|power| leads.iter().map(move |lead| significant(lead * power, 3)))
                    .filter(within)
                    .collect()
            };
            let leads: [&[f64]; 4] =
                [&[1.0, 1.5, 2.0, 3.0, 5.0, 7.0], &[1.0, 2.0, 3.0, 5.0], &[1.0, 2.0, 5.0], &[1.0, 3.0]];
            let choices =
                leads.into_iter().map(|leads| ticks(leads, 1)).chain((1..200).map(|stride| ticks(&[1.0], stride)));
            return choices.into_iter().find(|ticks| ticks.len() <= most).unwrap_or_default();
        }
        let step = round_step((high - low) / most as f64);
        let first = (low / step).floor();
        (0..most + 3).map(|n| significant((first + n as f64) * step, 14)).filter(within).collect()
    }

    /// The ticks with their labels.
    pub fn labels(&self, most: usize) -> Vec<(f64, String)> {
        let ticks = self.ticks(most);
        let largest = ticks.iter().fold(0.0_f64, |largest, tick| largest.max(tick.abs()));
        let wide = self.log && ticks.iter().any(|tick| !(1e-3..1e6).contains(tick));
        let label = |tick: f64| match tick {
            0.0 => "0".to_owned(),
            _ if wide || !(1e-3..1e8).contains(&largest) => format!("{tick:e}"),
            _ => rounded(tick, 14),
        };
        ticks.into_iter().map(|tick| (tick, label(tick).replace('-', "−"))).collect()
    }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|lead| lead * power >= least).unwrap_or(10.0)
}
