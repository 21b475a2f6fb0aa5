//! A few layers with undulating interfaces, on a profile shot from the surface.
//!
//! First arrivals cannot tell a sharp interface from a steep gradient node by node, so no penalty on nodes finds
//! one reliably. Layers that fit the picks as well with far fewer numbers are the evidence for it.

mod fit;
mod model;
mod prior;
mod start;

pub(super) use fit::{curve, fit, largest, need};
pub(super) use model::MOST_INTERFACES;
