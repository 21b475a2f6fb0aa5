//! One record's picks.

use crate::picks::distance;
use crate::records::{Heading, Unused};
use crate::{Error, Record, Result, Workspace};
use raytomo_core::Point;
use raytomo_core::pick::{Gather, NoPick, Pick};

/// Why none of a record's picks should be inverted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// Its times are this much too late.
    Mistriggered(f64),
    /// The shot is beside this channel, and not where it is said to be.
    Misplaced(usize),
}

/// A row of the table of picks.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TracePick<'a> {
    /// The path of the record's file, or the record's name.
    pub record: &'a str,
    /// The trace's place in that file, from 1.
    pub trace: usize,
    /// The source and the receiver, where they are known.
    pub positions: Option<[Point; 2]>,
    /// The time and its error.
    pub pick: Option<Pick>,
    /// The time through the model that checked the picks.
    pub predicted: Option<f64>,
    /// False where the whole record is at fault. An inversion leaves such picks out.
    pub valid: bool,
    /// Why there is no pick or it is not valid, in one word; otherwise empty.
    pub remark: &'static str,
}

#[derive(Clone, Debug)]
pub struct Shot {
    pub heading: Heading,
    /// For each channel.
    pub picks: Vec<std::result::Result<Pick, NoPick>>,
    /// For each channel; NaN for none.
    pub predicted: Vec<f64>,
    pub period: f64,
    pub fault: Option<Fault>,
}

impl Shot {
    pub fn new(heading: Heading) -> Self {
        let traces = heading.channels.len();
        Self {
            heading,
            picks: vec![Err(NoPick::Dead); traces],
            predicted: vec![f64::NAN; traces],
            period: f64::NAN,
            fault: None,
        }
    }

    /// The used channels: in their order along the line where they lie on one, and else as they were recorded.
    pub fn order(&self) -> Vec<usize> {
        /// How far a line's receivers may stray from it, as a part of its length.
        const WIDTH: f64 = 0.1;
        let channels = &self.heading.channels;
        let mut order: Vec<usize> = (0..channels.len()).filter(|&index| channels[index].unused.is_none()).collect();
        let Some(places) = channels.iter().map(|channel| channel.receiver).collect::<Option<Vec<Point>>>() else {
            return order;
        };
        let farthest = |from: Point| {
            order.iter().map(|&index| places[index]).max_by(|a, b| distance(from, *a).total_cmp(&distance(from, *b)))
        };
        let Some(end) = order.first().and_then(|&first| farthest(places[first])) else { return order };
        let start = farthest(end).unwrap_or(end);
        let (length, from_start) = (distance(start, end), |index: &usize| distance(start, places[*index]));
        // The detour by way of a point that lies aside is at most 2 * WIDTH² of the length at the middle.
        if order
            .iter()
            .all(|index| from_start(index) + distance(places[*index], end) <= (1.0 + 2.0 * WIDTH * WIDTH) * length)
        {
            order.sort_by(|a, b| from_start(a).total_cmp(&from_start(b)));
        }
        order
    }

    /// Whether the predicted times would change nothing: every live trace has a pick, and none is far from them.
    fn agrees_with_model(&self) -> bool {
        /// In periods. Another flank lies twice as far away.
        const SAME_FLANK: f64 = 0.25;
        let agrees = |(pick, predicted): (&std::result::Result<Pick, NoPick>, &f64)| match pick {
            Ok(pick) => predicted.is_nan() || (pick.time - predicted).abs() < SAME_FLANK * self.period,
            Err(cause) => *cause == NoPick::Dead,
        };
        self.period.is_finite() && self.fault.is_none() && self.picks.iter().zip(&self.predicted).all(agrees)
    }

