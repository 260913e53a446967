//! Back ends, and the tokens which prove that this CPU can run one.

use std::fmt;

/// A set of kernels, named after the instructions that it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// 52-bit integer products on AVX-512 IFMA (Ice Lake, Zen 4 and later).
    Avx512Ifma,
    /// Exact double-precision arithmetic on AVX-512 F, DQ, BW and VL (Skylake-SP and later).
    Avx512,
    /// Exact double-precision arithmetic on AVX2 and FMA (Haswell, Zen and later).
    Avx2,
    /// 64-bit scalar arithmetic, for any CPU.
    Portable,
}

/// Pairs each feature's name with whether the CPU and the OS report it.
macro_rules! detected {
    ($($name:tt),*) => {
        &[$(($name, {
            #[cfg(target_arch = "x86_64")]
            { std::arch::is_x86_feature_detected!($name) }
            #[cfg(not(target_arch = "x86_64"))]
            { false }
        })),*]
    };
}

impl Backend {
    /// Every back end, the fastest first.
    pub const ALL: &'static [Self] = &[Self::Avx512Ifma, Self::Avx512, Self::Avx2, Self::Portable];

    /// The fastest back end that this CPU runs.
    pub fn best() -> Self {
        Self::ALL.iter().copied().find(|backend| backend.is_supported()).unwrap_or(Self::Portable)
    }

    /// Whether the CPU and the OS report every feature that this back end needs.
    pub fn is_supported(self) -> bool {
        self.missing_feature().is_none()
    }

    /// The name that `FERMAT_BACKEND` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Avx512Ifma => "avx512ifma",
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Portable => "portable",
        }
    }

    /// The CPU features that this back end needs, each with whether it is present.
    pub fn features(self) -> impl Iterator<Item = (&'static str, bool)> {
        let all: [_; 10] = *detected!(
            "avx512ifma",
            "avx512vbmi",
            "avx512f",
            "avx512dq",
            "avx512bw",
            "avx512vl",
            "avx2",
            "fma",
            "bmi2",
            "avx"
        );
        // Each back end needs all that the next one does.
        let first = match self {
            Self::Avx512Ifma => 0,
            Self::Avx512 => 2,
            Self::Avx2 => 6,
            Self::Portable => all.len(),
        };
        all.into_iter().skip(first)
    }

    fn missing_feature(self) -> Option<&'static str> {
        self.features().find(|&(_, present)| !present).map(|(name, _)| name)
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(target_arch = "x86_64")]
pub(crate) use tokens::{Avx2, Avx512, Ifma};

#[cfg(target_arch = "x86_64")]
mod tokens {
    #![allow(missing_docs, clippy::undocumented_unsafe_blocks)] // the macro's own code

    pulp::simd_type! {
        pub struct Avx2 {
            pub sse: "sse", pub sse2: "sse2", pub ssse3: "ssse3", pub sse4_1: "sse4.1",
            pub avx: "avx", pub avx2: "avx2", pub fma: "fma", pub bmi2: "bmi2",
        }

        pub struct Avx512 {
            pub sse: "sse", pub sse2: "sse2", pub ssse3: "ssse3", pub sse4_1: "sse4.1",
            pub avx: "avx", pub avx2: "avx2", pub fma: "fma", pub bmi2: "bmi2",
            pub avx512f: "avx512f", pub avx512dq: "avx512dq", pub avx512bw: "avx512bw",
        }

        pub struct Ifma {
            pub sse: "sse", pub sse2: "sse2", pub ssse3: "ssse3", pub sse4_1: "sse4.1",
            pub avx: "avx", pub avx2: "avx2", pub fma: "fma", pub bmi2: "bmi2",
            pub avx512f: "avx512f", pub avx512dq: "avx512dq", pub avx512bw: "avx512bw",
            pub avx512ifma: "avx512ifma", pub avx512vbmi: "avx512vbmi",
        }
    }
}

/// A back end that this CPU is known to run: holding the value is the proof.
#[derive(Clone, Copy, Debug)]
pub struct Cpu(pub(crate) Isa);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Isa {
    #[cfg(target_arch = "x86_64")]
    Ifma(Ifma),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    Portable,
}

impl Cpu {
    /// Claims `backend`, or names a feature that it needs and the CPU lacks.
    pub fn new(backend: Backend) -> Result<Self, &'static str> {
        if let Some(feature) = backend.missing_feature() {
            return Err(feature);
        }
        let isa = match backend {
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512Ifma => Ifma::try_new().map(Isa::Ifma),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512 => Avx512::try_new().map(Isa::Avx512),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2 => Avx2::try_new().map(Isa::Avx2),
            _ => Some(Isa::Portable),
        };
        // The tokens also hold the SSE levels, which only an emulator can leave out from under AVX.
        isa.map(Self).ok_or("sse4.1")
    }

    /// Every back end that this CPU runs, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        Backend::ALL.iter().filter_map(|&backend| Self::new(backend).ok())
    }

    /// The back end that this value stands for.
    #[inline]
    pub fn backend(self) -> Backend {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Isa::Ifma(_) => Backend::Avx512Ifma,
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_) => Backend::Avx512,
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => Backend::Avx2,
            Isa::Portable => Backend::Portable,
        }
    }
}
