//! From C pointers to checked references, and from Rust values to handles.

use crate::status::{Code, Outcome};
use fermat_mul::Error;
use std::ffi::{CStr, c_char};
use std::slice;

/// Checks all that can be known about an array of `length >= 1` items from its address.
fn check<T>(pointer: *const T, length: usize) -> Outcome {
    if length > isize::MAX as usize / size_of::<T>() {
        Err(Error::SizeOverflow.into())
    } else if pointer.is_null() {
        Err(Code::NullPointer.because("a pointer is null"))
    } else if !pointer.is_aligned() {
        Err(Code::InvalidArgument.because("a pointer is not aligned for its type"))
    } else {
        Ok(())
    }
}

/// The array at `pointer`, which may be null if the array is empty.
///
/// # Safety
/// A pointer that is not null leads to `length` items that nothing changes during `'a`.
pub(crate) unsafe fn input<'a, T>(pointer: *const T, length: usize) -> Outcome<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    check(pointer, length)?;
    // SAFETY: the pointer is aligned and not null, the size fits, and the caller vouches for the rest.
    Ok(unsafe { slice::from_raw_parts(pointer, length) })
}

/// The limbs at `pointer`, unless they overlap one of `inputs`.
///
/// # Safety
/// A pointer that is not null leads to `length` writable limbs that only `inputs` may refer to during `'a`.
pub(crate) unsafe fn output<'a, 'b>(
    pointer: *mut u64,
    length: usize,
    inputs: impl IntoIterator<Item = &'b [u64]>,
) -> Outcome<&'a mut [u64]> {
    if length == 0 {
        return Ok(&mut []);
    }
    check(pointer, length)?;
    let (start, end) = (pointer.cast_const(), pointer.cast_const().wrapping_add(length));
    for input in inputs {
        if input.as_ptr() < end && start < input.as_ptr_range().end && !input.is_empty() {
            return Err(Code::Overlap.because("the output overlaps an input"));
        }
    }
    // SAFETY: as in `input`; and no input shares a limb with the output.
    Ok(unsafe { slice::from_raw_parts_mut(pointer, length) })
}

/// The object at `pointer`.
///
/// # Safety
/// As for [`input`], with a length of one.
pub(crate) unsafe fn object<'a, T>(pointer: *const T) -> Outcome<&'a T> {
    // SAFETY: the caller's promise is the same.
    Ok(&unsafe { input(pointer, 1) }?[0])
}

/// The bytes of the string at `pointer`.
///
/// # Safety
/// A pointer that is not null leads to a C string that nothing changes during `'a`.
pub(crate) unsafe fn bytes<'a>(pointer: *const c_char) -> Outcome<&'a [u8]> {
    check(pointer, 1)?;
    // SAFETY: the pointer is not null, and the caller vouches for the rest.
    Ok(unsafe { CStr::from_ptr(pointer) }.to_bytes())
}

/// The text at `pointer`.
///
/// # Safety
/// As for [`bytes`].
pub(crate) unsafe fn text(pointer: *const c_char) -> Outcome<String> {
    // SAFETY: the caller's promise is the same.
    Ok(String::from_utf8_lossy(unsafe { bytes(pointer) }?).into_owned())
}

/// Writes a result where the caller asked for it.
///
/// # Safety
/// A pointer that is not null is writable.
pub(crate) unsafe fn store<T>(place: *mut T, value: T) -> Outcome {
    check(place, 1)?;
    // SAFETY: the pointer is aligned and not null, and the caller vouches for the rest.
    unsafe { place.write(value) };
    Ok(())
}

/// Stores the address of what `make` gives in `handle`: null on failure.
///
/// # Safety
/// As for [`store`].
pub(crate) unsafe fn create<T>(handle: *mut *mut T, make: impl FnOnce() -> Outcome<Box<T>>) -> Outcome {
    // SAFETY: the caller vouches for `handle`.
    unsafe {
        store(handle, std::ptr::null_mut())?;
        store(handle, Box::into_raw(make()?))
    }
}

/// Drops what [`create`] made.
///
/// # Safety
/// `handle` is null, or comes from [`create`] and is not used again.
pub(crate) unsafe fn destroy<T>(handle: *mut T) {
    if !handle.is_null() {
        // SAFETY: the handle is the address of a box.
        drop(unsafe { Box::from_raw(handle) });
    }
}
