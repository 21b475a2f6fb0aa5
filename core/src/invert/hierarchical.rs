//! A Gaussian prior whose strengths are learnt from the data.

use super::{Direct, Inversion, Regularizer, Stencil};
use crate::error::ensure;
use crate::{Need, Real, Result, Scratch};
use bytemuck::{Pod, Zeroable};
use num_traits::Float;

/// The most unknowns in one term: those of a mixed second difference.
const MOST_TAPS: usize = 4;
/// No update changes a precision by more than this factor, or the model could not follow.
const LARGEST_CHANGE: f64 = 4.0;

/// What is believed of the standard deviation that a group of terms shares.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spread {
    /// Its likeliest value before the data.
    pub(crate) expected: f64,
    /// The standard deviation of its logarithm. Zero holds it as it is.
    pub(crate) doubt: f64,
    /// Student's degrees of freedom. Few let single terms be far larger than the rest, as at a fault.
    pub(crate) tails: f64,
}

impl Spread {
    /// Normal terms of a known size.
    pub(crate) const fn fixed(expected: f64) -> Self {
        Self { expected, doubt: 0.0, tails: f64::INFINITY }
    }

    pub(crate) const fn times(self, factor: f64) -> Self {
        Self { expected: self.expected * factor, ..self }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Group {
    expected: f64,
    doubt: f64,
    tails: f64,
    deviation: f64,
    /// Sums over its terms: of how far the data settle each, and of their squares in deviations.
    settled: f64,
    squares: f64,
}

/// One expectation: that `Σ tap × unknown` is near `mean`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Term {
    unknowns: [u32; MOST_TAPS],
    taps: [f64; MOST_TAPS],
    mean: f64,
    /// Student's factor on its group's precision.
    weight: f64,
    prior_variance: f64,
    len: u32,
    group: u32,
}

impl Term {
    fn taps(&self) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.unknowns.iter().zip(self.taps).take(self.len as usize).map(|(&unknown, tap)| (unknown as usize, tap))
    }

    fn sum<T: Real>(&self, unknowns: &[T]) -> f64 {
        self.taps().map(|(unknown, tap)| tap * unknowns[unknown].f64()).sum()
    }

    fn variance(&self, solver: &Direct<'_>) -> f64 {
        let row = |(row, tap): (usize, f64)| {
            self.taps().map(|(column, by)| tap * by * solver.covariance(row, column)).sum::<f64>()
        };
        self.taps().map(row).sum()
    }

    fn precision(&self, groups: &[Group]) -> f64 {
        self.weight / Float::powi(groups[self.group as usize].deviation, 2)
    }
}

/// The penalty `½ Σ (term / deviation)²`, with each group's deviation set so that the data are likeliest: the evidence
/// framework (MacKay, 1992). Whatever the data do not ask for is switched off.
pub(crate) struct Hierarchical<'a> {
    terms: &'a mut [Term],
    groups: &'a mut [Group],
    term_count: usize,
    group_count: usize,
    /// What is added to the numbers of the unknowns of new terms, for a parameterization that follows another.
    pub(crate) offset: usize,
}

impl<'a> Hierarchical<'a> {
    const MOST_GROUPS: usize = 48;
    /// Slopes and curvatures along three axes.
    const TERMS_PER_UNKNOWN: usize = 7;

    pub(crate) fn need(unknowns: usize) -> Need {
        Need::of::<Term>(unknowns.saturating_mul(Self::TERMS_PER_UNKNOWN)) + Need::of::<Group>(Self::MOST_GROUPS)
    }

    pub(crate) fn new<'b: 'a>(unknowns: usize, scratch: &mut Scratch<'b>) -> Result<Self> {
        let (terms, groups) = (scratch.take(unknowns * Self::TERMS_PER_UNKNOWN)?, scratch.take(Self::MOST_GROUPS)?);
        Ok(Self { terms, groups, term_count: 0, group_count: 0, offset: 0 })
    }

    /// Starts a group of terms, and returns its number.
    pub(crate) fn group(&mut self, Spread { expected, doubt, tails }: Spread) -> Result<usize> {
        ensure(self.group_count < self.groups.len(), "the prior", "has too many groups")?;
        self.groups[self.group_count] =
            Group { expected, doubt, tails, deviation: expected, settled: 0.0, squares: 0.0 };
        self.group_count += 1;
        Ok(self.group_count - 1)
    }

