//! The instructions of warm products, counted by Callgrind, which has no AVX-512. `.ci/instructions` runs it.
//!
//! It loads the `libfermat.so` that `LIBFERMAT` names, so it counts the very code that a release ships.

#![allow(missing_docs)] // the macros' own items

use iai_callgrind::{Callgrind, LibraryBenchmarkConfig, library_benchmark, library_benchmark_group, main};
use libloading::Library;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use std::ffi::c_int;

type Mul = unsafe extern "C" fn(*mut u64, *const u64, usize, *const u64, usize) -> c_int;
type MulMod = unsafe extern "C" fn(*mut u64, usize, *const u64, usize, *const u64, usize) -> c_int;
type Product = Box<dyn FnMut()>;

/// By the lengths of the operands.
#[derive(Clone, Copy)]
enum Operation {
    Mul(usize, usize),
    Sqr(usize),
    MulMod(usize),
}

/// A first call builds the tables and the workspace, and is not counted.
fn warm(operation: Operation) -> Product {
    let path = std::env::var_os("LIBFERMAT").expect("LIBFERMAT names libfermat.so");
    // SAFETY: the library is libfermat, these are the types that its header declares, and it stays loaded.
    let (mul, mulmod): (Mul, MulMod) = unsafe {
        let library = Box::leak(Box::new(Library::new(path).expect("libfermat loads")));
        (*library.get("fermat_mul").unwrap(), *library.get("fermat_mulmod_bnp1").unwrap())
    };
    let (an, bn) = match operation {
        Operation::Mul(an, bn) => (an, bn),
        Operation::Sqr(n) | Operation::MulMod(n) => (n, n),
    };
    let mut rng = StdRng::seed_from_u64(0);
    let [a, b, mut r] = [an, bn, an + bn].map(|n| (0..n).map(|_| rng.random()).collect::<Vec<u64>>());
    let mut product = move || {
        let (r, a, b) = (r.as_mut_ptr(), a.as_ptr(), b.as_ptr());
        // SAFETY: the operands have these lengths, and `r`, apart from both, has room for their product.
        let status = unsafe {
            match operation {
                Operation::Mul(..) => mul(r, a, an, b, bn),
                Operation::Sqr(_) => mul(r, a, an, a, an),
                Operation::MulMod(n) => mulmod(r, n, a, n, b, n),
            }
        };
        assert_eq!(status, 0);
    };
    product();
    Box::new(product)
}

/// Defines a function named after a back end, with a case for each way through the engine.
macro_rules! cases {
    ($backend:ident) => {
        #[library_benchmark(config = LibraryBenchmarkConfig::default().env("FERMAT_BACKEND", stringify!($backend)))]
        #[bench::schoolbook(warm(Operation::Mul(16, 16)))]
        #[bench::toom(warm(Operation::Mul(150, 150)))]
        #[bench::short_rows(warm(Operation::Mul(4096, 4096)))]
        #[bench::truncated(warm(Operation::Mul(13_000, 13_000)))]
        #[bench::long_rows(warm(Operation::Mul(1 << 17, 1 << 17)))]
        #[bench::square(warm(Operation::Sqr(1 << 15)))]
        #[bench::modular(warm(Operation::MulMod(1 << 15)))]
        #[bench::unbalanced(warm(Operation::Mul(1 << 16, 2048)))]
        fn $backend(mut product: Product) -> Product {
            product();
            product
        }
    };
}

cases!(avx2);
cases!(portable);

library_benchmark_group!(name = products; benchmarks = avx2, portable);
main!(
    config = LibraryBenchmarkConfig::default()
        .pass_through_env("LIBFERMAT")
        .env("FERMAT_THREADS", "1")
        .tool(Callgrind::with_args(["--cache-sim=no"]));
    library_benchmark_groups = products
);
