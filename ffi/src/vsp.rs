//! Vertical seismic profiles.

use crate::abi::*;
use crate::call::Call;
use crate::callbacks::Watcher;
use crate::fault::{Result, ensure_length};
use crate::settings::{self, ended, given};
use raytomo_core::tomography::{Vsp, VspOptions, VspOutput};

pub fn vsp(
    mut call: Call<'_>,
    ([depths, times], stations): ([*const f64; 2], usize),
    fields: *const raytomo_vsp_options,
    (velocity, layers): (*mut f64, usize),
    outcome: *mut raytomo_outcome,
) -> Result<()> {
    let (fields, mut options) = (call.loans.options(fields)?, VspOptions::default());
    options.regularization = settings::regularizer(fields.regularizer)?;
    (options.error, options.cell, options.offset) = (given(fields.error), given(fields.cell), fields.offset);
    let (depths, times) = (call.loans.input("depths", depths, stations)?, call.loans.input("times", times, stations)?);
    let vsp = Vsp::new(depths, times, &options, call.scratch.reborrow())?;
    ensure_length("velocity", layers, vsp.layers())?;
    let (mut output, slot) = (VspOutput::default(), call.loans.optional_slot("outcome", outcome)?);
    output.velocity = call.loans.output("velocity", velocity, layers)?;
    let outcome = vsp.run(output, &mut Watcher(call.context), call.scratch)?;
    slot.write(raytomo_outcome {
        picks_used: stations,
        rms: outcome.rms,
        chi2: outcome.chi2,
        error: vsp.error(),
        trade_off: outcome.trade_off,
        ..ended(outcome.stop, outcome.iterations)
    });
    Ok(())
}
