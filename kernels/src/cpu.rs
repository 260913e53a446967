//! The table of back ends, and the proof that this CPU can run one.
//!
//! A new instruction set is a file in `ntt/lanes`, an implementation of `BaseCase`, and a row of the table.

use crate::arch;
use crate::ntt::lanes;
use std::fmt;
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Derives all that depends on the list of back ends. `$d` is a dollar sign, for the macro that this defines.
macro_rules! back_ends {
    ($d:tt $(
        $(#[$doc:meta])*
        $variant:ident = $number:literal, $name:literal, $lanes:ty, $digits:ident, if $target:meta => $detect:ident[$($feature:tt),*];
    )*) => {
        /// A set of kernels, named after the instructions that it needs.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Backend {
            $($(#[$doc])* $variant = $number),*
        }

        /// The lanes of each back end of this architecture.
        #[derive(Clone, Copy, Debug)]
        pub(crate) enum Isa {
            $(#[cfg($target)] $variant($lanes)),*
        }

        impl Backend {
            /// Every back end, the fastest first.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The name that `FERMAT_BACKEND` takes.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),*
                }
            }

            /// The CPU features that this back end needs, each with whether it is present.
            pub fn features(self) -> impl Iterator<Item = (&'static str, bool)> {
                let features: &[(_, fn() -> bool)] = match self {
                    $(Self::$variant => &[$(($feature, || detected!($target, $detect, $feature))),*]),*
                };
                features.iter().map(|&(name, is_present)| (name, is_present()))
            }

            /// Whether this back end is for the architecture that the program was built for.
            #[doc(hidden)]
            pub fn is_native(self) -> bool {
                match self {
                    $(Self::$variant => cfg!($target)),*
                }
            }

            fn lanes(self) -> Option<Isa> {
                $(#[cfg($target)]
                if self == Self::$variant {
                    return <$lanes>::try_new().map(Isa::$variant);
                })*
                None
            }
        }

        impl Cpu {
            /// The back end that this value stands for.
            #[inline]
            pub fn backend(self) -> Backend {
                match self.0 {
                    $(#[cfg($target)] Isa::$variant(_) => Backend::$variant),*
                }
            }

            /// Whether the digits of the NTT are doubles.
            #[inline]
            pub fn uses_doubles(self) -> bool {
                match self.backend() {
                    $(Backend::$variant => const { matches!(stringify!($digits).as_bytes(), b"Float") }),*
                }
            }
        }

        /// Evaluates `body` with `v` bound to the lanes of `cpu`, and optionally a name for the type of its digits.
        macro_rules! on_cpu {
            ($d cpu:expr, $d v:ident $d(, $d digits:ident)? => $d body:expr) => {
                match $d cpu.0 {
                    $(#[cfg($target)] crate::cpu::Isa::$variant($d v) => {
                        $d(use crate::ntt::arithmetic::$digits as $d digits;)?
                        $d body
                    })*
                }
            };
        }
    };
}

/// Whether this is the `target`, and the CPU and the OS report `feature`.
macro_rules! detected {
    ($target:meta, $detect:ident, $feature:tt) => {{
        #[cfg($target)]
        return std::arch::$detect!($feature);
        #[cfg(not($target))]
        false
    }};
}

back_ends! { $
    /// 52-bit integer products on AVX-512 IFMA (Ice Lake, Zen 4 and later).
    Avx512Ifma = 0, "avx512ifma", lanes::x86::Ifma, Integer, if target_arch = "x86_64" => is_x86_feature_detected[
        "avx512ifma", "avx512vbmi", "avx512f", "avx512dq", "avx512bw", "avx512vl", "avx2", "fma", "bmi2", "avx"];
    /// Exact double-precision arithmetic on AVX-512 F, DQ, BW and VL (Skylake-SP and later).
    Avx512 = 1, "avx512", lanes::x86::Avx512, Float, if target_arch = "x86_64" => is_x86_feature_detected[
        "avx512f", "avx512dq", "avx512bw", "avx512vl", "avx2", "fma", "bmi2", "avx"];
    /// Exact double-precision arithmetic on AVX2 and FMA (Haswell, Zen and later).
    Avx2 = 2, "avx2", lanes::x86::Avx2, Float, if target_arch = "x86_64" => is_x86_feature_detected[
        "avx2", "fma", "bmi2", "avx"];
    /// Exact double-precision arithmetic on NEON (every aarch64 CPU).
    Neon = 4, "neon", lanes::neon::Neon, Float, if target_arch = "aarch64" => is_aarch64_feature_detected["neon"];
    /// 64-bit scalar arithmetic, for any CPU.
    Portable = 3, "portable", lanes::Scalar, Integer, if all() => none[];
}

impl Backend {
    /// The fastest back end that this CPU runs.
    pub fn best() -> Self {
        Self::ALL.iter().copied().find(|backend| backend.is_supported()).unwrap_or(Self::Portable)
    }

    /// Whether the CPU and the OS report every feature that this back end needs.
    pub fn is_supported(self) -> bool {
        self.features().all(|(_, present)| present)
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A back end that this CPU is known to run: holding the value is the proof.
#[derive(Clone, Copy, Debug)]
pub struct Cpu(pub(crate) Isa);

impl Cpu {
    /// Claims `backend`, or names a feature that it needs and the CPU lacks.
    pub fn new(backend: Backend) -> Result<Self, &'static str> {
        match backend.features().find(|&(_, present)| !present) {
            Some((feature, _)) => Err(feature),
            // The x86 lanes also hold the SSE levels, which only an emulator can leave out from under AVX.
            None => backend.lanes().map(Self).inspect(|&cpu| crate::basecase::detect(cpu)).ok_or("sse4.1"),
        }
    }

    /// Every back end that this CPU runs.
    pub fn available() -> impl Iterator<Item = Self> {
        Backend::ALL.iter().filter_map(|&backend| Self::new(backend).ok())
    }

    /// [`available`](Self::available) for tests: the first call names the others, past the capture of output.
    pub fn tested() -> impl Iterator<Item = Self> {
        static TOLD: std::sync::Once = std::sync::Once::new();
        TOLD.call_once(|| {
            for backend in Backend::ALL.iter().filter(|backend| !backend.is_supported()) {
                let _ = writeln!(std::io::stderr(), "skipped: the back end {backend}, which this CPU lacks");
            }
        });
        Self::available()
    }
}

/// The bytes in one core's L2 cache; 1 MiB if the CPU does not say. It is asked once, which in a guest takes long.
#[inline]
pub fn l2_bytes() -> usize {
    static BYTES: AtomicUsize = AtomicUsize::new(0);
    if BYTES.load(Relaxed) == 0 {
        let kib = Some(arch::l2_kib()).filter(|&kib| kib > 0).unwrap_or(1024);
        BYTES.store(kib as usize * 1024, Relaxed);
    }
    BYTES.load(Relaxed)
}

/// While it lives, the thread rounds to nearest and traps nothing. Dropping it gives back the caller's whole
/// floating-point state, sticky flags included. Within another one it only reads, once the flags have risen.
#[derive(Debug)]
pub struct FloatGuard(u64);

impl FloatGuard {
    /// Saves the state, and sets the default one.
    #[inline]
    pub fn enter() -> Self {
        let state = arch::float_state();
        if state & !arch::FLOAT_FLAGS != arch::FLOAT_DEFAULT {
            // SAFETY: it is the state that Rust assumes.
            unsafe { arch::set_float_state(arch::FLOAT_DEFAULT) };
        }
        Self(state)
    }
}

impl Drop for FloatGuard {
    #[inline]
    fn drop(&mut self) {
        if arch::float_state() != self.0 {
            // SAFETY: it is the state that the caller ran under.
            unsafe { arch::set_float_state(self.0) };
        }
    }
}
