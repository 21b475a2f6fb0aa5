//! The rays through an inversion's model.

use super::Inversion;
use crate::Result;
use raytomo_core::Point;

impl Inversion<'_> {
    /// Calls `visit` with each of `picks`, numbered from 0, and its ray from the source to the receiver. Picks that are
    /// left out have none. The order is that of tracing.
    pub fn trace(&self, picks: &[usize], mut visit: impl FnMut(usize, &[Point])) -> Result<()> {
        let picks: Vec<usize> =
            picks.iter().copied().filter(|&pick| self.picks.left_out().get(pick) == Some(&None)).collect();
        let pairs: Vec<[u32; 2]> = picks.iter().map(|&pick| self.picks.pairs()[pick]).collect();
        let method = self.plan().options.rays.method;
        crate::forward::trace(&self.model, self.picks.sensors(), &pairs, method, |pair, path| visit(picks[pair], path))
    }

    /// A few hundred rays of a few shots, with only the points that a picture needs.
    pub(crate) fn some_rays(&self) -> Result<Vec<Vec<Point>>> {
        let gathers = crate::pictures::gathers(self.picks);
        let most_shots = if self.model.grid().dimensions() == 3 { 6 } else { 24 };
        let picks: Vec<usize> =
            gathers.iter().step_by(gathers.len().div_ceil(most_shots).max(1)).flatten().copied().collect();
        let picks: Vec<usize> = picks.iter().step_by(picks.len().div_ceil(500).max(1)).copied().collect();
        let mut rays = Vec::new();
        self.trace(&picks, |_, path| {
            rays.push(path.iter().step_by(path.len().div_ceil(40)).chain(path.last()).copied().collect())
        })?;
        Ok(rays)
    }
}
