//! GMP and FLINT, loaded at run time to be timed. A library that is found stays loaded.

use anyhow::{Context, Result, ensure};
use libloading::Library;
use std::ffi::{CStr, c_char, c_int, c_long};
use std::path::{Path, PathBuf};

/// The scratch of either library for a long product stays under this many times one operand.
pub const SCRATCH_FACTOR: usize = 10;

// These return a limb or nothing, by version, and either may be ignored.
type Mul = unsafe extern "C" fn(*mut u64, *const u64, c_long, *const u64, c_long);
type Sqr = unsafe extern "C" fn(*mut u64, *const u64, c_long);
type MulFft = unsafe extern "C" fn(*mut u64, c_long, *const u64, c_long, *const u64, c_long, c_int) -> u64;

/// What every peer has: a name, and plain products.
pub struct Peer {
    /// Its name and number, and for FLINT whether it has `fft_small`.
    pub version: String,
    pub path: PathBuf,
    mul: Mul,
    sqr: Sqr,
}

pub struct Gmp {
    pub peer: Peer,
    mul_fft: MulFft,
    fft_best_k: unsafe extern "C" fn(c_long, c_int) -> c_int,
}

pub struct Flint {
    pub peer: Peer,
    set_num_threads: unsafe extern "C" fn(c_int),
    cleanup: unsafe extern "C" fn(),
}

/// Binds the library at `path`, which must be there; without a path, the first of `names` that will do.
fn find<T>(
    path: Option<&Path>,
    mut names: impl Iterator<Item = String>,
    bind: fn(&Library, &Path) -> Result<T>,
) -> Result<Option<T>> {
    let load = |path: &Path| {
        ensure!(size_of::<c_long>() == 8, "this system's long does not have 64 bits");
        // SAFETY: the library is GMP or FLINT, whose initializers have no preconditions.
        let library = unsafe { Library::new(path)? };
        let bound = bind(&library, path)?;
        std::mem::forget(library);
        Ok(bound)
    };
    let Some(path) = path else { return Ok(names.find_map(|name| load(Path::new(&name)).ok())) };
    load(path).map(Some).with_context(|| format!("cannot load {}", path.display()))
}

fn length(limbs: &[u64]) -> c_long {
    limbs.len().try_into().expect("a slice's length fits in 64 bits")
}

impl Peer {
    /// `r = a * b`, for `a.len() >= b.len() >= 1`.
    pub fn mul(&self, r: &mut [u64], a: &[u64], b: &[u64]) {
        assert!(a.len() >= b.len() && !b.is_empty() && r.len() == a.len() + b.len());
        // SAFETY: the lengths are as the function requires, and `r` overlaps neither operand.
        unsafe { (self.mul)(r.as_mut_ptr(), a.as_ptr(), length(a), b.as_ptr(), length(b)) }
    }

    /// `r = a * a`, for `a.len() >= 1`.
    pub fn sqr(&self, r: &mut [u64], a: &[u64]) {
        assert!(!a.is_empty() && r.len() == 2 * a.len());
        // SAFETY: as in `mul`.
        unsafe { (self.sqr)(r.as_mut_ptr(), a.as_ptr(), length(a)) }
    }
}

impl Gmp {
    /// The library at `path`; without a path, the system's if it has one.
    pub fn find(path: Option<&Path>) -> Result<Option<Self>> {
        let names = ["libgmp.so.10", "libgmp.so", "libgmp.dylib"].map(String::from);
        // SAFETY: these are the symbols' types in GMP 5 and 6 where a limb has 64 bits.
        find(path, names.into_iter(), |library, path| unsafe {
            let limb_bits = **library.get::<*const c_int>("__gmp_bits_per_limb")?;
            ensure!(limb_bits == 64, "its limbs have {limb_bits} bits");
            let version = CStr::from_ptr(**library.get::<*const *const c_char>("__gmp_version")?);
            let version = format!("GMP {}", version.to_string_lossy());
            let (mul, sqr) = (*library.get("__gmpn_mul")?, *library.get("__gmpn_sqr")?);
            Ok(Self {
                peer: Peer { version, path: path.into(), mul, sqr },
                mul_fft: *library.get("__gmpn_mul_fft")?,
                fft_best_k: *library.get("__gmpn_fft_best_k")?,
            })
        })
    }

    /// The log of the length that GMP would give a transform modulo `2^(64 n) + 1`.
    fn best_k(&self, n: usize) -> c_int {
        // SAFETY: the function only reads a table.
        unsafe { (self.fft_best_k)(n as c_long, 0) }
    }

    /// The least `m >= n` that [`mul_fft`](Self::mul_fft) takes.
    pub fn next_fft_size(&self, n: usize) -> usize {
        match n.next_multiple_of(1 << self.best_k(n)) {
            next if next == n => n,
            next => self.next_fft_size(next),
        }
    }

    /// `r = a * b mod (2^(64 n) + 1)`, where the operands have n limbs and `r` has one more.
    pub fn mul_fft(&self, r: &mut [u64], a: &[u64], b: &[u64]) {
        let (n, k) = (length(a), self.best_k(a.len()));
        assert!(n > 0 && n % (1 << k) == 0 && b.len() == a.len() && r.len() == a.len() + 1);
        // SAFETY: n is a multiple of 2^k, and the function writes n limbs to `r`, which overlaps no operand.
        r[a.len()] = unsafe { (self.mul_fft)(r.as_mut_ptr(), n, a.as_ptr(), n, b.as_ptr(), n, k) };
    }
}

impl Flint {
    /// The library at `path`; without a path, the system's if it has one. It uses the GMP that is loaded.
    pub fn find(path: Option<&Path>) -> Result<Option<Self>> {
        // Each release of FLINT 3 has a new number, from 18 on.
        let numbered = (18..=30).rev().map(|number| format!("libflint.so.{number}"));
        let names = ["libflint.so", "libflint.dylib"].map(String::from).into_iter().chain(numbered);
        // SAFETY: these are the symbols' types in FLINT 3 where a long has 64 bits.
        find(path, names, |library, path| unsafe {
            let version = CStr::from_ptr(*library.get::<*const c_char>("flint_version")?).to_string_lossy();
            let has_fft_small = library.get::<*const ()>("mpn_mul_default_mpn_ctx").is_ok();
            let with = if has_fft_small { "with" } else { "without" };
            let version = format!("FLINT {version} {with} fft_small");
            let (mul, sqr) = (*library.get("flint_mpn_mul")?, *library.get("flint_mpn_sqr")?);
            Ok(Self {
                peer: Peer { version, path: path.into(), mul, sqr },
                set_num_threads: *library.get("flint_set_num_threads")?,
                cleanup: *library.get("flint_cleanup")?,
            })
        })
    }

    /// Frees the tables and the workspace that it keeps, and lets its next products use `threads` threads.
    pub fn reset(&self, threads: usize) {
        // SAFETY: no product is running, and nothing of FLINT's is held here.
        unsafe {
            (self.cleanup)();
            (self.set_num_threads)(threads.clamp(1, 256) as c_int);
        }
    }
}
