//! Simulation and migration.

use crate::abi::*;
use crate::call::Call;
use crate::callbacks::Watcher;
use crate::fault::{Result, ensure, ensure_length};
use crate::geometry::{domain, domain_need};
use crate::settings::{self, ended, ensure_unset, flag, given, given_count, unknown_choice};
use crate::threads::with_threads;
use raytomo_core::imaging::*;
use raytomo_core::wave::{Edges, Order, Recording, Sampling, Scheme, Wavelet};
use raytomo_core::{Domain, Need, Real};

/// A migration asks for up to this much memory to save time, where less would do.
const GENEROUS: Need = Need::of::<u8>(1 << 29);

/// The arguments that the two calls share.
pub struct Shoot<T> {
    pub survey: *const raytomo_survey,
    pub grid: *const raytomo_grid,
    pub options: *const raytomo_wave_options,
    pub arrays: *const raytomo_wave_arrays<T>,
    pub outcome: *mut raytomo_outcome,
}

fn scheme(fields: &raytomo_wave_options) -> Result<Scheme> {
    let mut scheme = Scheme::default();
    ensure(matches!(fields.order, 0 | 2 | 8), "order", "must be 2 or 8")?;
    scheme.order = if fields.order == 2 { Order::Second } else { Order::Eighth };
    scheme.edges = match fields.edges {
        RAYTOMO_EDGES_LAYER => Edges::default(),
        RAYTOMO_EDGES_ENGQUIST_MAJDA => Edges::EngquistMajda,
        _ => return unknown_choice("edges"),
    };
    (scheme.free_surface, scheme.time_step) = (flag("free_surface", fields.free_surface)?, given(fields.time_step));
    Ok(scheme)
}

