//! The crossovers, and what the environment asks for. It is read once, at the first call into GMP's
//! multiplication, so that all threads agree on the sizes that they hand to GMP.

use crate::say::say;
use fermat_mul::{Backend, Error, Multiplier, Options};
use fermat_mul_ambient::apply_environment;
use std::env;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

/// The lengths, in limbs, from which the engine takes calls. `benches/crossover.c` derives them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Crossovers {
    /// The shorter operand of a product.
    pub(crate) product: usize,
    /// The operand of a square.
    pub(crate) square: usize,
    /// The modulus. Below this, GMP splits it, and hands us the whole products that it ends up with.
    pub(crate) modular: usize,
}

const IFMA_CROSSOVERS: Crossovers = Crossovers { product: 10, square: 12, modular: 768 };
const AVX512_CROSSOVERS: Crossovers = Crossovers { product: 400, square: 420, modular: 600 };
const AVX2_CROSSOVERS: Crossovers = Crossovers { product: 580, square: 620, modular: 1400 };
/// From a model of the CPU, and so cautious.
const NEON_CROSSOVERS: Crossovers = Crossovers { product: 4000, square: 4000, modular: 8000 };
const NEVER: Crossovers = Crossovers { product: usize::MAX, square: usize::MAX, modular: usize::MAX };

const CROSSOVER_VARIABLE: &str = "FERMAT_GMP_CROSSOVER";

impl Crossovers {
    fn of(backend: Backend) -> Self {
        match backend {
            Backend::Avx512Ifma => IFMA_CROSSOVERS,
            Backend::Avx512 => AVX512_CROSSOVERS,
            Backend::Avx2 => AVX2_CROSSOVERS,
            Backend::Neon => NEON_CROSSOVERS,
            _ => NEVER,
        }
    }

    /// Reads `LIMBS`, or `LIMBS,MODULAR_LIMBS`.
    fn parse(text: &str) -> Option<Self> {
        let limbs = |text: &str| text.trim().parse().ok().filter(|&limbs: &usize| limbs > 0);
        let (whole, modular) = text.split_once(',').unwrap_or((text, text));
        Some(Self { product: limbs(whole)?, square: limbs(whole)?, modular: limbs(modular)? })
    }
}

pub(crate) struct Engine {
    pub(crate) options: Options,
    pub(crate) backend: Backend,
    pub(crate) crossovers: Crossovers,
}

impl Engine {
    fn from_environment() -> Result<Self, Error> {
        let options = apply_environment(Options::default())?;
        let backend = Multiplier::new(options)?.backend();
        let crossovers = match variable(CROSSOVER_VARIABLE) {
            None => Crossovers::of(backend),
            Some(value) => Crossovers::parse(&value).ok_or_else(|| Error::InvalidSetting {
                name: CROSSOVER_VARIABLE,
                value,
                expected: "a positive number of limbs, or two with a comma between".into(),
            })?,
        };
        Ok(Self { options, backend, crossovers })
    }
}

pub(crate) struct Settings {
    /// `None` if a setting is wrong. GMP then gets every call.
    pub(crate) engine: Option<Engine>,
    pub(crate) stats: bool,
}

/// Set once and never freed. The first thread to finish wins, so none waits, not even after a `fork`.
static SETTINGS: AtomicPtr<Settings> = AtomicPtr::new(std::ptr::null_mut());

/// The settings, if a call has made the library read them.
#[inline]
pub(crate) fn if_read() -> Option<&'static Settings> {
    // SAFETY: the pointer is null, or leads to a leaked box.
    unsafe { SETTINGS.load(Acquire).as_ref() }
}

/// The first call must be sheltered.
#[inline]
pub(crate) fn get() -> &'static Settings {
    if_read().unwrap_or_else(read)
}

#[cold]
fn read() -> &'static Settings {
    let engine = Engine::from_environment();
    let error = engine.as_ref().err().cloned();
    let settings = Box::into_raw(Box::new(Settings { engine: engine.ok(), stats: wants_stats() }));
    let first = SETTINGS.compare_exchange(std::ptr::null_mut(), settings, AcqRel, Acquire).is_ok();
    if first && let Some(error) = error {
        say(format_args!("{error}; GMP gets every call"));
    }
    get()
}

pub(crate) fn wants_stats() -> bool {
    variable("FERMAT_STATS").is_some_and(|value| value != "0" && !value.eq_ignore_ascii_case("false"))
}

/// The trimmed value of a variable that is not empty.
fn variable(name: &str) -> Option<String> {
    Some(env::var_os(name)?.to_string_lossy().trim().to_owned()).filter(|value| !value.is_empty())
}
