//! Quality control: what was read, and what looks wrong.

use crate::number::{extent, place, quantile, rounded};
use crate::plot::{Chart, Figure};
use crate::{Picks, Remarks, Result, Workspace, pictures};
use raytomo_core::Point;
use raytomo_core::tomography::{Quality, ShotQuality};
use serde_json::{Map, Value, json};
use std::fmt;

/// Of the JSON files. It rises when a key goes or changes its meaning.
pub(crate) const FORMAT_VERSION: u64 = 1;
pub(crate) const TRIGGER_WARNING: &str = "a trigger may be off";
/// The air wave is heard at every shot on loose soil. Under this share of them, it is a patch of ground with that speed.
const AIR_WAVE_SHOTS: f64 = 0.25;

/// The findings on a survey. It displays as a page of text.
#[derive(Debug)]
pub struct Check<'a> {
    picks: &'a Picks,
    quality: Quality,
    shots: Vec<Shot>,
    remarks: Remarks,
}

#[derive(Debug)]
struct Shot {
    number: u32,
    position: Point,
    used: usize,
    quality: ShotQuality,
}

impl<'a> Check<'a> {
    /// Compares the picks that are used with each other.
    pub fn new(picks: &'a Picks) -> Result<Self> {
        let sensors = picks.sensors();
        let (pairs, times): (Vec<_>, Vec<_>) =
            picks.used().map(|pick| (picks.pairs()[pick], picks.times()[pick])).unzip();
        let (mut findings, mut used) = (vec![ShotQuality::default(); sensors.len()], vec![0; sensors.len()]);
        let mut memory = Workspace::new(Quality::need(sensors.len(), pairs.len()))?;
        let quality = Quality::assess(sensors, &pairs, &times, &mut findings, memory.scratch())?;
        pairs.iter().for_each(|pair| used[pair[0] as usize] += 1);
        let shot = |sensor: u32| {
            let at = sensor as usize;
            Shot { number: picks.shot_number(sensor), position: sensors[at], used: used[at], quality: findings[at] }
        };
        let mut check = Self {
            picks,
            quality,
            shots: picks.shots().into_iter().map(shot).collect(),
            remarks: picks.remarks().clone(),
        };
        check.remarks.warnings.extend(check.suspicions());
        Ok(check)
    }

    /// The survey's remarks, and a warning for each kind of fault found.
    pub fn remarks(&self) -> &Remarks {
        &self.remarks
    }

    pub(crate) fn quality(&self) -> &Quality {
        &self.quality
    }

