//! The caller's pointers, checked and turned into values and slices.

use crate::abi::{RAYTOMO_BAD_POINTER, RAYTOMO_BAD_SIZE, RAYTOMO_INTERNAL_ERROR, Record};
use crate::fault::{Fault, Result};
use bytemuck::Pod;
use core::ops::Range;
use core::{ptr, slice};

/// No struct will grow to this size, so a larger one was never set.
const LARGEST_RECORD: usize = 4096;

fn ensure_pointer(name: &'static str, address: usize, align: usize) -> Result<()> {
    match address {
        0 => Err(Fault::Argument(RAYTOMO_BAD_POINTER, name, "is null")),
        _ if !address.is_multiple_of(align) => Err(Fault::Argument(RAYTOMO_BAD_POINTER, name, "is misaligned")),
        _ => Ok(()),
    }
}

fn ensure_size(name: &'static str, size: usize, least: usize) -> Result<()> {
    let is_set = (least..=LARGEST_RECORD).contains(&size);
    if is_set { Ok(()) } else { Err(Fault::Argument(RAYTOMO_BAD_SIZE, name, "must have its sizeof in its size field")) }
}

/// # Safety
/// `record` is null, or has `size` bytes to write.
pub unsafe fn write_defaults(record: *mut usize, size: usize) -> Result<()> {
    ensure_pointer("the struct", record.addr(), align_of::<usize>())?;
    ensure_size("the struct", size, 2 * size_of::<usize>())?;
    unsafe {
        record.cast::<u8>().write_bytes(0, size);
        record.write(size);
    }
    Ok(())
}

/// A struct of the caller's, to be written once the call has succeeded.
pub struct Slot<R>(*mut R, usize);

impl<R: Record> Slot<R> {
    /// Writes all but the size, as far as the caller's version of the struct goes.
    pub fn write(self, record: R) {
        let (Self(target, size), skip) = (self, size_of::<usize>());
        if let Some(len) = size.min(size_of::<R>()).checked_sub(skip) {
            // SAFETY: `Loans::slot` checked the pointer and the size, and that nothing else has this memory.
            unsafe { ptr::copy((&raw const record).cast::<u8>().add(skip), target.cast::<u8>().add(skip), len) }
        }
    }
}

struct Loan {
    name: &'static str,
    bytes: Range<usize>,
    is_written: bool,
}

/// The memory that the caller has lent to one call, which lasts for `'a`. What is written is lent only once.
pub struct Loans<'a> {
    loans: heapless::Vec<Loan, 32>,
    life: core::marker::PhantomData<&'a ()>,
}

impl<'a> Loans<'a> {
    /// # Safety
    /// Each pointer that a method is given is null, or leads to as much memory as is stated with it, for all of `'a`.
    pub unsafe fn new() -> Self {
        Self { loans: heapless::Vec::new(), life: core::marker::PhantomData }
    }

    #[inline(never)]
    fn lend(&mut self, name: &'static str, start: usize, align: usize, len: usize, is_written: bool) -> Result<()> {
        ensure_pointer(name, start, align)?;
        let end = start.checked_add(len).filter(|_| isize::try_from(len).is_ok());
        let bytes = start..end.ok_or(Fault::Argument(RAYTOMO_BAD_POINTER, name, "is longer than any memory"))?;
        let clashes = |loan: &&Loan| {
            (is_written || loan.is_written) && loan.bytes.start < bytes.end && bytes.start < loan.bytes.end
        };
        if let Some(loan) = self.loans.iter().find(clashes) {
            return Err(Fault::Overlap(loan.name, name));
        }
        let too_many = Fault::Argument(RAYTOMO_INTERNAL_ERROR, name, "is one array too many");
        self.loans.push(Loan { name, bytes, is_written }).map_err(|_| too_many)
    }

    /// Checks an array that a callback may refill, and which therefore cannot be a slice.
    pub fn volatile<V: Pod>(
        &mut self,
        name: &'static str,
        array: *const V,
        len: usize,
        is_written: bool,
    ) -> Result<()> {
        match len {
            0 => Ok(()),
            _ => self.lend(name, array.addr(), align_of::<V>(), len.saturating_mul(size_of::<V>()), is_written),
        }
    }

    pub fn input<V: Pod>(&mut self, name: &'static str, array: *const V, len: usize) -> Result<&'a [V]> {
        self.volatile(name, array, len, false)?;
        // SAFETY: `new`'s contract; and nothing that is lent writes here.
        Ok(if len == 0 { &[] } else { unsafe { slice::from_raw_parts(array, len) } })
    }

    pub fn output<V: Pod>(&mut self, name: &'static str, array: *mut V, len: usize) -> Result<&'a mut [V]> {
        self.volatile(name, array, len, true)?;
        // SAFETY: `new`'s contract; and nothing else that is lent has this memory.
        Ok(if len == 0 { &mut [] } else { unsafe { slice::from_raw_parts_mut(array, len) } })
    }

    /// Empty where the pointer is null.
    pub fn optional_input<V: Pod>(&mut self, name: &'static str, array: *const V, len: usize) -> Result<&'a [V]> {
        self.input(name, array, if array.is_null() { 0 } else { len })
    }

    /// Empty where the pointer is null.
    pub fn optional_output<V: Pod>(&mut self, name: &'static str, array: *mut V, len: usize) -> Result<&'a mut [V]> {
        self.output(name, array, if array.is_null() { 0 } else { len })
    }

    /// The size that a struct states.
    fn size<R: Record>(&self, name: &'static str, record: *const R) -> Result<usize> {
        ensure_pointer(name, record.addr(), align_of::<R>())?;
        // SAFETY: `new`'s contract, and every record begins with its size.
        let size = unsafe { record.cast::<usize>().read() };
        ensure_size(name, size, R::FIRST_SIZE).map(|()| size)
    }

    /// A copy of a struct from an older or a newer header. Fields that the caller's lacks get their defaults.
    pub fn record<R: Record>(&self, name: &'static str, record: *const R) -> Result<R> {
        let (size, mut copy) = (self.size(name, record)?, R::zeroed());
        // SAFETY: `new`'s contract covers `size` bytes, and any bytes are a record.
        let newer = unsafe {
            let known = size.min(size_of::<R>());
            ptr::copy_nonoverlapping(record.cast::<u8>(), (&raw mut copy).cast(), known);
            slice::from_raw_parts(record.cast::<u8>().add(known), size - known)
        };
        match newer.iter().all(|&byte| byte == 0) {
            true => Ok(copy),
            false => Err(Fault::Argument(RAYTOMO_BAD_SIZE, name, "sets a field that this version of raytomo lacks")),
        }
    }

    /// The defaults where the pointer is null.
    pub fn options<R: Record>(&self, options: *const R) -> Result<R> {
        if options.is_null() { Ok(R::zeroed()) } else { self.record("options", options) }
    }

    pub fn slot<R: Record>(&mut self, name: &'static str, record: *mut R) -> Result<Slot<R>> {
        let size = self.size(name, record)?;
        self.lend(name, record.addr(), align_of::<R>(), size, true).map(|()| Slot(record, size))
    }

    /// A slot that takes nothing where the pointer is null.
    pub fn optional_slot<R: Record>(&mut self, name: &'static str, record: *mut R) -> Result<Slot<R>> {
        if record.is_null() { Ok(Slot(record, 0)) } else { self.slot(name, record) }
    }
}
