//! The engine through its public interface, against oracles that share no code with it.

mod dispatch;
mod memory;
mod methods;
mod modular;
mod operands;
mod options;
mod oracle;
mod plans;
mod prepared;
#[cfg(target_os = "linux")]
mod process;
mod products;
mod progress;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod rounding;
mod threads;

use fermat_mul::{Algorithm, Backend, Multiplier, Operation, Options, Plan, Prime};

/// The primes of the main kernels.
fn primes() -> [Prime; 3] {
    ["984^16+1", "1984^16+1", "54^32+1"].map(|name| name.parse().unwrap())
}

/// The back ends that this CPU runs, the fastest first. Those that it lacks are named on standard error.
fn backends() -> impl Iterator<Item = Backend> {
    fermat_mul_kernels::cpu::Cpu::tested().map(|cpu| cpu.backend())
}

/// The NTT at every size, on the best back end.
fn ntt() -> Options {
    Options::default().algorithm(Algorithm::Ntt)
}

/// The NTT at every size, for each back end and each prime.
fn every_kernel() -> impl Iterator<Item = Options> {
    backends().flat_map(|backend| primes().map(|prime| ntt().backend(backend).prime(prime)))
}

/// The planner's own choices, for each back end.
fn every_backend() -> impl Iterator<Item = Options> {
    backends().map(|backend| Options::default().backend(backend))
}

fn multiplier(options: Options) -> Multiplier {
    Multiplier::new(options).unwrap()
}

#[track_caller]
fn plan(options: Options, operation: Operation) -> Plan {
    let plan = multiplier(options).plan(operation);
    plan.unwrap_or_else(|error| panic!("{operation:?} with {options:?}: {error}"))
}

/// Sizes from `first` to at most `last`, each a part in `steps` above the one before.
fn sizes(first: usize, last: usize, steps: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(first), move |n| Some(n + n / steps + 1)).take_while(move |&n| n <= last)
}

/// The sizes `n` in `first..last` for which `key(n)` and `key(n + 1)` differ. A stretch of less than one part
/// in 200 is missed if the key is the same on both sides of it.
fn changes<K: PartialEq>(first: usize, last: usize, key: impl Fn(usize) -> K) -> Vec<usize> {
    let (mut found, mut low) = (Vec::new(), first);
    while low < last {
        let (before, mut high) = (key(low), last.min(low + low / 200 + 1));
        if key(high) != before {
            while high - low > 1 {
                let middle = low.midpoint(high);
                *if key(middle) == before { &mut low } else { &mut high } = middle;
            }
            found.push(low);
        }
        low = high;
    }
    found
}
