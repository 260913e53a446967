//! A program written for release 0.1.0, which uses every public item of the crate. Never change it.

mod paper;

use fermat_mul::{
    Algorithm, Backend, Error, Multiplier, Operation, Options, Plan, Prepared, Prime, Transform,
};
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::ControlFlow::{Break, Continue};
use std::panic::UnwindSafe;

const A: &[u64] = &[3, 5];
const B: &[u64] = &[7];

/// Checks the limbs that `call` writes.
#[track_caller]
fn gives<T>(expected: &[u64], call: impl FnOnce(&mut [u64]) -> Result<T, Error>) -> T {
    let mut r = vec![1; expected.len()];
    let value = call(&mut r).unwrap();
    assert_eq!(r, expected);
    value
}

// These compile only for types with the traits that were promised.
fn sendable<T: Debug + Send + Unpin + 'static>(_: &T) {}
fn data<T: Clone + Debug + PartialEq + Send + Sync + UnwindSafe>(_: &T) {}
fn key<T: Copy + Debug + Eq + Hash + Send + Sync + UnwindSafe>(_: T) {}

fn names<T: Copy + Display + PartialEq>(all: &[T], items: &[T]) -> String {
    assert!(items.iter().all(|item| all.contains(item)));
    items.iter().map(T::to_string).collect::<Vec<_>>().join(" ")
}

#[test]
fn products() -> Result<(), Error> {
    gives(&[21, 35, 0], |r| fermat_mul::mul(r, A, B));
    gives(&[9, 30, 25, 0], |r| fermat_mul::sqr(r, A));
    fermat_mul::release();
    let m = &mut Multiplier::new(Options::default())?;
    gives(&[21, 35, 0], |r| m.mul(r, A, B));
    gives(&[u64::MAX - 12, 0], |r| m.mulmod_bnp1(r, A, B));
    gives(&[56], |r| m.mulmod_bnm1(r, A, B));
    assert!(m.next_size_bnp1(999) >= 999usize && m.next_size_bnm1(999) >= 999usize);
    let prepared: Prepared = m.prepare(B, 2, 2)?;
    std::thread::scope(|scope| _ = scope.spawn(|| assert_eq!(prepared.limbs(), B.len())));
    gives(&[21, 35, 0], |r| m.mul_prepared(r, A, &prepared));
    gives(&[70, 35, 0, 0], |r| m.sum_of_products(r, &[(A, &prepared), (B, &prepared)]));
    (_, _) = (sendable(m), sendable(&prepared));

    let (ones, mut r) = (vec![u64::MAX; 1 << 15], vec![0; 1 << 16]);
    m.set_progress(|_: f64| Break(()));
    assert_eq!(m.sqr(&mut vec![0; 1 << 21], &ones.repeat(32)), Err(Error::Cancelled));
    m.clear_progress();
    m.sqr(&mut r, &ones)?;
    assert!(r[0] == 1 && r[1 << 15] == u64::MAX - 1 && m.kept_bytes() > 0);
    m.release();
    assert_eq!(m.kept_bytes(), 0usize);
    Ok(())
}

