//! The time of one product modulo `984^16 + 1` and `1984^16 + 1`: ours and the three Kronecker substitutions,
//! beside GMP's `mpn_mul` of 6 and 7 limbs, which is the paper's lower bound. Then the general kernel's, and
//! the time of a whole product on each.
//!
//! `GMP_LIBRARY` names the GMP library to time, in place of the system's.

use fermat_mul::internals::kernels::cpu::Cpu;
use fermat_mul::internals::kernels::general;
use fermat_mul::internals::kernels::memory::Buffer;
use fermat_mul::internals::kernels::ntt::{Kernels, Operand, Packing};
use fermat_mul::{Algorithm, Multiplier, Options, Prime, internals};
use libloading::Library;
use std::ffi::c_long;
use std::hint::black_box;
use std::time::Instant;

const PACKINGS: [Option<Packing>; 4] =
    [None, Some(Packing::Plain), Some(Packing::Squared), Some(Packing::TwoPoint)];
const ELEMENTS: usize = 256;
const ROUNDS: usize = 100;
/// The length of each operand of a whole product.
const LONG_LIMBS: usize = 1 << 18;

type MpnMul = unsafe extern "C" fn(*mut u64, *const u64, c_long, *const u64, c_long) -> u64;

/// Does some products, and returns their number.
type Case<'a> = Box<dyn FnMut() -> usize + 'a>;

/// A line of the output: a label, and a time for each case.
type Line<'a> = (String, Vec<Case<'a>>);

fn element_case<'a>(kernels: Kernels, operand: fn([i64; 4]) -> Operand) -> Case<'a> {
    let digits = |seed: usize| [3, 5, 7, 11].map(|step| (seed as i64 + 1) * step * 0x1234_5677 % (1 << 38));
    let mut elements: Vec<_> = (0..ELEMENTS).map(digits).collect();
    Box::new(move || {
        kernels.multiply_elements(black_box(&mut elements), operand(digits(ELEMENTS)), ROUNDS);
        ELEMENTS * ROUNDS
    })
}

fn general_case<'a>(cpu: Cpu, prime: Prime) -> Case<'a> {
    let (field, mut buffer) = (general::Field::new(prime.radix(), prime.lambda()), Buffer::default());
    Box::new(move || {
        let bundle = field.bundle_words();
        let words = buffer.reserve(2 * bundle + general::Kernels::scratch_words(&field, 2)).expect("memory");
        let (operands, scratch) = words.split_at_mut(2 * bundle);
        let ((x, w), mut kernels) =
            (operands.split_at_mut(bundle), general::Kernels::new(cpu, &field, scratch));
        kernels.set(x, 1..);
        kernels.set(w, 100..);
        (0..ROUNDS).for_each(|_| kernels.mul(black_box(x), w));
        general::LANES * ROUNDS
    })
}

/// `count` products by `mul` of two integers of `limbs` limbs.
fn integer_case<'a>(
    limbs: usize,
    count: usize,
    mut mul: impl FnMut(&mut [u64], &[u64], &[u64]) + 'a,
) -> Case<'a> {
    let operands: Vec<u64> = (1..=2 * limbs as u64).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15)).collect();
    let mut product = vec![0; 2 * limbs];
    Box::new(move || {
        let (a, b) = operands.split_at(limbs);
        (0..count).for_each(|_| mul(black_box(&mut product), a, b));
        count
    })
}

fn gmp_case<'a>(mpn_mul: MpnMul, limbs: usize, count: usize) -> Case<'a> {
    integer_case(limbs, count, move |r, a, b| {
        // SAFETY: the operands have the same, positive length, and `r`, apart from both, twice that.
        unsafe { mpn_mul(r.as_mut_ptr(), a.as_ptr(), a.len() as c_long, b.as_ptr(), b.len() as c_long) };
    })
}

/// GMP's `mpn_mul`, from a library that stays loaded.
fn load_gmp() -> Result<MpnMul, Box<dyn std::error::Error>> {
    let name = std::env::var_os("GMP_LIBRARY").unwrap_or_else(|| "libgmp.so.10".into());
    // SAFETY: the library is GMP, whose initializers have no preconditions, and whose `__gmpn_mul` has this
    // signature on a 64-bit system. It is never unloaded.
    unsafe { Ok(*Box::leak(Box::new(Library::new(&name)?)).get::<MpnMul>("__gmpn_mul")?) }
}

