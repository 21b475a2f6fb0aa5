//! From traces to an image, and its files.

use super::settings::only_for;
use super::stage::Stage;
use super::{WaveSettings, in_grey};
use crate::number::{Cell, coordinate, extent, rounded};
use crate::plot::{Figure, Section};
use crate::segy::Gathers;
use crate::values::{Named, positive};
use crate::{Error, Model, Outputs, Result, Threads, Workspace};
use raytomo_core::imaging::{self, DirectWave, Images, MigrateOptions, Migrated, Migration, Regularization};
use raytomo_core::{Join, Need, Observer, Point};
use std::io::{self, Write};
use std::path::Path;

const RTM: &str = "Reverse time";
const BORN: &str = "Least squares";

/// The settings of [`migrate`]. Each field is the command's flag of the same name.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct MigrateSettings {
    /// rtm is reverse time; born is least squares, and the default where a regularizer is named
    #[arg(long, value_parser = Migration::parser())]
    pub method: Option<Migration>,
    /// What to do with the first arrivals; mute unless given
    #[arg(long, value_name = "HOW", value_parser = DirectWave::parser())]
    pub direct_wave: Option<DirectWave>,
    /// Smooth the model over this length first
    #[arg(long, value_name = "METRES", value_parser = positive)]
    pub smooth: Option<f64>,
    /// Do not divide by the illumination
    #[arg(long, help_heading = RTM)]
    pub no_compensation: bool,
    /// Keep the low wavenumbers
    #[arg(long, help_heading = RTM)]
    pub no_filter: bool,
    /// The most memory for wavefields, 2048 unless given; less costs time and changes no result
    #[arg(long, value_name = "MiB", value_parser = positive, help_heading = RTM)]
    pub memory: Option<f64>,
    /// The kind of perturbation to prefer; damped unless given
    #[arg(long, value_name = "NAME", value_parser = Regularization::parser(), help_heading = BORN)]
    pub regularizer: Option<Regularization>,
    /// The regularizer's relative weight; 0.1 unless given
    #[arg(long, value_name = "WEIGHT", value_parser = positive, help_heading = BORN)]
    pub trade_off: Option<f64>,
    /// Conjugate-gradient iterations; 30 unless given
    #[arg(long, value_name = "N", help_heading = BORN)]
    pub iterations: Option<usize>,
    /// The source and the finite differences.
    #[command(flatten)]
    pub waves: WaveSettings,
}

impl MigrateSettings {
    fn options(&self) -> Result<MigrateOptions> {
        let mut options = MigrateOptions::default();
        options.method = self.method.or(self.regularizer.map(|_| Migration::Born)).unwrap_or_default();
        let is_rtm = options.method == Migration::ReverseTime;
        let rtm = [
            ("--no-compensation", self.no_compensation),
            ("--no-filter", self.no_filter),
            ("--memory", self.memory.is_some()),
        ];
        only_for("--method rtm", is_rtm, &rtm)?;
        let born = [
            ("--regularizer", self.regularizer.is_some()),
            ("--trade-off", self.trade_off.is_some()),
            ("--iterations", self.iterations.is_some()),
        ];
        only_for("--method born", !is_rtm, &born)?;
        options.direct_wave = self.direct_wave.unwrap_or_default();
        options.scheme = self.waves.scheme(is_rtm || options.direct_wave == DirectWave::Subtract)?;
        (options.compensate, options.filter) = (!self.no_compensation, !self.no_filter);
        options.regularization = self.regularizer.unwrap_or_default();
        options.trade_off = self.trade_off.unwrap_or(options.trade_off);
        options.iterations = self.iterations.unwrap_or(options.iterations);
        Ok(options)
    }
}

/// A migrated section.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Image {
    /// The model on whose nodes the image lies, before any smoothing.
    pub model: Model,
    /// A pulse on each interface, positive where the velocity rises downward. Its largest size is 1.
    pub reflectivity: Vec<f32>,
    /// The `δc / c` of least squares, in the unit of the data over that of the wavelet.
    pub perturbation: Option<Vec<f32>>,
    /// How the run ended.
    pub outcome: Migrated,
}

