//! Error codes, and the record of each thread's last failure.

use fermat_mul::Error;
use fermat_mul_ambient::Fault;
use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int};
use std::fmt::Display;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The `FERMAT_ERROR_*` codes of `fermat.h`.
#[derive(Clone, Copy)]
pub(crate) enum Code {
    NullPointer = 1,
    Overlap = 2,
    SizeOverflow = 3,
    InvalidArgument = 4,
    InvalidSetting = 5,
    UnsupportedCpu = 6,
    PrimeTooSmall = 7,
    OutOfMemory = 8,
    MemoryCap = 9,
    Cancelled = 10,
    VerificationFailed = 11,
    Busy = 12,
    Internal = 13,
    File = 14,
}

/// The text of each code, from 0 up.
const DESCRIPTIONS: [&CStr; 15] = [
    c"success",
    c"a pointer is null",
    c"the output overlaps an input",
    c"the product is too large to address",
    c"invalid argument",
    c"invalid setting",
    c"the CPU lacks a feature of the back end that was forced",
    c"the prime that was forced is too small for the operands",
    c"out of memory",
    c"the memory cap is too low",
    c"the product was cancelled",
    c"the result failed its check modulo a random prime",
    c"the context is in use",
    c"internal error",
    c"a file cannot be read, understood or written",
];

/// A failure that has been recorded for `fermat_last_error`.
#[derive(Clone, Copy)]
pub(crate) struct Failure(c_int);

/// What the body of an exported function gives.
pub(crate) type Outcome<T = ()> = Result<T, Failure>;

const TEXT_BYTES: usize = 256;

// Plain bytes: reporting exhausted memory allocates nothing, and the record outlives every destructor.
thread_local! {
    static TEXT: Cell<[u8; TEXT_BYTES]> = const { Cell::new([0; TEXT_BYTES]) };
    static NEEDED: Cell<usize> = const { Cell::new(0) };
}

impl Code {
    /// Records a failure with this code.
    #[cold]
    pub(crate) fn because(self, reason: impl Display) -> Failure {
        let mut bytes = [0; TEXT_BYTES];
        // A text that does not fit is cut, at a whole character.
        let _ = write!(&mut bytes[..TEXT_BYTES - 1], "{reason}");
        if let Err(cut) = str::from_utf8(&bytes) {
            bytes[cut.valid_up_to()] = 0;
        }
        TEXT.set(bytes);
        NEEDED.set(0);
        Failure(self as c_int)
    }
}

impl From<Error> for Failure {
    #[cold]
    fn from(error: Error) -> Self {
        let (code, needed) = match error {
            Error::OutputLength { .. } | Error::InvalidArgument(_) => (Code::InvalidArgument, 0),
            Error::SizeOverflow => (Code::SizeOverflow, 0),
            Error::OutOfMemory { needed } => (Code::OutOfMemory, needed),
            Error::MemoryCap { needed, .. } => (Code::MemoryCap, needed),
            Error::UnsupportedCpu { .. } => (Code::UnsupportedCpu, 0),
            Error::PrimeTooSmall(_) => (Code::PrimeTooSmall, 0),
            Error::InvalidSetting { .. } => (Code::InvalidSetting, 0),
            Error::Cancelled => (Code::Cancelled, 0),
            Error::VerificationFailed => (Code::VerificationFailed, 0),
            Error::File { .. } => (Code::File, 0),
            _ => (Code::Internal, 0),
        };
        let failure = code.because(error);
        NEEDED.set(needed);
        failure
    }
}

/// Records `fault`, and gives its code.
pub(crate) fn fail(fault: Fault) -> c_int {
    let Failure(code) = match fault {
        Fault::Engine(error) => error.into(),
        Fault::Panic => Code::Internal.because("internal error: this is a bug in libfermat"),
        Fault::Busy => Code::Busy.because("the context was called from its own progress callback"),
    };
    code
}

/// The outcome of a session's call that gave `code`, and `value` if it worked.
#[inline(always)]
pub(crate) fn outcome<T: Copy>(code: c_int, value: Option<T>) -> Outcome<T> {
    match (code, value) {
        (0, Some(value)) => Ok(value),
        (1.., _) => Err(Failure(code)),
        _ => Err(Failure(fail(Fault::Panic))),
    }
}

/// The return code of a `body` that handles only plain data, and may be cancelled. Sessions catch their own panics.
#[inline(always)]
pub(crate) fn plain_status(body: impl FnOnce() -> Outcome + Copy) -> c_int {
    match body() {
        Ok(()) => 0,
        Err(Failure(code)) => code,
    }
}

/// Runs the body of any other exported function, and gives its return code.
#[inline(always)]
pub(crate) fn status(body: impl FnOnce() -> Outcome) -> c_int {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(outcome) => plain_status(|| outcome),
        Err(_) => fail(Fault::Panic),
    }
}

#[unsafe(no_mangle)]
extern "C" fn fermat_strerror(code: c_int) -> *const c_char {
    let description = usize::try_from(code).ok().and_then(|index| DESCRIPTIONS.get(index));
    description.unwrap_or(&c"unknown error code").as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn fermat_last_error() -> *const c_char {
    TEXT.with(|text| text.as_ptr().cast())
}

#[unsafe(no_mangle)]
extern "C" fn fermat_last_memory_needed() -> usize {
    NEEDED.get()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn last_error() -> String {
        // SAFETY: the record always ends in a zero byte.
        unsafe { CStr::from_ptr(fermat_last_error()) }.to_str().unwrap().into()
    }

    #[test]
    fn a_panic_becomes_a_code() {
        assert_eq!(status(|| panic!("on purpose")), Code::Internal as c_int);
        assert!(last_error().contains("bug"));
    }

    #[test]
    fn a_long_text_is_cut_at_a_whole_character() {
        Code::InvalidSetting.because("é".repeat(200));
        assert_eq!(last_error(), "é".repeat(127));
    }
}
