//! From traces to reflectors.

use super::{DirectWave, Images, MigrateOptions, Migrated, Migration, Setting, least_squares, reverse_time};
use crate::error::{ensure, ensure_finite, ensure_length, ensure_positive};
use crate::wave::{Execution, Keep, Recording};
use crate::{Domain, Join, Need, Observer, Real, Result, Scratch};

/// The memory of [`migrate`]. Any amount from the least up gives the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MigrateNeed {
    /// With this, reverse time runs each shot several times over from checkpoints.
    pub least: Need,
    /// With this it repeats nothing, and more does not help.
    pub ample: Need,
}

/// The memory of [`migrate`]. It depends on the highest velocity, which sets the time step.
pub fn migrate_need<T: Real>(
    domain: Domain<'_>,
    velocity: &[T],
    recording: &Recording<'_, T>,
    options: &MigrateOptions,
    threads: usize,
) -> Result<MigrateNeed> {
    let setting = Setting::new(domain, velocity, recording)?;
    if options.method == Migration::ReverseTime {
        let need = |keep| reverse_time::need(&setting, options, threads, keep);
        return Ok(MigrateNeed { least: need(Keep::Fewest)?, ample: need(Keep::EveryFrame)? });
    }
    ensure_positive("trade_off", options.trade_off)?;
    ensure(options.iterations > 0, "iterations", "must be at least 1")?;
    let has_no_use = options.scheme.free_surface && options.direct_wave != DirectWave::Subtract;
    ensure(!has_no_use, "free_surface", "is only for finite differences")?;
    least_squares::need(&setting, options, threads).map(|need| MigrateNeed { least: need, ample: need })
}

/// Images the reflectors that made `data(samples, traces)`, through the smooth `velocity`.
#[expect(clippy::too_many_arguments)]
pub fn migrate<T: Real>(
    domain: Domain<'_>,
    velocity: &[T],
    recording: &Recording<'_, T>,
    data: &[T],
    options: &MigrateOptions,
    images: Images<'_, T>,
    join: &dyn Join,
    observer: &mut dyn Observer<T>,
    scratch: Scratch<'_>,
) -> Result<Migrated> {
    ensure_length("data", data.len(), recording.data_len())?;
    ensure_finite("data", data)?;
    ensure_length("reflectivity", images.reflectivity.len(), domain.grid().nodes())?;
    if !images.perturbation.is_empty() {
        ensure(options.method == Migration::Born, "perturbation", "comes only from the Born method")?;
        ensure_length("perturbation", images.perturbation.len(), domain.grid().nodes())?;
    }
    scratch.require(migrate_need(domain, velocity, recording, options, join.threads())?.least)?;
    let (setting, execution) = (Setting::new(domain, velocity, recording)?, Execution { join, observer });
    match options.method {
        Migration::ReverseTime => {
            reverse_time::migrate(&setting, data, options, images.reflectivity, execution, scratch)
        }
        Migration::Born => least_squares::migrate(&setting, data, options, images, execution, scratch),
    }
}
