//! Each kernel alone, on data in cache.

use super::Session;
use super::report::{Row, Table};
use anyhow::{Context, Result};
use fermat_mul::internals::field;
use fermat_mul::{Error, Prime};
use fermat_mul_kernels::probe::{Kernel, Workbench};
use fermat_mul_timing::Summary;

const NOTES: &str = "\
Cycles for each element, on data in the L1 cache; the two top passes and the largest radices reach into L2.
They are the kernels of 54^32+1, unless --prime names 984^16+1 or 1984^16+1.
`products` and `operations` count the vector operations for each element.";

impl Session {
    /// The cycles of `kernel` for each element.
    pub fn time_kernel(&mut self, workbench: &mut Workbench, kernel: Kernel) -> Result<Summary> {
        let mut cycles = None;
        workbench.with(kernel, &mut |elements, run| {
            let whole = self.clock.measure(self.duration / 4, run);
            cycles = Some(whole.map(|whole| whole.times(1.0 / elements as f64)));
        });
        cycles.expect("the workbench calls back")
    }
}

pub fn table(session: &mut Session) -> Result<Table> {
    let forced = Prime::ALL.iter().copied().filter(|&prime| session.options.prime(prime) == session.options);
    let field =
        forced.chain(Prime::ALL.iter().rev().copied()).find_map(field).context("no prime has kernels")?;
    let row = field.layout(Workbench::TYPICAL_ROW_LOG);
    let mut workbench = Workbench::new(session.cpu, field, row).map_err(Error::from)?;
    let mut table = Table::new("kernels", NOTES);
    for kernel in workbench.all_kernels() {
        let (cycles, operations) =
            (session.time_kernel(&mut workbench, kernel)?, workbench.operations(kernel));
        let floor = session.limits.of_operations(operations);
        let row = Row::default().text("name", kernel).timing(cycles, Some(floor)).text("bound", floor.bound);
        table.rows.push(row.number("products", operations.products).number("operations", operations.all));
    }
    Ok(table)
}
