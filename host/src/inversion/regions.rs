//! The boundaries that the user knows, across which the velocity is free to jump.

use super::{Fixed, Settings, Site};
use crate::number::interpolate;
use crate::picks::read_line;
use crate::{Error, LengthUnit, ReadOptions, Result};
use std::collections::HashMap;
use std::path::Path;

/// The number of each node's region: those on the same side of every interface and fixed polygon share one.
/// Empty where there are no such boundaries.
pub fn regions(settings: &Settings, site: &Site) -> Result<Vec<u8>> {
    let (nodes, mut sides) = (site.plan.grid.nodes(), Vec::<Vec<bool>>::new());
    for path in &settings.interface {
        sides.push(below_interface(path, site)?);
    }
    for fixed in settings.fix.iter().filter(|fixed| matches!(fixed, Fixed::Polygon { .. })) {
        let mut inside = vec![false; nodes];
        fixed.on(site)?.into_iter().for_each(|(node, _)| inside[node] = true);
        sides.push(inside);
    }
    let mut numbers = HashMap::<Vec<bool>, usize>::new();
    let number = |node: usize| {
        let next = numbers.len();
        let number = *numbers.entry(sides.iter().map(|side| side[node]).collect()).or_insert(next);
        let too_many = || Error::Refused("the interfaces and polygons make more than 255 regions".into());
        u8::try_from(number).ok().filter(|&number| number < u8::MAX).ok_or_else(too_many)
    };
    (0..if sides.is_empty() { 0 } else { nodes }).map(number).collect()
}

fn below_interface(path: &Path, site: &Site) -> Result<Vec<bool>> {
    let (grid, refuse) = (&site.plan.grid, |cause: &str| Err(Error::malformed(path, None, cause)));
    if grid.dimensions() == 3 {
        return refuse("--interface needs a 2-D survey");
    }
    let mut line = read_line(path, LengthUnit::M, &ReadOptions::default())?;
    if line.first().map(|point| point[0]) > line.last().map(|point| point[0]) {
        line.reverse();
    }
    line.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let is_below = |[x, _, z]: [f64; 3]| z < interpolate(&line, |point| *point, x);
    let below: Vec<bool> = (0..grid.nodes()).map(|node| is_below(grid.position(node))).collect();
    let mut ground = site.domain()?.ground_nodes().map(|node| below[node]);
    if ground.next().is_none_or(|first| ground.all(|side| side == first)) {
        return refuse("this interface lies outside the model's ground; z is the elevation, in metres");
    }
    Ok(below)
}