/// Migrates `gathers` through `model`. `warn` hears of a grid that is too coarse before the run begins.
pub fn migrate(
    model: &Model,
    gathers: &Gathers,
    settings: &MigrateSettings,
    threads: &Threads,
    warn: &mut dyn FnMut(String),
    observer: &mut (dyn Observer<f32> + Send),
) -> Result<Image> {
    gathers.validate()?;
    let options = settings.options()?;
    let mut stage = Stage::new(model, &on_section(model, &gathers.sensors)?, &gathers.pairs, &settings.waves)?;
    let (domain, nodes) = (stage.model.domain(), stage.velocity.len());
    if let Some(length) = settings.smooth {
        let (sharp, mut memory) = (stage.velocity.clone(), Workspace::new(imaging::smooth_need(domain.grid()))?);
        imaging::smooth(domain, &sharp, length, &mut stage.velocity, memory.scratch())?;
    }
    let (recording, samples) = (stage.recording(gathers.sampling)?, gathers.sampling.samples);
    let is_rtm = options.method == Migration::ReverseTime;
    let stepping = is_rtm || options.direct_wave == DirectWave::Subtract;
    stage.review(stepping.then_some(&options.scheme), gathers.sampling.interval, warn)?;
    let need = imaging::migrate_need(domain, &stage.velocity, &recording, &options, threads.threads());
    let need = need.map_err(|error| stage.explain(error))?;
    let budget = Need::of::<u8>((settings.memory.unwrap_or(2048.0) * 1_048_576.0) as usize);
    if settings.memory.is_some() && budget < need.least {
        let least = need.least.bytes().div_ceil(1 << 20);
        return Err(Error::Refused(format!("--memory must be at least {least} MiB, or --threads fewer")));
    }
    let mut memory = Workspace::new(budget.min(need.ample).max(need.least))?;
    let data: Vec<f32> =
        stage.order.iter().flat_map(|trace| &gathers.data[trace * samples..][..samples]).copied().collect();
    let (mut reflectivity, mut perturbation) = (vec![0.0; nodes], (!is_rtm).then(|| vec![0.0; nodes]));
    let mut images = Images::from(&mut reflectivity[..]);
    images.perturbation = perturbation.as_deref_mut().unwrap_or_default();
    let run = || {
        imaging::migrate(
            domain,
            &stage.velocity,
            &recording,
            &data,
            &options,
            images,
            threads,
            observer,
            memory.scratch(),
        )
    };
    let outcome = threads.run(run).map_err(|error| stage.explain(error))?;
    if reflectivity.iter().all(|&value| value == 0.0) {
        warn("the image is blank: the traces hold nothing after their first arrivals".into());
    }
    Ok(Image { model: stage.model, reflectivity, perturbation, outcome })
}

/// Positions on the map go on the model's profile; without one they must run along x.
fn on_section(model: &Model, sensors: &[Point]) -> Result<Vec<Point>> {
    let profile = model.profile().filter(|_| sensors.iter().any(|sensor| sensor[1] != 0.0));
    let placed: Vec<Point> =
        sensors.iter().map(|&sensor| profile.map_or(sensor, |line| line.to_section(sensor))).collect();
    let [length, width] =
        [0, 1].map(|axis| extent(placed.iter().map(|p| p[axis])).map_or(0.0, |[low, high]| high - low));
    if width > 0.1 * length {
        let [length, width] = [length, width].map(|metres| rounded(metres, 3));
        let cause =
            format!("the traces are not on the model's line: they spread {length} m along it and {width} m across");
        return Err(Error::Refused(cause));
    }
    Ok(placed.into_iter().map(|[x, _, z]| [x, 0.0, z]).collect())
}

impl Image {
    /// The reflectivity, as a panel of a figure.
    pub fn section(&self) -> Section {
        in_grey(Section::new(self.model.domain(), &self.reflectivity).label("Reflectivity"), &self.reflectivity, 0.99)
    }

    /// Writes image.csv and image.png into `folder`, and perturbation.csv and .png where there is one.
    pub fn write(&self, outputs: &mut Outputs, folder: &Path) -> Result<()> {
        let change = self.perturbation.as_ref().map(|values| {
            ("perturbation", values, in_grey(Section::new(self.model.domain(), values).label("δc / c"), values, 0.99))
        });
        for (name, values, section) in [("image", &self.reflectivity, self.section())].into_iter().chain(change) {
            let png = Figure::new(1, 1200).panel(section).png()?;
            outputs.write(folder.join(format!("{name}.csv")), |file| self.write_csv(file, values))?;
            outputs.write(folder.join(format!("{name}.png")), |file| file.write_all(&png))?;
        }
        Ok(())
    }

    fn write_csv(&self, file: &mut dyn Write, values: &[f32]) -> io::Result<()> {
        writeln!(file, "x,z,value")?;
        let domain = self.model.domain();
        values.iter().enumerate().take(domain.grid().nodes()).filter(|(node, _)| domain.is_ground(*node)).try_for_each(
            |(node, &value)| {
                let [x, _, z] = domain.grid().position(node);
                writeln!(file, "{},{},{}", coordinate(x), coordinate(z), Cell(value))
            },
        )
    }
}
