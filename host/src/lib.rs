//! Seismic first-arrival tomography with files, threads and pictures. The numerics are in [`raytomo_core`].
//!
//! [`invert`] turns [`Picks`] into an [`Inversion`], and has an example. [`forward()`] gives the times through a [`Model`];
//! [`simulate`] and [`migrate`] work on [`segy`] traces; [`CheckShots`] inverts a well; [`plot`] draws.
//! [`pick`] finds the first breaks in shot [`Records`].
#![forbid(unsafe_code)]

mod check;
mod command;
mod error;
mod export;
mod forward;
mod frame;
mod inversion;
mod jacobian;
pub mod limits;
mod memory;
mod model;
mod number;
mod output;
mod picking;
mod picks;
mod pictures;
pub mod plot;
mod records;
mod report;
pub mod segy;
mod text;
mod threads;
mod units;
mod values;
mod waves;
mod well;

pub use check::Check;
pub use command::{run_command, run_command_on};
pub use error::{Error, Result};
pub use export::Export;
pub use forward::{ForwardOptions, forward, forward_rays, forward_with};
pub use frame::{Frame, Profile};
pub use inversion::{
    Fixed, Guess, Inversion, Lapse, Pattern, Resolution, Settings, Uncertainty, invert, invert_denoising, invert_with,
};
pub use jacobian::jacobian;
pub use memory::Workspace;
pub use model::Model;
pub use output::Outputs;
pub use picking::{PickSettings, Picking, TracePick, pick, pick_records};
pub use picks::{Format, LeftOut, Picks, ReadOptions, Remarks, Vertical};
pub use raytomo_core;
pub use records::{Record, Records};
pub use text::Decimal;
pub use threads::Threads;
pub use units::{LengthUnit, TimeUnit};
pub use waves::{Image, MigrateSettings, SimulateSettings, WaveSettings, migrate, simulate};
pub use well::{CheckShots, VelocityLog, WellOptions};
