//! A model for other tools: in the user's own coordinates, and blank where no ray passes. Velocities stay in m/s.

mod bedrock;
mod npy;
mod rays;
mod surfer;
mod table;
mod vtk;

use crate::{Frame, Inversion, Model, Result, Uncertainty};
use raytomo_core::Point;
use serde::{Deserialize, Serialize};
use std::io::{self, Write};

/// A further file of results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Export {
    /// covered.csv: the nodes that rays pass
    Csv,
    /// velocity.vtk, for ParaView
    Vtk,
    /// velocity.grd: a Surfer grid of a 2-D section
    Surfer,
    /// velocity.npy, with its axes in x.npy, y.npy and z.npy
    Npy,
    /// rays.csv and rays.vtk
    Rays,
    /// Each of these that the survey allows
    All,
}

/// A model as the exports see it.
struct Exported<'a> {
    model: &'a Model,
    uncertainty: Option<&'a Uncertainty>,
    ground: &'a [f64],
    frame: &'a Frame,
}

impl Exported<'_> {
    /// NaN in the air, and where no ray passes.
    fn velocity(&self, node: usize) -> f32 {
        if self.model.domain().is_ground(node) && self.model.is_covered(node) {
            self.model.velocity()[node] as f32
        } else {
            f32::NAN
        }
    }

    /// A length in the user's unit.
    fn length(&self, metres: f64) -> f64 {
        metres / self.frame.unit.metres()
    }

    /// A point along the grid's own axes, in the user's unit.
    fn on_grid(&self, point: Point) -> Point {
        point.map(|metres| self.length(metres))
    }

    /// The names of the columns of [`horizontal`](Self::horizontal).
    fn horizontal_names(&self) -> &'static str {
        match self.frame.profile {
            Some(_) => "distance,x,y",
            None if self.model.grid().dimensions() == 3 => "x,y",
            None => "x",
        }
    }

    fn horizontal(&self, point: Point) -> String {
        let [x, y, _] = self.frame.to_user(point);
        let cells: &[f64] = match self.frame.profile {
            Some(_) => &[self.length(point[0]), x, y],
            None if self.model.grid().dimensions() == 3 => &[x, y],
            None => &[x],
        };
        cells.iter().map(|&cell| crate::number::coordinate(cell)).collect::<Vec<_>>().join(",")
    }
}

/// Takes a file's name, and a way to write it.
type Writer<'a> = dyn FnMut(&str, &dyn Fn(&mut dyn Write) -> io::Result<()>) -> Result<()> + 'a;

/// Writes the exports that are `wanted`, and the depth to each of the velocities `bedrock`.
pub(crate) fn write(
    inversion: &Inversion<'_>,
    wanted: &[Export],
    bedrock: &[f64],
    write: &mut Writer<'_>,
) -> Result<()> {
    let exported = Exported {
        model: inversion.model(),
        uncertainty: inversion.uncertainty(),
        ground: inversion.ground(),
        frame: inversion.picks.frame(),
    };
    let is_3d = exported.model.grid().dimensions() == 3;
    let wants = |export: Export| wanted.contains(&export) || wanted.contains(&Export::All);
    if wants(Export::Csv) {
        write("covered.csv", &|file| exported.write_table(file))?;
    }
    // No picture shows a whole volume.
    if wants(Export::Vtk) || is_3d {
        write("velocity.vtk", &|file| exported.write_vtk(file))?;
    }
    if wants(Export::Surfer) && !is_3d {
        write("velocity.grd", &|file| exported.write_surfer_section(file))?;
    }
    if wants(Export::Npy) {
        write("velocity.npy", &|file| exported.write_npy(file))?;
        for (coordinate, name) in
            ["x.npy", "y.npy", "z.npy"].into_iter().enumerate().filter(|&(at, _)| at != 1 || is_3d)
        {
            write(name, &|file| exported.write_npy_axis(file, coordinate))?;
        }
    }
    if wants(Export::Rays) {
        let rays = rays::all(inversion)?;
        write("rays.csv", &|file| exported.write_rays_csv(file, &rays))?;
        write("rays.vtk", &|file| exported.write_rays_vtk(file, &rays))?;
    }
    if let Some(&first) = bedrock.first() {
        write("bedrock.csv", &|file| exported.write_bedrock(file, bedrock))?;
        if wants(Export::Surfer) && is_3d {
            write("bedrock.grd", &|file| exported.write_surfer_bedrock(file, first))?;
        }
    }
    Ok(())
}
