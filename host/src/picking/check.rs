//! The survey as the check on each record: a smooth model predicts every time, and reciprocal picks must agree.

use super::shot::{Arrays, Shot};
use crate::number::quantile;
use crate::{Error, Remarks, Result, Settings, Threads, Workspace, invert_with};
use raytomo_core::Observer;
use raytomo_core::tomography::{Quality, Regularization, ShotQuality};
use std::collections::HashMap;

/// With fewer shots a model fits whatever each of them says.
const LEAST_SHOTS: usize = 3;
/// In periods. A model that misses the typical pick by more would mislead the picker.
const WORST_FIT: f64 = 0.15;
/// In periods. A shot that is later than its reciprocals by this much stays out of the model that judges it.
const SUSPECT_DELAY: f64 = 0.25;

/// A model that is only to predict times. One that merely fits the picks within their errors takes those through the
/// slow soil for outliers, so this one is rougher, most of all with depth.
fn quick_settings() -> Settings {
    Settings {
        regularizer: Some(Regularization::Flat),
        trade_off: Some(30.0),
        vertical_weight: Some(0.2),
        iterations: Some(8),
        lean: true,
        ..Settings::default()
    }
}

/// Gives the shots their predicted times, and says whether it could.
pub fn predict(
    shots: &mut [Shot],
    threads: &Threads,
    observer: &mut (dyn Observer<f32> + Send),
    remarks: &mut Remarks,
) -> Result<bool> {
    let mut arrays = Arrays::new(shots);
    let Some(period) = quantile(shots.iter().map(|shot| shot.period), 0.5) else { return Ok(false) };
    withhold_suspects(&mut arrays, SUSPECT_DELAY * period)?;
    let timed = arrays.pairs.iter().zip(&arrays.times).filter(|(_, time)| **time > 0.0);
    if timed.map(|(pair, _)| pair[0]).collect::<std::collections::HashSet<_>>().len() < LEAST_SHOTS {
        return Ok(false);
    }
    let picks = arrays.picks()?;
    let inversion = match invert_with(&picks, &quick_settings(), threads, observer) {
        Ok(inversion) if inversion.is_finished() => inversion,
        Ok(_) => return Err(Error::Refused("interrupted".into())),
        Err(cause) => {
            remarks.warn(format!("the picks are not checked, because they could not be inverted: {cause}"));
            return Ok(false);
        }
    };
    if quantile(picks.used().map(|pick| inversion.residual(pick).abs()), 0.5)
        .is_none_or(|miss| miss > WORST_FIT * period)
    {
        remarks
            .warn("the picks are not checked, because no smooth model fits them: look at them, and at the positions");
        return Ok(false);
    }
    arrays
        .origins
        .iter()
        .zip(inversion.predicted())
        .for_each(|(&[shot, channel], &time)| shots[shot].predicted[channel] = time);
    Ok(true)
}

/// Takes away the times of shots that their reciprocals show to be over `least` late or early.
fn withhold_suspects(arrays: &mut Arrays, least: f64) -> Result<()> {
    let timed = arrays.pairs.iter().zip(&arrays.times).filter(|(_, time)| time.is_finite());
    let (pairs, times): (Vec<[u32; 2]>, Vec<f64>) = timed.unzip();
    let mut shots = vec![ShotQuality::default(); arrays.sensors.len()];
    let mut workspace = Workspace::new(Quality::need(shots.len(), pairs.len()))?;
    Quality::assess(&arrays.sensors, &pairs, &times, &mut shots, workspace.scratch())?;
    for (time, [source, _]) in arrays.times.iter_mut().zip(&arrays.pairs) {
        let shot = shots[*source as usize];
        if shot.delayed && shot.delay.is_some_and(|delay| delay.abs() > least) {
            *time = f64::NAN;
        }
    }
    Ok(())
}

/// Widens the errors of picks that differ from their reciprocals.
pub fn compare_reciprocals(shots: &mut [Shot]) {
    let arrays = Arrays::new(shots);
    let valid = || {
        arrays
            .pairs
            .iter()
            .zip(&arrays.origins)
            .zip(&arrays.times)
            .filter(|(_, time)| time.is_finite())
            .map(|(row, _)| row)
    };
    let by_pair: HashMap<[u32; 2], _> =
        valid().map(|(&pair, &[shot, channel])| (pair, shots[shot].picks[channel])).collect();
    for (&[source, receiver], &[shot, channel]) in valid() {
        if let (Ok(pick), Some(&Ok(reciprocal))) = (&mut shots[shot].picks[channel], by_pair.get(&[receiver, source])) {
            *pick = pick.with_reciprocal(reciprocal);
        }
    }
}
