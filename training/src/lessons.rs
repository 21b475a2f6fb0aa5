//! `lessons [WEIGHTS]`: simulates and inverts surveys as `red-learned` does, and writes what its network is shown.
//!
//! `surveys.py` is the other end of both pipes. An array goes either way as its length and its values, all `f32`.
//! Without weights, only the first round is shown.

use raytomo_core::denoise::{Lesson, Weights};
use raytomo_core::ray::{Acquisition, traveltimes, traveltimes_need};
use raytomo_core::tomography::{Known, Options, Output, Parts, Plan, Regularization, Survey, Tomography};
use raytomo_core::{Domain, Grid, Point, Progress, Scratch, Serial};
use std::cell::Cell;
use std::io::{self, Read, Write};
use std::ops::ControlFlow;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Synthetic ground and its survey.
struct Site {
    /// The logarithm of slowness on a grid that hangs from the ground.
    truth: Vec<f32>,
    hanging: Grid,
    elevations: Vec<f32>,
    sensors: Vec<Point>,
    pairs: Vec<[u32; 2]>,
    /// In mean times: each pick's error, and the error that is stated, or 0.
    errors: Vec<f32>,
    stated_error: f64,
}

fn read_array(input: &mut impl Read) -> io::Result<Vec<f32>> {
    let mut len = [0; 4];
    input.read_exact(&mut len)?;
    let mut values = vec![0.0; f32::from_ne_bytes(len) as usize];
    input.read_exact(bytemuck::cast_slice_mut(&mut values)).map(|()| values)
}

fn write_array(output: &mut impl Write, values: &[f32]) -> io::Result<()> {
    output.write_all(&(values.len() as f32).to_ne_bytes())?;
    output.write_all(bytemuck::cast_slice(values))
}

impl Site {
    /// `None` at the end of the input.
    fn read(input: &mut impl Read) -> Result<Option<Self>> {
        let Ok(&[dz, dx, stated_error]) = read_array(input).as_deref() else { return Ok(None) };
        let (elevations, truth, sensors) = (read_array(input)?, read_array(input)?, read_array(input)?);
        let shape = [truth.len() / elevations.len(), elevations.len(), 1];
        Ok(Some(Self {
            hanging: Grid::new(shape, [dz, dx, dx].map(f64::from), [0.0; 3])?,
            truth,
            elevations,
            sensors: sensors.as_chunks().0.iter().map(|&[x, z]| [x.into(), 0.0, z.into()]).collect(),
            pairs: read_array(input)?.as_chunks::<2>().0.iter().map(|pair| pair.map(|sensor| sensor as u32)).collect(),
            errors: read_array(input)?,
            stated_error: stated_error.into(),
        }))
    }

    /// The truth at a distance along the profile and a depth.
    fn truth_at(&self, x: f64, depth: f64) -> f32 {
        let (place, shape) = (self.hanging.locate([x, 0.0, -depth]), self.hanging.shape());
        self.truth[self.hanging.index([0, 1, 2].map(|axis| ((place[axis] + 0.5) as usize).min(shape[axis] - 1)))]
    }

    fn simulate(&self) -> Result<Vec<f32>> {
        let top = self.elevations.iter().copied().fold(f32::MIN, f32::max).into();
        let grid = Grid::new(self.hanging.shape(), self.hanging.spacing(), [0.0, 0.0, top])?;
        let ground = |column: usize| f64::from(self.elevations[column]);
        let air: Vec<u32> =
            (0..grid.columns()).map(|column| ((top - ground(column)) / grid.spacing()[0]) as u32).collect();
        let velocity = |node: usize| {
            let [x, _, z] = grid.position(node);
            (-self.truth_at(x, ground(grid.node(node)[1]) - z)).exp()
        };
        let velocity: Vec<f32> = (0..grid.nodes()).map(velocity).collect();
        let acquisition = Acquisition::new(Domain::new(grid, &air)?, &self.sensors, &self.pairs)?;
        let mut times = vec![0.0; self.pairs.len()];
        let mut buffer = vec![0; traveltimes_need::<f32>(&grid, times.len(), 1).bytes()];
        traveltimes(&acquisition, &velocity, &mut times, &Serial, Scratch::new(&mut buffer))?;
        Ok(times)
    }

    /// A picture for each round, by column and row. A pixel has the network's inputs, its target, and its x and depth.
    fn lessons(&self, weights: Option<Weights<'_>>) -> Result<Vec<Vec<f32>>> {
        let exact = self.simulate()?;
        let mean = exact.iter().sum::<f32>() / exact.len() as f32;
        let times: Vec<f64> =
            exact.iter().zip(&self.errors).map(|(time, error)| (time + mean * error).into()).collect();
        let (survey, mut options, mut known) =
            (Survey::new(&self.sensors, &self.pairs, &times)?, Options::default(), Known::default());
        options.regularization = Regularization::RedLearned;
        options.error = (self.stated_error > 0.0).then_some(self.stated_error * f64::from(mean));
        known.weights = weights.unwrap_or_default();
        let plan = Plan::new(&survey, &options)?;
        let (mut lessons, is_done) = (Vec::new(), Cell::new(false));
        let mut tutor = |lesson: &Lesson<'_>| {
            let mut picture = Vec::new();
            for (column, row) in (0..lesson.columns).flat_map(|column| (0..lesson.rows).map(move |row| (column, row))) {
                let [along, depth] = (lesson.place)(row, column);
                let x = plan.grid.origin()[0] + along;
                picture.extend((lesson.inputs)(row, column));
                picture.extend([(lesson.target)(row, column, self.truth_at(x, depth)), x as f32, depth as f32]);
            }
            lessons.push(picture);
            is_done.set(weights.is_none());
        };
        let mut stop =
            |_: &Progress<'_, f32>| if is_done.get() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        let (tomography, mut parts) = (Tomography::new(survey, plan, &Serial).knowing(known), Parts::default());
        parts.tutor = Some(&mut tutor);
        let mut buffer = vec![0; tomography.need().bytes()];
        tomography.run_with(parts, Output::default(), &mut stop, Scratch::new(&mut buffer))?;
        Ok(lessons)
    }
}

fn main() -> Result<()> {
    let file = std::env::args_os().nth(1).map(std::fs::read).transpose()?;
    let weights = file.as_deref().map(Weights::new).transpose()?;
    let (mut input, mut output) = (io::stdin().lock(), io::BufWriter::new(io::stdout().lock()));
    while let Some(site) = Site::read(&mut input)? {
        let lessons = site.lessons(weights).unwrap_or_else(|error| {
            eprintln!("a survey gives no lesson: {error}");
            Vec::new()
        });
        // An empty array ends a survey's lessons.
        lessons.iter().chain([&Vec::new()]).try_for_each(|lesson| write_array(&mut output, lesson))?;
        output.flush()?;
    }
    Ok(())
}
