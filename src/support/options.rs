//! What a caller can choose, and the text forms of those choices.

use super::{Backend, Error, Prime};
use std::{fmt, str::FromStr};

/// How products are computed. It parses from, and prints as, the names that `FERMAT_ALGORITHM` takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// `auto`: the fastest of schoolbook, Karatsuba, Toom and the NTT for each size.
    #[default]
    Auto,
    /// `ntt`: the NTT at every size.
    Ntt,
    /// `kronecker`: the NTT, with the paper's Kronecker substitution as its element product.
    Kronecker,
    /// `kronecker-squared`: the same, on digits in the square of the radix.
    KroneckerSquared,
    /// `kronecker-two-point`: the same, evaluating at plus and minus a power of two.
    KroneckerTwoPoint,
    /// `mulr`: the paper's recursive MulR.
    MulR,
    /// `furer`: the paper's FurerComplexMul.
    Furer,
    /// `mulz`: the paper's MulZ.
    MulZ,
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &'static [Self] = &[
        Self::Auto,
        Self::Ntt,
        Self::Kronecker,
        Self::KroneckerSquared,
        Self::KroneckerTwoPoint,
        Self::MulR,
        Self::Furer,
        Self::MulZ,
    ];
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Ntt => "ntt",
            Self::Kronecker => "kronecker",
            Self::KroneckerSquared => "kronecker-squared",
            Self::KroneckerTwoPoint => "kronecker-two-point",
            Self::MulR => "mulr",
            Self::Furer => "furer",
            Self::MulZ => "mulz",
        })
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse_choice("algorithm", text, Self::ALL)
    }
}

/// The choices of a [`Multiplier`](crate::Multiplier). The default is the best back end, the planner's
/// own prime and algorithm, one thread, no memory cap and no verification.
///
/// ```
/// use fermat_mul::{Multiplier, Options};
/// let multiplier = Multiplier::new(Options::default().threads(0).max_memory(1 << 30))?;
/// # Ok::<(), fermat_mul::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Options {
    pub(crate) backend: Option<Backend>,
    pub(crate) prime: Option<Prime>,
    pub(crate) algorithm: Algorithm,
    pub(crate) threads: usize,
    pub(crate) max_memory: usize,
    pub(crate) verify: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            backend: None,
            prime: None,
            algorithm: Algorithm::Auto,
            threads: 1,
            max_memory: usize::MAX,
            verify: false,
        }
    }
}

impl Options {
    /// The names that [`set`](Self::set) takes. The C library and the command read them from the environment.
    pub const SETTINGS: &'static [&'static str] = &[
        "FERMAT_BACKEND",
        "FERMAT_PRIME",
        "FERMAT_ALGORITHM",
        "FERMAT_THREADS",
        "FERMAT_MAX_MEMORY",
        "FERMAT_VERIFY",
    ];

    /// Forces a back end.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Forces the prime of every transform.
    pub fn prime(self, prime: Prime) -> Self {
        Self { prime: Some(prime), ..self }
    }

    /// Chooses the algorithm.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Lets a large product use up to `threads` threads; 0 stands for one on each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Caps scratch and tables together, in bytes, at some cost in time. With the primes that the planner
    /// chooses from, twice the size of the product is enough from 2^21 bits, or 2^27 for a modular product.
    pub fn max_memory(self, bytes: usize) -> Self {
        Self { max_memory: bytes, ..self }
    }

    /// Checks each result modulo a random word-sized prime.
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Applies the setting `name`, one of [`SETTINGS`](Self::SETTINGS), from its text. Letter case and
    /// surrounding spaces do not matter, and an empty text changes nothing.
    ///
    /// ```
    /// use fermat_mul::Options;
    /// let options = Options::default().set("FERMAT_MAX_MEMORY", "512M")?;
    /// assert_eq!(options, Options::default().max_memory(512 << 20));
    /// # Ok::<(), fermat_mul::Error>(())
    /// ```
    pub fn set(self, name: &str, value: &str) -> Result<Self, Error> {
        let name = parse_choice("setting", name, Self::SETTINGS)?;
        let invalid =
            |expected: &str| Error::InvalidSetting { name, value: value.into(), expected: expected.into() };
        let text = value.trim().to_ascii_lowercase();
        Ok(match (name, text.as_str()) {
            (_, "") => self,
            ("FERMAT_BACKEND", "auto") => Self { backend: None, ..self },
            ("FERMAT_BACKEND", _) => self.backend(parse_choice(name, value, Backend::ALL)?),
            ("FERMAT_PRIME", "auto") => Self { prime: None, ..self },
            ("FERMAT_PRIME", _) => self.prime(parse_choice(name, value, Prime::ALL)?),
            ("FERMAT_ALGORITHM", _) => self.algorithm(parse_choice(name, value, Algorithm::ALL)?),
            ("FERMAT_THREADS", _) => {
                self.threads(text.parse().map_err(|_| invalid("a number of threads, or 0 for all cores"))?)
            }
            ("FERMAT_MAX_MEMORY", _) => self.max_memory(
                parse_bytes(&text)
                    .ok_or_else(|| invalid("a number of bytes, or a size such as 512M or 2G"))?,
            ),
            (_, "1" | "true") => self.verify(true),
            (_, "0" | "false") => self.verify(false),
            _ => return Err(invalid("0 or 1")),
        })
    }
}

/// The one of `choices` that prints as `text`.
pub(crate) fn parse_choice<T: Copy + fmt::Display>(
    name: &'static str,
    text: &str,
    choices: &[T],
) -> Result<T, Error> {
    choices.iter().copied().find(|choice| choice.to_string().eq_ignore_ascii_case(text.trim())).ok_or_else(
        || {
            let names: Vec<String> = choices.iter().map(T::to_string).collect();
            Error::InvalidSetting {
                name,
                value: text.into(),
                expected: format!("one of {}", names.join(", ")),
            }
        },
    )
}

/// Reads `4096`, `512m`, `512mb` or `512mib`; each unit is 1024 of the one before.
fn parse_bytes(text: &str) -> Option<usize> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let power = match unit.trim_start() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 1,
        "m" | "mb" | "mib" => 2,
        "g" | "gb" | "gib" => 3,
        "t" | "tb" | "tib" => 4,
        _ => return None,
    };
    number.parse::<usize>().ok()?.checked_mul(1024usize.checked_pow(power)?)
}
