//! Every ray, as a table and as lines.

use super::{Exported, vtk};
use crate::number::coordinate;
use crate::{Inversion, Result};
use raytomo_core::Point;
use std::io::{self, Write};

/// A pick's number from 1, as its row in residuals.csv, and its path.
type Ray = (u32, Vec<Point>);

pub fn all(inversion: &Inversion<'_>) -> Result<Vec<Ray>> {
    let mut rays = Vec::new();
    inversion
        .trace(&inversion.picks.used().collect::<Vec<_>>(), |pick, path| rays.push((pick as u32 + 1, path.to_vec())))?;
    rays.sort_by_key(|ray| ray.0);
    Ok(rays)
}

impl Exported<'_> {
    pub(super) fn write_rays_csv(&self, file: &mut dyn Write, rays: &[Ray]) -> io::Result<()> {
        writeln!(file, "pick,{},z", self.horizontal_names())?;
        for (pick, path) in rays {
            for point in path.iter().map(|point| point.map(|metres| (metres * 1e4).round() / 1e4)) {
                writeln!(file, "{pick},{},{}", self.horizontal(point), coordinate(self.length(point[2])))?;
            }
        }
        Ok(())
    }

    pub(super) fn write_rays_vtk(&self, file: &mut dyn Write, rays: &[Ray]) -> io::Result<()> {
        let points: Vec<Point> = rays.iter().flat_map(|ray| &ray.1).map(|&point| self.frame.to_user(point)).collect();
        let picks: Vec<u32> = rays.iter().flat_map(|(pick, path)| std::iter::repeat_n(*pick, path.len())).collect();
        let segments = (1..picks.len() as u32)
            .filter(|&end| picks[end as usize - 1] == picks[end as usize])
            .flat_map(|end| [end - 1, end]);
        vtk::write_mesh(file, &points, vtk::LINE, 2, &segments.collect::<Vec<_>>())?;
        writeln!(file, "POINT_DATA {}", points.len())?;
        vtk::write_scalars(file, "pick", "int", picks.iter().map(|pick| pick.to_be_bytes()))
    }
}
