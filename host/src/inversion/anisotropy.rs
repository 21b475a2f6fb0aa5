//! Solving for anisotropy, and noticing it where the user has not asked.

use super::inputs::{Knowledge, Site};
use super::{Inversion, Job, Settings};
use crate::number::rounded;
use crate::{Picks, Result, Workspace};
use raytomo_core::ray::RayMethod;
use raytomo_core::tomography::{Anisotropy, Options};
use raytomo_core::{Observer, Unobserved};

/// The look that nobody asked for must cost little, so its grid has at most so many nodes, in 2-D and in 3-D.
const TRIAL_NODES: [usize; 2] = [2500, 12_000];

impl Job<'_> {
    pub(super) fn find_anisotropy(self, observer: &mut (dyn Observer<f32> + Send)) -> Result<Anisotropy> {
        self.with_ray_room(|job| {
            let mut workspace = Workspace::new(job.tomography()?.anisotropy_need())?;
            job.processors.threads.run(|| Ok(job.tomography()?.find_anisotropy(observer, workspace.scratch())?))
        })
    }

    /// The anisotropy that picks show although they were inverted as isotropic. Their residuals alone would not tell,
    /// because a model can mimic most of it with crossed streaks.
    pub(super) fn overlooked_anisotropy(self, settings: &Settings, picks: &Picks) -> Option<Anisotropy> {
        let (survey, mut options) = (self.arrays.survey().ok()?, self.plan.options);
        if settings.anisotropy || settings.known_anisotropy.is_some() || settings.lean || !survey.may_show_anisotropy()
        {
            return None;
        }
        (options.cell, options.cell_height, options.rays.method) = (None, None, RayMethod::Eikonal);
        options.iterations = Options::default().iterations;
        options.most_nodes = Some(TRIAL_NODES[self.plan.grid.dimensions() - 2]);
        let site = Site::new(&survey, &options).ok()?;
        let knowledge = &Knowledge::new(settings, &site, picks).ok()?;
        let found = Job { plan: site.plan, knowledge, ..self }.find_anisotropy(&mut Unobserved).ok()?;
        found.is_evident().then_some(found)
    }
}

fn in_words(anisotropy: f64) -> String {
    let way = if anisotropy < 0.0 { "slower" } else { "faster" };
    format!("{} % {way} horizontally than vertically", rounded((1e3 * anisotropy.abs()).round() / 10.0, 3))
}

impl Inversion<'_> {
    /// The anisotropy in effect, and where it comes from.
    pub(super) fn anisotropy_in_words(&self) -> Option<String> {
        let words = in_words(self.model.anisotropy());
        match self.anisotropy.filter(|_| self.settings.anisotropy) {
            Some(found) if found.is_settled => Some(format!("{words}, to ± {} %", rounded(100.0 * found.error, 1))),
            _ if self.settings.known_anisotropy.is_some() => Some(format!("{words}, as given")),
            found => found.map(|_| "none, since the picks cannot tell".into()),
        }
    }

    pub(super) fn anisotropy_warning(&self) -> Option<String> {
        let found = self.anisotropy.filter(|_| self.is_finished())?;
        if !self.settings.anisotropy {
            return Some(format!(
                "the times follow the rays' angle, as in anisotropic ground that is {}: give --anisotropy, or the model may \
                 show streaks that are not there",
                in_words(found.value)
            ));
        }
        let kept =
            if self.settings.known_anisotropy.is_some() { "the known one stands" } else { "the model is isotropic" };
        (!found.is_settled).then(|| {
            format!(
                "these picks cannot tell anisotropy from the ground's other changes, so {kept}: that takes steep rays, as to \
                 a borehole, or --known-anisotropy"
            )
        })
    }
}
