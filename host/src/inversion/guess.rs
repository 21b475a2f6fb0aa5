//! Start and reference models.

use super::Site;
use crate::values::positive;
use crate::{Error, Model, Picks, Result};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::str::FromStr;

/// A model of the user's, in m/s. It parses from `400..3000`, from `400:3,1500:12,4000`, or else as a file's name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Guess {
    /// From the velocity at the ground to that at the model's depth.
    Gradient([f64; 2]),
    /// Layers that follow the ground.
    Layers {
        /// Each layer's velocity, from the top.
        velocities: Vec<f64>,
        /// The depth of each layer's base, but the last's.
        bases: Vec<f64>,
    },
    /// A file that [`Model::read`] takes, on any grid.
    File(PathBuf),
}

impl FromStr for Guess {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        const FORMS: &str = "write a gradient as 400..3000, or layers as 400:3,1500:12,4000 with the depths growing";
        if !text.chars().all(|c| c.is_ascii_digit() || ".,:e+- ".contains(c)) {
            return Ok(Self::File(text.into()));
        }
        let number = |text: &str| positive(text.trim()).map_err(|_| FORMS);
        if let Some((top, bottom)) = text.split_once("..") {
            return Ok(Self::Gradient([number(top)?, number(bottom)?]));
        }
        let (upper, last) = text.rsplit_once(',').map_or((None, text), |(upper, last)| (Some(upper), last));
        let (mut velocities, mut bases) = (Vec::new(), Vec::new());
        for layer in upper.into_iter().flat_map(|upper| upper.split(',')) {
            let (velocity, base) = layer.split_once(':').ok_or(FORMS)?;
            velocities.push(number(velocity)?);
            bases.push(number(base)?);
        }
        velocities.push(number(last)?);
        bases.is_sorted_by(|a, b| a < b).then_some(Self::Layers { velocities, bases }).ok_or(FORMS)
    }
}

impl Guess {
    pub(super) fn file_mut(&mut self) -> Option<&mut PathBuf> {
        if let Self::File(path) = self { Some(path) } else { None }
    }

    /// The velocity at each node of the site's grid.
    pub(super) fn on(&self, site: &Site, picks: &Picks) -> Result<Vec<f32>> {
        let grid = &site.plan.grid;
        let by_depth =
            |velocity: &dyn Fn(f64) -> f64| (0..grid.nodes()).map(|node| velocity(site.depth(node)) as f32).collect();
        Ok(match self {
            Self::Gradient(ends) => {
                let mut plan = site.plan;
                plan.start_velocities = *ends;
                by_depth(&|depth| plan.start_velocity(depth))
            }
            Self::Layers { velocities, bases } => {
                if velocities.len() != bases.len() + 1 || !bases.is_sorted() {
                    return Err(Error::Refused("each layer but the last needs a base, below the one before".into()));
                }
                by_depth(&|depth| velocities[bases.partition_point(|&base| base < depth)])
            }
            Self::File(path) => {
                let model = Model::read(path)?;
                let to_model =
                    model.way_from(picks).map_err(|cause| Error::malformed(path, None, cause.to_string()))?;
                let is_inside = |node: usize| model.holds(to_model(grid.position(node)));
                if !(0..grid.nodes()).any(is_inside) {
                    return Err(Error::malformed(
                        path,
                        None,
                        "this model lies apart from the survey: are both in metres, with z up?",
                    ));
                }
                (0..grid.nodes()).map(|node| model.velocity_at(to_model(grid.position(node))) as f32).collect()
            }
        })
    }
}
