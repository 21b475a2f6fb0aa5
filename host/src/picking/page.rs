//! The page on which to check and correct picks. It needs no network, and is written one record at a time.

use super::shelf::{Shelf, again};
use super::shot::Shot;
use super::table::{self, Columns};
use super::warnings;
use crate::number::{extent, quantile};
use crate::{Record, Remarks};
use base64::Engine;
use serde_json::{Value, json};
use std::io::{self, Write};
use std::ops::Range;

/// The most points of a trace that the page holds.
const MOST_POINTS: usize = 800;
/// Enough points to a period for a smooth wiggle.
const POINTS_PER_PERIOD: f64 = 32.0;

pub fn write(shelf: &Shelf, shots: &[Shot], remarks: &Remarks, file: &mut dyn Write) -> io::Result<()> {
    let columns = Columns::new(shots);
    let (start, end) = include_str!("page.html").split_once("<!-- data -->").unwrap_or_default();
    file.write_all(start.replace("/* style */", include_str!("page.css")).as_bytes())?;
    embed(file, "survey", &json!({ "header": columns.header(), "warnings": remarks.warnings }))?;
    let mut pass = shelf.records();
    for shot in shots {
        let record = again(&mut pass, &shot.heading).map_err(io::Error::other)?;
        embed(file, "record", &rows(shot, &columns))?;
        embed(file, "wiggles", &wiggles(shot, &record))?;
    }
    file.write_all(end.replace("/* script */", include_str!("page.js")).as_bytes())
}

/// As data that no text in it can end.
fn embed(file: &mut dyn Write, class: &str, value: &Value) -> io::Result<()> {
    writeln!(
        file,
        r#"<script type="application/json" class="{class}">{}</script>"#,
        value.to_string().replace('<', "\\u003c")
    )
}

fn rows(shot: &Shot, columns: &Columns) -> Value {
    let rows = shot.rows().map(|row| {
        let [time, error, predicted] = table::times(&row);
        let offset = row.positions.map(|[source, receiver]| crate::picks::distance(source, receiver) as f32);
        json!([columns.start(&row), row.trace, offset, time, error, predicted, row.remark])
    });
    json!({
        "title": shot.heading.title(),
        "description": shot.heading.description,
        "fault": warnings::describe(shot),
        "valid": shot.fault.is_none(),
        "period": shot.period,
        "order": shot.order(),
        "rows": rows.collect::<Vec<_>>(),
    })
}

/// The samples from a little before the shot to well past the last pick, and how many of them make a point.
fn window(shot: &Shot) -> (Range<usize>, usize) {
    let sampling = shot.heading.sampling;
    let times = shot.picks.iter().flatten().map(|pick| pick.time).chain(shot.predicted.iter().copied());
    let sample = |time: f64| (((time - sampling.start) / sampling.interval) as usize).min(sampling.samples);
    let around = |[first, last]: [f64; 2]| {
        sample(first.min(0.0) - shot.period)..sample(last + 0.5 * last.abs() + 3.0 * shot.period)
    };
    let samples = extent(times).map(around).filter(|samples| samples.len() > 1).unwrap_or(0..sampling.samples);
    let stride = (shot.period / POINTS_PER_PERIOD / sampling.interval) as usize;
    (samples.clone(), stride.max(samples.len().div_ceil(MOST_POINTS)).min(samples.len()))
}

/// Each trace in signed bytes, as the square roots of its values, which keeps a faint first break beside loud later waves.
fn wiggles(shot: &Shot, record: &Record) -> Value {
    let ((samples, stride), sampling) = (window(shot), shot.heading.sampling);
    let mut bytes = Vec::new();
    for trace in record.traces() {
        let points: Vec<f64> =
            trace[samples.clone()].chunks_exact(stride).map(|part| part.iter().sum::<f64>()).collect();
        let middle = quantile(points.iter().copied(), 0.5).unwrap_or(0.0);
        let peak = points.iter().map(|point| (point - middle).abs()).fold(0.0, f64::max);
        let byte =
            |value: f64| ((value.abs().sqrt().copysign(value) * f64::from(i8::MAX)).round() as i8).cast_unsigned();
        bytes.extend(points.iter().map(|point| byte((point - middle) / peak)));
    }
    json!({
        "start": sampling.time(samples.start) + 0.5 * (stride - 1) as f64 * sampling.interval,
        "step": stride as f64 * sampling.interval,
        "points": samples.len() / stride,
        "bytes": base64::engine::general_purpose::STANDARD.encode(bytes),
    })
}
