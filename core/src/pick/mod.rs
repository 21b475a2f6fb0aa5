//! First breaks, picked on a shot's gather as a whole.
//!
//! Each rise or fall of a trace is a *flank*, and is given the odds that it is the first arrival. Dynamic programming
//! follows the likeliest chain of flanks outward from the shot. Each trace is then blended with its neighbours along that
//! chain, which brings weak arrivals out of the noise, and the chain is found again. Every length of time is a fraction of
//! the first breaks' own period, so there is nothing to set.
//!
//! ```
//! use raytomo_core::Scratch;
//! use raytomo_core::pick::Gather;
//!
//! // Twelve geophones 5 m apart, on ground of 1,000 m/s.
//! let offsets: [f64; 12] = core::array::from_fn(|trace| 5.0 * (trace + 1) as f64);
//! let (samples, interval) = (600, 0.00025);
//! let wavelet = |after: f64| if after > 0.0 { (500.0 * after).sin() * (-100.0 * after).exp() } else { 0.0 };
//! let trace = |offset: f64| (0..samples).map(move |sample| wavelet(sample as f64 * interval - offset / 1000.0));
//! let data: Vec<f64> = offsets.into_iter().flat_map(trace).collect();
//!
//! let gather = Gather::new(&data, samples, interval, 0.0)?.with_offsets(&offsets)?;
//! let mut buffer = vec![0; gather.need().bytes()];
//! let breaks = gather.pick(Scratch::new(&mut buffer))?;
//! for (pick, offset) in breaks.picks().zip(offsets) {
//!     assert!((pick.unwrap().time - offset / 1000.0).abs() < 0.001);
//! }
//! # Ok::<(), raytomo_core::Error>(())
//! ```

mod blend;
mod breaks;
mod chain;
mod crosstalk;
mod flank;
mod gather;
mod hum;
mod period;
mod picker;
mod series;
mod slopes;
mod spread;
mod verdict;

pub use breaks::{FirstBreaks, NoPick, Pick};
pub use gather::Gather;
