//! Picks, the grid and what the user knows, as core takes them.

use super::Settings;
use crate::model::OwnedDomain;
use crate::number::extent;
use crate::{Error, Picks, Result, Workspace, limits};
use raytomo_core::denoise::Weights;
use raytomo_core::tomography::{Known, Options, Plan, Survey};
use raytomo_core::{Domain, Point};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The part of a survey that a grid is made for. A sensor that lies far from all the picks in use is not part of it.
#[derive(Clone, Debug)]
pub struct Arrays {
    pub sensors: Vec<Point>,
    pub pairs: Vec<[u32; 2]>,
    /// 0 for a pick that is left out.
    pub times: Vec<f64>,
    pub errors: Option<Vec<f64>>,
    pub surface: Vec<Point>,
    /// The number of each of these picks in the whole survey.
    pub picks: Vec<usize>,
}

impl Arrays {
    pub fn new(picks: &Picks) -> Result<Self> {
        let span = |axis: usize| extent(picks.used().flat_map(|pick| picks.ends(pick)).map(|end| end[axis]));
        let [Some(x), Some(y), Some(z)] = [0, 1, 2].map(span) else {
            return Err(Error::Refused(format!("no pick can be used ({picks})")));
        };
        let margin = 0.25 * [x, y, z].iter().map(|[low, high]| high - low).fold(0.0, f64::max);
        let is_near = |sensor: &Point| {
            sensor.iter().zip([x, y, z]).all(|(at, [low, high])| (low - margin..=high + margin).contains(at))
        };
        let mut sensors = Vec::new();
        let mut keep = |sensor: &Point| {
            sensors.push(*sensor);
            sensors.len() as u32 - 1
        };
        let numbers: Vec<Option<u32>> =
            picks.sensors().iter().map(|sensor| is_near(sensor).then(|| keep(sensor))).collect();
        let renumber = |(pick, &[source, receiver]): (usize, &[u32; 2])| {
            Some((pick, [numbers[source as usize]?, numbers[receiver as usize]?]))
        };
        let (kept, pairs): (Vec<usize>, _) = picks.pairs().iter().enumerate().filter_map(renumber).unzip();
        Ok(Self {
            sensors,
            pairs,
            times: kept
                .iter()
                .map(|&pick| if picks.left_out()[pick].is_none() { picks.times()[pick] } else { 0.0 })
                .collect(),
            errors: picks.errors().map(|errors| kept.iter().map(|&pick| errors[pick]).collect()),
            surface: picks.surface().to_vec(),
            picks: kept,
        })
    }

    pub fn survey(&self) -> Result<Survey<'_>> {
        let survey = Survey::new(&self.sensors, &self.pairs, &self.times)?.with_surface(&self.surface)?;
        Ok(self.errors.as_ref().map_or(Ok(survey), |errors| survey.with_errors(errors))?)
    }

    /// A value for each of `count` picks in the whole survey, from one for each of these; NaN for the rest.
    pub fn spread(&self, values: &[f32], count: usize) -> Vec<f64> {
        let mut all = vec![f64::NAN; count];
        self.picks.iter().zip(values).for_each(|(&pick, &value)| all[pick] = value.into());
        all
    }
}

/// A plan, and the ground on its grid.
#[derive(Clone, Debug)]
pub struct Site {
    pub plan: Plan,
    /// Of each column.
    pub elevations: Vec<f64>,
    ground: OwnedDomain,
}

impl Site {
    pub fn new(survey: &Survey<'_>, options: &Options) -> Result<Self> {
        let plan = Plan::new(survey, options)?;
        if plan.grid.nodes() > limits::NODES {
            let (nodes, limit) = (plan.grid.nodes(), limits::NODES);
            return Err(Error::Refused(format!(
                "the grid would have {nodes} nodes, over the limit of {limit}: give a larger --cell"
            )));
        }
        let (shape, mut elevations) = (plan.shape(survey), vec![0.0; plan.grid.columns()]);
        let mut memory = Workspace::new(shape.need())?;
        let domain = shape.domain(&mut memory.scratch(), &mut |column, elevation| elevations[column] = elevation)?;
        Ok(Self { plan, elevations, ground: OwnedDomain::of(&domain) })
    }

    pub fn domain(&self) -> Result<Domain<'_>> {
        Ok(self.ground.domain())
    }

    /// How far a node lies below the ground; 0 in the air.
    pub fn depth(&self, node: usize) -> f64 {
        let grid = &self.plan.grid;
        (self.elevations[node / grid.shape()[0]] - grid.position(node)[2]).max(0.0)
    }
}

/// What the user knows, at the nodes. Any may be empty.
#[derive(Clone, Debug, Default)]
pub struct Knowledge {
    pub start: Vec<f32>,
    pub reference: Vec<f32>,
    pub lower: Vec<f32>,
    pub upper: Vec<f32>,
    pub regions: Vec<u8>,
    /// The contents of a file of weights.
    pub network: Vec<u8>,
}

impl Knowledge {
    pub fn new(settings: &Settings, site: &Site, picks: &Picks) -> Result<Self> {
        let on_grid = |guess: Option<&super::Guess>| {
            guess.map(|guess| guess.on(site, picks)).transpose().map(Option::unwrap_or_default)
        };
        // A start that is a gradient goes through core's options.
        let start = on_grid(settings.start.as_ref().filter(|guess| !matches!(guess, super::Guess::Gradient(_))))?;
        let nodes = if settings.fix.is_empty() { 0 } else { site.plan.grid.nodes() };
        let (mut lower, mut upper) = (vec![0.0; nodes], vec![f32::INFINITY; nodes]);
        for fixed in &settings.fix {
            for (node, velocity) in fixed.on(site)? {
                (lower[node], upper[node]) = (velocity as f32, velocity as f32);
            }
        }
        let (reference, regions) = (on_grid(settings.reference.as_ref())?, super::regions::regions(settings, site)?);
        let network = settings.weights.as_deref().map(read_network).transpose()?.unwrap_or_default();
        Ok(Self { start, reference, lower, upper, regions, network })
    }

    pub fn known(&self) -> Known<'_, f32> {
        let mut known = Known::default();
        (known.start, known.reference, known.lower, known.upper) =
            (&self.start, &self.reference, &self.lower, &self.upper);
        known.regions = &self.regions;
        known.weights = Weights::new(&self.network).unwrap_or_default();
        known
    }
}

fn read_network(path: &Path) -> Result<Vec<u8>> {
    /// Far more than any network has, so that a wrong file is not read to its end.
    const MOST_BYTES: u64 = 1 << 20;
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes)).map_err(Error::io(path))?;
    Weights::new(&bytes).map_err(|cause| Error::malformed(path, None, format!("these {cause}")))?;
    Ok(bytes)
}
