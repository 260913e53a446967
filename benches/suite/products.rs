//! Whole products of 2^8 to 2^24 bits, for each back end that this CPU runs. An element is a limb.

use criterion::{Criterion, SamplingMode, Throughput};
use fermat_mul::{Backend, Error, Multiplier, Options};
use fermat_mul_timing::operands;
use std::time::Duration;

type Operation = fn(&mut Multiplier, &mut [u64], &[u64], &[u64]) -> Result<(), Error>;

/// Each with the number of times that its first operand is longer than its second.
const OPERATIONS: [(&str, Operation, usize); 4] = [
    ("mul", Multiplier::mul, 1),
    ("sqr", |engine, r, a, _| engine.sqr(r, a), 1),
    ("mulmod", |engine, r, a, b| engine.mulmod_bnp1(&mut r[..=a.len()], a, b), 1),
    ("unbalanced", Multiplier::mul, 32),
];

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .sample_size(20)
        .configure_from_args();
    for &backend in Backend::ALL.iter().filter(|backend| backend.is_supported()) {
        for (name, operation, imbalance) in OPERATIONS {
            let mut group = criterion.benchmark_group(format!("{name}/{backend}"));
            group.sampling_mode(SamplingMode::Flat);
            for size in (8..=24).step_by(4) {
                let limbs = 1usize << (size - 6);
                let [a, b, r] = &mut operands(limbs, limbs.div_ceil(imbalance));
                let engine = &mut Multiplier::new(Options::default().backend(backend)).unwrap();
                group.throughput(Throughput::Elements(limbs as u64));
                group.bench_function(format!("2^{size}"), |bencher| {
                    bencher.iter(|| operation(engine, r, a, b).unwrap())
                });
            }
        }
    }
    criterion.final_summary();
}
