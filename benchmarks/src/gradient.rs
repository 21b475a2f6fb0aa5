//! `gradient CELL SHOTS`: times surface shots through v = 500 + 6 z on one thread, for `traveltimes.py`.
//!
//! Prints the best of five runs in seconds, then the time of each shot at each of 201 receivers.

use raytomo_core::ray::{Acquisition, traveltimes, traveltimes_need};
use raytomo_core::{Grid, Point, Scratch, Serial};
use std::time::Instant;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, cell, shots] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: gradient CELL SHOTS".into());
    };
    let (cell, shots): (f64, u32) = (cell.parse()?, shots.parse()?);
    let grid = Grid::new([(1000.0 / cell) as usize + 1, (2000.0 / cell) as usize + 1, 1], [cell; 3], [0.0; 3])?;
    let velocity: Vec<f32> = (0..grid.nodes()).map(|node| 500.0 - 6.0 * grid.position(node)[2] as f32).collect();
    let sensors: Vec<Point> = (0..201).map(|n| [10.0 * f64::from(n), 0.0, 0.0]).collect();
    let pairs: Vec<[u32; 2]> =
        (0..shots).flat_map(|shot| (0..201).map(move |receiver| [10 * shot, receiver])).collect();
    let (mut times, mut best) = (vec![0.0; pairs.len()], f64::INFINITY);
    for _ in 0..5 {
        let started = Instant::now();
        let mut buffer = vec![0; traveltimes_need::<f32>(&grid, pairs.len(), 1).bytes()];
        traveltimes(
            &Acquisition::new(grid.into(), &sensors, &pairs)?,
            &velocity,
            &mut times,
            &Serial,
            Scratch::new(&mut buffer),
        )?;
        best = best.min(started.elapsed().as_secs_f64());
    }
    println!("{best}");
    times.iter().for_each(|time| println!("{time}"));
    Ok(())
}
