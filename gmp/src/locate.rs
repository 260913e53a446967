//! Finds the real GMP, wherever the host has loaded it.

use libc::{RTLD_LAZY, RTLD_NEXT, RTLD_NOLOAD, dl_phdr_info};
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::mem::MaybeUninit;
use std::ops::Range;

/// Every GMP defines this and no drop-in does, so two drop-ins never hand a call back and forth.
const LANDMARK: &CStr = c"__gmpn_add_n";

pub(crate) const SONAME: &CStr = c"libgmp.so.10";

/// The releases whose internal entries are known to have the contracts that this library relies on.
const CHECKED_VERSIONS: [&CStr; 3] = [c"6.2.0", c"6.2.1", c"6.3.0"];

/// One of GMP's functions, in a library that now stays loaded.
pub(crate) struct Found {
    pub(crate) function: *mut (),
    /// Whether that library is one of [`CHECKED_VERSIONS`].
    pub(crate) checked: bool,
}

/// GMP's own definition of `symbol`.
pub(crate) fn find(symbol: &CStr) -> Option<Found> {
    let within = |scope: Library| scope.gmp()?.function(symbol);
    let found = within(Library(RTLD_NEXT))
        // A host such as Python loads GMP late and privately, where `RTLD_NEXT` does not look.
        .or_else(|| loaded_files().iter().find_map(|file| within(Library::open(file, RTLD_NOLOAD)?)))
        // The linker drops libgmp from a program that calls nothing in it but our entries.
        .or_else(|| within(Library::open(SONAME, 0)?));
    // SAFETY: this only clears what our failed lookups left for the host's next `dlerror`.
    unsafe { libc::dlerror() };
    found
}

/// Loads GMP for good, without making its names global. If some GMP's are global already, its calls would go to
/// that one, so nothing is done.
pub(crate) fn load_privately() {
    if Library(libc::RTLD_DEFAULT).address(LANDMARK).is_none() {
        std::mem::forget(Library::open(SONAME, 0));
    }
    // SAFETY: as in `find`.
    unsafe { libc::dlerror() };
}

/// The addresses of the loaded segment that holds `function`.
pub(crate) fn extent(function: *mut ()) -> Range<usize> {
    unsafe extern "C" fn narrow(info: *mut dl_phdr_info, _size: usize, range: *mut c_void) -> c_int {
        // SAFETY: the loader passes a valid record, and `range` is the one below.
        let (info, range) = unsafe { (&*info, &mut *range.cast::<Range<usize>>()) };
        // SAFETY: the record has that many headers.
        let headers = unsafe { std::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()) };
        let mut segments = headers.iter().filter(|header| header.p_type == libc::PT_LOAD).map(|header| {
            let start = info.dlpi_addr.wrapping_add(header.p_vaddr) as usize;
            start..start + header.p_memsz as usize
        });
        segments
            .find(|segment| segment.contains(&range.start))
            .map(|segment| *range = segment)
            .is_some()
            .into()
    }
    let mut range = function.addr()..function.addr();
    // SAFETY: `narrow` takes this range, which outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(narrow), (&raw mut range).cast()) };
    range
}

/// A scope for `dlsym`. Dropping it closes the handle.
struct Library(*mut c_void);

impl Library {
    fn open(file: &CStr, flags: c_int) -> Option<Self> {
        // SAFETY: the name is a C string, and the library is loaded already or is GMP.
        let handle = unsafe { libc::dlopen(file.as_ptr(), RTLD_LAZY | flags) };
        (!handle.is_null()).then(|| Self(handle))
    }

    fn address(&self, symbol: &CStr) -> Option<*mut c_void> {
        // SAFETY: the handle is open, and the name is a C string.
        Some(unsafe { libc::dlsym(self.0, symbol.as_ptr()) }).filter(|address| !address.is_null())
    }

    /// The library in this scope that is GMP itself.
    fn gmp(&self) -> Option<Self> {
        let mut info = MaybeUninit::uninit();
        // SAFETY: `dladdr` fills `info` when it succeeds, with a name that lives as long as the library.
        unsafe {
            if libc::dladdr(self.address(LANDMARK)?, info.as_mut_ptr()) == 0 {
                return None;
            }
            Self::open(CStr::from_ptr(info.assume_init().dli_fname), RTLD_NOLOAD)
        }
    }

    /// Looks `symbol` up in GMP. If it is there, the handle stays open, so the host cannot unload it.
    fn function(self, symbol: &CStr) -> Option<Found> {
        let function = self.address(symbol)?.cast();
        // SAFETY: `gmp_version` is a constant pointer to a constant string.
        let read = |version: *mut c_void| unsafe { CStr::from_ptr(*version.cast::<*const c_char>()) };
        let checked =
            self.address(c"__gmp_version").is_some_and(|version| CHECKED_VERSIONS.contains(&read(version)));
        std::mem::forget(self);
        Some(Found { function, checked })
    }
}

impl Drop for Library {
    fn drop(&mut self) {
        if ![RTLD_NEXT, libc::RTLD_DEFAULT].contains(&self.0) {
            // SAFETY: the handle is open, and is not used again.
            unsafe { libc::dlclose(self.0) };
        }
    }
}

/// The files of the loaded libraries, those named like GMP first, so that few others are opened.
fn loaded_files() -> Vec<CString> {
    unsafe extern "C" fn note(info: *mut dl_phdr_info, _size: usize, files: *mut c_void) -> c_int {
        // SAFETY: the loader passes a valid record, and `files` is the vector below.
        unsafe { (*files.cast::<Vec<CString>>()).push(CStr::from_ptr((*info).dlpi_name).into()) };
        0
    }
    let mut files: Vec<CString> = Vec::new();
    // SAFETY: `note` takes this vector, which outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(note), (&raw mut files).cast()) };
    files.retain(|file| !file.is_empty());
    files.sort_by_key(|file| !file.to_string_lossy().contains("/libgmp"));
    files
}