fn least_squares_fields(fields: &raytomo_wave_options) -> [(&'static str, bool); 3] {
    [
        ("regularizer", fields.regularizer != 0),
        ("trade_off", fields.trade_off != 0.0),
        ("iterations", fields.iterations != 0),
    ]
}

fn reverse_time_fields(fields: &raytomo_wave_options) -> [(&'static str, bool); 2] {
    [("no_compensation", fields.no_compensation != 0), ("no_filter", fields.no_filter != 0)]
}

fn migrate_options(fields: &raytomo_wave_options) -> Result<MigrateOptions> {
    let mut options = MigrateOptions::default();
    options.method = match fields.method {
        RAYTOMO_METHOD_AUTO | RAYTOMO_METHOD_RTM => {
            ensure_unset(&least_squares_fields(fields), "applies only to the method born")?;
            Migration::ReverseTime
        }
        RAYTOMO_METHOD_BORN => {
            ensure_unset(&reverse_time_fields(fields), "applies only to the method rtm")?;
            Migration::Born
        }
        _ => return unknown_choice("method"),
    };
    options.direct_wave = match fields.direct_wave {
        RAYTOMO_DIRECT_WAVE_MUTE => DirectWave::Mute,
        RAYTOMO_DIRECT_WAVE_SUBTRACT => DirectWave::Subtract,
        RAYTOMO_DIRECT_WAVE_KEEP => DirectWave::Keep,
        _ => return unknown_choice("direct_wave"),
    };
    if fields.regularizer != RAYTOMO_REGULARIZER_AUTO {
        let name = settings::regularizer(fields.regularizer)?.name();
        let namesake = Regularization::ALL.iter().find(|kind| kind.name() == name);
        options.regularization = namesake.copied().map_or_else(|| unknown_choice("regularizer"), Ok)?;
    }
    options.scheme = scheme(fields)?;
    options.compensate = !flag("no_compensation", fields.no_compensation)?;
    options.filter = !flag("no_filter", fields.no_filter)?;
    options.trade_off = given(fields.trade_off).unwrap_or(options.trade_off);
    options.iterations = given_count("iterations", fields.iterations)?.unwrap_or(options.iterations);
    Ok(options)
}

impl<T: Real> Shoot<T> {
    /// The ground, its velocities, and how it is shot.
    fn setting<'a>(
        &self,
        call: &mut Call<'a>,
        fields: &raytomo_wave_options,
        arrays: &raytomo_wave_arrays<T>,
    ) -> Result<(Domain<'a>, &'a [T], Recording<'a, T>)> {
        let (survey, grid) = (call.loans.record("survey", self.survey)?, call.grid(self.grid)?);
        let (layout, velocity) =
            (call.layout(&survey)?, call.field("velocity", &grid, (arrays.velocity, arrays.node_count))?);
        ensure_length("the list of traces", arrays.trace_count, layout.pair_count())?;
        let values = call.loans.input("signal", arrays.signal, arrays.signal_count)?;
        ensure(values.is_empty() || fields.frequency == 0.0, "frequency", "does not apply where a signal is given")?;
        let wavelet = match values {
            [] => Wavelet::Ricker { frequency: fields.frequency, delay: fields.delay },
            _ => Wavelet::Sampled { values, interval: fields.interval, start: fields.delay },
        };
        let sampling = Sampling { samples: arrays.sample_count, interval: fields.interval, start: fields.start_time };
        call.scratch.require(layout.need() + domain_need(&grid))?;
        let recording = Recording::new(layout.sensors, layout.pairs(&mut call.scratch)?, sampling, wavelet)?;
        Ok((domain("velocity", grid, velocity, &mut call.scratch)?, velocity, recording))
    }

    pub fn simulate(&self, mut call: Call<'_>) -> Result<()> {
        let (fields, arrays) = (call.loans.record("options", self.options)?, call.loans.record("arrays", self.arrays)?);
        let images =
            [("reflectivity", !arrays.reflectivity.is_null()), ("perturbation", !arrays.perturbation.is_null())];
        for strays in [
            &least_squares_fields(&fields)[..],
            &reverse_time_fields(&fields),
            &images,
            &[("direct_wave", fields.direct_wave != 0)],
        ] {
            ensure_unset(strays, "applies only to a migration")?;
        }
        let mut options = SimulateOptions::default();
        options.method = match fields.method {
            RAYTOMO_METHOD_AUTO | RAYTOMO_METHOD_FD => Simulation::FiniteDifferences,
            RAYTOMO_METHOD_BORN => Simulation::Born,
            _ => return unknown_choice("method"),
        };
        let (domain, velocity, recording) = self.setting(&mut call, &fields, &arrays)?;
        let background = call.loans.optional_input("background", arrays.background, arrays.node_count)?;
        ensure(
            background.is_empty() || options.method == Simulation::Born,
            "background",
            "applies only to the method born",
        )?;
        (options.scheme, options.background) = (scheme(&fields)?, (!background.is_empty()).then_some(background));
        let data = call.loans.output("data", arrays.data, recording.data_len())?;
        let (slot, threads) = (call.loans.optional_slot("outcome", self.outcome)?, call.threads());
        call.scratch.require(simulate_need(domain, velocity, &recording, &options, threads)?)?;
        let stop = with_threads(threads, &mut |join| {
            let (watcher, scratch) = (&mut Watcher(call.context), call.scratch.reborrow());
            Ok(simulate(domain, velocity, &recording, &options, data, join, watcher, scratch)?)
        })?;
        slot.write(ended(stop, 0));
        Ok(())
    }

    pub fn migrate(&self, mut call: Call<'_>) -> Result<()> {
        let (fields, arrays) = (call.loans.record("options", self.options)?, call.loans.record("arrays", self.arrays)?);
        ensure(arrays.background.is_null(), "background", "applies only to a simulation")?;
        let (options, (domain, velocity, recording)) =
            (migrate_options(&fields)?, self.setting(&mut call, &fields, &arrays)?);
        let data = call.loans.input("data", arrays.data, recording.data_len())?;
        let reflectivity = call.loans.output("reflectivity", arrays.reflectivity, arrays.node_count)?;
        let perturbation = call.loans.optional_output("perturbation", arrays.perturbation, arrays.node_count)?;
        let (slot, threads) = (call.loans.optional_slot("outcome", self.outcome)?, call.threads());
        let need = migrate_need(domain, velocity, &recording, &options, threads)?;
        if call.scratch.room() < need.least {
            call.scratch.require(need.ample.min(GENEROUS).max(need.least))?;
        }
        let migrated = with_threads(threads, &mut |join| {
            let mut images = Images::from(&mut *reflectivity);
            images.perturbation = &mut *perturbation;
            let (watcher, scratch) = (&mut Watcher(call.context), call.scratch.reborrow());
            Ok(migrate(domain, velocity, &recording, data, &options, images, join, watcher, scratch)?)
        })?;
        slot.write(ended(migrated.stop, migrated.iterations));
        Ok(())
    }
}
