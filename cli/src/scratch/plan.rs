//! What `plan` says of the way through a disk.

use anyhow::{Context, Result};
use fermat_mul::files::internals::{DiskPlan, plan};
use fermat_mul::{Error, Multiplier, Options};
use fermat_mul_kernels::os::files::free_bytes;
use indicatif::BinaryBytes;
use std::path::Path;

/// Nothing if the product fits in memory. With no cap, it takes more than this machine's share if it must.
pub fn describe(options: Options, limbs: [usize; 2], square: bool) -> Result<Option<String>> {
    let found = match plan(&Multiplier::new(options)?, limbs, square) {
        Err(Error::MemoryCap { needed, .. }) if options == options.max_memory(usize::MAX) => {
            plan(&Multiplier::new(options.max_memory(needed))?, limbs, square)
        }
        other => other,
    };
    Ok(found?.map(|plan| lines(plan, 8 * (limbs[0] + limbs[1]))))
}

fn lines(plan: DiskPlan, product_bytes: usize) -> String {
    let DiskPlan { prime, chunk_bits, rows, columns, panels, threads, .. } = plan;
    let size = |bytes: usize| BinaryBytes(bytes as u64);
    let share =
        |bytes| format!("{}, {:.1} times the product", size(bytes), bytes as f64 / product_bytes as f64);
    let [memory, tile, result] = [plan.memory_bytes, plan.tile_bytes, product_bytes].map(size);
    let [space, traffic] = [plan.scratch_bytes, plan.traffic_bytes.iter().sum()].map(share);
    let [split, convolve, merge, check] = plan.traffic_bytes.map(size);
    format!(
        "\
With --scratch, it goes through the disk:
transform    {rows} rows of {columns} elements of {chunk_bits} bits, modulo {prime}
threads      {threads}
memory       {memory} in all
disk space   {space}; and {result} for a raw result
traffic      {traffic}, in tiles of {tile}
step 1       split {panels} panels of each operand: {split}
step 2       convolve {rows} rows: {convolve}
step 3       merge {panels} panels: {merge}
step 4       check the result: {check}"
    )
}

pub fn free_space(folder: &Path) -> Result<Option<u64>> {
    free_bytes(folder).with_context(|| format!("--scratch {}", folder.display()))
}
