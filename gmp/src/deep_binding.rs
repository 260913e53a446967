//! Reaching a GMP that comes in with a plug-in under `RTLD_DEEPBIND`, as in PHP.
//!
//! A library that is loaded that way binds its own calls to itself, past us. So just before, we load the same
//! file in the ordinary way. It stays private, and is loaded only if the plug-in would get that very file.

use crate::locate;
use elf::abi::{DT_NEEDED, DT_RPATH, DT_RUNPATH};
use elf::{ElfBytes, endian::NativeEndian};
use fermat_mul_ambient::sheltered;
use std::ffi::{CStr, OsStr, c_char, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

/// What our `dlopen` does first. Returns the real one.
///
/// # Safety
/// `file` is null or a C string.
pub(crate) unsafe extern "C-unwind" fn before_dlopen(file: *const c_char, flags: c_int) -> *mut c_void {
    static REAL: AtomicPtr<c_void> = AtomicPtr::new(std::ptr::null_mut());
    if REAL.load(Relaxed).is_null() {
        // SAFETY: the name is a C string.
        REAL.store(unsafe { libc::dlsym(libc::RTLD_NEXT, c"dlopen".as_ptr()) }, Relaxed);
    }
    if flags & (libc::RTLD_DEEPBIND | libc::RTLD_NOLOAD) == libc::RTLD_DEEPBIND && !file.is_null() {
        // SAFETY: the caller vouches for the name.
        let file = unsafe { CStr::from_ptr(file) };
        sheltered(&mut || {
            if needs_common_gmp(file) == Some(true) {
                locate::load_privately();
            }
        });
    }
    REAL.load(Relaxed)
}

/// Whether the library at this path asks for GMP, and has no search path of its own to find it by.
fn needs_common_gmp(file: &CStr) -> Option<bool> {
    let path = Some(file.to_bytes()).filter(|path| path.contains(&b'/'))?;
    // SAFETY: the loader is about to map the same file, and relies no less on its staying as it is.
    let bytes = unsafe { memmap2::Mmap::map(&std::fs::File::open(OsStr::from_bytes(path)).ok()?) }.ok()?;
    let parts = ElfBytes::<NativeEndian>::minimal_parse(&bytes).ok()?.find_common_data().ok()?;
    let (entries, names) = (parts.dynamic?, parts.dynsyms_strs?);
    let is_gmp =
        |offset: u64| names.get_raw(offset as usize).is_ok_and(|name| name == locate::SONAME.to_bytes());
    let has_path = entries.iter().any(|entry| matches!(entry.d_tag, DT_RPATH | DT_RUNPATH));
    Some(!has_path && entries.iter().any(|entry| entry.d_tag == DT_NEEDED && is_gmp(entry.d_val())))
}
