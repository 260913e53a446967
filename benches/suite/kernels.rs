//! Each kernel of the NTT on data in cache, for each back end that this CPU runs.

use criterion::{Criterion, Throughput};
use fermat_mul::Prime;
use fermat_mul::internals::field;
use fermat_mul_kernels::cpu::Cpu;
use fermat_mul_kernels::probe::Workbench;
use std::time::Duration;

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    let field = field(Prime::ALL[Prime::ALL.len() - 1]).expect("the main kernels serve the last prime");
    for cpu in Cpu::available() {
        let mut workbench = Workbench::new(cpu, field, field.layout(Workbench::TYPICAL_ROW_LOG))
            .expect("the tables fit in memory");
        let mut group = criterion.benchmark_group(format!("kernels/{}", cpu.backend()));
        for kernel in workbench.all_kernels() {
            workbench.with(kernel, &mut |elements, run| {
                group.throughput(Throughput::Elements(elements as u64));
                group.bench_function(kernel.to_string(), |bencher| bencher.iter(&mut *run));
            });
        }
    }
    criterion.final_summary();
}
