//! What simulation and migration both ask of the user.

use crate::values::{Named, positive};
use crate::{Error, Result};
use raytomo_core::imaging::{DirectWave, Migration, Regularization, Simulation};
use raytomo_core::wave::{Edges, Order, Scheme};
use std::path::PathBuf;

const SOURCE: &str = "The source";
const STEPPING: &str = "Finite differences";

/// The source, the grid and the finite differences. Each field is the commands' flag of the same name.
#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(about = None, long_about = None)]
#[non_exhaustive]
pub struct WaveSettings {
    /// The peak frequency of the Ricker wavelet
    #[arg(long, value_name = "HZ", value_parser = positive, required_unless_present = "wavelet", help_heading = SOURCE)]
    pub frequency: Option<f64>,
    /// The time of its peak; 1.5 periods unless given
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, help_heading = SOURCE)]
    pub delay: Option<f64>,
    /// Your own wavelet instead: a SEG-Y or SU file of one trace
    #[arg(long, value_name = "FILE", conflicts_with_all = ["frequency", "delay"], help_heading = SOURCE)]
    pub wavelet: Option<PathBuf>,
    /// Resample the model to cells of at most this size
    #[arg(long, value_name = "METRES", value_parser = positive, help_heading = "The grid")]
    pub cell: Option<f64>,
    /// The order in space; 8 unless given
    #[arg(long, value_parser = Order::parser(), help_heading = STEPPING)]
    pub order: Option<Order>,
    /// What the model's edges do; an absorbing layer unless given
    #[arg(long, value_name = "KIND", value_parser = Edges::parser(), help_heading = STEPPING)]
    pub edges: Option<Edges>,
    /// Hold the pressure at zero on the ground; sensors must lie below it
    #[arg(long, help_heading = STEPPING)]
    pub free_surface: bool,
    /// The time step; a stable one is chosen unless given
    #[arg(long, value_name = "SECONDS", value_parser = positive, help_heading = STEPPING)]
    pub time_step: Option<f64>,
}

impl WaveSettings {
    /// The finite differences. Where they are not `used`, a setting of theirs is an error.
    pub(super) fn scheme(&self, used: bool) -> Result<Scheme> {
        let flags = [
            ("--order", self.order.is_some()),
            ("--edges", self.edges.is_some()),
            ("--free-surface", self.free_surface),
            ("--time-step", self.time_step.is_some()),
        ];
        only_for("finite differences", used, &flags)?;
        let mut scheme = Scheme::default();
        (scheme.order, scheme.edges) = (self.order.unwrap_or_default(), self.edges.unwrap_or_default());
        (scheme.free_surface, scheme.time_step) = (self.free_surface, self.time_step);
        Ok(scheme)
    }
}

/// Refuses a flag that is given and would have no effect.
pub(super) fn only_for(method: &str, used: bool, flags: &[(&str, bool)]) -> Result<()> {
    let idle = flags.iter().find(|(_, given)| *given && !used);
    idle.map_or(Ok(()), |(flag, _)| Err(Error::Refused(format!("{flag} is only for {method}"))))
}

impl Named for Order {
    fn names() -> Vec<(Self, &'static str)> {
        vec![(Self::Second, "2"), (Self::Eighth, "8")]
    }
}

impl Named for Edges {
    fn names() -> Vec<(Self, &'static str)> {
        vec![(Self::default(), "layer"), (Self::EngquistMajda, "engquist-majda"), (Self::Layer(0), "reflecting")]
    }
}

macro_rules! named_by_core {
    ($($kind:ty),*) => {$(
        impl Named for $kind {
            fn names() -> Vec<(Self, &'static str)> {
                Self::ALL.iter().map(|&value| (value, value.name())).collect()
            }
        }
    )*};
}

named_by_core!(Simulation, Migration, DirectWave, Regularization);