    /// Adds to a group the expectation that `Σ tap × unknown` is near `mean`.
    pub(crate) fn expect(&mut self, group: usize, taps: &[(usize, f64)], mean: f64) -> Result<()> {
        ensure(self.term_count < self.terms.len() && taps.len() <= MOST_TAPS, "the prior", "has too many terms")?;
        let mut term = Term { mean, weight: 1.0, len: taps.len() as u32, group: group as u32, ..Term::zeroed() };
        for (at, &(unknown, tap)) in taps.iter().enumerate() {
            (term.unknowns[at], term.taps[at]) = ((self.offset + unknown) as u32, tap);
        }
        self.terms[self.term_count] = term;
        self.term_count += 1;
        Ok(())
    }

    /// Renews the deviations and Student's weights at the inversion's model, and its degrees of freedom. Its trade-off is the noise's variance.
    pub(crate) fn learn<T: Real>(&mut self, inversion: &mut Inversion<'_, T, Direct<'_>>) -> Result<()> {
        let (Inversion { iterate, solver }, count) = (inversion, self.term_count);
        solver.find_covariance(iterate, self, false)?;
        self.terms[..count].iter_mut().for_each(|term| term.prior_variance = term.variance(solver));
        solver.find_covariance(iterate, self, true)?;
        iterate.freedom = solver.settled_unknowns();
        self.groups.iter_mut().for_each(|group| (group.settled, group.squares) = (0.0, 0.0));
        for term in &mut self.terms[..count] {
            let precision = term.precision(self.groups);
            let settled = (iterate.trade_off * precision * (term.prior_variance - term.variance(solver))).max(0.0);
            let (square, group) = (
                precision * Float::powi(term.sum(iterate.model) - term.mean, 2),
                &mut self.groups[term.group as usize],
            );
            (group.settled, group.squares) = (group.settled + settled, group.squares + square);
            if group.tails.is_finite() {
                term.weight = (group.tails + settled) / (group.tails + square / term.weight);
            }
        }
        for group in self.groups[..self.group_count].iter_mut().filter(|group| group.doubt > 0.0) {
            // The evidence's slope by the deviation's logarithm is `squares - settled`. The belief adds to one side or the other.
            let (belief, excess) = (Float::powi(group.doubt, -2), Float::ln(group.deviation / group.expected));
            let [up, down] = [-excess, excess].map(|side| belief * (side.max(0.0) + 0.5));
            let change = ((group.squares + up) / (group.settled + down)).clamp(1.0 / LARGEST_CHANGE, LARGEST_CHANGE);
            group.deviation *= Float::sqrt(change);
        }
        Ok(())
    }

    fn add<T: Real>(&self, scale: T, out: &mut [T], size: impl Fn(&Term) -> f64) {
        for term in &self.terms[..self.term_count] {
            let slope = scale.f64() * term.precision(self.groups) * size(term);
            term.taps().for_each(|(unknown, tap)| out[unknown] += T::of(slope * tap));
        }
    }
}

impl<T: Real> Regularizer<T> for Hierarchical<'_> {
    fn penalty(&mut self, model: &[T]) -> Result<f64> {
        let square = |term: &Term| term.precision(self.groups) * Float::powi(term.sum(model) - term.mean, 2);
        Ok(0.5 * self.terms[..self.term_count].iter().map(square).sum::<f64>())
    }

    fn add_gradient(&mut self, model: &[T], scale: T, out: &mut [T]) -> Result<()> {
        self.add(scale, out, |term| term.sum(model) - term.mean);
        Ok(())
    }

    fn add_curvature(&mut self, direction: &[T], scale: T, out: &mut [T]) -> Result<()> {
        self.add(scale, out, |term| term.sum(direction));
        Ok(())
    }

    fn for_each_curvature(&self, visit: &mut dyn FnMut(usize, usize, f64)) -> bool {
        for term in &self.terms[..self.term_count] {
            let precision = term.precision(self.groups);
            term.taps()
                .for_each(|(row, tap)| term.taps().for_each(|(column, by)| visit(row, column, precision * tap * by)));
        }
        true
    }

    fn add_likeness(&mut self, scale: T, stencil: &mut Stencil<'_, T>) -> Result<()> {
        let diagonal = stencil.nodes();
        Regularizer::<T>::for_each_curvature(self, &mut |row, column, value| {
            diagonal[row] += scale * T::of(if row == column { value } else { 0.0 });
        });
        Ok(())
    }
}