    fn suspicions(&self) -> Vec<String> {
        let (picks, unit) = (self.picks, self.picks.time_unit());
        let list = |describe: &dyn Fn(&Shot) -> Option<String>| {
            let all: Vec<String> = self.shots.iter().filter(|shot| shot.used > 0).filter_map(describe).collect();
            let more = if all.len() > 8 { format!(" and {} more", all.len() - 8) } else { String::new() };
            (!all.is_empty()).then(|| all[..all.len().min(8)].join(", ") + &more)
        };
        let misplaced = list(&|shot| {
            let apex = picks.sensors()[shot.quality.seems_to_be_at? as usize];
            Some(format!("shot {} at {} is heard first at {}", shot.number, self.show(shot.position), self.show(apex)))
        });
        let delayed = list(&|shot| {
            let delay = shot.quality.delay.filter(|_| shot.quality.delayed && shot.quality.seems_to_be_at.is_none())?;
            Some(format!(
                "shot {} is {} {}",
                shot.number,
                unit.show(delay.abs()),
                if delay > 0.0 { "late" } else { "early" }
            ))
        });
        let usual_time = quantile(picks.used().map(|pick| picks.times()[pick]), 0.5);
        let poor =
            self.quality.reciprocal_difference.zip(usual_time).filter(|(difference, time)| *difference > 0.1 * time);
        [
            usual_time.is_none().then(|| "no pick can be used".to_owned()),
            misplaced.map(|list| format!("a position may be wrong: {list} (--skip-shots leaves shots out)")),
            delayed.map(|list| {
                format!("{TRIGGER_WARNING}: {list} (the default and --shot-delays solve for that; --skip-shots leaves shots out)")
            }),
            self.air_wave(),
            poor.map(|(difference, time)| {
                format!(
                    "reciprocal picks differ by {}, which is {:.0} % of the median time",
                    unit.show(difference),
                    100.0 * difference / time
                )
            }),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    fn air_wave(&self) -> Option<String> {
        let reaches: Vec<f64> = self.shots.iter().filter_map(|shot| shot.quality.air_wave_reach).collect();
        let (count, reach) = (reaches.len(), rounded(quantile(reaches, 1.0)?, 3));
        (count as f64 >= AIR_WAVE_SHOTS * self.shots.len() as f64).then(|| {
            format!(
                "the near picks of {count} shots travel at the speed of sound, out to {reach} m: if they are the air wave, \
                 the soil is slower than it will seem (--min-offset leaves them out)"
            )
        })
    }

    fn show(&self, point: Point) -> String {
        place(point, self.picks.dimensions())
    }

    fn used_range(&self, value: impl Fn(usize) -> f64) -> Option<[f64; 2]> {
        extent(self.picks.used().map(value))
    }

    /// The findings in metres and seconds, as `check --json` prints them.
    pub fn json(&self) -> String {
        let picks = self.picks;
        let (all, times) = (0..picks.pairs().len(), picks.times());
        let shot = |shot: &Shot| {
            let apex = shot.quality.seems_to_be_at.map(|sensor| picks.sensors()[sensor as usize]);
            json!({
                "number": shot.number, "position": shot.position, "picks_used": shot.used,
                "delay": shot.quality.delay, "delayed": shot.quality.delayed, "seems_to_be_at": apex,
            })
        };
        let mut facts = survey_facts(picks);
        facts.extend(
            [
                ("zero_offset", json!(all.clone().filter(|&pick| picks.has_zero_offset(pick)).count())),
                ("not_positive", json!(all.filter(|&pick| times[pick] <= 0.0).count())),
                ("relief", json!((picks.relief() * 1e9).round() / 1e9)),
                ("max_offset", json!(self.used_range(|pick| picks.offset(pick)).map(|range| range[1]))),
                ("max_time", json!(self.used_range(|pick| times[pick]).map_or(0.0, |range| range[1]))),
                ("median_error", json!(picks.errors().and_then(|errors| quantile(errors.iter().copied(), 0.5)))),
                ("reciprocal_pairs", json!(self.quality.reciprocal_pairs)),
                ("median_reciprocal_difference", json!(self.quality.reciprocal_difference)),
                ("repeats", json!(self.quality.repeats)),
                ("median_repeat_difference", json!(self.quality.repeat_difference)),
                ("assumptions", json!(self.remarks.assumptions)),
                ("warnings", json!(self.remarks.warnings)),
                ("shot_list", self.shots.iter().map(shot).collect()),
            ]
            .map(|(key, value)| (key.to_owned(), value)),
        );
        format!("{:#}", Value::Object(facts))
    }

    /// The traveltime curves, above the sensors' layout.
    pub fn figure(&self) -> Figure {
        let (picks, up) = (self.picks, if self.picks.dimensions() == 3 { 1 } else { 2 });
        let places = |sensors: Vec<u32>| {
            sensors.into_iter().map(|sensor| [0, up].map(|axis| picks.sensors()[sensor as usize][axis]))
        };
        let layout = Chart::new("x (m)", ["y (m)", "Elevation (m)"][up - 1]).title("Layout");
        let layout = layout.points("Receivers", places(picks.receivers())).points("Shots", places(picks.shots()));
        Figure::new(1, 1100).panel(pictures::traveltimes(picks, picks.times(), None).title(&picks.name())).panel(layout)
    }
}

/// What check's JSON and summary.json both say of a survey.
pub(crate) fn survey_facts(picks: &Picks) -> Map<String, Value> {
    let left_out: Map<_, _> =
        picks.left_out_counts().into_iter().map(|(cause, count)| (cause.name().to_owned(), json!(count))).collect();
    let files = picks.origins().iter().map(|(path, format)| json!({"path": path.to_string_lossy(), "format": format}));
    let profile =
        picks.frame().profile.map(|profile| json!({"origin": profile.origin, "direction": profile.direction}));
    [
        ("format_version", json!(FORMAT_VERSION)),
        ("files", files.collect()),
        ("dimensions", json!(picks.dimensions())),
        ("sensors", json!(picks.sensors().len())),
        ("shots", json!(picks.shots().len())),
        ("picks_read", json!(picks.pairs().len())),
        ("picks_used", json!(picks.used().count())),
        ("left_out", left_out.into()),
        ("profile", json!(profile)),
    ]
    .into_iter()
    .map(|(key, value)| (key.to_owned(), value))
    .collect()
}

impl fmt::Display for Check<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (picks, unit) = (self.picks, self.picks.time_unit());
        for (path, format) in picks.origins() {
            writeln!(f, "File        {} ({})", path.display(), format.name())?;
        }
        writeln!(f, "Survey      {picks}")?;
        writeln!(f, "Relief      {} m", rounded(picks.relief(), 3))?;
        let range = |value: &dyn Fn(usize) -> f64| {
            self.used_range(value).map(|ends| ends.map(|end| rounded(end, 3)).join(" to "))
        };
        let ranges = [
            ("Offsets", range(&|pick| picks.offset(pick)), "m"),
            ("Times", range(&|pick| picks.times()[pick] * unit.per_second()), unit.symbol()),
            (
                "Errors",
                picks.errors().and_then(|errors| range(&|pick| errors[pick] * unit.per_second())),
                unit.symbol(),
            ),
            ("Apparent v", range(&|pick| picks.offset(pick) / picks.times()[pick]), "m/s"),
        ];
        for (name, range, unit) in ranges {
            range.map_or(Ok(()), |range| writeln!(f, "{name:11} {range} {unit}"))?;
        }
        let Quality { reciprocal_pairs, reciprocal_difference, repeats, repeat_difference, .. } = self.quality;
        for (name, count, difference) in
            [("Reciprocal", reciprocal_pairs, reciprocal_difference), ("Repeated", repeats, repeat_difference)]
        {
            match difference {
                Some(difference) => {
                    writeln!(f, "{name:11} {count} pairs, with a median difference of {}", unit.show(difference))?
                }
                None => writeln!(f, "{name:11} no pairs")?,
            }
        }
        write!(f, "\n{:>6}  {:>6}  {:>11}  Position (m)", "Shot", "Picks", "Delay")?;
        for shot in &self.shots {
            let delay = shot
                .quality
                .delay
                .map_or("-".to_owned(), |delay| format!("{:.2} {}", delay * unit.per_second(), unit.symbol()));
            let remark = match shot.quality {
                ShotQuality { seems_to_be_at: Some(_), .. } => "  wrong position?",
                ShotQuality { delayed: true, .. } => "  trigger delay?",
                _ => "",
            };
            write!(f, "\n{:>6}  {:>6}  {delay:>11}  {}{remark}", shot.number, shot.used, self.show(shot.position))?;
        }
        Ok(())
    }
}
