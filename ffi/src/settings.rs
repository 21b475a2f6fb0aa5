//! Between the fields of the ABI, where 0 is the default, and core's options and outcomes.

use crate::abi::*;
use crate::fault::{Result, ensure};
use raytomo_core::invert::{Misfit, RedScheme};
use raytomo_core::operator::WaveletFamily;
use raytomo_core::ray::RayMethod;
use raytomo_core::solve::Method;
use raytomo_core::tomography::{Ground, Regularization};
use raytomo_core::{Error, Stop};

/// `None` for the default. Core judges whatever else is given, NaN included.
pub fn given(value: f64) -> Option<f64> {
    (value != 0.0).then_some(value)
}

pub fn given_count(name: &'static str, value: i32) -> Result<Option<usize>> {
    ensure(value >= 0, name, "must not be negative").map(|()| (value > 0).then_some(value as usize))
}

pub fn flag(name: &'static str, value: i32) -> Result<bool> {
    ensure(matches!(value, 0 | 1), name, "must be 0 or 1").map(|()| value == 1)
}

pub fn saturated(count: usize) -> i32 {
    count.try_into().unwrap_or(i32::MAX)
}

/// Refuses the first of these fields that is set, since the method that is chosen would ignore it.
pub fn ensure_unset(fields: &[(&'static str, bool)], reason: &'static str) -> Result<()> {
    fields.iter().try_for_each(|&(name, is_set)| ensure(!is_set, name, reason))
}

pub fn unknown_choice<V>(name: &'static str) -> Result<V> {
    Err(Error::InvalidOption { name, reason: "is none of its choices" }.into())
}

/// Defines the function that reads each field's choice.
macro_rules! choices {
    ($($field:ident -> $kind:ty { $($constant:ident => $value:expr,)* })*) => {
        $(pub fn $field(number: i32) -> Result<$kind> {
            match number {
                $($constant => Ok($value),)*
                _ => unknown_choice(stringify!($field)),
            }
        })*
    };
}

choices! {
    regularizer -> Regularization {
        RAYTOMO_REGULARIZER_AUTO => Regularization::Auto,
        RAYTOMO_REGULARIZER_DAMPED => Regularization::Damped,
        RAYTOMO_REGULARIZER_FLAT => Regularization::Flat,
        RAYTOMO_REGULARIZER_SMOOTH => Regularization::Smooth,
        RAYTOMO_REGULARIZER_RED_MEDIAN => Regularization::RedMedian,
        RAYTOMO_REGULARIZER_RED_NLM => Regularization::RedNlm,
        RAYTOMO_REGULARIZER_RED_AWTV => Regularization::RedAwtv,
        RAYTOMO_REGULARIZER_TV => Regularization::Tv,
        RAYTOMO_REGULARIZER_TIKHONOV_TV => Regularization::TikhonovTv,
        RAYTOMO_REGULARIZER_WAVELET => Regularization::Wavelet,
        RAYTOMO_REGULARIZER_RED_LEARNED => Regularization::RedLearned,
    }
    misfit -> Option<Misfit> {
        RAYTOMO_MISFIT_AUTO => None,
        RAYTOMO_MISFIT_SQUARES => Some(Misfit::Squares),
        RAYTOMO_MISFIT_HUBER => Some(Misfit::Huber),
        RAYTOMO_MISFIT_ABSOLUTE => Some(Misfit::Absolute),
        RAYTOMO_MISFIT_REDESCENDING => Some(Misfit::Redescending),
    }
    ground -> Ground {
        RAYTOMO_GROUND_AUTO => Ground::Auto,
        RAYTOMO_GROUND_SENSORS => Ground::Sensors,
        RAYTOMO_GROUND_FLAT => Ground::Flat,
        RAYTOMO_GROUND_TOPOGRAPHY => Ground::Topography,
        RAYTOMO_GROUND_BODY => Ground::Body,
    }
    rays -> RayMethod {
        RAYTOMO_RAYS_EIKONAL => RayMethod::Eikonal,
        RAYTOMO_RAYS_WAVEFRONT => RayMethod::Wavefront,
        RAYTOMO_RAYS_STRAIGHT => RayMethod::Straight,
    }
    scheme -> Option<RedScheme> {
        RAYTOMO_SCHEME_MARQUARDT => None,
        RAYTOMO_SCHEME_STEEPEST_DESCENT => Some(RedScheme::SteepestDescent),
        RAYTOMO_SCHEME_FIXED_POINT => Some(RedScheme::FixedPoint),
        RAYTOMO_SCHEME_ADMM => Some(RedScheme::Admm),
    }
    wavelet -> WaveletFamily {
        RAYTOMO_WAVELET_D4 => WaveletFamily::D4,
        RAYTOMO_WAVELET_HAAR => WaveletFamily::Haar,
        RAYTOMO_WAVELET_DUAL_TREE => WaveletFamily::DualTree,
    }
    solver -> Method {
        RAYTOMO_SOLVER_LSQR => Method::Lsqr,
        RAYTOMO_SOLVER_CGLS => Method::Cgls,
        RAYTOMO_SOLVER_CG => Method::ConjugateGradient,
        RAYTOMO_SOLVER_STEEPEST_DESCENT => Method::SteepestDescent,
        RAYTOMO_SOLVER_CHOLESKY => Method::Cholesky,
        RAYTOMO_SOLVER_KACZMARZ => Method::Kaczmarz,
        RAYTOMO_SOLVER_ART => Method::Art,
        RAYTOMO_SOLVER_SIRT => Method::Sirt,
        RAYTOMO_SOLVER_IRLS => Method::Irls,
        RAYTOMO_SOLVER_ISTA => Method::Ista,
        RAYTOMO_SOLVER_FISTA => Method::Fista,
    }
}

/// An outcome with what every run has.
pub fn ended(stop: Stop, iterations: usize) -> raytomo_outcome {
    let stop = match stop {
        Stop::Fitted => RAYTOMO_STOP_FITTED,
        Stop::Converged => RAYTOMO_STOP_CONVERGED,
        Stop::OutOfIterations => RAYTOMO_STOP_OUT_OF_ITERATIONS,
        Stop::Cancelled => RAYTOMO_STOP_CANCELLED,
        _ => RAYTOMO_STOP_STALLED,
    };
    raytomo_outcome { stop, iterations: saturated(iterations), ..Record::zeroed() }
}
