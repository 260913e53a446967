//! Derives the planner's weights again, and prints them as `src/ntt/planner/cost.rs` holds them.
//!
//! `cargo bench --bench weights -- [BACKEND]` times each kernel on data in cache. The kernels take turns, so that a
//! busy moment spoils no weight.

use anyhow::{Context, Result};
use fermat_mul::{Backend, Error, Prime, internals};
use fermat_mul_kernels::cpu::Cpu;
use fermat_mul_kernels::ntt::{Direction, Field, Layout};
use fermat_mul_kernels::probe::{Kernel, Workbench};
use fermat_mul_timing::{Clock, arguments};
use std::collections::HashMap;
use std::time::Duration;

const ROUNDS: usize = 40;
const TURN: Duration = Duration::from_micros(500);

/// The least cycles for each element that each kernel has taken, by its name and its rows.
struct Stopwatch {
    clock: Clock,
    least: HashMap<(String, usize), f64>,
    /// The cycles that weigh 1, once the first prime has set them.
    unit: Option<f64>,
}

impl Stopwatch {
    fn time(&mut self, bench: &mut Workbench, kernel: Kernel, rows: usize) -> Result<f64> {
        let mut cycles = None;
        bench.top_rows = rows;
        bench.with(kernel, &mut |elements, run| {
            cycles = Some(self.clock.measure(TURN, run).map(|whole| whole.min / elements as f64));
        });
        let cycles = cycles.context("the workbench calls back")??;
        let least = self.least.entry((kernel.to_string(), rows)).or_insert(cycles);
        *least = least.min(cycles);
        Ok(*least)
    }

    /// The mean of the two directions, of which a product takes the forward one twice.
    fn both(&mut self, bench: &mut Workbench, kernel: impl Fn(Direction) -> Kernel) -> Result<f64> {
        Ok((2.0 * self.time(bench, kernel(Direction::Forward), 32)?
            + self.time(bench, kernel(Direction::Inverse), 32)?)
            / 3.0)
    }

    /// What a leaf costs each element of a transform, with its transposition.
    fn leaf(&mut self, bench: &mut Workbench, row: Layout) -> Result<f64> {
        let transpose = if row.has_radix_64() { 0.0 } else { self.both(bench, Kernel::Transpose)? };
        Ok(transpose + self.both(bench, |direction| Kernel::Leaves(direction, 1 << row.leaf_log()))?)
    }

    fn weights(&mut self, cpu: Cpu, field: &'static Field) -> Result<(String, f64)> {
        let [short, long] = [Layout::MIN_LOG, Workbench::TYPICAL_ROW_LOG].map(|log| field.layout(log));
        let bench = &mut Workbench::new(cpu, field, long).map_err(Error::from)?;
        let pointwise = self.time(bench, Kernel::Pointwise, 32)?;
        let unit = self.unit.unwrap_or(pointwise / 100.0);
        let weight = |cycles: f64| (cycles / unit).round().max(0.0) as u16;

        let mut passes = [0; 6];
        for log in 1..=long.leaf_log() {
            passes[log as usize - 1] =
                weight(self.both(bench, |direction| Kernel::Pass(direction, 1 << log))?);
        }
        let halving =
            if field.has_radix_64() { weight(self.both(bench, Kernel::Halving)?) } else { passes[0] };
        let short_leaf = self.leaf(&mut Workbench::new(cpu, field, short).map_err(Error::from)?, short)?;
        let leaves = [weight(short_leaf), weight(self.leaf(bench, long)?)];
        let derive =
            weight(self.time(bench, Kernel::LeafTwiddles, 32)? + self.time(bench, Kernel::RunTwiddles, 32)?);

        // Each top pass is a line through its times for a column of two numbers of rows.
        let mut line = |kernel, [few, many]: [usize; 2]| {
            let (low, high) =
                (self.time(bench, kernel, few)? * few as f64, self.time(bench, kernel, many)? * many as f64);
            let slope = (high - low) / (many - few) as f64;
            anyhow::Ok([weight(low - slope * few as f64), weight(slope)])
        };
        let (split, merge) = (line(Kernel::Split, [8, 24])?, line(Kernel::Merge, [19, 27])?);
        let line = format!(
            "Weights {{ passes: {passes:?}, halving: {halving}, leaves: {leaves:?}, pointwise: {}, \
             derive: {derive}, split: {split:?}, merge: {merge:?} }},",
            weight(pointwise)
        );
        Ok((line, unit))
    }
}

fn main() -> Result<()> {
    let named = |backend: &&Backend| arguments().iter().any(|word| word == backend.name());
    let backend = Backend::ALL.iter().find(named).copied().unwrap_or(Backend::best());
    let cpu = Cpu::new(backend).map_err(|feature| anyhow::anyhow!("this CPU lacks {feature}"))?;
    let mut unit = None;
    for name in ["1984^16+1", "54^32+1"] {
        let field = internals::field(name.parse::<Prime>()?).context("the main kernels serve it")?;
        let mut stopwatch = Stopwatch { clock: Clock::new(backend, true), least: HashMap::new(), unit };
        let rounds: Vec<_> = (0..ROUNDS).map(|_| stopwatch.weights(cpu, field)).collect::<Result<_>>()?;
        let (line, last_unit) = &rounds[ROUNDS - 1];
        println!("// {name} on {backend}\n{line}");
        unit = Some(*last_unit);
    }
    Ok(())
}