    /// Picks the record, near the predicted times where there are any.
    pub fn pick(&mut self, record: &Record) -> Result<()> {
        let (order, sampling) = (self.order(), self.heading.sampling);
        if order.is_empty() || self.agrees_with_model() {
            return Ok(());
        }
        let traces: Vec<&[f64]> = record.traces().collect();
        let data = order.iter().map(|&index| traces[index]).collect::<Vec<_>>().concat();
        let offset =
            |&index: &usize| self.heading.channels[index].ends().map(|[source, receiver]| distance(source, receiver));
        let offsets: Option<Vec<f64>> = order.iter().map(offset).collect();
        let predicted: Vec<f64> = order.iter().map(|&index| self.predicted[index]).collect();
        let gather = Gather::new(&data, sampling.samples, sampling.interval, sampling.start)
            .map_err(|cause| Error::Refused(format!("{}: {cause}", self.heading.title())))?
            .with_predicted(&predicted)?;
        let gather = offsets.as_ref().map_or(Ok(gather), |offsets| gather.with_offsets(offsets))?;
        let mut workspace = Workspace::new(gather.need())?;
        let breaks = gather.pick(workspace.scratch())?;
        order.iter().zip(breaks.picks()).for_each(|(&index, pick)| self.picks[index] = pick);
        self.period = breaks.period;
        // Times predicted from the wrong place can hide that it is wrong.
        let misplaced = self.fault.filter(|fault| matches!(fault, Fault::Misplaced(_)));
        let misplaced = misplaced.or(breaks.stray_apex.map(|apex| Fault::Misplaced(order[apex])));
        self.fault = misplaced.or(breaks.trigger_delay.map(Fault::Mistriggered));
        Ok(())
    }

    pub fn rows(&self) -> impl Iterator<Item = TracePick<'_>> {
        self.heading.channels.iter().zip(&self.picks).zip(&self.predicted).map(|((channel, pick), &predicted)| {
            TracePick {
                record: &self.heading.name,
                trace: channel.trace,
                positions: channel.ends(),
                pick: pick.ok(),
                predicted: predicted.is_finite().then_some(predicted),
                valid: self.fault.is_none(),
                remark: match (channel.unused, pick, self.fault) {
                    (Some(Unused::Auxiliary), ..) => "auxiliary",
                    (Some(Unused::OtherComponent), ..) => "other-component",
                    (None, Err(cause), _) => cause.name(),
                    (None, Ok(_), Some(Fault::Mistriggered(_))) => "mistriggered",
                    (None, Ok(_), Some(Fault::Misplaced(_))) => "misplaced",
                    (None, Ok(_), None) => "",
                },
            }
        })
    }
}

/// The rows that have positions, as a survey's arrays. A time is NaN where there is no valid pick.
#[derive(Default)]
pub struct Arrays {
    pub sensors: Vec<Point>,
    pub pairs: Vec<[u32; 2]>,
    pub times: Vec<f64>,
    pub errors: Vec<f64>,
    /// The shot and the channel of each.
    pub origins: Vec<[usize; 2]>,
}

impl Arrays {
    pub fn new(shots: &[Shot]) -> Self {
        let (mut arrays, mut numbers) = (Self::default(), std::collections::HashMap::new());
        for (index, shot) in shots.iter().enumerate() {
            for (channel, row) in shot.rows().enumerate() {
                let Some(positions) = row.positions else { continue };
                arrays.pairs.push(positions.map(|point| {
                    *numbers.entry(point.map(|metres| (metres + 0.0).to_bits())).or_insert_with(|| {
                        arrays.sensors.push(point);
                        arrays.sensors.len() as u32 - 1
                    })
                }));
                arrays.times.push(row.pick.filter(|_| row.valid).map_or(f64::NAN, |pick| pick.time));
                // Any error serves where there is no time.
                arrays.errors.push(row.pick.map_or(1.0, |pick| pick.error));
                arrays.origins.push([index, channel]);
            }
        }
        arrays
    }

    pub fn picks(&self) -> Result<crate::Picks> {
        crate::Picks::on_map(self.sensors.clone(), self.pairs.clone(), self.times.clone(), self.errors.clone())
    }
}