#[test]
fn options_and_plans() -> Result<(), Error> {
    use Algorithm::{Auto, Furer, Kronecker, KroneckerSquared, KroneckerTwoPoint, MulR, MulZ, Ntt};
    let algorithms = [Auto, Ntt, Kronecker, KroneckerSquared, KroneckerTwoPoint, MulR, Furer, MulZ];
    let expected = "auto ntt kronecker kronecker-squared kronecker-two-point mulr furer mulz";
    assert_eq!((names(Algorithm::ALL, &algorithms), Algorithm::default()), (expected.into(), Auto));
    for name in expected.split(' ') {
        gives(&[21, 35, 0], |r| Multiplier::new(Options::default().algorithm(name.parse()?))?.mul(r, A, B));
    }
    let backends = [Backend::Avx512Ifma, Backend::Avx512, Backend::Avx2, Backend::Portable];
    assert_eq!(names(Backend::ALL, &backends), "avx512ifma avx512 avx2 portable");
    assert!(Backend::best().is_supported() && Backend::Avx2.name() == "avx2");
    assert!(Backend::Avx2.features().any(|(name, _): (&'static str, bool)| name == "fma"));
    let expected = "984^16+1 1984^16+1 4016^16+1 448^32+1 884^32+1 412^64+1 506^128+1";
    let primes = expected.split(' ').map(str::parse).collect::<Result<Vec<Prime>, Error>>()?;
    assert_eq!(names(Prime::ALL, &primes), expected);
    assert_eq!((primes[0].radix(), primes[0].lambda()), (984u32, 4u32));
    const { assert!(Prime::ALL[0].radix() > Prime::ALL[0].lambda()) };

    let options = Options::default().backend(Backend::Portable).prime(primes[0]).algorithm(Ntt);
    let options = options.threads(2).max_memory(1 << 30).verify(true);
    let mut from_text = Options::default();
    for setting in "BACKEND=portable PRIME=984^16+1 ALGORITHM=ntt THREADS=2 MAX_MEMORY=1G VERIFY=1".split(' ')
    {
        let (name, value) = setting.split_once('=').unwrap();
        assert!(Options::SETTINGS.contains(&&*format!("FERMAT_{name}")));
        from_text = from_text.set(&format!("FERMAT_{name}"), value)?;
    }
    assert_eq!(from_text, options);
    let (m, n) = (Multiplier::new(options)?, 1 << 15);
    for operation in
        [Operation::Mul(n, n), Operation::Sqr(n), Operation::MulModBnp1(n), Operation::MulModBnm1(n)]
    {
        let plan @ Plan { backend, transform, memory_bytes, threads, .. } = m.plan(operation)?;
        assert!(backend == m.backend() && (1..=2usize).contains(&threads) && memory_bytes > n);
        let Transform { prime, chunk_bits, length, pieces, .. } = transform.unwrap();
        assert!(prime == primes[0] && (44..100u32).contains(&chunk_bits) && 2 * length * pieces > n);
        _ = (
            data(&plan),
            data(&transform),
            data(&options),
            key(operation),
            key(prime),
            key(backend),
            key(Ntt),
        );
    }
    Ok(())
}

#[test]
fn errors() {
    assert_eq!(fermat_mul::sqr(&mut [], B), Err(Error::OutputLength { expected: 2, actual: 0 }));
    for error in [
        Error::InvalidArgument("why"),
        Error::SizeOverflow,
        Error::OutOfMemory { needed: 2usize },
        Error::MemoryCap { needed: 2usize, cap: 1usize },
        Error::UnsupportedCpu { backend: Backend::Avx2, feature: "fma" },
        Error::PrimeTooSmall(Prime::ALL[0]),
        Error::InvalidSetting { name: "name", value: String::new(), expected: String::new() },
        Error::VerificationFailed,
    ] {
        data(&error);
        assert_ne!(Box::<dyn std::error::Error + Send + Sync>::from(error).to_string(), "");
    }
}

#[test]
fn conversions() -> Result<(), Error> {
    use fermat_mul::radix::{from_digits, from_digits_with_progress, to_digits, to_digits_with_progress};
    let m = &mut Multiplier::new(Options::default())?;
    assert_eq!(to_digits(m, &[53], 10)?, A);
    assert_eq!(to_digits_with_progress(m, &[53], 10, |_: f64| Continue(()))?, A);
    assert_eq!(from_digits(m, A, 10)?, [53]);
    assert_eq!(from_digits_with_progress(m, A, 10, |_: f64| Continue(()))?, [53]);
    #[cfg(feature = "num-bigint")]
    {
        use fermat_mul::interop::{Integer, mul, mul_with, sqr};
        fn fifth<T: Integer>(m: &mut Multiplier, x: T) -> Result<T, Error> {
            mul_with(m, &sqr(&mul(&x, &x)?)?, &x)
        }
        assert_eq!(fifth(m, num_bigint::BigInt::from(-2))?, (-32).into());
        assert_eq!(fifth(m, num_bigint::BigUint::from(2u8))?, 32u8.into());
    }
    Ok(())
}
