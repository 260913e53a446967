//! The time of one product modulo `984^16 + 1` and `1984^16 + 1`: ours and the three Kronecker substitutions,
//! beside GMP's `mpn_mul` of 6 and 7 limbs, which is the paper's lower bound. Then the general kernel's.
//!
//! `GMP_LIBRARY` names the GMP library to time, in place of the system's.

use fermat_mul::internals::kernels::cpu::Cpu;
use fermat_mul::internals::kernels::general;
use fermat_mul::internals::kernels::memory::Buffer;
use fermat_mul::internals::kernels::ntt::{Kernels, Operand, Packing};
use fermat_mul::{Prime, internals};
use libloading::Library;
use std::ffi::c_long;
use std::hint::black_box;
use std::time::Instant;

const PACKINGS: [Option<Packing>; 4] =
    [None, Some(Packing::Plain), Some(Packing::Squared), Some(Packing::TwoPoint)];
const ELEMENTS: usize = 256;
const ROUNDS: usize = 100;
/// Every case runs once in each sweep, so that all of them meet the machine's quiet moments.
const SWEEPS: usize = 40;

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

fn gmp_case<'a>(mpn_mul: MpnMul, limbs: c_long) -> Case<'a> {
    let (a, b, mut r) = ([0x9e37_79b9_7f4a_7c15; 7], [0xc2b2_ae3d_27d4_eb4f; 7], [0; 14]);
    assert!((1..=7).contains(&limbs));
    Box::new(move || {
        for _ in 0..ELEMENTS * ROUNDS {
            // SAFETY: the operands have at least `limbs` limbs, and `r`, apart from both, twice that.
            unsafe { mpn_mul(black_box(r.as_mut_ptr()), a.as_ptr(), limbs, b.as_ptr(), limbs) };
        }
        ELEMENTS * ROUNDS
    })
}

/// GMP's `mpn_mul`, from a library that stays loaded.
fn load_gmp() -> Result<MpnMul, Box<dyn std::error::Error>> {
    let name = std::env::var_os("GMP_LIBRARY").unwrap_or_else(|| "libgmp.so.10".into());
    // SAFETY: the library is GMP, whose initializers have no preconditions, and whose `__gmpn_mul` has this
    // signature on a 64-bit system. It is never unloaded.
    unsafe { Ok(*Box::leak(Box::new(Library::new(&name)?)).get::<MpnMul>("__gmpn_mul")?) }
}

fn lines<'a>() -> Vec<Line<'a>> {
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

    match load_gmp() {
        Ok(mpn_mul) => lines.extend([
            (format!("\n{:<24}   6 limbs   7 limbs", "GMP"), Vec::new()),
            ("mpn_mul".into(), vec![gmp_case(mpn_mul, 6), gmp_case(mpn_mul, 7)]),
        ]),
        Err(error) => {
            lines.push((format!("\nGMP is skipped ({error}); GMP_LIBRARY can name it."), Vec::new()))
        }
    }
    lines
}

fn main() {
    let mut lines = lines();
    let mut best: Vec<Vec<f64>> = lines.iter().map(|(_, cases)| vec![f64::INFINITY; cases.len()]).collect();
    for _ in 0..SWEEPS {
        for (case, best) in lines.iter_mut().flat_map(|(_, cases)| cases).zip(best.iter_mut().flatten()) {
            let start = Instant::now();
            let products = case();
            *best = best.min(start.elapsed().as_secs_f64() * 1e9 / products as f64);
        }
    }
    println!("Nanoseconds for one product, in cache: the best of {SWEEPS} runs.");
    for ((label, _), times) in lines.iter().zip(best) {
        println!("{label:<24}{}", times.iter().map(|time| format!("{time:>10.2}")).collect::<String>());
    }
}
