//! A few layers with undulating interfaces, on a profile shot from the surface.
//!
//! First arrivals cannot tell a sharp interface from a steep gradient node by node, so no penalty on nodes finds
//! one reliably. Layers that fit the picks as well with far fewer numbers are the evidence for it.

mod model;
mod prior;
mod start;

pub(in crate::tomography) use model::MOST_INTERFACES;
pub(super) use model::{Layers, LevelLayers};
pub(super) use start::Curve;