fn element_lines<'a>(gmp: Option<MpnMul>) -> Vec<Line<'a>> {
    let mut lines = Vec::new();
    for (name, operand) in [("by a twiddle", Operand::Fixed as fn(_) -> _), ("pointwise", Operand::Pointwise)]
    {
        lines.push((format!("\n{name:<24}      ours kronecker   squared two-point"), Vec::new()));
        for (prime, field) in Prime::ALL.iter().filter_map(|&prime| Some((prime, internals::field(prime)?))) {
            for cpu in Cpu::available() {
                let cases = PACKINGS.map(|packing| element_case(Kernels::new(cpu, field, packing), operand));
                lines.push((format!("{prime:<12}{}", cpu.backend()), cases.into()));
            }
        }
    }

    let further = || Prime::ALL.iter().copied().filter(|&prime| internals::field(prime).is_none());
    let names: String = further().map(|prime| format!("{prime:>10}")).collect();
    lines.push((format!("\n{:<24}{names}", "general kernel"), Vec::new()));
    for cpu in Cpu::available() {
        lines.push((cpu.backend().to_string(), further().map(|prime| general_case(cpu, prime)).collect()));
    }

    if let Some(mpn_mul) = gmp {
        lines.push((format!("\n{:<24}   6 limbs   7 limbs", "GMP"), Vec::new()));
        lines
            .push(("mpn_mul".into(), [6, 7].map(|limbs| gmp_case(mpn_mul, limbs, ELEMENTS * ROUNDS)).into()));
    }
    lines
}

fn whole_lines<'a>(gmp: Option<MpnMul>) -> Vec<Line<'a>> {
    let algorithms =
        [Algorithm::Ntt, Algorithm::Kronecker, Algorithm::KroneckerSquared, Algorithm::KroneckerTwoPoint];
    let line = |&prime: &Prime| {
        let count = if internals::field(prime).is_some() { algorithms.len() } else { 1 };
        let cases = algorithms[..count].iter().map(|&algorithm| {
            let options = Options::default().prime(prime).algorithm(algorithm);
            let mut multiplier = Multiplier::new(options).expect("no back end is forced");
            integer_case(LONG_LIMBS, 1, move |r, a, b| multiplier.mul(r, a, b).expect("memory"))
        });
        (prime.to_string(), cases.collect())
    };
    let heading = (format!("{:<24}       ntt kronecker   squared two-point", ""), Vec::new());
    let gmp = gmp.map(|mpn_mul| ("mpn_mul".into(), vec![gmp_case(mpn_mul, LONG_LIMBS, 1)]));
    [heading].into_iter().chain(Prime::ALL.iter().map(line)).chain(gmp).collect()
}

/// Prints each case's best time, in units of `unit` seconds. Every case runs once in each sweep, so that all of
/// them meet the machine's quiet moments.
fn report(title: &str, mut lines: Vec<Line>, sweeps: usize, unit: f64) {
    let mut best: Vec<Vec<f64>> = lines.iter().map(|(_, cases)| vec![f64::INFINITY; cases.len()]).collect();
    for _ in 0..sweeps {
        for (case, best) in lines.iter_mut().flat_map(|(_, cases)| cases).zip(best.iter_mut().flatten()) {
            let start = Instant::now();
            let products = case();
            *best = best.min(start.elapsed().as_secs_f64() / unit / products as f64);
        }
    }
    println!("{title}: the best of {sweeps} runs.");
    for ((label, _), times) in lines.iter().zip(best) {
        println!("{label:<24}{}", times.iter().map(|time| format!("{time:>10.2}")).collect::<String>());
    }
}

fn main() {
    let gmp =
        load_gmp().inspect_err(|error| println!("GMP is skipped ({error}); GMP_LIBRARY can name it.\n")).ok();
    report("Nanoseconds for one element product, in cache", element_lines(gmp), 40, 1e-9);
    report("\nMilliseconds for a product of two integers of 2^24 bits", whole_lines(gmp), 6, 1e-3);
}
