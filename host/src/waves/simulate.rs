//! From a model and a geometry to traces.

use super::settings::only_for;
use super::stage::Stage;
use super::{WaveSettings, in_grey};
use crate::plot::{Figure, Section};
use crate::segy::{Gathers, ensure_writable};
use crate::values::{Named, positive};
use crate::{Error, Model, Picks, Result, Threads, Workspace};
use raytomo_core::imaging::{self, SimulateOptions, Simulation};
use raytomo_core::wave::Sampling;
use raytomo_core::{Grid, Join, Observer, Stop};

/// The settings of [`simulate`]. Each field is the command's flag of the same name.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct SimulateSettings {
    /// The length of the traces
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    pub duration: f64,
    /// The time between samples; a round one, ten or more to the wavelet's shortest period, unless given
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    pub interval: Option<f64>,
    /// fd, the default, gives every wave; born gives only primary reflections
    #[arg(long, value_parser = Simulation::parser())]
    pub method: Option<Simulation>,
    /// The constant velocity that born's waves travel in; the smoothed model unless given
    #[arg(long, value_name = "M/S", value_parser = positive)]
    pub background: Option<f64>,
    /// The source and the finite differences.
    #[command(flatten)]
    pub waves: WaveSettings,
}

/// A trace for each of the picks' pairs, in their order, with positions in the model's coordinates.
///
/// `warn` hears of a grid that is too coarse before the run begins. A run that `observer` stops is an error.
pub fn simulate(
    model: &Model,
    picks: &Picks,
    settings: &SimulateSettings,
    threads: &Threads,
    warn: &mut dyn FnMut(String),
    observer: &mut (dyn Observer<f32> + Send),
) -> Result<Gathers> {
    let sensors = model.place_sensors(picks)?;
    let stage = Stage::new(model, &sensors, picks.pairs(), &settings.waves)?;
    let background = settings.background.map(|velocity| vec![velocity as f32; stage.velocity.len()]);
    let mut options = SimulateOptions::default();
    (options.method, options.background) = (settings.method.unwrap_or_default(), background.as_deref());
    let stepping = options.method == Simulation::FiniteDifferences;
    only_for("--method born", !stepping, &[("--background", background.is_some())])?;
    options.scheme = settings.waves.scheme(stepping)?;

    let interval = settings.interval.unwrap_or_else(|| round_interval(0.1 / stage.wavelet().highest_frequency()));
    let samples = ((settings.duration / interval - 1e-6).ceil() as usize).saturating_add(1);
    let sampling = Sampling { samples, interval, start: 0.0 };
    ensure_writable(sampling).map_err(|cause| Error::Refused(format!("{cause}: change --duration or --interval")))?;
    let (recording, domain) = (stage.recording(sampling)?, stage.model.domain());
    stage.review(stepping.then_some(&options.scheme), interval, warn)?;
    let need = imaging::simulate_need(domain, &stage.velocity, &recording, &options, threads.threads());
    let mut memory = Workspace::new(need.map_err(|error| stage.explain(error))?)?;
    let traces = || {
        bytemuck::allocation::try_zeroed_vec::<f32>(recording.data_len())
            .map_err(|()| Error::Refused("the traces do not fit in memory".into()))
    };
    let (mut sorted, mut data) = (traces()?, traces()?);
    let run = || {
        imaging::simulate(
            domain,
            &stage.velocity,
            &recording,
            &options,
            &mut sorted,
            threads,
            observer,
            memory.scratch(),
        )
    };
    if threads.run(run).map_err(|error| stage.explain(error))? == Stop::Cancelled {
        return Err(Error::Refused("interrupted before the last shot".into()));
    }
    for (&trace, values) in stage.order.iter().zip(sorted.chunks(samples)) {
        data[trace * samples..][..samples].copy_from_slice(values);
    }
    Gathers::new(sensors, picks.pairs().to_vec(), sampling, data)
}

/// The longest of 1, 2 and 5 times a power of ten that is within `longest` and that SEG-Y can hold.
fn round_interval(longest: f64) -> f64 {
    let choices =
        [1.0, 1e1, 1e2, 1e3, 1e4].into_iter().flat_map(|power| [1.0, 2.0, 5.0].map(|lead| lead * power / 1e6));
    choices.filter(|&interval| interval <= longest.min(0.02)).fold(1e-6, f64::max)
}

impl Gathers {
    /// The first, middle and last shots, with time running down.
    pub fn figure(&self) -> Result<Figure> {
        self.validate()?;
        let mut sources: Vec<u32> = self.pairs.iter().map(|pair| pair[0]).collect();
        sources.sort_unstable();
        sources.dedup();
        let mut shown: Vec<_> =
            [sources.first(), sources.get(sources.len() / 2), sources.last()].into_iter().flatten().collect();
        shown.dedup();
        let Sampling { samples, interval, start } = self.sampling;
        shown.into_iter().try_fold(Figure::new(3, 520), |figure, &source| {
            let traces = self.pairs.iter().zip(self.traces()).filter(|(pair, _)| pair[0] == source);
            let values: Vec<f32> = traces.flat_map(|(_, trace)| trace).copied().collect();
            let grid = Grid::new([samples, values.len() / samples, 1], [interval, 1.0, 1.0], [1.0, 0.0, -start])?;
            let title = format!("Shot at {}", crate::number::place(self.sensors[source as usize], 2));
            let section = Section::new(grid, &values).title(&title).axes("Trace", "").downward("Time (s)").shape(1.2);
            Ok(figure.panel(in_grey(section.label("Pressure"), &values, 0.97)))
        })
    }
}
