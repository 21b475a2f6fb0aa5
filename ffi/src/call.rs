//! The one way in: it reads the context, guards against panics, and reports how the call ended.

use crate::abi::{RAYTOMO_OK, raytomo_context};
use crate::fault::{Result, ensure};
use crate::loans::Loans;
use core::ffi::c_char;
use core::fmt;
use raytomo_core::Scratch;

/// What a call has of its caller.
pub struct Call<'a> {
    pub context: &'a raytomo_context,
    pub loans: &'a mut Loans<'a>,
    pub scratch: Scratch<'a>,
}

impl Call<'_> {
    pub fn index_base(&self) -> i32 {
        self.context.index_base
    }

    pub fn threads(&self) -> usize {
        self.context.threads.max(1) as usize
    }
}

type Body<'b> = dyn Fn(Call<'_>) -> Result<()> + 'b;

/// Runs `body`, and returns its status.
///
/// # Safety
/// The context, and every pointer that `body` gives to its [`Loans`], is as the header says. So is every callback.
pub unsafe fn enter(context: *mut raytomo_context, body: &Body<'_>) -> i32 {
    // SAFETY: this function's contract.
    let mut loans = unsafe { Loans::new() };
    let settings = match loans.record("context", context) {
        Ok(settings) => settings,
        Err(fault) => return fault.status(),
    };
    let result = guarded(|| {
        loans.slot("context", context)?;
        ensure(matches!(settings.index_base, 0 | 1), "index_base", "must be 0 or 1")?;
        ensure((0..=1024).contains(&settings.threads), "threads", "must be from 0 to 1024")?;
        let workspace = loans.output("workspace", settings.workspace.cast::<u8>(), settings.workspace_bytes)?;
        body(Call { context: &settings, loans: &mut loans, scratch: Scratch::new(workspace) })
    });
    // SAFETY: the context was read above, and every version of it has these two fields.
    let (needed, message) = unsafe { (&mut (*context).needed, &mut (*context).message) };
    let mut text = Text::new(message);
    *needed = result.err().map_or(0, |fault| fault.needed());
    result.map_or_else(
        |fault| {
            let _ = fault.describe(settings.index_base as usize, &mut text);
            fault.status()
        },
        |()| RAYTOMO_OK,
    )
}

#[cfg(feature = "std")]
fn guarded(body: impl FnOnce() -> Result<()>) -> Result<()> {
    let bug = crate::fault::Fault::Argument(crate::abi::RAYTOMO_INTERNAL_ERROR, "a bug in raytomo", "ended the call");
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(body)).unwrap_or(Err(bug))
}

#[cfg(not(feature = "std"))]
fn guarded(body: impl FnOnce() -> Result<()>) -> Result<()> {
    body()
}

/// A C string that drops what does not fit. It holds the room that is left, which begins with the terminator.
pub struct Text<'t>(&'t mut [c_char]);

impl<'t> Text<'t> {
    pub fn new(buffer: &'t mut [c_char]) -> Self {
        buffer.fill(0);
        Self(buffer)
    }
}

impl fmt::Write for Text<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let len = text.len().min(self.0.len().saturating_sub(1));
        let (written, rest) = core::mem::take(&mut self.0).split_at_mut(len);
        written.iter_mut().zip(text.bytes()).for_each(|(out, byte)| *out = byte as c_char);
        self.0 = rest;
        Ok(())
    }
}
