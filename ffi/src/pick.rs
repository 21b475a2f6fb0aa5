//! First breaks.

use crate::abi::*;
use crate::call::Call;
use crate::fault::Result;
use raytomo_core::Real;
use raytomo_core::pick::{Gather, NoPick};

fn cause(no_pick: NoPick) -> i32 {
    match no_pick {
        NoPick::Dead => RAYTOMO_CAUSE_DEAD,
        NoPick::Noisy => RAYTOMO_CAUSE_NOISY,
        _ => RAYTOMO_CAUSE_INCONSISTENT,
    }
}

pub fn pick<T: Real>(
    call: Call<'_>,
    gather: *const raytomo_gather<T>,
    outcome: *mut raytomo_pick_outcome,
) -> Result<()> {
    let (index_base, loans) = (call.index_base(), call.loans);
    let fields = loans.record("gather", gather)?;
    let traces = fields.trace_count;
    let data = loans.input("data", fields.data, fields.sample_count.saturating_mul(traces))?;
    let mut gather = Gather::new(data, fields.sample_count, fields.interval, fields.start_time)?;
    if !fields.offsets.is_null() {
        gather = gather.with_offsets(loans.input("offsets", fields.offsets, traces)?)?;
    }
    if !fields.predicted.is_null() {
        gather = gather.with_predicted(loans.input("predicted", fields.predicted, traces)?)?;
    }
    let times = loans.output("times", fields.times, traces)?;
    let errors = loans.optional_output("errors", fields.errors, traces)?;
    let causes = loans.optional_output("causes", fields.causes, traces)?;
    let slot = loans.optional_slot("outcome", outcome)?;

    let breaks = gather.pick(call.scratch)?;
    times.iter_mut().zip(breaks.picks()).for_each(|(time, pick)| *time = pick.map_or(f64::NAN, |pick| pick.time));
    errors.iter_mut().zip(breaks.picks()).for_each(|(error, pick)| *error = pick.map_or(f64::NAN, |pick| pick.error));
    causes.iter_mut().zip(breaks.picks()).for_each(|(out, pick)| *out = pick.err().map_or(RAYTOMO_CAUSE_NONE, cause));
    slot.write(raytomo_pick_outcome {
        period: breaks.period,
        trigger_delay: breaks.trigger_delay.unwrap_or(0.0),
        misplaced: breaks.stray_apex.is_some().into(),
        earliest_trace: breaks.stray_apex.map_or(0, |trace| trace as i32 + index_base),
        ..Record::zeroed()
    });
    Ok(())
}
