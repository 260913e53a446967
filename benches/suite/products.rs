//! Whole products of 2^8 to 2^24 bits, for each back end that this CPU runs. An element is a limb.

use criterion::{Criterion, SamplingMode, Throughput};
use fermat_mul::Backend;
use fermat_mul_benches::Product;
use std::time::Duration;

type Operation = fn(&mut Product);

/// Each with the number of times that its first operand is longer than its second.
const OPERATIONS: [(&str, Operation, usize); 4] = [
    ("mul", Product::mul, 1),
    ("sqr", Product::sqr, 1),
    ("mulmod", Product::mulmod, 1),
    ("unbalanced", Product::mul, 32),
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
                let mut product = Product::new(backend, limbs, limbs.div_ceil(imbalance));
                group.throughput(Throughput::Elements(limbs as u64));
                group.bench_function(format!("2^{size}"), |bencher| bencher.iter(|| operation(&mut product)));
            }
        }
    }
    criterion.final_summary();
}
