//! The built-in denoisers.

use crate::abi::*;
use crate::call::Call;
use crate::fault::{Result, ensure, ensure_length};
use crate::geometry::{copy_ground, domain, domain_need};
use crate::settings::{self, ensure_unset, given, given_count, unknown_choice};
use raytomo_core::denoise::*;
use raytomo_core::{Domain, Grid, Need, Real, Scratch};

pub type DenoiserJob<'j, T, R> = dyn FnMut(&mut dyn Denoiser<T>, Scratch<'_>) -> Result<R> + 'j;

/// A denoiser's settings, as core has them.
pub enum Filter {
    Median(MedianOptions),
    NonLocalMeans(NonLocalMeansOptions),
    AdaptiveTv(AdaptiveTvOptions),
    Shrinkage(ShrinkageOptions),
}

fn radius(name: &'static str, nodes: [i32; 3], default: [usize; 3]) -> Result<[usize; 3]> {
    ensure(nodes.iter().all(|&reach| reach >= 0), name, "must not be negative")?;
    Ok(if nodes == [0; 3] { default } else { nodes.map(|reach| reach as usize) })
}

impl Filter {
    pub fn new(fields: &raytomo_denoise_options) -> Result<Self> {
        let (strength, denoiser) = (given(fields.strength), fields.denoiser);
        let filter = match denoiser {
            RAYTOMO_DENOISER_MEDIAN => {
                let mut options = MedianOptions::default();
                options.radius = radius("radius", fields.radius, options.radius)?;
                Self::Median(options)
            }
            RAYTOMO_DENOISER_NLM => {
                let mut options = NonLocalMeansOptions::default();
                options.search_radius = radius("radius", fields.radius, options.search_radius)?;
                options.patch_radius = radius("patch_radius", fields.patch_radius, options.patch_radius)?;
                options.strength = strength.unwrap_or(options.strength);
                Self::NonLocalMeans(options)
            }
            RAYTOMO_DENOISER_AWTV => {
                let mut options = AdaptiveTvOptions::default();
                options.weight = strength.unwrap_or(options.weight);
                options.gamma = given(fields.gamma).unwrap_or(options.gamma);
                options.iterations = given_count("iterations", fields.iterations)?.unwrap_or(options.iterations);
                if fields.axis_weights != [0.0; 3] {
                    options.axis_weights = fields.axis_weights;
                }
                Self::AdaptiveTv(options)
            }
            RAYTOMO_DENOISER_SHRINKAGE => {
                let mut options = ShrinkageOptions::default();
                options.threshold = strength.unwrap_or(options.threshold);
                options.wavelet.family = settings::wavelet(fields.wavelet)?;
                options.wavelet.levels = given_count("levels", fields.levels)?.unwrap_or(options.wavelet.levels);
                Self::Shrinkage(options)
            }
            _ => return unknown_choice("denoiser"),
        };
        let [median, nlm, awtv, shrinkage] =
            [RAYTOMO_DENOISER_MEDIAN, RAYTOMO_DENOISER_NLM, RAYTOMO_DENOISER_AWTV, RAYTOMO_DENOISER_SHRINKAGE]
                .map(|other| other == denoiser);
        let strays = [
            ("strength", strength.is_some() && median),
            ("radius", fields.radius != [0; 3] && !median && !nlm),
            ("patch_radius", fields.patch_radius != [0; 3] && !nlm),
            ("gamma", fields.gamma != 0.0 && !awtv),
            ("axis_weights", fields.axis_weights != [0.0; 3] && !awtv),
            ("iterations", fields.iterations != 0 && !awtv),
            ("wavelet", fields.wavelet != 0 && !shrinkage),
            ("levels", fields.levels != 0 && !shrinkage),
        ];
        ensure_unset(&strays, "does not apply to this denoiser")?;
        ensure((0.0..f64::INFINITY).contains(&fields.strength), "strength", "must be positive and finite")?;
        Ok(filter)
    }

    pub fn need<T: Real>(&self, grid: &Grid) -> Need {
        match self {
            Self::Median(options) => Median::<T>::need(grid, options),
            Self::NonLocalMeans(options) => NonLocalMeans::<T>::need(grid, options),
            Self::AdaptiveTv(options) => AdaptiveTv::<T>::need(grid, options),
            Self::Shrinkage(options) => Shrinkage::<T>::need(grid, options),
        }
    }

    /// Calls `job` with the denoiser, and with the rest of the workspace.
    pub fn with<'a, T: Real, R>(
        &self,
        domain: Domain<'a>,
        mut scratch: Scratch<'a>,
        job: &mut DenoiserJob<'_, T, R>,
    ) -> Result<R> {
        match self {
            Self::Median(options) => job(&mut Median::new(domain, options, &mut scratch)?, scratch),
            Self::NonLocalMeans(options) => job(&mut NonLocalMeans::new(domain, options, &mut scratch)?, scratch),
            Self::AdaptiveTv(options) => job(&mut AdaptiveTv::new(domain, options, &mut scratch)?, scratch),
            Self::Shrinkage(options) => job(&mut Shrinkage::new(domain, options, &mut scratch)?, scratch),
        }
    }
}

pub fn denoise<T: Real>(
    mut call: Call<'_>,
    grid: *const raytomo_grid,
    (model, nodes): (*mut T, usize),
    options: *const raytomo_denoise_options,
) -> Result<()> {
    let (grid, filter) =
        (Grid::unit(call.loans.record("grid", grid)?.shape())?, Filter::new(&call.loans.options(options)?)?);
    ensure_length("model", nodes, grid.nodes())?;
    let model = call.loans.output("model", model, nodes)?;
    call.scratch.require(domain_need(&grid) + Need::of::<T>(nodes) + filter.need::<T>(&grid))?;
    let (domain, denoised) = (domain("model", grid, model, &mut call.scratch)?, call.scratch.take::<T>(nodes)?);
    filter.with(domain, call.scratch, &mut |denoiser, _| Ok(denoiser.denoise(model, denoised)?))?;
    copy_ground(&domain, denoised, model);
    Ok(())
}
