//! Products of integers in files.

use crate::arguments::{bytes, input};
use crate::context::{Context, Kind, with_context, with_session};
use crate::status::{Code, Outcome, status};
use fermat_mul::Error;
use fermat_mul::files::{self, Format};
use fermat_mul_kernels::os::HeldCancellation;
use std::ffi::{OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// In the order of `FERMAT_FORMAT_*`.
const FORMATS: [Format; 3] = [Format::Raw, Format::Gmp, Format::Hex];

/// # Safety
/// As for [`bytes`].
unsafe fn path<'a>(pointer: *const c_char) -> Outcome<&'a Path> {
    // SAFETY: the caller's promise is the same.
    Ok(Path::new(OsStr::from_bytes(unsafe { bytes(pointer) }?)))
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn fermat_mul_files(
    context: *const Context,
    output: *const c_char,
    a: *const c_char,
    b: *const c_char,
    format: c_int,
    scratch: *const *const c_char,
    scratch_count: usize,
) -> c_int {
    let _held = HeldCancellation::new();
    // SAFETY: the header asks for a context, three C strings, and an array of that many more.
    let multiply = |session: &Context| unsafe {
        let format = usize::try_from(format).ok().and_then(|index| FORMATS.get(index));
        let format =
            *format.ok_or_else(|| Code::InvalidArgument.because("the format is not a FERMAT_FORMAT_*"))?;
        let (output, a, b, scratch) = (path(output)?, path(a)?, path(b)?, input(scratch, scratch_count)?);
        let mut folders = Vec::new();
        folders
            .try_reserve_exact(scratch.len())
            .map_err(|_| Error::OutOfMemory { needed: size_of_val(scratch) })?;
        for &folder in scratch {
            folders.push(path(folder)?.into());
        }
        // What the context keeps would count against its memory cap.
        with_context(session, Kind::Particular, |_, kit| {
            kit.release();
            Ok(())
        })?;
        Ok(files::mul(&mut session.open_multiplier()?, output, a, b, format, &folders)?)
    };
    // SAFETY: as above.
    unsafe { with_session(context, &mut |session| status(|| multiply(session))) }
}
