//! What a caller sees, under its C names. The comments on items go into the header, so they speak to C programmers.
//!
//! All of it is kept for ever once released:
//!
//! - A constant keeps its number. That of a choice is named `RAYTOMO_<FIELD>_<CHOICE>`, which gives Fortran 77 and
//!   MATLAB the choice's name.
//! - A struct grows only at its end, past the padding that it had, by fields whose zero means "as before".
//!   Its [`Record::FIRST_SIZE`] then keeps the size that it was released with.
//! - Zero is every field's default.
#![allow(non_camel_case_types)]

mod choices;
mod context;
mod data;
mod functions;
mod options;
mod status;

pub use {choices::*, context::*, data::*, options::*, status::*};

/// Exports the functions of typed.rs in one precision.
macro_rules! precision {
    ($module:ident, $real:ty) => {
        mod $module {
            type Real = $real;
            macro_rules! symbol {
                ($name:literal) => {
                    concat!($name, "_", stringify!($real))
                };
            }
            include!("typed.rs");
        }
    };
}

precision!(single, f32);
#[cfg(feature = "f64")]
precision!(double, f64);

/// A struct that begins with its own size.
///
/// # Safety
/// The struct is `repr(C)`, its first field is a `usize`, and any bytes are a valid value of it, zeros included.
pub unsafe trait Record: Sized {
    /// The least size that a caller may state.
    const FIRST_SIZE: usize = size_of::<Self>();

    /// The defaults.
    fn zeroed() -> Self {
        // SAFETY: the trait's contract.
        unsafe { core::mem::zeroed() }
    }
}

macro_rules! records {
    // A struct that has grown names its first new field, which must be aligned as strictly as any.
    ($($name:ident $(<$real:ident>)? $(+ $grown:ident)?),*) => {
        // SAFETY: each holds only numbers, raw pointers and optional function pointers, after its size.
        $(unsafe impl $(<$real: raytomo_core::Real>)? Record for $name $(<$real>)? {
            $(const FIRST_SIZE: usize = core::mem::offset_of!(Self, $grown);)?
        })*
    };
}

records!(raytomo_context, raytomo_outcome + anisotropy, raytomo_grid, raytomo_survey);
records!(raytomo_invert_arrays<T> + regions, raytomo_operator<T>, raytomo_fit_arrays<T>);
records!(raytomo_invert_options + known_anisotropy, raytomo_forward_options + anisotropy);
records!(raytomo_denoise_options, raytomo_vsp_options);
records!(raytomo_solve_options, raytomo_fit_options, raytomo_wave_options, raytomo_wave_arrays<T>);
records!(raytomo_gather<T>, raytomo_pick_outcome);
